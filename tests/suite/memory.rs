//! Memory stays within its bound, whatever a small file expands to.

#![cfg(target_os = "linux")]

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::Stdio,
};

use crate::support::{
    bam::{self, EOF_MARKER_BYTES, bgzf},
    command::{Sandbox, skips_under_emulation},
    cram::{Slice, Writer, codes::Method},
    records::{Record, header},
    wrapping::gzip,
};

const MEGABYTE: usize = 1 << 20;

/// The first line printed by a two-thread run that may allocate only so much.
fn first_line_within(megabytes: usize, bytes: &[u8], options: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("input", bytes);
    // An emulator needs far more for itself.
    let limit = if skips_under_emulation("the limit on memory") {
        "unlimited".into()
    } else {
        (megabytes << 10).to_string()
    };
    let ran = sandbox.run(&format!("ulimit -d {limit}; flagcount -@ 1 {options} input"));
    assert!(ran.status <= 1, "{ran:?}");
    (ran.stdout + &ran.stderr).lines().next().unwrap().into()
}

/// BGZF of `start`, then 200 MB of `filler`, then `end`.
fn bomb(start: &[u8], filler: &[u8], end: &[u8]) -> Vec<u8> {
    let megabyte = bgzf([&filler.repeat(MEGABYTE / filler.len())[..]]);
    [bgzf([start]), megabyte[..megabyte.len() - EOF_MARKER_BYTES].repeat(200), bgzf([end])].concat()
}

#[test]
fn a_huge_bam_record() {
    let mut record = bam::raw_record(&Record::with_flag(0), b"");
    let end = b"\0RGZlane1\0";
    let size = record.len() - 4 + 3 + 200 * MEGABYTE + end.len();
    record[..4].copy_from_slice(&(size as u32).to_le_bytes());
    let file = bomb(&bam::raw_with(&[&record[..], b"XZZ"].concat()), b"x", end);
    assert!(
        first_line_within(32, &file, "--by read-group -O jsonl")
            .contains(r#""group":"lane1","passed":{"total":1,"#)
    );
}

#[test]
fn a_huge_sam_line_or_header() {
    let start = format!("{}r\t4\t*\t0\t0\t*\t*\t0\t0\t", header());
    assert!(
        first_line_within(32, &bomb(start.as_bytes(), b"A", b"\t*\n"), "")
            .starts_with("1 + 0 in total")
    );
    assert!(first_line_within(32, &bomb(b"@CO\t", b"x", b"\n"), "").starts_with("0 + 0 in total"));
    assert!(
        first_line_within(32, &bomb(header().as_bytes(), b"x", b""), "").contains("over the limit")
    );
    assert!(
        first_line_within(32, &gzip(&b"x".repeat(100 * MEGABYTE)), "").contains("not a SAM record")
    );
}

#[test]
fn a_million_records_from_a_few_kilobytes() {
    let record =
        bam::raw_record(&Record { bases: 20, cigar: Vec::new(), ..Record::with_flag(0x4) }, b"");
    let expected = 200 * (MEGABYTE / record.len());
    assert!(
        first_line_within(32, &bomb(&bam::raw(&[]), &record, b""), "")
            .starts_with(&format!("{expected} + 0"))
    );
}

#[test]
fn cram_slices_of_constant_records() {
    let writer = Writer { layout: |_| Method::Huffman, ..Writer::default() };
    for (records, megabytes, options) in [(250_000, 48, ""), (1 << 22, 256, "-@ 5")] {
        let container =
            writer.container(&[Slice { records, ..writer.slice(0, &[Record::with_flag(0)]) }]);
        let first_line = first_line_within(megabytes, &writer.file(&container.repeat(9)), options);
        assert!(first_line.starts_with(&format!("{} + 0", 9 * records)));
    }
}

/// The reader takes each of these containers and puts it back several times.
#[test]
fn many_small_cram_containers_with_stale_lengths() {
    for (version, length_error) in
        [([2, 1], -1), ([2, 1], 1 << 30), ([3, 0], 300), ([3, 0], 1 << 30)]
    {
        let writer = Writer { version, length_error, ..Writer::default() };
        let container = writer.container(&[writer.slice(0, &[Record::with_flag(0)])]);
        let first_line = first_line_within(48, &writer.file(&container.repeat(500)), "");
        assert!(first_line.starts_with("500 + 0"), "{first_line}");
    }
}

#[test]
fn a_million_contigs_by_reference() {
    let names: Vec<_> = (0..1_000_000).map(|index| format!("contig{index}")).collect();
    let record = Record { reference: 999_999, ..Record::with_flag(0) };
    let bam = [bam::raw_header("", &names), bam::raw_record(&record, b"")].concat();
    let sam = names.iter().map(|name| format!("@SQ\tSN:{name}\tLN:9\n")).collect::<String>()
        + "r\t0\tcontig999999\t1\t0\t1M\t*\t0\t0\tA\t*\n";
    for file in [bam, sam.into()] {
        assert!(
            first_line_within(64, &file, "--by reference -O jsonl")
                .contains(r#""group":"contig999999""#)
        );
    }
}

#[test]
fn scattered_groups_are_not_kept_once_for_each_job() {
    let names: Vec<_> = (0..20_000).map(|index| format!("c{index}")).collect();
    let record = |reference| Record { reference, bases: 0, ..Record::with_flag(0) };
    let round = Vec::from_iter((0..20_000).flat_map(|id| bam::raw_record(&record(id), b"")));
    let round = bgzf([&round[..]]);
    let rounds = round[..round.len() - EOF_MARKER_BYTES].repeat(100);
    let file = [bgzf([&bam::raw_header("", &names)[..]]), rounds, bgzf([])].concat();
    // `ulimit -d` would leave room for fewer threads, so the peak is read while the process waits.
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("exec $BINARY -@ 11 --by reference -O jsonl");
    if skips_under_emulation("the whole test") {
        return;
    }
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&file).unwrap();
    let (mut report, mut first_line) =
        (BufReader::new(child.stdout.take().unwrap()), String::new());
    report.read_line(&mut first_line).unwrap();
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let field = |name| -> usize {
        status.split(name).nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
    };
    drop(report);
    assert!(child.wait().unwrap().success());
    assert_eq!(field("Threads:"), 12);
    assert!(field("VmHWM:") < 96 << 10, "{status}");
    assert!(first_line.contains(r#""group":"c0","passed":{"total":100,"#), "{first_line}");
}

#[test]
fn a_huge_cram_header() {
    let more_header_lines = "@SQ\tSN:contig\tLN:9\n".repeat(3_000_000).leak();
    let writer = Writer { more_header_lines, compressed: false, ..Writer::default() };
    let first_line = first_line_within(32, &writer.write(&[Record::with_flag(0)]), "");
    assert!(first_line.starts_with("1 + 0"), "{first_line}");
}
