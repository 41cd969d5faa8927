//! Many small files, and many groups. The inputs are cut from the corpus on each run.

use crate::{
    print_header,
    race::{race, race_warm, shell},
    resources::peak_megabytes,
    scaling::Recording,
    speed::{DEFAULT, ONE_THREAD},
};

pub fn small_files() {
    const MAKE: &str = r#""$samtools" view -h wgs.bam | head -n 3000 | "$samtools" view -b -o "$file/0"
        for n in $(seq 1999); do cp "$file/0" "$file/$n"; done"#;
    const LOOP: &str = r#"for one in "$file"/*; do "$samtools" flagstat "$one"; done >/dev/null"#;
    let directory = tempfile::tempdir().unwrap();
    let directory = directory.path().to_str().unwrap();
    shell(MAKE, directory);
    let [one, default] = [ONE_THREAD, DEFAULT].map(|command| format!("{command}/*"));
    let ([one, default, samtools], _) = race(directory, [&one, &default, LOOP], 3, || ());
    let kilobytes = std::fs::metadata(format!("{directory}/0")).unwrap().len() / 1000;
    print_header("input | samtools in a loop | `-@0` | default | default vs `-@0`");
    println!(
        "| 2,000 BAMs of {kilobytes} kB | {samtools:.2} | {one:.2} | {default:.2} | {:.2}x |",
        one / default
    );
}

/// A run of panels has files that are too large to be loaded whole, and too small to keep many threads busy.
pub fn medium_files() {
    const MAKE: &str = r#""$samtools" view -h sorted/wgs.bam | head -n $records | "$samtools" view -T sorted/ref.fa -o "$file/0.$format"
        for n in $(seq 199); do ln "$file/0.$format" "$file/$n.$format"; done"#;
    print_header("200 files | MB each | command | seconds | the cores are busy");
    for (format, records) in [("bam", 120_000), ("cram", 250_000)] {
        let folder = tempfile::tempdir_in(".").unwrap();
        let folder = folder.path().to_str().unwrap();
        shell(&format!("format={format} records={records}; {MAKE}"), folder);
        let megabytes =
            std::fs::metadata(format!("{folder}/0.{format}")).unwrap().len() as f64 / 1e6;
        for (name, command) in [("flagstat", "flagstat"), ("qc", "qc --reference sorted/ref.fa")] {
            let files = String::from_iter((0..200).map(|it| format!(" {folder}/{it}.{format}")));
            let run = Recording::of(&format!("{command} -@ 1 -o /dev/null{files}"));
            println!(
                "| {format} | {megabytes:.0} | {name} | {:.1} | {:.0}% |",
                run.wall,
                50.0 * run.cpu / run.wall
            );
        }
    }
}

pub fn groups() {
    // Three million records, each in a random one of the references and of the read groups.
    const SHORT: &str = r#"awk -v OFS='\t' -v references=$references -v groups=$groups 'BEGIN {
            for (n = 0; n < references; n++) print "@SQ", "SN:c" n, "LN:9999"
            for (n = 0; n < groups; n++) print "@RG", "ID:g" n
            for (n = 0; n < 3e6; n++) print n, 16 * int(2 * rand()), "c" int(references * rand()),
                1 + int(9000 * rand()), 60, "4M", "*", 0, 0, "ACGT", "*", "RG:Z:g" int(groups * rand())
        }' | "$samtools" view -O cram,no_ref,multi_seq_per_slice -o "$file""#;
    const WGS: &str = r#""$samtools" view -h wgs.bam | awk -v OFS='\t' -v groups=$groups '
            /^@RG/ { for (n = 0; n < groups; n++) print "@RG", "ID:g" n; next }
            { sub(/RG:Z:lane1/, "RG:Z:g" int(groups * rand())); print }
            NR == 3e6 { exit }' | "$samtools" view -@ 2 -O cram,no_ref -o "$file""#;
    let file = tempfile::NamedTempFile::new().unwrap();
    let file = file.path().to_str().unwrap();
    print_header("CRAM | option | plain | with it | ratio | MB at `-@31`");
    for (records, make, by, references, groups) in [
        ("wgs' reads", WGS, "read-group", 1, 10_000),
        ("4-base reads", SHORT, "read-group", 1, 10_000),
        ("4-base reads", SHORT, "reference", 20_000, 1),
    ] {
        shell(&format!("references={references} groups={groups}; {make}"), file);
        let grouped = format!("{ONE_THREAD} --by {by} >/dev/null");
        let [plain, grouped] = race_warm(file, [ONE_THREAD, &grouped], 15);
        let megabytes = peak_megabytes("", &format!(r#"-@ 31 --by {by} "$file""#), file);
        println!(
            "| {records} in {} groups | `--by {by}` | {plain:.3} | {grouped:.3} | {:.1}x | {megabytes:.0} |",
            groups.max(references),
            grouped / plain
        );
    }
}
