//! BED files as people keep them.

use flagcount::internals::read_bed;

use super::{compact, holding};
use crate::support::wrapping::gzip;

fn regions(text: &[u8]) -> String {
    let line = |(name, range, label)| format!("{name} {range:?} {label}|");
    read_bed(text).map_or_else(|error| error.to_string(), |all| all.into_iter().map(line).collect())
}

#[test]
fn every_way_of_saving_the_same_regions_is_read_alike() {
    let plain = "b\t7\t9\tx\nb\t0\t0\na\t1\t5\ty\nb\t7\t8\tz\n";
    let utf16 =
        Vec::from_iter(format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes));
    for text in [
        plain.as_bytes(),
        &gzip(plain.as_bytes()),
        &utf16,
        plain.replace('\t', "  ").as_bytes(),
        plain
            .replace('\t', "\"\t\"")
            .lines()
            .map(|it| format!("\"{it}\"\n"))
            .collect::<String>()
            .as_bytes(),
        plain.replace('\n', "\r\n").as_bytes(),
        plain.replace('\n', "\r").as_bytes(),
        plain.replace('\n', "\t\t\n\n").as_bytes(),
        plain.replace('\t', ",").trim_end().as_bytes(),
        plain.replace("x\n", "x\t0\t+\n# a note\ntrack name=\"a 1 2\"\n").as_bytes(),
        format!("\u{feff}browser position a:1-9\ntrack name=a\n{plain}").as_bytes(),
        plain.replace("b\t7", "chrom\tstart\tend\nb\t7").as_bytes(),
    ] {
        assert_eq!(regions(text), "b 0..0 |b 7..9 x|b 7..8 z|a 1..5 y|", "{}", text.escape_ascii());
    }
    assert_eq!(regions(b"@HD\tVN:1.6\n@SQ\tSN:a\tLN:9\na\t1\t5\t+\tbait 1\n"), "a 0..5 bait 1|");
    assert_eq!(
        regions(b"track\t1\t5\t\t0\t+\ntrack\t2\t3\ta\x1b[2J\n"),
        "track 1..5 |track 2..3 a\\x1b[2J|"
    );
    assert_eq!(regions(b"chrom\tstart\tend\n"), "");
    assert_eq!(regions(b"@SQ\tSN:a\tLN:9\na\t6\t5\t+\tempty\n"), "a 5..5 empty|");
    assert_eq!(
        regions(b"My panel\na,0,5,TP53 exon 2\n\"a\",5,9,\"x, y\"\n"),
        "a 0..5 TP53 exon 2|a 5..9 x, y|"
    );
    assert_eq!(regions(b"a;0;5;x, y\n"), "a 0..5 x, y|");
    assert_eq!(regions(b"a:1,001-2,000\r\nHLA:01:7\n"), "a 1000..2000 |HLA:01 6..7 |");
}

#[test]
fn a_line_that_is_no_region_is_named() {
    for (text, message) in [
        (&b"a\t1\t5\n\na\t9\t2\n"[..], "line 3: the first position is after the last"),
        (b"a\t-1\t5\n", "line 1: not a sequence's name and two positions"),
        (b"a\t1\t5\na\t7\n", "line 2: not a sequence's name and two positions"),
        (b"a\t1 100\t1 400\tx\n", "line 1: not a sequence's name and two positions"),
        (b"a\t1\t5\na 7 9\n", "line 2: not a sequence's name and two positions, separated by tabs"),
        (b"a,1,5\na;7;9\n", "line 2: not a sequence's name and two positions, separated by commas"),
        (b"a:1-5\na:7-x\n", "line 2: not a sequence's name and two positions, written as in"),
        (b"a\t6\t5\n", "line 1: the first position is after the last"),
        (b">a\nACGT\n", "line 1: not a sequence's name and two positions"),
        (b"some words\nand more of them\n", "it has no line with a sequence's name"),
        (&gzip(b"a\t1\t5\n")[..15], "deflate"),
    ] {
        assert!(regions(text).contains(message), "{}", regions(text));
    }
}

#[test]
fn names_that_the_header_lacks_get_one_warning() {
    let sandbox = holding(&["r 0 a 1 9 4M * 0 0"]);
    for (text, warning) in [
        (
            "chra 0 4\nchrb 0 1\nchra 1 2\na 0 8\n",
            "on \"chra\" and 1 more sequences are left out, since the header has no such name; the names differ only by \"chr\"\n",
        ),
        ("c 0 4\na 0 8\n", "on \"c\" are left out, since the header has no such name\n"),
    ] {
        sandbox.write("in.bed", text);
        let said = sandbox.run("flagcount mosdepth -b in.bed o in.sam").stderr;
        assert!(said.ends_with(warning) && said.lines().count() == 1, "{said}");
        assert_eq!(compact(&sandbox, "regions.bed.gz"), "a 0 8 0.50|");
    }
    sandbox.write("baits.interval_list", "a\t1\t8\t+\tbait\n");
    sandbox.output("flagcount mosdepth -b baits.interval_list o in.sam");
    assert_eq!(compact(&sandbox, "regions.bed.gz"), "a 0 8 bait 0.50|");
}

#[test]
fn a_file_is_held_against_the_header() {
    let sandbox = holding(&["r 0 a 1 9 4M * 0 0"]);
    sandbox.write("in.bed", "a\tNA\tNA\tx\na\t0\t8\n");
    sandbox.fails(
        "flagcount mosdepth -b in.bed o in.sam",
        1,
        "line 1 of the file of regions is on \"a\"",
    );
    sandbox.write("in.bed", "Panel\tNA\tNA\na\t0\t8\n");
    sandbox.output("flagcount mosdepth -b in.bed o in.sam");
    sandbox.write("in.bed", "a\t0\t8\na\t1000\t1007\n");
    let said = sandbox.run("flagcount mosdepth -b in.bed o in.sam").stderr;
    assert!(
        said.contains("7 bases of the regions lie beyond the end of their reference"),
        "{said}"
    );
    sandbox.write("in.intervals", "a\na:3+\n");
    sandbox.write("in.bed", "a\t0\t30\na\t2\t30\n");
    let [from_list, from_bed] = ["in.intervals", "in.bed"].map(|file| {
        sandbox.output(&format!("flagcount mosdepth -b {file} o in.sam"));
        compact(&sandbox, "regions.bed.gz")
    });
    assert_eq!(from_list, from_bed);
}
