//! What a run uses besides time: the serial share, bytes read and memory. Linux only.

use std::fs;

use flagcount::Counter;

use crate::{
    COMPRESSED_BAMS, CRAMS, UNCOMPRESSED, print_header,
    race::{race, shell},
    scaling::Recording,
    speed::{DEFAULT, SAMTOOLS_2},
};

pub fn serial_share() {
    print_header("file | serial share");
    for file in COMPRESSED_BAMS.into_iter().chain(CRAMS).chain(UNCOMPRESSED) {
        println!(
            "| {file} | {:.2}% |",
            serial_share_of(|threads| format!("-@ {threads} -o /dev/null {file}"))
        );
    }
}

/// Returns the percentage of a command's time that only one thread can spend at once, with two threads.
/// `arguments` gives the command's arguments for a number of additional threads.
pub fn serial_share_of(arguments: impl Fn(usize) -> String) -> f64 {
    (0..3).map(|_| Recording::of(&arguments(1)).serial_percent()).fold(f64::INFINITY, f64::min)
}

pub fn cold_cram() {
    print_header("file | bytes read | cold: `cat` | cold: flagcount | vs `cat`");
    for file in CRAMS {
        let before = bytes_read();
        Counter::new().count_path(file).unwrap();
        let share =
            100.0 * (bytes_read() - before) as f64 / fs::metadata(file).unwrap().len() as f64;
        let evict = || _ = shell(r#"sync "$file"; dd if="$file" iflag=nocache count=0"#, file);
        let ([cat, ours], _) = race(file, [r#"cat "$file" >/dev/null"#, DEFAULT], 7, evict);
        println!("| {file} | {share:.1}% | {cat:.3} | {ours:.3} | {:.2}x |", cat / ours);
    }
}

fn bytes_read() -> u64 {
    let counters = fs::read_to_string("/proc/self/io").unwrap();
    counters.lines().find_map(|line| line.strip_prefix("rchar: ")).unwrap().parse().unwrap()
}

/// flagcount's peak resident size, with `before` it and `arguments` after it in a shell command.
pub fn peak_megabytes(before: &str, arguments: &str, file: &str) -> f64 {
    peak_megabytes_of(before, &format!(r#""$flagcount" {arguments}"#), file)
}

/// The peak resident size of any `program` with its arguments.
pub fn peak_megabytes_of(before: &str, program: &str, file: &str) -> f64 {
    let command = format!("{before} /usr/bin/time -f %M {program} 2>&1 >/dev/null");
    shell(&command, file).trim().parse::<f64>().unwrap() * 1024.0 / 1e6
}

pub fn memory() {
    const JOIN: &str = r#"samtools cat -o tenfold $(yes "$file" | head -n 10)"#;
    const JOIN_TEXT: &str =
        r#"(cat "$file"; for _ in $(seq 9); do grep -v ^@ "$file"; done) >tenfold"#;

    print_header("file | MB | MB, ten times the size | MB, the same from a pipe | MB, samtools");
    for (file, join) in [("hiseqx.bam", JOIN), ("wgs.3.1.cram", JOIN), ("wgs.sam", JOIN_TEXT)] {
        shell(join, file);
        let [once, tenfold] =
            [file, "tenfold"].map(|file| peak_megabytes("", r#"-@ 1 "$file""#, file));
        let piped = peak_megabytes(r#"cat "$file" |"#, "-@ 1", "tenfold");
        let theirs = peak_megabytes_of("", SAMTOOLS_2, file);
        println!("| {file} | {once:.1} | {tenfold:.1} | {piped:.1} | {theirs:.1} |");
        fs::remove_file("tenfold").unwrap();
    }
}
