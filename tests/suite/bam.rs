//! BAM and BGZF.

use flagcount::{Counter, ErrorKind, Warning, internals::with_sizes};

use crate::support::{
    bam::{self, EOF_MARKER_BYTES, bgzf, raw, raw_cigar, raw_header, raw_record, raw_with},
    counting::{assert_counts, assert_refused, count},
    oracle,
    records::{REFERENCES, Record},
    templates::templates,
    wrapping::gzip,
};

#[test]
fn no_size_or_boundary_changes_the_result() {
    let records = templates(5, 120);
    let (raw, expected) = (raw(&records), oracle::expected(&records));
    for block_bytes in [1, 35, 36, 37, 180, 4001, 65_000] {
        let file = bgzf(raw.chunks(block_bytes));
        for (threads, chunk_bytes, batch_records) in
            [(1, 1, 1), (2, 17, 31), (5, 100, 32), (3, 1000, 33), (8, 1 << 20, 1 << 20)]
        {
            let counter = with_sizes(
                Counter::new().threads(threads),
                chunk_bytes.max(file.len() / 5000),
                batch_records,
            );
            let stats = counter.count_reader(&file[..]).unwrap().stats;
            assert_eq!(oracle::cells(&stats), expected, "{block_bytes}, {threads}, {chunk_bytes}");
        }
    }
}

#[test]
fn records_inside_a_tag_are_not_counted() {
    let decoys: Vec<_> = (0..60).flat_map(|_| raw_record(&Record::with_flag(0x400), b"")).collect();
    let tag = [b"XDBC", &(decoys.len() as u32).to_le_bytes()[..], &decoys].concat();
    let records = templates(6, 10);
    let raw =
        raw_with(&records.iter().flat_map(|record| raw_record(record, &tag)).collect::<Vec<_>>());
    assert_counts(&raw, &records);
    assert_counts(&bgzf(raw.chunks(700)), &records);
}

#[test]
fn a_record_may_span_more_than_a_worker_will_search() {
    let long = Record { bases: 5 << 20, cigar: vec![(5 << 20, 'M')], ..Record::with_flag(0) };
    let records = [templates(7, 500), vec![long], templates(8, 500)].concat();
    assert_counts(&bgzf([&raw(&records)[..]]), &records);
}

#[test]
fn any_wrapping_that_samtools_takes() {
    let records = templates(9, 600);
    let raw = raw(&records);
    let (front, back) = raw.split_at(raw.len() / 2);
    for file in [
        raw.clone(),
        gzip(&raw),
        gzip(&bam::write(&records)),
        [bgzf([front]), bgzf([back])].concat(),
        [bgzf(front.chunks(900)), gzip(back)].concat(),
        [gzip(front), bgzf([back])].concat(),
    ] {
        assert_counts(&file, &records);
    }
    assert_counts(&bam::write(&[]), &[]);
}

#[test]
fn the_text_of_the_header_is_not_judged() {
    let record = Record { reference: 2, ..Record::with_flag(0) };
    for text in
        ["", "@SQ\tSN:other\tLN:1\n", "@RG\tID:a\n@RG\tID:a\tSM:\n\0\0\0", "no header at all"]
    {
        assert_counts(
            &[raw_header(text, &["a", "a", "b"]), raw_record(&record, b"")].concat(),
            std::slice::from_ref(&record),
        );
    }
}

/// A record of 40 bases whose real CIGAR, in the CG tag, covers `covered`.
pub fn with_long_cigar(covered: u32) -> Vec<u8> {
    let record = Record { cigar: vec![(40, 'S'), (45, 'N')], ..Record::with_flag(0) };
    raw_record(
        &record,
        &[b"CGBI\x03\0\0\0", &raw_cigar(&[(10, 'M'), (5, 'D'), (covered - 10, 'M')])[..]].concat(),
    )
}

#[test]
fn the_cigar_in_the_cg_tag_is_the_one_checked() {
    for block_bytes in [3, 60_000] {
        let file =
            |covered| bgzf(raw_with(&with_long_cigar(covered).repeat(9)).chunks(block_bytes));
        assert_counts(&file(40), &vec![Record::with_flag(0); 9]);
        assert_refused(&file(41), "record 1: its CIGAR covers 41 bases but its sequence has 40");
    }
}

