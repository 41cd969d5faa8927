//! Cuts, flipped bits and failing readers: each gives an error or the right counts.

use std::{
    fs::File,
    io::{self, Read},
    process::Stdio,
};

use flagcount::{Counter, ErrorKind, Warning, internals::with_sizes};

use crate::support::{
    bam::{self, EOF_MARKER_BYTES, bgzf},
    command::Sandbox,
    cram::{Writer, codes::Method},
    dice::Dice,
    oracle,
    records::{Record, header, sam},
    templates::templates,
    wrapping::gzip,
};

struct Case {
    name: &'static str,
    bytes: Vec<u8>,
    /// Where a cut leaves whole records in whole blocks or containers, and so cannot be seen.
    boundaries: Vec<usize>,
}

fn records() -> Vec<Record> {
    templates(23, 12)
}

fn counter() -> Counter {
    with_sizes(Counter::new().threads(2), 400, 5)
}

/// Without this control, a reader that refused everything would pass.
#[track_caller]
fn assert_intact(bytes: &[u8]) {
    let outcome = counter().count_reader(bytes).unwrap();
    assert_eq!(
        (oracle::cells(&outcome.stats), outcome.warnings),
        (oracle::expected(&records()), vec![])
    );
}

fn ends(start: usize, lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    lengths.fold(vec![start], |ends, length| [&ends[..], &[ends[ends.len() - 1] + length]].concat())
}

fn checksummed_files() -> Vec<Case> {
    let records = records();
    // `whole` are the lengths of the data at which a cut leaves whole records.
    let blocked = |name, pieces: Vec<Vec<u8>>, whole: &[usize]| {
        let stored =
            ends(0, pieces.iter().map(|piece| bgzf([&piece[..]]).len() - EOF_MARKER_BYTES));
        let both = stored.into_iter().zip(ends(0, pieces.iter().map(Vec::len)));
        let boundaries =
            both.filter(|(_, data)| whole.contains(data)).map(|(end, _)| end).collect();
        Case { name, bytes: bgzf(pieces.iter().map(Vec::as_slice)), boundaries }
    };
    let in_bam = Vec::from_iter((0..=records.len()).map(|count| bam::raw(&records[..count]).len()));
    let in_sam = Vec::from_iter((0..=records.len()).map(|count| sam(&records[..count]).len()));
    let cram = |name, writer: Writer| {
        let first = writer.write(&[]).len() - writer.eof_marker().len();
        Case {
            name,
            bytes: writer.write(&records),
            boundaries: ends(first, writer.containers(&records).iter().map(Vec::len)),
        }
    };
    let whole_records = records
        .chunks(4)
        .map(|records| records.iter().flat_map(|record| bam::raw_record(record, b"")).collect());
    let writer = Writer { slice_records: 6, ..Writer::default() };
    vec![
        blocked("BAM", [bam::raw(&[])].into_iter().chain(whole_records).collect(), &in_bam),
        blocked(
            "BAM with split records",
            bam::raw(&records).chunks(500).map(Vec::from).collect(),
            &in_bam,
        ),
        blocked(
            "SAM in BGZF",
            sam(&records).as_bytes().chunks(in_sam[4]).map(Vec::from).collect(),
            &in_sam,
        ),
        Case { name: "SAM in gzip", bytes: gzip(sam(&records).as_bytes()), boundaries: Vec::new() },
        cram("CRAM in columns", writer),
        cram("CRAM in the core", Writer { layout: |_| Method::Huffman, ..writer }),
    ]
}

#[test]
fn a_cut_is_an_error_or_on_a_boundary_a_warning() {
    let (counter, records) = (counter(), records());
    let prefixes: Vec<_> =
        (0..=records.len()).map(|count| oracle::expected(&records[..count])).collect();
    for Case { name, bytes, boundaries } in checksummed_files() {
        assert_intact(&bytes);
        for length in 0..bytes.len() {
            let result = counter.count_reader(&bytes[..length]);
            assert!(result.is_ok() || !boundaries.contains(&length), "{name} cut at {length}");
            if let Ok(outcome) = result {
                assert!(boundaries.contains(&length), "{name} cut at {length}");
                assert_eq!(outcome.warnings, [Warning::MissingEofMarker], "{name} cut at {length}");
                assert!(
                    prefixes.contains(&oracle::cells(&outcome.stats)),
                    "{name} cut at {length}"
                );
            }
        }
    }
}

