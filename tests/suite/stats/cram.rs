//! Whole records from CRAM.

use flagcount::{Counter, pospopcnt::Kernel};
use noodles::cram::{
    codecs::{Encoder, rans_4x8},
    container::compression_header::data_series_encodings::DataSeries,
};

use super::{
    body, holding,
    reads::{Read, fasta, raw_bam, reads, sam},
    report_on, summary_number,
};
use crate::{
    cram::LAYOUTS,
    support::{
        command::Sandbox,
        cram::{Slice, Writer, by_noodles, is_array},
        records::{REFERENCE_LENGTH, Record, header},
        templates::templates,
    },
};

/// Reads that come back from a CRAM as they went in, and that noodles can write.
pub fn storable(seed: u64, count: usize, operations: usize) -> Vec<Read> {
    let mut reads = reads(seed, count, operations);
    reads.retain(|Read { core, qualities, .. }| {
        let span: u32 = core.cigar.iter().map(|(length, _)| length).sum();
        qualities.is_some() && core.position as usize + (span as usize) < REFERENCE_LENGTH
    });
    for Read { core, edits, .. } in &mut reads {
        // CRAM joins neighbouring operations of one kind.
        core.cigar.dedup_by(|next, kept| {
            kept.0 += if next.1 == kept.1 { next.0 } else { 0 };
            next.1 == kept.1
        });
        core.flag &= if core.has(0x1) { !0 } else { !0x20 };
        if core.has(0x4) {
            (core.cigar, core.mapq) = (Vec::new(), 0);
        }
        edits.get_or_insert(1);
    }
    reads
}

/// The codecs that names and qualities have to themselves.
pub const OWN_CODECS: [(DataSeries, Encoder); 2] =
    [(DataSeries::Names, Encoder::NameTokenizer), (DataSeries::QualityScores, Encoder::Fqzcomp)];

/// noodles' fqzcomp panics on the qualities that features hold, and unmapped reads have no features.
pub fn unmapped(mut reads: Vec<Read>) -> Vec<Read> {
    reads.retain(|read| read.core.has(0x4));
    reads
}

/// A sandbox with `ref.fa`, and with `reads` as `in.sam` and `in.cram`.
pub fn with_reads(reads: &[Read]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("ref.fa", fasta(60));
    sandbox.write("in.sam", sam(reads));
    sandbox.write("in.cram", by_noodles::write(&sam(reads), &fasta(60), &[]));
    sandbox
}

#[test]
fn sam_bam_and_cram_of_the_same_records_give_one_report() {
    let rans = [(DataSeries::QualityScores, Encoder::Rans4x8(rans_4x8::Order::One))];
    for (seed, (count, operations)) in (50..).zip([(9, 2), (60, 100), (2500, 4), (25_000, 1)]) {
        let mut reads = storable(seed, count, operations);
        assert_one_report(&reads, &rans);
        reads.sort_by(|a, b| a.core.name.cmp(&b.core.name));
        assert_one_report(&reads, &[]);
        assert_one_report(&unmapped(reads), &OWN_CODECS);
    }
}

#[track_caller]
fn assert_one_report(reads: &[Read], encoders: &[(DataSeries, Encoder)]) {
    let sandbox = Sandbox::new();
    sandbox.write("ref.fa", fasta(60));
    let report = |counter: Counter, file: &[u8]| {
        let counter = counter.read_stats(true).reference(sandbox.path("ref.fa"));
        counter.count_reader(file).unwrap().read_stats.unwrap().to_string()
    };
    let (text, plain) = (sam(reads), report(Counter::new(), &raw_bam(reads)));
    assert!(report(Counter::new(), text.as_bytes()) == plain);
    let cram = by_noodles::write(&text, &fasta(60), encoders);
    for (kernel, threads) in Kernel::available().zip([1, 4].into_iter().cycle()) {
        let counter = Counter::new().threads(threads).kernel(kernel);
        assert!(report(counter, &cram) == plain, "{} reads, {}", reads.len(), kernel.name());
    }
}

#[test]
fn options_and_single_sections_give_what_they_do_on_sam() {
    let sandbox = with_reads(&storable(60, 900, 4));
    let keys =
        "CHK SN FFQ LFQ MPC GCF GCL GCC GCT FBC FTC LBC LTC BCC QTQ IS RL MAPQ ID IC COV GCD";
    let sections = keys.split(' ').map(|key| format!("stats -r ref.fa --sections {key}"));
    let others = ["stats -I ann -p -q 20", "stats -I lane2 -d", "-O stats -F 0x10 -q 7"];
    for options in sections.chain(others.map(String::from)) {
        let [text, cram] = ["in.sam", "in.cram"]
            .map(|file| sandbox.output(&format!("flagcount {options} --reference ref.fa {file}")));
        assert!(body(&text) == body(&cram), "{options}");
    }
    sandbox.output("flagcount -O text,idxstats,stats --reference ref.fa --output-dir qc in.cram");
    assert_eq!(sandbox.read("qc/in.flagstat"), sandbox.output("flagcount in.sam"));
    assert_eq!(sandbox.read("qc/in.idxstats"), sandbox.output("flagcount idxstats in.sam"));
}

