//! Many small files, and many groups. The inputs are cut from the corpus on each run.

use crate::{
    print_header,
    race::{race, race_warm, shell},
    resources::peak_megabytes,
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

pub fn groups() {
    // Three million short records, each in a random one of the references and of the read groups.
    const MAKE: &str = r#"awk -v OFS='\t' 'BEGIN {
            for (n = 0; n < references; n++) print "@SQ", "SN:c" n, "LN:9999"
            for (n = 0; n < groups; n++) print "@RG", "ID:g" n
            for (n = 0; n < 3e6; n++) print n, 16 * int(2 * rand()), "c" int(references * rand()),
                1 + int(9000 * rand()), 60, "4M", "*", 0, 0, "ACGT", "*", "RG:Z:g" int(groups * rand())
        }' | "$samtools" view -O cram,no_ref,multi_seq_per_slice -o "$file""#;
    let file = tempfile::NamedTempFile::new().unwrap();
    let file = file.path().to_str().unwrap();
    print_header("CRAM | option | plain | with it | ratio | MB at `-@31`");
    for (by, references, groups) in [("read-group", 1, 10_000), ("reference", 20_000, 1)] {
        let sizes = format!("awk -v references={references} -v groups={groups}");
        shell(&MAKE.replacen("awk", &sizes, 1), file);
        let grouped = format!("{ONE_THREAD} --by {by} >/dev/null");
        let [plain, grouped] = race_warm(file, [ONE_THREAD, &grouped], 15);
        let megabytes = peak_megabytes("", &format!(r#"-@ 31 --by {by} "$file""#), file);
        println!(
            "| {} groups | `--by {by}` | {plain:.3} | {grouped:.3} | {:.1}x | {megabytes:.0} |",
            groups.max(references),
            grouped / plain
        );
    }
}
