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
const VERIFY: &str = r#""$flagcount" --verify "$file""#;

fn print_row(file: &str, seconds: &[f64], ratios: &[f64]) {
    let seconds: String = seconds.iter().map(|seconds| format!(" {seconds:.3} |")).collect();
    let ratios: String = ratios.iter().map(|ratio| format!(" {ratio:.2}x |")).collect();
    println!("| {file} |{seconds}{ratios}");
}

pub fn bam() {
    print_header(
        "file | samtools | samtools `-@2` | sambamba `-t2` | floor | `-@0` | default | `-@0` time / floor \
         | `-@0` vs samtools | default vs `-@0` | default vs `-@2` | default vs samtools",
    );
    for file in COMPRESSED_BAMS {
        let seconds =
            race_warm(file, [SAMTOOLS, SAMTOOLS_2, SAMBAMBA, FLOOR, ONE_THREAD, DEFAULT], 5);
        let [samtools, samtools_2, _, floor, one, default] = seconds;
        print_row(
            file,
            &seconds,
            &[one / floor, samtools / one, one / default, samtools_2 / default, samtools / default],
        );
    }
}

pub fn cram() {
    print_header(
        "file | samtools | samtools `-@2` | `-@0` | default | pipe | `--verify` | `-@0` vs samtools \
         | default vs `-@2` | pipe vs the better | `--verify` vs the better",
    );
    for file in CRAMS {
        let seconds = race_warm(file, [SAMTOOLS, SAMTOOLS_2, ONE_THREAD, DEFAULT, PIPE, VERIFY], 3);
        let [samtools, samtools_2, one, default, pipe, verify] = seconds;
        let better = samtools.min(samtools_2);
        print_row(
            file,
            &seconds,
            &[samtools / one, samtools_2 / default, better / pipe, better / verify],
        );
    }
}

pub fn uncompressed() {
    print_header(
        "file | samtools | samtools `-@2` | samtools, pipe | `-@0` | default | pipe | `-@0` vs samtools \
         | default vs the better | pipe vs pipe",
    );
    for file in UNCOMPRESSED {
        let commands =
            [SAMTOOLS, SAMTOOLS_2, SAMTOOLS_PIPE, SAMTOOLS_2_PIPE, ONE_THREAD, DEFAULT, PIPE];
        let [samtools, samtools_2, piped, piped_2, one, default, pipe] =
            race_warm(file, commands, 7);
        let (better, piped) = (samtools.min(samtools_2), piped.min(piped_2));
        print_row(
            file,
            &[samtools, samtools_2, piped, one, default, pipe],
            &[samtools / one, better / default, piped / pipe],
        );
    }
}

pub fn options() {
    const OPTIONS: [&str; 5] = ["", "--bits", "--histogram", "-F 0x900 -q 20", "--by read-group"];
    print_header(&format!("file | seconds, no option | `{}`", OPTIONS[1..].join("` | `")));
    let commands = OPTIONS.map(|option| format!("{ONE_THREAD} {option} >/dev/null"));
    for file in COMPRESSED_BAMS.into_iter().chain(CRAMS) {
        let [plain, others @ ..] = race_warm(file, commands.each_ref().map(String::as_str), 5);
        let costs = others.map(|seconds| format!("{:+.1}%", 100.0 * (seconds / plain - 1.0)));
        println!("| {file} | {plain:.3} | {} |", costs.join(" | "));
    }
}
