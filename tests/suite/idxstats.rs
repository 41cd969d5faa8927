//! `-O idxstats`, and `flagcount idxstats` with and without an index.

use noodles::{bam::bai, bgzf::VirtualPosition, csi};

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

/// Where the placed records of a BAM end, and how many unplaced ones follow.
fn tail_of(bam: &[u8]) -> (VirtualPosition, u64) {
    let mut reader = noodles::bam::io::Reader::new(bam);
    reader.read_header().unwrap();
    let (mut record, mut tail) = Default::default();
    while reader.read_record(&mut record).unwrap() > 0 {
        let (end, unplaced): (VirtualPosition, u64) = tail;
        tail = match record.reference_sequence_id() {
            Some(_) => (reader.get_ref().virtual_position(), 0),
            None => (end, unplaced + 1),
        };
    }
    tail
}

fn sorted_bam(placed: usize, unplaced: usize) -> Vec<u8> {
    let nowhere = Record { reference: -1, mate_reference: -1, ..Record::with_flag(0x4) };
    bam::write(&[vec![Record::with_flag(0); placed], vec![nowhere; unplaced]].concat())
}

/// An index that fits `bam`. Its counts for the references are not true, so that its use shows.
fn index<I>(bam: &[u8], references: usize, with_counts: bool) -> csi::binning_index::Index<I>
where
    I: csi::binning_index::index::reference_sequence::Index + Default,
{
    use csi::binning_index::index::{
        ReferenceSequence,
        reference_sequence::{Bin, Metadata},
    };
    let (end, unplaced) = tail_of(bam);
    let reference = |number: u64| {
        let is_used = end != VirtualPosition::MIN;
        let metadata = Metadata::new(0.into(), end, 100 + number, number);
        let bins = is_used.then(|| (4681, Bin::new(Vec::new()))).into_iter().collect();
        ReferenceSequence::new(bins, I::default(), (is_used && with_counts).then_some(metadata))
    };
    let references = (0..references as u64).map(reference).collect();
    let builder = csi::binning_index::Index::builder().set_reference_sequences(references);
    builder.set_unplaced_unmapped_record_count(unplaced).build()
}

const FROM_INDEX: &str = "chr1\t5000\t100\t0\nchr2\t5000\t101\t1\nchrM\t5000\t102\t2\n*\t0\t0\t7\n";

/// The BAM that [`FROM_INDEX`] is about.
fn indexed_bam() -> Vec<u8> {
    sorted_bam(90, 7)
}

fn bai_of(bam: &[u8], references: usize, with_counts: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    bai::io::Writer::new(&mut bytes).write_index(&index(bam, references, with_counts)).unwrap();
    bytes
}

fn bai_bytes(references: usize, with_counts: bool) -> Vec<u8> {
    bai_of(&indexed_bam(), references, with_counts)
}

fn csi_bytes() -> Vec<u8> {
    let mut bytes = Vec::new();
    csi::io::Writer::new(&mut bytes).write_index(&index(&indexed_bam(), 3, true)).unwrap();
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
        sandbox.write("sample.bam", indexed_bam());
        sandbox.write(name, bytes);
        let script = format!("flagcount idxstats {arguments}");
        assert_eq!(sandbox.output(&script), FROM_INDEX);
        for option in ["--verify", "-q 1", "--assert total!=0"] {
            assert_ne!(sandbox.output(&format!("{script} {option}")), FROM_INDEX);
        }
        assert_ne!(sandbox.output("flagcount -O idxstats sample.bam"), FROM_INDEX);
        // An index that is only a moment older gets no warning, even if a new second began in between.
        let touch = format!(
            "touch -d 2020-01-01T00:00:00.9 {name}; touch -d 2020-01-01T00:00:01.1 sample.bam"
        );
        assert_eq!(sandbox.output(&format!("{touch}; {script}")), FROM_INDEX);
        let ran = sandbox.run(&format!("touch -t 200101010000 {name}; {script}"));
        assert!(ran.stdout == FROM_INDEX && ran.stderr.contains("older than the file"), "{ran:?}");
        sandbox.fails(&format!("truncate -s -99 sample.bam; {script}"), 1, "cut short");
    }
}

#[test]
fn a_download_that_ends_in_zeros_is_not_answered_from_its_index() {
    let (sandbox, whole) = (Sandbox::new(), indexed_bam());
    sandbox.write("in.bam.bai", bai_bytes(3, true));
    for zeros in [10, 28, 29, whole.len() / 4] {
        sandbox.write("in.bam", [&whole[..whole.len() - zeros], &vec![0; zeros]].concat());
        sandbox.fails("flagcount idxstats in.bam", 1, "BGZF block at byte");
    }
}

