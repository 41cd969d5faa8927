//! CRAM's structure, in files written for the purpose.

use flagcount::{Counter, GroupBy, Warning, internals};

use crate::support::{
    bam,
    command::Sandbox,
    counting::{assert_counts, assert_refused, count},
    cram::{
        Layout, Slice, Writer,
        codes::Method::{self, *},
        holds_bytes, is_array, own_block,
    },
    oracle,
    records::{Record, by_position},
    templates::templates,
};

/// samtools reads all but the last two: it has no Golomb codes, and no arrays in the core.
pub const LAYOUTS: [Layout; 11] = [
    own_block,
    |_| External(1),
    |key| if is_array(key) { own_block(key) } else { Huffman },
    |key| if is_array(key) { own_block(key) } else { Beta },
    |key| if holds_bytes(key) { own_block(key) } else { Gamma },
    |key| if holds_bytes(key) { External(7) } else { Subexponential },
    // Flags in the core among features and tag lines; arrays and scores apart, as cramtools did.
    |key| if holds_bytes(key) && key != "FC" { own_block(key) } else { Huffman },
    // A chain of dependence: MQ shares with DL, which needs FC, which shares with QS, which needs RL.
    |key| {
        shared(key, &["MQ", "DL"], 1)
            .or(shared(key, &["FC", "QS"], 2))
            .or(shared(key, &["RL", "XAZ#"], 3))
            .unwrap_or(own_block(key))
    },
    |key| shared(key, &["BF", "CF"], 1).unwrap_or(own_block(key)),
    |key| if holds_bytes(key) { Beta } else { Golomb },
    |key| if holds_bytes(key) { Huffman } else { GolombRice },
];

fn shared(key: &str, keys: &[&str], block: i32) -> Option<Method> {
    keys.contains(&key).then_some(External(block))
}

#[test]
fn every_layout_and_version_gives_the_records_back() {
    let by_name = templates(12, 150);
    for records in [by_position(by_name.clone()), by_name] {
        for (index, layout) in LAYOUTS.into_iter().enumerate() {
            let version = [[2, 0], [2, 1], [3, 0], [3, 1]][index % 4];
            for (names_included, slice_records) in [(true, 17), (false, 200)] {
                let writer =
                    Writer { layout, version, names_included, slice_records, ..Writer::default() };
                assert_counts(&writer.write(&records), &records);
                let file = Writer { strips_mate_bits: true, ..writer }.write(&records);
                // The histogram shows every bit of every FLAG, also those that no row counts.
                for by in [GroupBy::ReadGroup, GroupBy::Reference] {
                    let counter = Counter::new().group_by(by).histogram(true);
                    let describe = |bytes: &[u8]| internals::describe(&counter, bytes).unwrap();
                    assert_eq!(describe(&file), describe(&bam::raw(&records)), "layout {index}");
                }
            }
        }
    }
}

#[test]
fn a_chain_of_three_closes_on_its_first() {
    let read = |flag, reference, mate_reference| Record {
        reference,
        mate_reference,
        ..Record::with_flag(flag)
    };
    let chain = [read(0x41, 0, 1), read(0xc1, 1, 1), read(0x81, 1, 0)];
    let writer = Writer::default();
    assert_eq!(writer.slice(-2, &chain).values.iter().filter(|(key, _)| key == "NF").count(), 2);
    assert_counts(&writer.write(&chain), &chain);
}

#[test]
fn mate_bits_in_mf_alone_count_and_warn_where_flagstat_would_differ() {
    let apart = Writer { strips_mate_bits: true, ..Writer::default() };
    let interleaved = Writer { layout: |_| External(1), ..apart };
    for (flag, counted, differs) in [
        (0x09, 0x09, true),
        (0x20, 0x21, true),
        (0x21, 0x21, false),
        (0x0d, 0x0d, false),
        (0x109, 0x109, false),
    ] {
        let (stored, counted) = ([Record::with_flag(flag)], [Record::with_flag(counted)]);
        let outcome = count(&apart.write(&stored)).unwrap();
        assert_eq!(oracle::cells(&outcome.stats), oracle::expected(&counted));
        assert_eq!(
            outcome.warnings,
            Vec::from_iter(differs.then_some(Warning::MateFlagsStoredApart))
        );
        assert_counts(&interleaved.write(&stored), &counted);
        // The warning is about flagstat's counts, so the other reports go without it.
        let sandbox = Sandbox::new();
        sandbox.write("in.cram", apart.write(&stored));
        assert_eq!(sandbox.run("flagcount in.cram").stderr.contains("flagstat"), differs);
        sandbox.output("flagcount stats --sections IS in.cram; flagcount idxstats in.cram");
    }
}

#[test]
fn an_unpaired_read_stays_so_when_mf_only_repeats_its_flag() {
    let stored = [Record::with_flag(0x20)];
    assert_counts(&Writer::default().write(&stored), &stored);
}

