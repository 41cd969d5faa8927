//! `flagcount mosdepth` against mosdepth, and its memory on inputs that are extreme in one way each.

use std::time::Instant;

use crate::{
    extremes::{Genome, HUMAN, USUAL_READS, write_lines},
    print_header,
    race::{race, shell},
    resources::{peak_megabytes, peak_megabytes_of, serial_share_of},
};

/// Each file in sorted/, and the options for it.
const CASES: [(&str, &str); 6] = [
    ("wgs.bam", "-n -x -b 500"),
    ("wgs.bam", "-b 500"),
    ("long.bam", "-n -x -b 500"),
    ("wgs.new.cram", "-n -x -b 500"),
    ("wgs.new.cram", "-n -b 500"),
    ("panel.bam", "-b sorted/panel.bed"),
];

/// Fails unless each of mosdepth's files has the same text as ours, and then removes both sets. The
/// lowest depth in the regions is left out, because mosdepth had it wrong before version 0.3.5.
const COMPARE: &str = r#"digest() { zcat -f "$1" | sed -E 's/(_region\t.*)\t[0-9]+\t/\1 /' | cksum; }
    for theirs in theirs.*.txt theirs.*.gz; do
        [ "$(digest "$theirs")" = "$(digest "ours${theirs#theirs}")" ]
    done
    rm ours.* theirs.*"#;

pub fn speed() {
    print_header(
        "sorted/ | options | mosdepth | flagcount `-t0` | ratio | mosdepth `-t2` | flagcount | ratio",
    );
    for (file, options) in CASES {
        let [theirs, ours] =
            [("mosdepth -f sorted/ref.fa", "theirs"), (r#""$flagcount" mosdepth"#, "ours")]
                .map(|(program, prefix)| format!(r#"{program} {options} {prefix} "sorted/$file""#));
        let commands =
            [format!("{theirs} -t 0"), format!("{ours} -t 0"), format!("{theirs} -t 2"), ours];
        let rounds = if file == "panel.bam" { 3 } else { 15 };
        let ([theirs, ours, theirs_2, ours_2], _) =
            race(file, commands.each_ref().map(String::as_str), rounds, || ());
        shell(COMPARE, "");
        let pair =
            |theirs: f64, ours: f64| format!("{theirs:.2} | {ours:.2} | {:.2}x", theirs / ours);
        println!("| {file} | `{options}` | {} | {} |", pair(theirs, ours), pair(theirs_2, ours_2));
    }
}

pub fn beside_stats() {
    print_header("sorted/ | stats, one thread | with `--mosdepth '-n -x -b 500'` | cost");
    let stats =
        r#""$flagcount" stats -@ 0 --reference sorted/ref.fa --output-dir qc "sorted/$file""#;
    let both = format!("{stats} --mosdepth '-n -x -b 500'");
    for file in ["wgs.bam", "long.bam", "wgs.new.cram"] {
        let ([alone, with_depth], _) = race(file, [stats, &both], 15, || ());
        println!(
            "| {file} | {alone:.2} | {with_depth:.2} | {:+.0}% |",
            100.0 * (with_depth / alone - 1.0)
        );
    }
    shell("rm -r qc", "");
}

/// The serial share is the time that two threads spend in file order, of one thread's whole time.
pub fn resources() {
    print_header("sorted/ | options | serial share | MB, two threads | mosdepth's MB");
    for (file, options) in CASES {
        let share = serial_share_of(|threads| {
            format!("mosdepth -t {threads} {options} ours sorted/{file}")
        });
        let ours =
            peak_megabytes("", &format!(r#"mosdepth -t 1 {options} ours "sorted/$file""#), file);
        let theirs = peak_megabytes_of(
            "",
            &format!(r#"mosdepth -t 2 -f sorted/ref.fa {options} theirs "sorted/$file""#),
            file,
        );
        shell(COMPARE, "");
        println!("| {file} | `{options}` | {share:.1}% | {ours:.0} | {theirs:.0} |");
    }
}

pub fn extremes() {
    const MILLION: u64 = 1_000_000;
    const MANY_CONTIGS: Genome = Genome { sequences: MILLION, sequence_bases: 1000 };
    const AMPLICON: Genome = Genome { sequences: 1, sequence_bases: 1000 };
    print_header("two threads | options | MB | seconds");
    write_pairs(&HUMAN, USUAL_READS, 1);
    for options in ["-b 500", "-n -b 20", "-m -b 100000000"] {
        print_row("1.3 million reads on 3 Gb", options);
    }
    write_lines(
        "extreme.bed",
        (0..MILLION).map(|region| {
            let start = region / HUMAN.sequences * 3000;
            format!("{}\t{start}\t{}\tregion{region}", region % HUMAN.sequences, start + 200)
        }),
    );
    print_row("the same, with a million regions", "-T 1,10 -b extreme.bed");
    write_pairs(&HUMAN, 10 * USUAL_READS, 1);
    print_row("13 million reads on 3 Gb", "-b 500");
    write_pairs(&AMPLICON, 800_000, 400_000);
    print_row("a depth of 400,000, with overlapping mates", "-b 500");
    write_pairs(&MANY_CONTIGS, 2 * MILLION, 1);
    print_row("a million contigs", "-b 500");
    shell("rm extreme.* ours.*", "");
}

fn print_row(label: &str, options: &str) {
    let start = Instant::now();
    let megabytes = peak_megabytes("", &format!("mosdepth -t 1 {options} ours extreme.bam"), "");
    println!("| {label} | `{options}` | {megabytes:.0} | {:.1} |", start.elapsed().as_secs_f64());
}

/// Writes extreme.bam, in which pairs of overlapping mates lie evenly over the genome, in stacks of `depth`.
fn write_pairs(genome: &Genome, reads: u64, depth: u64) {
    let stacks_per_sequence = reads / 2 / depth / genome.sequences;
    let spacing = genome.sequence_bases / stacks_per_sequence;
    genome.write_sam((0..2 * depth * stacks_per_sequence * genome.sequences).map(|read| {
        let (stack, is_second, pair) = (read / depth / 2, read / depth % 2 == 1, read % depth);
        let (sequence, start) =
            (stack / stacks_per_sequence, stack % stacks_per_sequence * spacing + 1);
        let (flag, position, mate) =
            if is_second { (147, start + 50, start) } else { (99, start, start + 50) };
        format!("{stack}.{pair}\t{flag}\t{sequence}\t{position}\t60\t100M\t=\t{mate}\t0\t*\t*")
    }));
    shell(r#""$samtools" view -@ 2 -1 -o extreme.bam extreme.sam"#, "");
}
