//! The files that this project generates: the sample in `testdata`, and the fuzzers' seeds.

use std::{env, fs, io::Read, path::PathBuf};

use crate::{
    cram::LAYOUTS,
    stats::{
        cram::{storable, with_reads},
        reads,
    },
    support::{
        bam,
        command::{SAMPLE_BAM, SAMPLE_REPORT, Sandbox},
        cram::{Writer, blocks_of},
        dice::Dice,
        index, oracle,
        records::{Record, by_position, sam},
        templates::templates,
        wrapping::gzip,
    },
};

pub fn sample_records() -> Vec<Record> {
    by_position(templates(2026, 1000))
}

#[test]
fn the_sample_is_the_generators_and_fills_every_cell() {
    let mut inflated = Vec::new();
    flate2::read::MultiGzDecoder::new(SAMPLE_BAM).read_to_end(&mut inflated).unwrap();
    assert!(inflated == bam::raw(&sample_records()), "run testdata/regenerate");
    assert_eq!(oracle::expected(&sample_records()).len(), 32);
    for file in ["sample.bam", "sample.cram"] {
        let stats =
            flagcount::count_path(format!("{}/testdata/{file}", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        assert_eq!(stats.to_string(), SAMPLE_REPORT);
        assert_eq!(oracle::cells(&stats), oracle::expected(&sample_records()));
    }
}

#[test]
#[ignore = "a generator, run by testdata/regenerate"]
fn write_sample() {
    let bytes = bam::bgzf(bam::raw(&sample_records()).chunks(60_000));
    fs::write(env::var("SAMPLE_PATH").unwrap(), bytes).unwrap();
}

#[test]
#[ignore = "a generator, run by fuzz/run"]
fn write_fuzz_seeds() {
    let mut count = 0;
    let mut seed = |target: &str, bytes: &[u8]| {
        let directory = PathBuf::from(env::var("SEED_DIR").unwrap()).join(target);
        fs::create_dir_all(&directory).unwrap();
        count += 1;
        fs::write(directory.join(format!("seed-{count}")), bytes).unwrap();
    };
    let records = templates(1, 8);
    let (raw, text) = (bam::raw(&records), sam(&records));
    seed("bam", &raw);
    seed("bam", &bam::raw_with(&crate::bam::with_long_cigar(40)));
    seed("sam", text.as_bytes());
    for whole in (0..4).map(|seed| reads::reads(seed, 6, 3)) {
        seed("stats", &reads::raw_bam(&whole));
        seed("stats", reads::sam(&whole).as_bytes());
    }
    seed("stats", &bam::raw_with(&crate::bam::with_long_cigar(40)));
    for dice in &mut [1, 2, 3, 4].map(Dice::new) {
        let sorted = crate::depth::generated::records(dice, 20, 300);
        seed("depth", &bam::raw(&sorted));
        seed("depth", sam(&sorted).as_bytes());
        seed("qc", &bam::raw(&sorted));
    }
    let mut summary: serde_json::Value =
        serde_json::from_str(include_str!("../../testdata/saved-qc-1/summary.json")).unwrap();
    for sample in summary["samples"].take().as_array().unwrap() {
        summary["samples"] = serde_json::json!([sample]);
        seed("qc", summary.to_string().as_bytes());
    }
    seed("qc", include_bytes!("../../examples/panel.toml"));
    seed("bed", b"track name=a\nchrom\tstart\tend\nchr1\t5\t9\tgene A\t0\t+\r\n# note\nchr2 1e+02 500.0 b\n");
    seed("bed", &gzip(b"@SQ\tSN:chr1\tLN:9\nchr1\t1\t5\t+\tbait\n"));
    seed("sites", b"chr1\t4\t5\tC\tT\n\x0cchr1:5_C/T\t0.44\n\x0c1.5\t-2\t3e-1\t0\n");
    seed("sites", &gzip(b"#CHROM\tPOS\nX\t5\t.\tC\tT\t.\tPASS\tAC=1;AF=0.2\n1\t9\t.\tG\tA\n"));
    seed("sites", b"\x02\x01s\x01\0\0\0\0\0\x09\0\0\0\x08\0\0\0\0\0\0\0");
    let sorted = crate::regions::sorted_records(3, 60, 20);
    let indexed_bam = bam::bgzf(bam::raw(&sorted).chunks(900));
    let (indexed_cram, lines) = index::cram_with_lines(&sorted, [3, 0]);
    let mut csi = Vec::new();
    flate2::read::MultiGzDecoder::new(&index::csi(&indexed_bam, &sorted)[..])
        .read_to_end(&mut csi)
        .unwrap();
    for index in [index::bai(&indexed_bam, &sorted), csi, lines.concat().into()] {
        for regions in ["chr2\n", "{chr1}:1,000-2.5e4 chrM:30k- *\n"] {
            seed("regions", &[regions.as_bytes(), &index].concat());
        }
    }
    for (name, bytes) in [("regions.bam", indexed_bam), ("regions.cram", indexed_cram)] {
        fs::write(PathBuf::from(env::var("SEED_DIR").unwrap()).join(name), bytes).unwrap();
    }
    for content in [&raw, text.as_bytes()] {
        seed("bgzf", &bam::bgzf(content.chunks(300)));
        seed("bgzf", &[bam::bgzf([&content[..900]]), gzip(&content[900..])].concat());
    }
    for (layout, version) in LAYOUTS.into_iter().zip([[2, 1], [3, 0]].into_iter().cycle()) {
        seed(
            "cram",
            &Writer { layout, version, slice_records: 6, compressed: false, ..Writer::default() }
                .write(&records),
        );
        let writer =
            Writer { layout, version, slice_records: 2, ballast: &[1; 900], ..Writer::default() };
        seed("search", &Writer { compressed: false, ..writer }.write(&templates(2, 40)));
    }
    let sandbox = Sandbox::new();
    for version in ["3.0", "3.1", "3.1,archive"] {
        sandbox.output(&format!("samtools view --subsample 0.05 -O cram,no_ref,version={version} -o small.cram sample.bam 2>/dev/null"));
        seed("cram", &fs::read(sandbox.path("small.cram")).unwrap());
    }
    let mut streams = crate::cram_codecs::streams();
    let with_reads = with_reads(&storable(5, 12, 3));
    fs::copy(
        with_reads.path("ref.fa"),
        PathBuf::from(env::var("SEED_DIR").unwrap()).join("ref.fa"),
    )
    .unwrap();
    seed("cram_stats", &fs::read(with_reads.path("in.cram")).unwrap());
    for options in ["2.1", "3.0,no_ref", "3.0,lossy_names", "3.0,embed_ref,multi_seq_per_slice=0"] {
        with_reads.output(&format!("samtools view -T ref.fa -O cram,level=0,version={options} -o out.cram in.sam 2>/dev/null"));
        seed("cram_stats", &fs::read(with_reads.path("out.cram")).unwrap());
        seed("depth", &fs::read(with_reads.path("out.cram")).unwrap());
        seed("qc", &fs::read(with_reads.path("out.cram")).unwrap());
    }
    for layout in LAYOUTS {
        let records = Vec::from_iter(records.iter().map(|it| Record { bases: 20, ..it.clone() }));
        seed(
            "cram_stats",
            &Writer { layout, compressed: false, ..Writer::default() }.write(&records),
        );
    }
    for profile in ["normal", "small", "archive"] {
        with_reads.write("in.sam", reads::sam(&storable(6, 200, 0)));
        with_reads.output(&format!(
            "samtools view -O cram,no_ref,version=3.1,{profile} -o out.cram in.sam 2>/dev/null"
        ));
        streams.extend(
            blocks_of(&fs::read(with_reads.path("out.cram")).unwrap()).into_iter().map(|it| it.1),
        );
    }
    for stream in streams {
        seed(["codecs", "fqzcomp", "tokeniser"][stream[0].saturating_sub(6) as usize], &stream);
    }
    for format in ["text", "json", "tsv", "table", "jsonl"] {
        for options in ["", "--bits --histogram -f 0x63 --by sample"] {
            seed(
                "saved",
                sandbox.output(&format!("flagcount -O {format} {options} sample.bam")).as_bytes(),
            );
        }
    }
}
