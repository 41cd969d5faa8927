//! What htslib takes from other writers, though the specification does not allow it.

use std::io::Write;

use flagcount::{Counter, internals::decompress_cram_block};

use crate::support::{
    command::Sandbox,
    counting::{assert_counts, assert_refused},
    cram::Writer,
    records::Record,
    templates::templates,
};

#[test]
fn the_blocks_overrule_a_stale_container_length() {
    let records = templates(43, 200);
    for version in [[2, 0], [2, 1], [3, 0]] {
        for length_error in [-4, -1, 1, 300, 1 << 30] {
            let file = Writer { version, length_error, ..Writer::default() }.write(&records);
            assert_counts(&file, &records);
            assert!(Counter::new().verify(true).count_reader(&file[..]).is_ok());
            assert_refused(&file[..file.len() / 2], "cut short");
        }
    }
}

#[test]
fn the_record_counter_of_version_2_may_pass_31_bits() {
    let records = templates(44, 60);
    let writer = Writer { version: [2, 1], record_counter: i32::MIN + 5, ..Writer::default() };
    assert_counts(&writer.write(&records), &records);
}

#[test]
fn a_wrong_number_of_records_is_taken_only_under_a_checksum() {
    let (writer, records) = (Writer { records_error: 1, ..Writer::default() }, templates(45, 9));
    assert_counts(&writer.write(&records), &records);
    assert_refused(&Writer { version: [2, 1], ..writer }.write(&records), "but its slices hold");
}

#[test]
fn a_pack_of_too_many_symbols_is_not_packed() {
    const PACK_AND_CAT: u8 = 128 | 32;
    for method in [5, 6] {
        for symbols in [0, 17, 255] {
            let stream = [PACK_AND_CAT, 3, symbols, 3, 7, 8, 9];
            assert_eq!(decompress_cram_block(method, &stream, 3).unwrap(), [7, 8, 9]);
        }
        assert!(decompress_cram_block(method, &[PACK_AND_CAT, 3, 0, 2, 7, 8], 3).is_err());
    }
}

#[test]
fn a_lone_frequency_of_zero_is_the_whole_in_rans_order_1() {
    // Symbol 5 follows the start, and itself. It is certain, so the states never change.
    let (tables, states) = ([0, 5, 0, 0, 5, 5, 0, 0, 0], (1u32 << 23).to_le_bytes().repeat(4));
    let stream = [&[1, 25, 0, 0, 0, 9, 0, 0, 0][..], &tables, &states].concat();
    assert_eq!(decompress_cram_block(4, &stream, 9).unwrap(), [5; 9]);
}

#[test]
fn zlib_stands_in_for_gzip() {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(b"flags").unwrap();
    assert_eq!(decompress_cram_block(1, &encoder.finish().unwrap(), 5).unwrap(), b"flags");
}

/// The groups of records with these read-group numbers, and any warning. The header's first four
/// read groups are distinct.
fn groups(more_header_lines: &'static str, numbers: &[i32], by: &str) -> (String, String) {
    let (sandbox, writer) = (Sandbox::new(), Writer { more_header_lines, ..Writer::default() });
    let mut slice = writer.slice(0, &vec![Record::with_flag(0); numbers.len()]);
    let stored = slice.values.iter_mut().filter(|(key, _)| key == "RG");
    stored.zip(numbers).for_each(|((_, value), &number)| *value = number);
    sandbox.write("in.cram", writer.file(&writer.container(&[slice])));
    let ran = sandbox
        .run(&format!("flagcount -O table --by {by} in.cram | sed 1d | cut -f 2 | paste -s"));
    assert_eq!(ran.status, 0, "{ran:?}");
    (ran.stdout.trim().replace('\t', " "), ran.stderr)
}

#[test]
fn a_repeated_read_group_warns_where_the_numbering_is_in_doubt() {
    let lines = "@RG\tID:lane1\n@RG\tID:x\tSM:eve\n@RG\tID:y\tSM:eve\n";
    for (numbers, by, expected, is_in_doubt) in [
        (&[0, 3][..], "read-group", "lane2 lane4", false),
        (&[0, 5], "read-group", "lane2 y", true),
        (&[0, 5], "sample", "ann eve", false),
        (&[0, 5], "reference", "chr1", false),
        // Only a writer that numbers the lines gets to 6.
        (&[1, 4, 5, 6], "read-group", "lane1 x y", false),
    ] {
        let (found, said) = groups(lines, numbers, by);
        assert_eq!(found, expected);
        assert_eq!(said.contains(r#"declares read group "lane1" more than once"#), is_in_doubt);
    }
}

#[test]
fn a_last_read_group_named_unknown_is_none() {
    assert_eq!(groups("@RG\tID:UNKNOWN\n", &[0, 4, -1], "read-group").0, "lane2 *");
    assert_eq!(groups("@RG\tID:UNKNOWN\n@RG\tID:x\n", &[0, 4], "read-group").0, "lane2 UNKNOWN");
}
