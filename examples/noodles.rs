//! Prints the flagstat report of records that noodles reads.
//!
//!     cargo run --features noodles --example noodles -- FILE.{bam,cram,sam} [REFERENCE.fa]

use std::{env, ffi::OsStr, io, path::Path};

use flagcount::{Accumulator, Stats};
use noodles::{
    bam, cram,
    fasta::{self, repository::adapters::IndexedReader},
    sam::{self, Header, alignment::Record},
};

fn main() -> io::Result<()> {
    let mut arguments = env::args_os().skip(1);
    let file = arguments.next().ok_or(io::Error::other("usage: noodles FILE [REFERENCE.fa]"))?;
    print!("{}", count_file(file.as_ref(), arguments.next().as_ref().map(Path::new))?);
    Ok(())
}

/// Unlike flagcount, noodles needs a CRAM's `reference`, with its `.fai`.
pub fn count_file(path: &Path, reference: Option<&Path>) -> io::Result<Stats> {
    match path.extension().and_then(OsStr::to_str) {
        Some("cram") => {
            let reference = reference.ok_or(io::Error::other("a CRAM needs its reference"))?;
            let sequences =
                fasta::io::indexed_reader::Builder::default().build_from_path(reference)?;
            let mut reader = cram::io::reader::Builder::default()
                .set_reference_sequence_repository(fasta::Repository::new(IndexedReader::new(
                    sequences,
                )))
                .build_from_path(path)?;
            let header = reader.read_header()?;
            count(&header, reader.records(&header))
        }
        Some("sam") => {
            let mut reader = sam::io::reader::Builder::default().build_from_path(path)?;
            count(&reader.read_header()?, reader.records())
        }
        _ => {
            let mut reader = bam::io::reader::Builder.build_from_path(path)?;
            count(&reader.read_header()?, reader.records())
        }
    }
}

fn count(
    header: &Header,
    records: impl Iterator<Item = io::Result<impl Record>>,
) -> io::Result<Stats> {
    let mut accumulator = Accumulator::new();
    for record in records {
        accumulator.push_record(header, &record?)?;
    }
    Ok(accumulator.finish())
}
