//! `-O idxstats`, and `flagcount idxstats` with and without an index.

use noodles::{bam::bai, csi};

use crate::support::{
    bam,
    command::{SAMPLE_REPORT, Sandbox},
    cram::Writer,
    records::{REFERENCE_LENGTH, REFERENCES, Record, by_position, sam, sam_lines},
    templates::templates,
};

fn expected(records: &[Record]) -> String {
    let row = |(id, name, length)| {
        let placed = records.iter().filter(|record| record.reference == id);
        let (unmapped, mapped): (Vec<_>, Vec<_>) = placed.partition(|record| record.has(0x4));
        format!("{name}\t{length}\t{}\t{}\n", mapped.len(), unmapped.len())
    };
    let declared = (0..).zip(REFERENCES).map(|(id, name)| (id, name, REFERENCE_LENGTH));
    declared.chain([(-1, "*", 0)]).map(row).collect()
}

/// An index whose counts are not those of any BAM here, so that its use shows.
fn index<I>(references: usize, with_counts: bool) -> csi::binning_index::Index<I>
where
    I: csi::binning_index::index::reference_sequence::Index + Default,
{
    use csi::binning_index::index::{
        ReferenceSequence,
        reference_sequence::{Bin, Metadata},
    };
    let reference = |number: u64| {
        let metadata = Metadata::new(0.into(), 9.into(), 100 + number, number);
        let bins = [(4681, Bin::new(Vec::new()))].into_iter().collect();
        ReferenceSequence::new(bins, I::default(), with_counts.then_some(metadata))
    };
    let references = (0..references as u64).map(reference).collect();
    let builder = csi::binning_index::Index::builder().set_reference_sequences(references);
    builder.set_unplaced_unmapped_record_count(7).build()
}

const FROM_INDEX: &str = "chr1\t5000\t100\t0\nchr2\t5000\t101\t1\nchrM\t5000\t102\t2\n*\t0\t0\t7\n";

fn bai_bytes(references: usize, with_counts: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    bai::io::Writer::new(&mut bytes).write_index(&index(references, with_counts)).unwrap();
    bytes
}

fn csi_bytes() -> Vec<u8> {
    let mut bytes = Vec::new();
    csi::io::Writer::new(&mut bytes).write_index(&index(3, true)).unwrap();
    bytes
}

#[test]
fn sorted_or_not_in_every_format() {
    let (sandbox, unsorted) = (Sandbox::new(), templates(42, 900));
    let on_chr2 = vec![Record { reference: 1, ..Record::with_flag(0x700) }];
    for records in [by_position(unsorted.clone()), unsorted, on_chr2, Vec::new()] {
        for bytes in [bam::write(&records), Writer::default().write(&records), sam(&records).into()]
        {
            sandbox.write("in", bytes);
            for arguments in ["-O idxstats in", "idxstats -@ 3 in", "idxstats <in"] {
                assert_eq!(sandbox.output(&format!("flagcount {arguments}")), expected(&records));
            }
            let kept = Vec::from_iter(records.iter().filter(|it| !it.has(0x400)).cloned());
            assert_eq!(sandbox.output("flagcount -F DUP -O idxstats in"), expected(&kept));
        }
    }
}

#[test]
fn one_pass_writes_several_formats() {
    let sandbox = Sandbox::new();
    sandbox.output("cat sample.bam | flagcount -O json -O text,IDXSTATS,text --output-dir qc");
    assert_eq!(sandbox.list("qc"), ["stdin.flagstat", "stdin.idxstats"]);
    assert_eq!(sandbox.read("qc/stdin.flagstat"), SAMPLE_REPORT);
    assert_eq!(sandbox.read("qc/stdin.idxstats"), include_str!("../../testdata/sample.idxstats"));
    sandbox.fails("flagcount qc/stdin.idxstats", 1, "a table from idxstats");
}

#[test]
fn sums_match_references_by_name() {
    let (sandbox, records) = (Sandbox::new(), templates(43, 50));
    sandbox.write("a.cram", Writer::default().write(&records).repeat(2));
    let twice = expected(&[&records[..]; 2].concat());
    assert_eq!(sandbox.output("flagcount -O idxstats a.cram"), twice);
    let sam = |lines: &str, name| format!("{lines}r\t0\t{name}\t1\t0\t1M\t*\t0\t0\tA\t*\n");
    sandbox.write("1.sam", sam("@SQ\tSN:a\tLN:5\n@SQ\tSN:b\tLN:9000000000\n", "b"));
    sandbox.write("2.sam", sam("@SQ\tSN:b\tLN:9000000000\n@SQ\tSN:c\tLN:7\n", "b"));
    sandbox.write("3.sam", sam("@SQ\tSN:a\tLN:6\n", "a"));
    assert_eq!(
        sandbox.output("flagcount --sum -O idxstats 1.sam 2.sam"),
        "a\t5\t0\t0\nb\t9000000000\t2\t0\nc\t7\t0\t0\n*\t0\t0\t0\n"
    );
    sandbox.fails("flagcount --sum -O idxstats 1.sam 3.sam", 1, "the lengths 5 and 6");
}