#[test]
fn a_flipped_bit_is_an_error_or_harmless() {
    let (counter, expected, mut dice) = (counter(), oracle::expected(&records()), Dice::new(24));
    for Case { name, bytes, .. } in checksummed_files() {
        assert_intact(&bytes);
        for place in 0..bytes.len() {
            let mut bytes = bytes.clone();
            bytes[place] ^= 1 << dice.below(8);
            if let Ok(outcome) = counter.count_reader(&bytes[..]) {
                assert_eq!(oracle::cells(&outcome.stats), expected, "{name} flipped at {place}");
            }
        }
    }
}

#[test]
fn plain_sam_cut_in_a_mandatory_field_is_an_error() {
    let (counter, records) = (counter(), records());
    let text = sam(&records);
    for length in header().len()..text.len() {
        let (whole, last) = text[..length].rsplit_once('\n').unwrap();
        let has_all_fields =
            last.split('\t').nth(10).is_some_and(|qualities| qualities.len() == 40);
        let result = counter.count_reader(&text.as_bytes()[..length]);
        let is_between_tags = has_all_fields && text[length..].starts_with(['\t', '\n']);
        assert!(result.is_ok() || !(last.is_empty() || is_between_tags), "cut at {length}");
        if let Ok(outcome) = result {
            assert!(last.is_empty() || has_all_fields, "cut at {length}");
            let count =
                whole.lines().count() - header().lines().count() + usize::from(has_all_fields);
            assert_eq!(oracle::cells(&outcome.stats), oracle::expected(&records[..count]));
        }
    }
}

/// With no checksum, a flip may change a FLAG. It must still not change the number of records.
#[test]
fn without_checksums_a_flip_loses_no_record() {
    let (counter, records, mut dice) = (counter(), records(), Dice::new(25));
    let cram_2 = |layout| {
        Writer { version: [2, 1], layout, compressed: false, slice_records: 6, ..Writer::default() }
            .write(&records)
    };
    for bytes in [
        sam(&records).into_bytes(),
        cram_2(crate::cram::LAYOUTS[0]),
        cram_2(crate::cram::LAYOUTS[2]),
    ] {
        assert_intact(&bytes);
        for place in 0..bytes.len() {
            let mut bytes = bytes.clone();
            bytes[place] ^= 1 << dice.below(8);
            if let Ok(outcome) = counter.count_reader(&bytes[..]) {
                let total = flagcount::Row::Total;
                assert_eq!(
                    outcome.stats.passed(total) + outcome.stats.failed(total),
                    records.len() as u64,
                    "flipped at {place}"
                );
            }
        }
    }
}

/// Gives a few bytes at a time, is often interrupted, and fails for good at `fails_at`.
struct Flaky<'a> {
    rest: &'a [u8],
    fails_at: usize,
    dice: Dice,
}

impl Read for Flaky<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let most = self.dice.below(40).min(out.len());
        if self.fails_at == 0 {
            return Err(io::ErrorKind::ConnectionReset.into());
        }
        if most == 0 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let count = self.rest.read(&mut out[..most.min(self.fails_at)])?;
        self.fails_at -= count;
        Ok(count)
    }
}

#[test]
fn short_interrupted_and_failing_reads() {
    let (counter, records) = (with_sizes(Counter::new().threads(4), 400, 5), templates(26, 300));
    let text = sam(&records);
    for bytes in [
        bam::write(&records),
        Writer::default().write(&records),
        gzip(text.as_bytes()),
        crate::support::wrapping::utf16(&text),
        text.into(),
    ] {
        let count =
            |fails_at| counter.count_reader(Flaky { rest: &bytes, fails_at, dice: Dice::new(27) });
        assert_eq!(oracle::cells(&count(usize::MAX).unwrap().stats), oracle::expected(&records));
        for fails_at in (0..=20).map(|step| step * bytes.len() / 20) {
            assert_eq!(
                count(fails_at).unwrap_err().kind(),
                ErrorKind::Io(io::ErrorKind::ConnectionReset),
                "at {fails_at}"
            );
        }
    }
}

#[test]
fn a_file_that_shrinks_while_it_is_read_is_an_error() {
    // Back-pressure on --tee holds the reader still while the file is cut at a line's end.
    let (sandbox, line) = (Sandbox::new(), Record::with_flag(0).to_sam());
    sandbox.write("big.sam", line.repeat(100_000));
    let mut command = sandbox.command("flagcount --tee -o report big.sam");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    File::options()
        .write(true)
        .open(sandbox.path("big.sam"))
        .unwrap()
        .set_len(50_000 * line.len() as u64)
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("the file shrank while it was being read")
    );
    assert!(!sandbox.path("report").exists());
}
