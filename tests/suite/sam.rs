//! SAM, as people really save it.

use flagcount::Warning;

use crate::support::{
    bam::bgzf,
    counting::{assert_counts, assert_refused, count},
    oracle,
    records::{Record, header, sam, sam_lines},
    templates::templates,
    wrapping::{gzip, utf16},
};

/// `line` amid enough others to meet the indexed path as well as the piecewise one.
fn amid_others(line: &str) -> String {
    let others = Record::with_flag(0x4).to_sam().repeat(200);
    format!("{}{others}{line}\n{others}", header())
}

const LINE_AMID_OTHERS: usize = 209;

#[test]
fn every_way_of_saving_gives_the_clean_counts() {
    let records = templates(18, 200);
    let (text, lines) = (sam(&records), sam_lines(&records));
    let (front, back) = text.as_bytes().split_at(30_001);
    let without_tags: String =
        lines.lines().map(|line| format!("{}\r\n", line.split("\tXA:").next().unwrap())).collect();
    for bytes in [
        text.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.trim_end().into(),
        format!("\n{}\n", text.replace('\n', "\n \t\r\n\n")).into(),
        text.replace("7\n", "7\t\n").into(),
        text.replace("7\n", "7\t\r\n").into(),
        text.replace("7\n", "7\t\t\t\n").replace("\tXA:", "\t\tXA:").into(),
        text.replace("\tXI:", "\t\tXI:").replace('\n', "\r\n\r\n").into(),
        format!("\u{feff}{text}").into(),
        utf16(&text),
        utf16(&text)[2..].into(),
        utf16(&text).chunks(2).flat_map(|pair| [pair[1], pair[0]]).collect(),
        gzip(&utf16(&text)),
        [b"@CO\tcaf\xe9\n", text.as_bytes()].concat(),
        lines.clone().into(),
        without_tags.into(),
        format!("@HD\tVN:1.6\n{lines}").into(),
        format!("{}{lines}", header().replace('\t', " ")).into(),
        format!(
            "{}@SQ\tSN:chr1\n@PG\n@xx\tnew\n@CO {}\n{lines}",
            header(),
            "long ".repeat(300_000)
        )
        .into(),
        gzip(text.as_bytes()),
        [gzip(front), gzip(back)].concat(),
        bgzf(text.as_bytes().chunks(777)),
        [bgzf(front.chunks(777)), gzip(back)].concat(),
    ] {
        assert_counts(&bytes, &records);
    }
}

#[test]
fn log_lines_are_skipped_only_above_a_header() {
    let records = templates(19, 30);
    let log = "[M::load] index read\n\nINFO\t2026\tTool\tstarted\n{\"level\": 1}\n";
    let outcome = count(format!("{log}{}", sam(&records)).as_bytes()).unwrap();
    assert_eq!(
        (oracle::cells(&outcome.stats), outcome.warnings),
        (oracle::expected(&records), vec![Warning::SkippedLines(3)])
    );

    assert_refused(format!("{log}{}", sam_lines(&records)).as_bytes(), "line 1: not a SAM record");
    assert_refused(
        sam(&records).replacen("bob\nM1", "bobM1", 1).as_bytes(),
        "line 8: a record is joined",
    );
    // Skipping this line would lose chr1, and count its records as unmapped.
    assert_refused(
        format!("loading...{}", sam(&records).replace("@HD\tVN:1.6\n", "")).as_bytes(),
        "line 1",
    );
    assert_refused(
        sam(&records).replacen("\n@SQ\tSN:chr2", "@SQ\tSN:chr2", 1).as_bytes(),
        "line 2: an @SQ line is joined",
    );
}

#[test]
fn samtools_rules_for_references_and_numbers() {
    for (fields, flag, mate_elsewhere) in [
        ("0x63\tchr1\t1\t9\t4M\tchr1\t+1", 0x63, false),
        ("0143\tchr1\t1\t9\t4M\tone\t1", 0x63, false),
        ("99\t1\t123456789012\t009\t4M\tchr2\t1", 0x63, true),
        ("99\tchr1\t1\t9\t4M\t=\t0", 0x63, true),
        ("99\tchr1\t1\t9\t4M\t*\t1", 0x63, true),
        ("99\tchr1\t1\t9\t4M\tchrZ\t1", 0x63, true),
        ("99\tchr1\t00000\t9\t4M\t=\t1", 0x67, false),
        ("99\tchr1\t1\t9\t*\t=\t1", 0x67, false),
        ("99\t*\t1\t9\t4M\t=\t1", 0x67, false),
        ("99\tchrZ\t1\t9\t4M\t=\t1", 0x67, false),
    ] {
        let text = amid_others(&format!("r\t{fields}\t-5\tACGT\t*"))
            .replace("SN:chr1", "SN:chr1\tAN:1,one");
        let outcome = count(text.as_bytes()).unwrap();
        let expected =
            oracle::tally([(0x4, false, 0); 400].into_iter().chain([(flag, mate_elsewhere, 9)]));
        assert_eq!(oracle::cells(&outcome.stats), expected, "{fields}");
        assert_eq!(
            outcome.warnings,
            Vec::from_iter(
                fields.contains("chrZ").then(|| Warning::UnknownReference("chrZ".into()))
            )
        );
    }
}