#[test]
fn names_are_as_in_the_header_unless_they_could_do_harm() {
    let sandbox = Sandbox::new();
    sandbox.write("in.bam", bam::raw_header("", &["-a\\\"é", "b\t\x1b[2J", "-a\\\"é"]));
    let names = sandbox.output("flagcount -O idxstats in.bam | cut -f 1");
    assert_eq!(names, "-a\\\"é\nb\\t\\x1b[2J\n-a\\\"é\n*\n");
}

#[test]
fn what_idxstats_cannot_give_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("saved", SAMPLE_REPORT);
    sandbox.write("bare.sam", sam_lines(&[Record::with_flag(0)]));
    sandbox.write("no-length.sam", "@SQ\tSN:a\n");
    for (arguments, status, message) in [
        ("-O idxstats saved", 1, "holds no counts for idxstats"),
        ("idxstats bare.sam", 1, "no @SQ lines"),
        ("idxstats no-length.sam", 1, "line 1: an @SQ line has no length"),
        ("-O idxstats --by sample sample.bam", 2, "takes no --by"),
        ("idxstats sample.bam sample.bam", 2, "need --output-dir"),
        ("-O text,idxstats sample.bam", 2, "need --output-dir"),
        ("-O tsv,table --output-dir qc sample.bam", 2, "would both be"),
        ("idxstats --bits sample.bam", 2, "cannot show --bits"),
        ("idxstats -O json sample.bam", 2, "has one format"),
        ("-X sample.bam index", 2, "-X is for"),
        ("idxstats -X sample.bam", 2, "an index for each"),
    ] {
        sandbox.fails(&format!("flagcount {arguments}"), status, message);
    }
    assert_eq!(sandbox.output("mv sample.bam idxstats; flagcount idxstats"), SAMPLE_REPORT);
}

#[test]
fn an_index_answers_wherever_htslib_finds_it() {
    for (name, bytes, arguments) in [
        ("sample.bam.bai", bai_bytes(3, true), "sample.bam"),
        ("sample.bai", bai_bytes(3, true), "sample.bam"),
        ("sample.bam.csi", csi_bytes(), "sample.bam"),
        ("other", csi_bytes(), "-X sample.bam other"),
        ("other", bai_bytes(3, true), "'sample.bam##idx##other'"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(name, bytes);
        let script = format!("flagcount idxstats {arguments}");
        assert_eq!(sandbox.output(&script), FROM_INDEX);
        for option in ["--verify", "-q 1", "--assert total!=0"] {
            assert_ne!(sandbox.output(&format!("{script} {option}")), FROM_INDEX);
        }
        assert_ne!(sandbox.output("flagcount -O idxstats sample.bam"), FROM_INDEX);
        let ran = sandbox.run(&format!("touch -t 200101010000 {name}; {script}"));
        assert!(ran.stdout == FROM_INDEX && ran.stderr.contains("older than the file"), "{ran:?}");
        sandbox.fails(&format!("truncate -s -99 sample.bam; {script}"), 1, "cut short");
    }
}

#[cfg(feature = "remote")]
#[test]
fn a_url_finds_its_index() {
    use crate::support::{
        command::SAMPLE_BAM,
        http::lasting_response,
        server::{Reply, Server},
    };
    let server = Server::answering(|request| {
        Reply::Kept(match request.head.split(' ').nth(1).unwrap() {
            "/a.bam" => lasting_response(200, "", SAMPLE_BAM),
            "/a.bam.bai" => lasting_response(200, "", &bai_bytes(3, true)),
            _ => lasting_response(404, "", b""),
        })
    });
    let script = format!("flagcount idxstats http://{}/a.bam", server.address);
    assert_eq!(Sandbox::new().output(&script), FROM_INDEX);
}

#[test]
fn a_useless_index_is_passed_over_with_a_warning() {
    let (sandbox, sound) = (Sandbox::new(), bai_bytes(3, true));
    let counted = sandbox.output("flagcount idxstats sample.bam");
    let with = |offset: usize, bytes: &[u8]| {
        [&sound[..offset], bytes, &sound[offset + bytes.len()..]].concat()
    };
    let mut useless = vec![
        (bai_bytes(2, true), "it has 2 references, and the BAM has 3"),
        (bai_bytes(3, false), "it holds no counts"),
        (with(4, &[0xff; 4]), "cut short"),
        (with(8, &[0xff; 4]), "cut short"),
        (with(40, &[0xff; 4]), "past the end"),
        (with(48, &[0xff; 4]), "too large"),
        (
            bam::bgzf([&b"CSI\x01\x0e\0\0\0\x05\0\0\0\0\0\0\0\x03\0\0\0\xff\xff\xff\x7f"[..]]),
            "cut short",
        ),
        (csi_bytes()[..40].into(), ""),
    ];
    useless.extend((0..sound.len()).step_by(13).map(|length| (sound[..length].into(), "")));
    for (bytes, cause) in useless {
        sandbox.write("sample.bam.bai", bytes);
        let ran = sandbox.run("flagcount idxstats sample.bam");
        assert_eq!((ran.status, &ran.stdout), (0, &counted), "{cause}");
        assert!(
            ran.stderr.contains("counting the records") && ran.stderr.contains(cause),
            "{ran:?}"
        );
    }
}
