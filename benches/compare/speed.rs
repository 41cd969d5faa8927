//! Wall-clock times with a warm page cache.

use crate::{COMPRESSED_BAMS, CRAMS, UNCOMPRESSED, print_header, race::race_warm};

const SAMTOOLS: &str = r#""$samtools" flagstat "$file""#;
pub const SAMTOOLS_2: &str = r#""$samtools" flagstat -@ 2 "$file""#;
const SAMTOOLS_PIPE: &str = r#"cat "$file" | "$samtools" flagstat -"#;
const SAMTOOLS_2_PIPE: &str = r#"cat "$file" | "$samtools" flagstat -@ 2 -"#;
const SAMBAMBA: &str = r#"sambamba -q flagstat -t 2 "$file""#;
const FLOOR: &str = r#""$floor" --floor "$file""#;
pub const ONE_THREAD: &str = r#""$flagcount" -@ 0 "$file""#;
pub const DEFAULT: &str = r#""$flagcount" "$file""#;
const PIPE: &str = r#"cat "$file" | "$flagcount""#;

fn against_samtools(files: &[&str], rounds: usize) {
    print_header("file | samtools | flagcount `-@0` | ratio | samtools `-@2` | flagcount | ratio");
    for file in files {
        let [theirs, ours, theirs_2, ours_2] =
            race_warm(file, [SAMTOOLS, ONE_THREAD, SAMTOOLS_2, DEFAULT], rounds);
        let pair =
            |theirs: f64, ours: f64| format!("{theirs:.2} | {ours:.2} | {:.1}x", theirs / ours);
        println!("| {file} | {} | {} |", pair(theirs, ours), pair(theirs_2, ours_2));
    }
}

pub fn bam() {
    against_samtools(&COMPRESSED_BAMS, 5);
}

pub fn cram() {
    against_samtools(&CRAMS, 5);
}

pub fn uncompressed() {
    against_samtools(&UNCOMPRESSED, 9);
}

pub fn floor() {
    print_header("file | `-@0` time / floor | sambamba `-t2` / flagcount");
    for file in COMPRESSED_BAMS {
        let [one, floor, sambamba, default] =
            race_warm(file, [ONE_THREAD, FLOOR, SAMBAMBA, DEFAULT], 5);
        println!("| {file} | {:.2}x | {:.1}x |", one / floor, sambamba / default);
    }
}

pub fn pipes() {
    print_header("from a pipe | samtools at its better | flagcount | ratio");
    for file in ["wgs.bam", "wgs.3.1.cram"].into_iter().chain(UNCOMPRESSED) {
        let [one, two, ours] = race_warm(file, [SAMTOOLS_PIPE, SAMTOOLS_2_PIPE, PIPE], 5);
        println!("| {file} | {:.2} | {ours:.2} | {:.1}x |", one.min(two), one.min(two) / ours);
    }
}

pub fn options() {
    const OPTIONS: [&str; 7] = [
        "",
        "--bits",
        "--histogram",
        "-F 0x900 -q 20",
        "--by read-group",
        "-O idxstats",
        "--verify",
    ];
    const FILES: [(&str, usize); 3] =
        [("nextseq.bam", 5), ("wgs.3.1.cram", 21), ("nextseq.cram", 21)];
    print_header(&format!("option | {}", FILES.map(|(file, _)| file).join(" | ")));
    let commands = OPTIONS.map(|option| format!("{ONE_THREAD} {option} >/dev/null"));
    let seconds = FILES
        .map(|(file, rounds)| race_warm(file, commands.each_ref().map(String::as_str), rounds));
    for (index, option) in OPTIONS.iter().enumerate().skip(1) {
        let costs =
            seconds.map(|seconds| format!("{:+.0}%", 100.0 * (seconds[index] / seconds[0] - 1.0)));
        println!("| `{option}` | {} |", costs.join(" | "));
    }
}