#[test]
fn a_damaged_line_is_named_and_quoted() {
    let good = Record::with_flag(0).to_sam();
    let good = good.trim_end();
    let with_field = |index: usize, value: &str| {
        let mut fields: Vec<_> = good.split('\t').collect();
        fields[index] = value;
        fields.join("\t")
    };
    for (line, cause) in [
        (with_field(1, "65536"), "FLAG is not a number"),
        (with_field(1, "09"), "FLAG is not a number"),
        (with_field(3, "1e3"), "POS is not a number"),
        (with_field(3, "-1"), "POS is negative"),
        (with_field(7, "-20"), "PNEXT is negative"),
        (
            with_field(12, "NM=3"),
            r#"a field after QUAL is not a tag of the form XX:T:value: "NM=3""#,
        ),
        (
            with_field(12, "\t\tNM"),
            r#"a field after QUAL is not a tag of the form XX:T:value: "NM""#,
        ),
        (with_field(4, "256"), "MAPQ is not a number"),
        (with_field(5, "40"), "CIGAR is malformed"),
        (with_field(5, "39M"), "CIGAR and SEQ are of different lengths"),
        (with_field(7, ""), "PNEXT is not a number"),
        (with_field(8, "--1"), "TLEN is not a number"),
        (with_field(10, "FF"), "SEQ and QUAL are of different lengths"),
        (with_field(11, "XA:Z:\0\0\0"), "it has binary data in it"),
        (with_field(11, "A\t:x:y:"), "a field after QUAL is not a tag"),
        (good.repeat(2), "a field after QUAL is not a tag"),
        (good[..30].into(), "the record has fewer than 11 fields"),
        (good.replace('\t', " "), "its fields are separated by spaces, not tabs"),
        ("@SQ\tSN:late".into(), "a header line among the records"),
        (
            "\x1b[31mwarning".into(),
            r#"not a SAM record, which has 11 or more fields separated by tabs: "\x1b[31mwarning""#,
        ),
    ] {
        let text = amid_others(&line);
        assert_refused(text.as_bytes(), &format!("line {LINE_AMID_OTHERS}: {cause}"));
        let spaced = text.replace('\n', "\n \r\n");
        assert_refused(spaced.as_bytes(), &format!("line {}: {cause}", 2 * LINE_AMID_OTHERS - 1));
    }
}

#[test]
fn a_line_may_be_longer_than_any_buffer() {
    let long = Record {
        bases: 3 << 20,
        cigar: [(3, 'M'), (1, 'D')].repeat(1 << 20),
        ..Record::with_flag(0x10)
    };
    let records = [templates(20, 9), vec![long], templates(21, 9)].concat();
    assert_counts(sam(&records).as_bytes(), &records);
}

#[test]
fn other_things_are_named_for_what_they_are() {
    for (bytes, message) in [
        (&b""[..], "the input is empty"),
        (b"\r\n\n", "the input is empty"),
        (&gzip(b""), "the input is empty"),
        (b"BAI\x01\0\0\0\0", "a BAM index"),
        (&bgzf([&b"CSI\x01\x0e\0\0\0"[..]]), "an index (.csi)"),
        (&gzip(b"0\t1\t4000\t300\t100\t9000\n"), "a CRAM index"),
        (b"@r1\nACGT\n+\nIIII\n", "a FASTQ file"),
        (b">chr1\nACGT\n", "a FASTA file"),
        (&gzip(b"##fileformat=VCFv4.2\n#CHROM\n"), "a VCF file"),
        (b"\x28\xb5\x2f\xfd\0\0", "zstd -dc"),
        (br#"{"htsget": {"format": "BAM", "urls": [{"url": "x"}]}}"#, "an htsget ticket"),
        (br#"{"htsget": {"error": "NotFound"}}"#, "a server's error message in JSON"),
        (b"{\n\"error\": {\"code\": 403, \"message\": \"No access\"}}", r#"failed: "No access""#),
        (b"<?xml version=\"1.0\"?>\n<Error><Code>AccessDenied", "an HTML or XML page"),
        (b"<!DOCTYPE html>\n<title>404</title>", "an HTML or XML page"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary data"),
        (sam(&templates(22, 9)).replace('\n', "\r").as_bytes(), "lines end in CR alone"),
        (
            &(0..5).fold(header().into_bytes(), |bytes, _| gzip(&bytes)),
            "compressed several times over",
        ),
    ] {
        assert_refused(bytes, message);
    }
}

#[test]
fn a_last_line_that_is_faulty_and_has_no_end_is_called_cut_short() {
    let line = "r\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n";
    for length in 1..line.len() - 1 {
        let error = flagcount::count_reader([line, &line[..length]].concat().as_bytes())
            .unwrap_err()
            .to_string();
        assert!(
            error
                .starts_with("line 2: the file ends within this line, so it is probably cut short"),
            "{error}"
        );
    }
}