#[test]
fn the_index_of_an_earlier_bam_is_not_trusted() {
    let sandbox = Sandbox::new();
    // Tails of 45,000 records are only sampled.
    for ((placed, unplaced), later, cause) in [
        ((10, 0), (900, 0), "the BAM goes on"),
        ((10, 0), (11, 0), "the BAM goes on"),
        ((10, 0), (10, 1), "the BAM goes on"),
        ((10, 5), (15, 0), "the BAM goes on"),
        ((10, 5), (10, 4), "it has 5 unplaced records, and the BAM has 4"),
        ((0, 0), (1, 0), "the BAM goes on"),
        ((0, 5), (0, 900), "it has 5 unplaced records, and the BAM has 900"),
        ((10, 90_000), (10, 45_000), "seems to have about"),
        ((0, 45_000), (0, 90_000), "seems to have about"),
    ] {
        let earlier = sorted_bam(placed, unplaced);
        sandbox.write("in.bam", &earlier);
        sandbox.write("in.bam.bai", bai_of(&earlier, 3, true));
        let answer = sandbox.output("flagcount idxstats in.bam");
        assert_eq!(answer.contains("\t102\t"), placed > 0);
        assert!(answer.ends_with(&format!("*\t0\t0\t{unplaced}\n")));

        sandbox.write("in.bam", sorted_bam(later.0, later.1));
        let ran = sandbox.run("touch in.bam.bai; flagcount idxstats in.bam");
        assert_eq!(ran.stdout, sandbox.output("flagcount -O idxstats in.bam"));
        assert!(
            ran.stderr.contains("counting the records") && ran.stderr.contains(cause),
            "{ran:?}"
        );
    }
}

#[cfg(feature = "remote")]
#[test]
fn a_url_finds_its_index_and_is_held_against_it() {
    use crate::support::{
        http::{content_range, lasting_response},
        server::{Reply, Server},
    };
    for gives_ranges in [true, false] {
        let server = Server::answering(move |request| {
            let mut bytes = indexed_bam();
            match request.head.split(' ').nth(1).unwrap() {
                "/whole.bam" | "/newer.bam" => {}
                "/zeros.bam" => bytes.iter_mut().rev().take(40).for_each(|byte| *byte = 0),
                "/later.bam" => bytes = sorted_bam(90, 9),
                name if name.ends_with(".bam.bai") => bytes = bai_bytes(3, true),
                "/whole.bam.csi" => return Reply::Kept(lasting_response(500, "", b"")),
                "/whole.csi" => return Reply::Stall(Vec::new()),
                _ => return Reply::Kept(lasting_response(404, "", b"")),
            }
            let day = if request.head.contains("/newer.bam ") { "Tue, 02" } else { "Mon, 01" };
            let modified = format!("Last-Modified: {day} Jan 2024 00:00:00 GMT\r\n");
            Reply::Kept(match request.range(bytes.len()).filter(|_| gives_ranges) {
                Some(range) => {
                    let headers = content_range(&range, bytes.len()) + &modified;
                    lasting_response(206, &headers, &bytes[range])
                }
                None => lasting_response(200, &modified, &bytes),
            })
        });
        let script = |name| format!("flagcount idxstats http://{}/{name}.bam", server.address);
        let sandbox = Sandbox::new();
        // Without ranges, checking the index would fetch the whole file, so the records are counted.
        assert_eq!(sandbox.output(&script("whole")) == FROM_INDEX, gives_ranges);
        assert!(server.requests().iter().any(|head| head.contains("range: ")));
        assert_eq!(
            server.requests().iter().filter(|head| head.contains(".csi ")).count(),
            2 * usize::from(gives_ranges)
        );
        assert_eq!(
            sandbox.run(&script("newer")).stderr.contains("is older than the file"),
            gives_ranges
        );
        sandbox.fails(&script("zeros"), 1, "BGZF block at byte");
        assert!(sandbox.run(&script("later")).stdout.ends_with("*\t0\t0\t9\n"));
    }
}

#[test]
fn a_useless_index_is_passed_over_with_a_warning() {
    let (sandbox, sound) = (Sandbox::new(), bai_bytes(3, true));
    sandbox.write("sample.bam", indexed_bam());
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
