//! The depth of each target by itself.

use std::collections::BTreeSet;

use super::{
    autosomes::{alignments, good_bases},
    column, rows, samples,
};
use crate::{
    stats::reads::{Read, sam},
    support::{
        command::Sandbox,
        dice::Dice,
        records::{REFERENCE_LENGTH, REFERENCES},
    },
};

/// Makes `reads` proper pairs of neighbours, which mostly overlap.
pub(super) fn paired(mut reads: Vec<Read>) -> Vec<Read> {
    reads.retain(|read| !read.core.has(0x804));
    for (number, pair) in reads.chunks_mut(2).enumerate() {
        let places =
            Vec::from_iter(pair.iter().rev().map(|it| (it.core.reference, it.core.position)));
        for (Read { core, .. }, place) in pair.iter_mut().zip(places) {
            (core.name, core.flag) = (number.to_string(), core.flag | 0x3);
            (core.mate_reference, core.mate_position) = place;
        }
    }
    reads
}

#[test]
fn each_target_agrees_with_a_naive_pileup_under_any_floors() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(5));
    for (round, (min_mapq, floor)) in [(0, (0, 0)), (3, (10, 0)), (4, (0, 23)), (7, (7, 13))] {
        let reads = paired(alignments(round));
        let mut names = vec![vec![BTreeSet::new(); 2 * REFERENCE_LENGTH]; 3];
        for read in reads.iter().filter(|it| !it.core.has(0x704) && it.core.mapq >= min_mapq) {
            for (position, _) in good_bases(read, floor) {
                names[read.core.reference as usize][position].insert(&read.core.name);
            }
        }
        // The targets overlap, lie within each other, and reach beyond the ends of their references.
        let mut targets = Vec::from_iter((0..80).map(|_| {
            (dice.below(3), dice.below(REFERENCE_LENGTH), dice.pick(&[1, 30, 200, 3000]))
        }));
        targets.sort_unstable();
        let bed = targets.iter().enumerate().map(|(number, (id, start, length))| {
            format!("{}\t{start}\t{}\texon {number}\n", REFERENCES[*id], start + length)
        });
        sandbox.write("in.bed", String::from_iter(bed));
        sandbox.write("in.sam", sam(&reads));
        let options = format!(
            "--targets in.bed --depth-min-MQ {min_mapq} --depth-min-BQ {floor} --assert 'targets_under_3x>=0'"
        );
        let table = sandbox.output(&format!(
            "flagcount qc -@2 --verbosity 0 {options} --output-dir qc -O tsv in.sam"
        ));

        let (found, mut weak) = (rows(&sandbox.read("qc/in.targets.tsv")), 0);
        assert_eq!(found.len(), targets.len());
        for (number, (&(id, start, length), row)) in targets.iter().zip(found).enumerate() {
            let depths = Vec::from_iter(names[id][start..start + length].iter().map(BTreeSet::len));
            let (lowest, covered) =
                (*depths.iter().min().unwrap(), depths.iter().filter(|&&it| it >= 3).count());
            let mean = depths.iter().sum::<usize>() as f64 / length as f64;
            let expected = [
                format!("exon {number}"),
                format!("{mean:.2}"),
                lowest.to_string(),
                format!("{:.2}", (covered * 10_000 / length) as f64 / 100.0),
            ];
            assert_eq!(
                ["name", "depth_mean", "depth_min", "covered_3x_pct"].map(|key| row[key].clone()),
                expected,
                "round {round}"
            );
            weak += usize::from(lowest < 3);
        }
        assert_eq!(column(&table, "targets_under_3x"), weak.to_string());
        // The floors do not change mosdepth's files.
        sandbox.output("flagcount mosdepth --verbosity 0 -n -b in.bed alone in.sam; cmp alone.regions.bed.gz qc/in.regions.bed.gz");
    }
}

fn with_depths(depths: [usize; 3]) -> String {
    let reads = |(name, depth)| format!("r\t0\t{name}\t1\t60\t10M\t*\t0\t0\t*\t*\n").repeat(depth);
    let names = ["HA", "NA", "PB2"];
    names.map(|it| format!("@SQ\tSN:{it}\tLN:10\n")).concat()
        + &String::from_iter(names.into_iter().zip(depths).map(reads))
}

#[test]
fn a_lost_exon_fails_its_gate_and_the_page_names_it() {
    let sandbox = Sandbox::new();
    [("a", [30, 0, 60]), ("b", [30, 4, 7]), ("c", [30, 30, 30])]
        .iter()
        .for_each(|(name, depths)| sandbox.write(&format!("{name}.sam"), with_depths(*depths)));
    sandbox.write("in.bed", "HA\t0\t10\tgood\nNA\t4\t5\t<b>lost\nPB2\t0\t10\n");
    let ran = sandbox.run("flagcount qc --no-stats --targets in.bed --assert 'targets_under_20x==0' --output-dir qc -O tsv ?.sam");
    assert_eq!(
        ["verdict", "targets_under_20x", "fold_80"].map(|key| column(&ran.stdout, key)),
        ["fail fail pass", "1 2 0", "1.42857 2.54422 1"]
    );
    sandbox.run("flagcount qc qc/summary.json --output-dir again");
    for page in ["qc/report.html", "again/report.html"].map(|it| sandbox.read(it)) {
        assert!(
            page.contains("b&#62;lost (NA:5-5)</bdi> <span>2 of 3 samples")
                && page.contains("PB2:1-10</bdi> <span>lowest 7x, mean 7x"),
            "{page}"
        );
    }
}

#[test]
fn each_of_a_few_references_is_a_target() {
    let sandbox = Sandbox::new();
    sandbox.write("flu.sam", with_depths([30, 0, 60]));
    let sample =
        samples(&sandbox.output("flagcount qc --no-stats --output-dir qc -O json flu.sam"))[0]
            .take();
    assert_eq!(
        sample["weak_targets"],
        serde_json::json!({"depth": 20, "count": 1, "weakest": [["NA", 0, 0.0]]})
    );
    assert!(sample["missing"]["fold_80"].as_str().unwrap().contains("no coverage"));
    assert_eq!(column(&sandbox.read("qc/flu.targets.tsv"), "depth_min"), "30 0 60");

    sandbox.write("qc/flu.targets.tsv", "my own targets");
    assert!(
        sandbox.run("flagcount qc --output-dir qc flu.sam").status == 1
            && sandbox.read("qc/flu.targets.tsv") == "my own targets"
    );

    sandbox
        .write("many.sam", String::from_iter((0..17).map(|it| format!("@SQ\tSN:c{it}\tLN:9\n"))));
    assert!(
        !sandbox.output("flagcount qc --output-dir many -O tsv many.sam").contains("targets_under")
    );
    assert!(!sandbox.path("many/many.targets.tsv").exists());
}
