//! `examples/noodles.rs` against flagcount's own readers, on one thread.

use std::{hint::black_box, time::Instant};

use flagcount::{Counter, Stats};

use crate::{print_header, race::shell};

#[path = "../../examples/noodles.rs"]
#[expect(dead_code, reason = "its main")]
mod example;

pub fn readers() {
    print_header("file | noodles | flagcount | ratio");
    // The corpus has no reference. This CRAM holds all its bases, so any of the right size will do.
    const MAKE: &str = r#""$flagcount" idxstats wgs.u.bam | grep -v '^[*]' | while read -r name length _; do
            echo ">$name"; head -c "$length" /dev/zero | tr '\0' N; echo
        done >"$file/blank.fa"
        "$samtools" faidx "$file/blank.fa"
        "$samtools" view -@ 2 -O cram,version=3.0,no_ref -o "$file/wgs.cram" wgs.u.bam"#;
    let directory = tempfile::tempdir().unwrap();
    shell(MAKE, directory.path().to_str().unwrap());
    let [reference, cram] = ["blank.fa", "wgs.cram"].map(|name| directory.path().join(name));
    for file in ["wgs.bam", "wgs.u.bam", "wgs.sam", cram.to_str().unwrap()] {
        shell(r#"cat "$file" >/dev/null"#, file);
        let best = |count: &dyn Fn() -> Stats| {
            let timed = |_| {
                let start = Instant::now();
                let stats = black_box(count());
                (start.elapsed(), stats)
            };
            (0..3).map(timed).min_by_key(|(took, _)| *took).unwrap()
        };
        let (theirs, by_noodles) =
            best(&|| example::count_file(file.as_ref(), Some(&reference)).unwrap());
        let (ours, stats) = best(&|| Counter::new().threads(1).count_path(file).unwrap().stats);
        assert_eq!(by_noodles, stats, "{file}");
        let [theirs, ours] = [theirs, ours].map(|took| took.as_secs_f64());
        let file = file.rsplit('/').next().unwrap();
        println!("| {file} | {theirs:.2} | {ours:.2} | {:.1}x |", theirs / ours);
    }
}
