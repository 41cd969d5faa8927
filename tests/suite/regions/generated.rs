//! Random regions select the same records in every format, with an index and without.

use flagcount::{Counter, GroupBy, Outcome, Progress, internals::with_sizes};

use super::{random_regions, selected, sorted_records, text_of};
use crate::support::{bam, command::Sandbox, dice::Dice, index, oracle, records::sam};

#[test]
fn random_regions_give_the_same_reports_with_and_without_the_index() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(310));
    for seed in 0..24 {
        let spread = dice.pick(&[1, 50, 1000]);
        let records = sorted_records(seed, dice.pick(&[0, 3, 200, 900]), spread);
        let bam = bam::bgzf(bam::raw(&records).chunks(dice.pick(&[37, 700, 5000, 60_000])));
        let (cram, lines) = index::cram_with_lines(&records, dice.pick(&[[2, 0], [2, 1], [3, 0]]));
        let files = [
            ("a.bam", &bam, "a.bam.bai", index::bai(&bam, &records)),
            ("b.bam", &bam, "b.csi", index::csi(&bam, &records)),
            ("c.cram", &cram, "c.cram.crai", index::crai(&lines)),
        ];
        for (name, bytes, index_name, index) in &files {
            sandbox.write(name, bytes);
            sandbox.write(index_name, index);
        }
        for _ in 0..8 {
            let regions = random_regions(&mut dice, 4500 * spread as usize);
            let (texts, kept) =
                (Vec::from_iter(regions.iter().map(text_of)), selected(&records, &regions));
            let counter = Counter::new().threads(dice.pick(&[1, 3])).regions(&texts);
            let counter = match dice.below(3) {
                0 => counter,
                1 => counter.group_by(GroupBy::ReadGroup),
                _ => counter.idxstats(true).read_stats(true),
            };
            let counter =
                with_sizes(counter, dice.pick(&[300, 4000, 1 << 18]), dice.pick(&[7, 2048]));
            let check = |outcome: Outcome| {
                assert_eq!(
                    oracle::cells(&outcome.stats),
                    oracle::expected(&kept),
                    "seed {seed}: {texts:?}"
                );
                assert_eq!(outcome.warnings, [], "seed {seed}: {texts:?}");
                (
                    format!("{:?} {:?}", outcome.groups, outcome.idxstats),
                    outcome.read_stats.map(|it| it.to_string()),
                )
            };
            check(counter.count_reader(sam(&records).as_bytes()).unwrap());
            for (name, bytes, ..) in &files {
                println!("{name}");
                let piped = check(counter.count_reader(&bytes[..]).unwrap());
                assert_eq!(check(counter.count_path(sandbox.path(name)).unwrap()), piped, "{name}");
            }
        }
    }
}

#[test]
fn the_skipped_bytes_count_as_progress() {
    let sandbox = super::indexed(&sorted_records(311, 900, 50));
    for (name, is_index_sound) in [("in.bam", true), ("in.cram", true), ("in.bam", false)] {
        if !is_index_sound {
            sandbox.write("in.bam.bai", "BAI");
        }
        let (progress, path) = (Progress::new(), sandbox.path(name));
        let outcome =
            Counter::new().regions(["chr2"]).progress(&progress).count_path(&path).unwrap();
        assert_eq!(outcome.warnings.is_empty(), is_index_sound);
        assert_eq!(progress.bytes(), path.metadata().unwrap().len());
    }
}
