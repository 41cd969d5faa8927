//! Damage, inputs beyond the limits, and memory.

use flagcount::Counter;

use super::{
    holding,
    reads::{Read, raw_bam, reads, sam},
    summary_number,
};
use crate::support::{
    bam::{EOF_MARKER_BYTES, bgzf, raw_record, raw_with},
    command::{Sandbox, skips_under_emulation},
    records::Record,
};

#[test]
fn a_record_that_cannot_be_counted_is_named() {
    for (line, message) in [
        ("a 0 chr1 1 9 20000000H1M * 0 0 A !", "the read with its clips"),
        ("a 0 chr1 9223372036854775807 9 1M * 0 0 A !", "POS is too large"),
        ("a 0 chr1 1 9 2M * 0 0 AA é", "no quality"),
        ("a 0 chr1 1 9 1M * 0 0 A ! NM:i:one", "its tag NM is not of its type"),
    ] {
        let said =
            holding(&["a 4 * 0 0 * * 0 0 A !", line]).fails("flagcount stats in.sam", 1, message);
        assert!(said.contains("in.sam: line 10: "), "{said}");
    }
    let sandbox = Sandbox::new();
    let records = [&b""[..], b"XY?"].map(|tags| raw_record(&Record::with_flag(0), tags));
    sandbox.write("in.bam", raw_with(&records.concat()));
    sandbox.fails("flagcount stats in.bam", 1, "record 2: a tag has the unknown type");
    sandbox.write("bare.sam", "a\t0\tchr1\t1\t9\t1M\t*\t0\t0\tA\t!\n");
    sandbox.fails("flagcount stats bare.sam", 1, "needs the header's @SQ lines");
}

#[test]
fn any_changed_byte_gives_one_outcome_whatever_the_threads() {
    let reads = reads(8, 3, 3);
    for file in [raw_bam(&reads), sam(&reads).into_bytes()] {
        let outcome = |bytes: &[u8], threads| {
            let counter = flagcount::internals::with_sizes(Counter::new().threads(threads), 101, 2);
            let outcome = counter.read_stats(true).count_reader(bytes);
            outcome.map(|it| format!("{:?}", it.read_stats)).map_err(|error| error.to_string())
        };
        assert!(outcome(&file, 1).is_ok());
        let mut refusals = 0;
        for (place, change) in
            (raw_bam(&[]).len()..file.len()).zip([1, 0x10, 0x80].into_iter().cycle())
        {
            let mut damaged = file.clone();
            damaged[place] ^= change;
            let plain = outcome(&damaged, 1);
            assert_eq!(outcome(&damaged, 2), plain, "byte {place}");
            refusals += usize::from(plain.is_err());
        }
        assert!(refusals > 20);
    }
}

#[test]
fn too_many_parts_are_refused_before_any_is_written() {
    let lines = Vec::from_iter((0..1001).map(|it| format!("a 4 * 0 0 * * 0 0 A ! XX:i:{it}")));
    let sandbox = holding(&Vec::from_iter(lines.iter().map(String::as_str)));
    sandbox.fails("flagcount stats -S XX in.sam", 1, "more than 1000 values");
    assert_eq!(sandbox.list("."), ["in.sam", "sample.bam"]);
}

/// The summary of `copies` of `read`, from a run that may allocate only so much.
#[cfg(target_os = "linux")]
fn summary_within(megabytes: usize, read: &Read, copies: usize, options: &str) -> String {
    let (sandbox, record) = (Sandbox::new(), read.to_bam());
    let at_once = (1_000_000 / record.len()).max(1);
    let blocks = bgzf(record.repeat(at_once).chunks(60_000));
    let blocks = blocks[..blocks.len() - EOF_MARKER_BYTES].repeat(copies / at_once);
    let last = record.repeat(copies % at_once);
    let [header, rest] = [raw_bam(&[]), last].map(|bytes| bgzf(bytes.chunks(60_000)));
    sandbox.write("in.bam", [header, blocks, rest].concat());
    let limit = match skips_under_emulation("the limit on memory") {
        true => "unlimited".into(),
        false => (megabytes << 10).to_string(),
    };
    sandbox.output(&format!("ulimit -d {limit}; flagcount stats -@ 1 {options} in.bam | grep ^SN"))
}

#[cfg(target_os = "linux")]
#[test]
fn memory_grows_neither_with_the_reads_nor_with_their_introns() {
    let core =
        Record { cigar: vec![(20, 'M'), (250_000_000, 'N'), (20, 'M')], ..Record::with_flag(0) };
    let read = Read { core, sequence: vec![b'A'; 40], qualities: None, edits: None, barcode: None };
    assert_eq!(summary_number(&summary_within(48, &read, 1_000_000, ""), "sequences"), "1000000");
}

#[cfg(target_os = "linux")]
#[test]
fn the_summary_of_megabase_reads_needs_no_table_by_cycle() {
    const BASES: usize = 1_000_000;
    let core = Record { cigar: vec![(BASES as u32, 'M')], bases: BASES, ..Record::with_flag(0) };
    let qualities = Some((0..BASES).map(|place| (place % 90) as u8).collect());
    let read = Read { core, sequence: vec![b'A'; BASES], qualities, edits: None, barcode: None };
    assert_eq!(
        summary_number(&summary_within(64, &read, 30, "--sections SN"), "total length"),
        "30000000"
    );
}

#[test]
fn a_record_that_claims_a_gigabyte_is_refused_at_its_start() {
    let (sandbox, mut record) = (Sandbox::new(), raw_record(&Record::with_flag(0), b""));
    record[..4].copy_from_slice(&1_000_000_000u32.to_le_bytes());
    sandbox.write("in.bam", raw_with(&record));
    sandbox.fails("flagcount stats in.bam", 1, "over the limit");
}