#[test]
fn empty_slices_empty_containers_and_joined_files() {
    let (writer, records) = (Writer::default(), templates(13, 20));
    let with_gaps = writer.container(&[
        writer.slice(-2, &[]),
        writer.slice(-2, &records),
        writer.slice(-2, &[]),
    ]);
    let file = writer.file(&[writer.container(&[]), writer.eof_marker(), with_gaps].concat());
    assert_counts(&file, &records);
    assert_counts(&writer.write(&[]), &[]);
    let older = Writer { version: [2, 1], ..writer }.write(&records);
    assert_counts(&[file, older].concat(), &[records.clone(), records].concat());
}

#[test]
fn values_that_cannot_be_right_are_refused() {
    let pair = [
        Record::with_flag(0x41),
        Record::with_flag(0x81),
        Record { name: "lone".into(), ..Record::with_flag(0x1) },
    ];
    for layout in [own_block, |_: &str| External(1)] {
        let writer = Writer { layout, ..Writer::default() };
        for (key, value, cause) in [
            ("NF", 2, "links to a mate that is missing"),
            ("NF", -1, "links to a mate that is missing"),
            ("RI", 3, "reference id 3 is not among the 3"),
            ("NS", -2, "mate reference id -2"),
            ("BF", 1 << 16, "a FLAG does not fit 16 bits"),
        ] {
            let mut slice = writer.slice(-2, &pair);
            slice.values.iter_mut().find(|(found, _)| found == key).unwrap().1 = value;
            assert_refused(&writer.file(&writer.container(&[slice])), cause);
        }
        let short = Slice { records: 4, ..writer.slice(-2, &pair) };
        assert_refused(&writer.file(&writer.container(&[short])), "BF: the data ends too soon");
    }
}

#[test]
fn claims_that_cost_no_bits_are_bounded() {
    let writer = Writer { layout: |_| Huffman, ..Writer::default() };
    let one_feature = Record { position: 1, ..Record::with_flag(0) };
    let endless =
        Slice { records: i32::MAX as usize, ..writer.slice(0, std::slice::from_ref(&one_feature)) };
    assert_refused(&writer.file(&writer.container(&[endless])), "the slice is over the limit");

    let writer =
        Writer { layout: |key| if key == "DL" || key == "BF" { Beta } else { Huffman }, ..writer };
    let mut slice = writer.slice(0, &[one_feature]);
    slice.values.iter_mut().find(|(key, _)| key == "FN").unwrap().1 = i32::MAX;
    slice.values.push(("DL".into(), 1));
    assert_refused(
        &writer.file(&writer.container(&[slice])),
        "more features or tags than the data can hold",
    );
}

#[test]
fn an_unknown_version_is_named() {
    for version in [[1, 0], [3, 2], [4, 0]] {
        assert_refused(
            &Writer { version, ..Writer::default() }.write(&[]),
            &format!("CRAM version {}.{}", version[0], version[1]),
        );
    }
}

#[test]
fn only_verifying_checks_the_blocks_that_are_skipped() {
    let (writer, records) = (Writer { compressed: false, ..Writer::default() }, templates(14, 20));
    let mut file = writer.write(&records);
    let name = file.windows(5).position(|window| window == b"M1:7:").unwrap();
    file[name] ^= 1;
    assert_counts(&file, &records);
    let error = Counter::new().verify(true).count_reader(&file[..]).unwrap_err().to_string();
    assert!(error.contains("CRC32 checksum does not match"), "{error}");
}

#[test]
fn a_missing_eof_container_warns_unless_verifying() {
    let (writer, records) = (Writer::default(), templates(15, 80));
    let file = writer.write(&records);
    let cut = &file[..file.len() - writer.eof_marker().len()];
    let outcome = count(cut).unwrap();
    assert_eq!(
        (oracle::cells(&outcome.stats), outcome.warnings),
        (oracle::expected(&records), vec![Warning::MissingEofMarker])
    );
    assert!(Counter::new().verify(true).count_reader(cut).is_err());
    // The last block is one that counting skips.
    assert_refused(&cut[..cut.len() - 1], "cut short");
}

#[test]
fn long_read_group_names_that_take_no_bits_count_as_work() {
    let writer = Writer { layout: |_| Huffman, names_included: false, ..Writer::default() };
    let fields = [("BF", 4), ("CF", 0), ("RG", -1), ("TL", 1), ("RGZ#", 60_000), ("RGZ", 65)];
    let count = |records| {
        let values = fields.map(|(key, value)| (key.into(), value)).into();
        let file = writer.file(&writer.container(&[Slice { reference: -1, records, values }]));
        Counter::new().group_by(GroupBy::ReadGroup).count_reader(&file[..])
    };
    assert_eq!(count(10).unwrap().groups.len(), 1);
    assert!(count(1000).unwrap_err().to_string().contains("more features or tags than the data"));
}