#[test]
fn a_block_is_checksummed_exactly_if_a_section_needs_it() {
    let records =
        Vec::from_iter((0..9).map(|_| Record { name: "a-name".into(), ..Record::with_flag(4) }));
    let whole = Writer { compressed: false, ..Writer::default() }.write(&records);
    for (text, [brief, full]) in
        [(&b"a-name\ta-name"[..], [0, 1]), (b"tag\0tag\0", [0, 0]), (b"AAAAAAAA", [1, 1])]
    {
        let (sandbox, mut file) = (Sandbox::new(), whole.clone());
        file[whole.windows(text.len()).position(|window| window == text).unwrap()] ^= 2;
        sandbox.write("in.cram", file);
        for (options, status) in [("--sections SN,IS", brief), ("", full)] {
            let ran = sandbox.run(&format!("flagcount stats {options} in.cram"));
            assert_eq!(
                (ran.status, ran.stderr.contains("CRC32")),
                (status, status == 1),
                "{ran:?}"
            );
        }
    }
}

#[test]
fn every_layout_of_the_series_gives_one_report() {
    let records =
        Vec::from_iter(templates(61, 150).into_iter().map(|it| Record { bases: 30, ..it }));
    let report = |layout, version| {
        let file = Writer { layout, version, ..Writer::default() }.write(&records);
        Counter::new().read_stats(true).count_reader(&file[..]).unwrap().read_stats.unwrap()
    };
    let plain = report(LAYOUTS[0], [3, 0]);
    assert!(plain.summary_number("bases mapped (cigar)").unwrap() > 3000.0);
    for (layout, version) in LAYOUTS.into_iter().zip([[2, 1], [3, 1]].into_iter().cycle()) {
        assert!(report(layout, version).to_string() == plain.to_string());
    }
}

/// A CRAM with no reference and no stored names, from each record's `SERIES=VALUE`s in order.
fn of_values(records: &[&str]) -> Sandbox {
    let mut values = Vec::new();
    for (key, value) in
        records.iter().flat_map(|it| it.split(' ')).flat_map(|it| it.split_once('='))
    {
        let numbers =
            value.parse().map_or_else(|_| value.bytes().map(i32::from).collect(), |it| vec![it]);
        values.extend(
            (is_array(key) && key != "RN").then(|| (format!("{key}#"), numbers.len() as i32)),
        );
        values.extend(numbers.into_iter().map(|number| (key.into(), number)));
    }
    let writer = Writer { names_included: false, record_counter: 6, ..Writer::default() };
    let slice = Slice { reference: 0, records: records.len(), values };
    let sandbox = Sandbox::new();
    sandbox.write("in.cram", writer.file(&writer.container(&[slice])));
    sandbox
}

#[track_caller]
fn assert_reads_as(records: &[&str], lines: &[&str]) {
    let report = of_values(records).output("flagcount stats ./in.cram");
    assert_eq!(body(&report), body(&report_on(lines, "")));
}

#[test]
fn features_give_the_bases_the_qualities_and_the_cigar() {
    assert_reads_as(
        &[
            "BF=0 CF=0 RL=9 AP=5 RG=-1 FN=11 FC=H FP=1 HC=3 FC=S FP=0 SC=TT FC=b FP=2 BB=AC \
             FC=q FP=0 QQ=!# FC=i FP=2 BA=G FC=I FP=1 IN=GG FC=D FP=2 DL=2 FC=P FP=0 PD=1 \
             FC=N FP=0 RS=70 FC=B FP=0 BA=R QS=7 FC=Q FP=1 QS=8 MQ=9",
            "BF=16 CF=8 RL=6 AP=6 RG=-1 FN=1 FC=I FP=3 IN=NN MQ=9",
            "BF=4 CF=1 RL=3 AP=6 RG=-1 BA=ACN QS=!!#",
        ],
        &[
            "in.cram:7 0 chr1 5 9 3H2S2M3I2D1P70N2M * 0 0 TTACGGGR= ??BD???()",
            "in.cram:8 16 chr1 6 9 2M2I2M * 0 0 * *",
            "in.cram:9 4 chr1 6 0 * * 0 0 ACN BBD",
        ],
    );
}