#[test]
fn each_of_samtools_checks_names_the_record() {
    let good = Record::with_flag(0);
    let patched = |offset: usize, bytes: &[u8]| {
        let mut record = raw_record(&good, b"");
        record[offset..offset + bytes.len()].copy_from_slice(bytes);
        record
    };
    let many_operations = Record { cigar: vec![(1, 'M'); 41], ..good.clone() };
    for (bad, cause) in [
        (patched(0, &[31, 0]), "its size is 31 bytes but its fields need 101"),
        (patched(0, &[0xff; 4]), "the record is over the limit"),
        (patched(20, &[0xff; 4]), "its size is"),
        (patched(4, &[3]), "reference id 3 is not among the 3 in the header"),
        (patched(24, &(-2i32).to_le_bytes()), "mate reference id -2"),
        (patched(12, &[0]), "its name has length 0"),
        (raw_record(&many_operations, b""), "its CIGAR covers 41 bases"),
        (raw(&[]), "a second BAM header"),
    ] {
        let many = raw_record(&good, b"").repeat(700);
        assert_refused(
            &bgzf(raw_with(&[&many[..], &bad, &many].concat()).chunks(999)),
            &format!("record 701: {cause}"),
        );
    }
    let unmapped = [Record { flag: 0x4, ..many_operations }];
    assert_counts(&raw(&unmapped), &unmapped);
}

#[test]
fn a_damaged_block_is_named_by_its_offset() {
    let raw = raw(&templates(10, 300));
    let offset = bgzf(raw[..20_000].chunks(1000)).len() - EOF_MARKER_BYTES;
    let end = bgzf(raw[..21_000].chunks(1000)).len() - EOF_MARKER_BYTES;
    for (place, cause) in [
        (offset, "it does not start with the gzip magic"),
        (end - 8, "its CRC32"),
        (end - 4, "it holds 1000 bytes but claims"),
    ] {
        let mut file = bgzf(raw.chunks(1000));
        file[place] ^= 1;
        assert_refused(&file, &format!("BGZF block at byte {offset}: {cause}"));
    }
    assert_refused(
        &bgzf(raw.chunks(1000))[..offset + 5],
        &format!("BGZF block at byte {offset}: the file ends here"),
    );
}

#[test]
fn a_header_that_claims_too_much_is_refused_at_once() {
    let header = raw_header("", &REFERENCES);
    for (offset, cause) in [
        (4, "the header is over the limit"),
        (8, "the header is over the limit"),
        (12, "a name or number is over the limit"),
    ] {
        let mut header = header.clone();
        header[offset..offset + 4].copy_from_slice(&i32::MAX.to_le_bytes());
        assert_refused(&header, cause);
        assert_eq!(count(&header).unwrap_err().kind(), ErrorKind::Unsupported);
    }
}

#[test]
fn a_missing_eof_marker_warns_unless_verifying() {
    for templates in [templates(11, 1), templates(11, 500)] {
        let file = bam::write(&templates);
        let cut = &file[..file.len() - EOF_MARKER_BYTES];
        let outcome = count(cut).unwrap();
        assert_eq!(
            (oracle::cells(&outcome.stats), outcome.warnings),
            (oracle::expected(&templates), vec![Warning::MissingEofMarker])
        );
        assert_eq!(
            Counter::new().verify(true).count_reader(cut).unwrap_err().kind(),
            ErrorKind::Damaged
        );
    }
}

#[test]
fn blocks_with_further_subfields_are_bgzf() {
    let records = templates(38, 200);
    let long = [b"LL\x00\x04", &[7; 1024][..]].concat();
    for (before, after) in [(&b"XY\x03\0BC\x02"[..], &b""[..]), (b"", b"ZZ\0\0"), (&long, &long)] {
        let block = |data: &[u8]| {
            let plain = bgzf([data]);
            let body =
                &plain[18..18 + usize::from(u16::from_le_bytes([plain[16], plain[17]])) - 17];
            let extra = before.len() + 6 + after.len();
            let [extra, size] = [extra, 11 + extra + body.len()].map(|n| (n as u16).to_le_bytes());
            [&plain[..10], &extra, before, b"BC\x02\0", &size, after, body].concat()
        };
        let cut: Vec<_> = raw(&records).chunks(3000).flat_map(block).collect();
        assert_counts(&[cut.clone(), block(b"")].concat(), &records);
        assert_eq!(count(&cut).unwrap().warnings, [Warning::MissingEofMarker]);
        assert!(Counter::new().verify(true).count_reader(&cut[..]).is_err());
        assert_refused(&[&cut[..], &block(b"")[..19]].concat(), "cut short");
    }
}
