//! Text that a redirect or an editor has added to a binary file.

use flagcount::Warning;

use crate::support::{
    bam::{self, EOF_MARKER_BYTES, bgzf},
    counting::{assert_refused, count},
    cram::Writer,
    oracle,
    records::{Record, sam},
    templates::templates,
    wrapping::gzip,
};

const LOG: &[u8] = b"[main] Loading module list\n";

fn binary_files(records: &[Record]) -> [Vec<u8>; 5] {
    [
        bam::write(records),
        bgzf(sam(records).as_bytes().chunks(9000)),
        Writer::default().write(records),
        Writer { version: [2, 1], ..Writer::default() }.write(records),
        gzip(sam(records).as_bytes()),
    ]
}

#[test]
fn only_white_space_may_follow_the_end() {
    for records in [templates(46, 2), templates(46, 400)] {
        for (index, file) in binary_files(&records).into_iter().enumerate() {
            for blank in [b"\n".into(), b"\r\n \t".repeat(20_000)] {
                let outcome = count(&[&file[..], &blank].concat()).unwrap();
                assert_eq!(oracle::cells(&outcome.stats), oracle::expected(&records));
                assert_eq!(outcome.warnings, [Warning::TrailingWhiteSpace]);
            }
            let end = if index < 4 { "EOF marker" } else { "end of the gzip data" };
            for (stray, excerpt) in [
                (LOG.into(), "[main] Loading"),
                (vec![0; 512], r"\x00\x00"),
                (b"x".into(), "x"),
                ([&[b'\n'; 50_000][..], b"late"].concat(), "late"),
            ] {
                let place = file.len();
                let message = format!("byte {place}: there are bytes after the {end}: \"{excerpt}");
                assert_refused(&[&file[..], &stray].concat(), &message);
            }
        }
    }
}

#[test]
fn log_text_above_the_data_is_quoted() {
    let records = templates(47, 30);
    for file in binary_files(&records).into_iter().chain([bam::raw(&records)]) {
        assert_refused(&[LOG, &file].concat(), r#"data ("[main] Loading module list\n")"#);
        assert_refused(&[LOG, &file].concat(), "tail -c +28");
    }
}

#[test]
fn log_text_within_the_data_is_quoted() {
    let (writer, records) = (Writer::default(), templates(48, 400));
    let first_block = bgzf([&bam::raw(&records)[..5000]]).len() - EOF_MARKER_BYTES;
    let first_container = writer.write(&[]).len() - writer.eof_marker().len();
    let (bam, cram) = (bam::write(&records), writer.write(&records));
    for (file, places) in [
        (&bam, vec![100, first_block, first_block + 300, bam.len() - EOF_MARKER_BYTES]),
        (
            &cram,
            vec![26, 70, first_container, first_container + 9, cram.len() / 2, cram.len() - 99],
        ),
        (&bam::raw(&records), vec![bam::raw(&records[..5]).len()]),
    ] {
        for place in places {
            let mixed = [&file[..place], LOG, &file[place..]].concat();
            assert_refused(&mixed, "log text is mixed into the data");
            assert_refused(&mixed, "[main] Loading module list");
        }
    }
}