#[test]
fn linked_records_get_their_mates_fields_and_a_name() {
    let stored = |flag, link: &str, position, length| {
        format!("BF={flag} CF={link} RL={length} AP={position} RG=-1 FN=0 MQ=9")
    };
    let line = |name, flag, position, length: usize, rest| {
        format!(
            "in.cram:{name} {flag} chr1 {position} 9 {length}M = {rest} {} *",
            "=".repeat(length)
        )
    };
    let records = [
        stored(0x42, "4 NF=1", 10, 5),
        stored(0x82, "4 NF=1", 12, 9),
        stored(0x92, "0", 30, 4),
        stored(0x52, "0", 12, 3),
    ];
    let lines = [
        line(7, 0x63, 10, 5, "30 24"),
        line(8, 0xa3, 12, 9, "12 -9"),
        line(7, 0x93, 30, 4, "10 -24"),
        line(8, 0x53, 12, 3, "12 9"),
    ];
    assert_reads_as(&records.each_ref().map(String::as_str), &lines.each_ref().map(String::as_str));
    let sandbox = of_values(&records.each_ref().map(String::as_str));
    let renamed =
        sandbox.output("flagcount stats --input-fmt-option name_prefix=in.cram - <in.cram");
    assert_eq!(body(&renamed), body(&sandbox.output("flagcount stats in.cram")));
    assert_ne!(body(&renamed), body(&sandbox.output("flagcount stats - <in.cram")));
}

#[test]
fn a_record_that_cannot_be_rebuilt_is_named() {
    for (rest, message) in [
        ("RL=4 FN=1 FC=S FP=3 SC=AAA", "a feature at base 3 does not fit a read of 4 bases"),
        ("RL=4 FN=1 FC=X FP=0 BS=1", "a feature at base 0"),
        ("RL=4 FN=2 FC=S FP=1 SC=AA FC=X FP=1 BS=1", "two of its features overlap"),
        ("RL=4 FN=1 FC=D FP=2 DL=300000000", "a CIGAR operation is 300000000 bases long"),
        ("RL=4 FN=1 FC=D FP=2 DL=-1", "a size or count is -1"),
        ("RL=-4 FN=0", "a size or count is -4"),
        ("RL=2000000000 FN=0", "the read with its clips is over the limit"),
    ] {
        let sandbox = of_values(&[&format!("BF=0 CF=0 AP=1 RG=-1 MQ=0 {rest}")]);
        sandbox.fails("flagcount stats in.cram", 1, &format!("slice 1: record 1: {message}"));
    }
}

#[test]
fn an_nm_that_is_not_stored_is_derived_as_htslib_does() {
    let reference = String::from_iter(
        ["chr1", "chr2", "chrM"].map(|it| format!(">{it}\nacgtNCGTAC{}\n", "G".repeat(4990))),
    );
    for (rest, derived, stored) in [
        ("4M * 0 0 ACGT !!!!", 0, 0),
        ("1S3M * 0 0 TTCR !!!!", 2, 0),
        ("2M2I1M2D2N1M * 0 0 ACTTGT !!!!!!", 4, 0),
        ("6M * 0 0 ACGTNC !!!!!!", 1, 0),
        ("4M * 0 0 TTTT !!!! NM:i:70", 70, 70),
    ] {
        let sandbox = holding(&[]);
        let text = header() + &format!("a 0 chr1 1 9 {rest}\n").replace(' ', "\t");
        sandbox.write("ref.fa", &reference);
        sandbox.write("in.cram", by_noodles::write(&text, &reference, &[]));
        for (switch, expected) in [(1, derived), (0, stored)] {
            let options = format!("--reference ref.fa --input-fmt-option decode_md={switch}");
            let report = sandbox.output(&format!("flagcount stats {options} in.cram"));
            assert_eq!(summary_number(&report, "mismatches"), expected.to_string(), "{rest}");
        }
    }
}

#[test]
fn any_changed_byte_of_an_unchecksummed_cram_gives_one_outcome() {
    let records = Vec::from_iter(templates(62, 6).into_iter().map(|it| Record { bases: 20, ..it }));
    let file = Writer { version: [2, 1], compressed: false, ..Writer::default() }.write(&records);
    let counters = [1, 2].map(|threads| Counter::new().threads(threads).read_stats(true));
    let outcome = |bytes: &[u8], counter: &Counter| {
        counter
            .count_reader(bytes)
            .map(|it| format!("{:?}", it.read_stats))
            .map_err(|it| it.to_string())
    };
    assert!(outcome(&file, &counters[0]).is_ok());
    let mut refusals = 0;
    for (place, change) in (0..file.len()).zip([1, 0x10, 0x80].into_iter().cycle()) {
        let mut damaged = file.clone();
        damaged[place] ^= change;
        let [one, two] = counters.each_ref().map(|counter| outcome(&damaged, counter));
        assert_eq!(one, two, "byte {place}");
        refusals += usize::from(one.is_err());
    }
    assert!(refusals > 200);
}
