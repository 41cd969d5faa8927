//! A FASTA file and its index. An index that is missing is made in memory.

use std::{
    fmt,
    fs::File,
    io::BufReader,
    num::NonZero,
    ops::Range,
    path::Path,
    sync::{Arc, Mutex},
};

use noodles::fasta::fai;

use super::{
    FastaPaths, Md5, Md5Builder,
    file::ReferenceFile,
    scan::{self, is_letter},
};
use crate::{
    error::{Error, Result, ensure, is_shortage},
    name::Name,
    parallel::lock,
    records::interning::Interner,
};

/// The number of bases in each piece of [`Fasta::for_each_piece`].
const PIECE_BASES: i64 = 256 << 10;
/// Lines of up to this many bytes are read whole, so that spaces within them do no harm.
const LONGEST_FOLDED_LINE: u64 = 1 << 10;

pub(crate) struct Fasta {
    file: ReferenceFile,
    /// The names of the sequences, which are numbered as `entries` are.
    names: Interner,
    entries: Vec<Entry>,
}

/// What the index says of one sequence.
struct Entry {
    length: u64,
    /// The offset of the first base in the file's text.
    offset: u64,
    line_bases: NonZero<u64>,
    line_bytes: u64,
    /// The MD5 of the whole sequence, once it has been computed.
    md5: Mutex<Option<Md5>>,
    /// The result of [`Fasta::between_gaps`], once that has been called.
    between_gaps: Mutex<Option<Arc<[Range<i64>]>>>,
}

/// A sequence's number in the index, and its length.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Sequence {
    number: u32,
    pub(crate) length: i64,
}

impl Fasta {
    pub(crate) fn open(paths: &FastaPaths) -> Result<Self> {
        let open = || {
            let file = ReferenceFile::open(&paths.fasta)?;
            let records = read_index(paths)?.map_or_else(|| scan::index(file.reader()), Ok)?;
            Self::new(file, &records)
        };
        open().map_err(|error| blaming(&paths.fasta, error))
    }

    /// Opens a file that holds only the letters of one sequence, as those in `REF_CACHE` do, and
    /// calls that sequence `name`.
    pub(super) fn open_bare(path: &Path, name: &[u8]) -> Result<Self> {
        let open = || {
            let (file, mut ending) = (ReferenceFile::open(path)?, Vec::new());
            let size = file.stored_bytes();
            // A line ending after the letters is no part of the sequence.
            file.read(size.saturating_sub(2)..size, &mut ending)?;
            let length = size - (ending.len() - ending.trim_ascii_end().len()) as u64;
            let length = NonZero::new(length).ok_or_else(|| Error::damaged("the file is empty"))?;
            Self::new(file, &[fai::Record::new(name, length.get(), 0, length, length)])
        };
        open().map_err(|error| blaming(path, error))
    }

    fn new(file: ReferenceFile, records: &[fai::Record]) -> Result<Self> {
        let (mut names, mut entries) = (Interner::default(), Vec::new());
        for record in records {
            let entry = Entry {
                length: record.length(),
                offset: record.position(),
                line_bases: record.line_base_count(),
                line_bytes: record.line_width().get(),
                md5: Mutex::default(),
                between_gaps: Mutex::default(),
            };
            let extent = (entry.length / entry.line_bases + 1).saturating_mul(entry.line_bytes);
            let is_possible = extent.max(entry.length).max(entry.offset) < 1 << 60
                && entry.line_bases.get() <= entry.line_bytes;
            ensure!(is_possible, "its index has a number that cannot be true");
            // As in samtools, the first of two sequences with one name is used.
            if names.intern(record.name())? as usize == entries.len() {
                entries.push(entry);
            }
        }
        Ok(Self { file, names, entries })
    }

    /// See [`ReferenceFile::close_between_reads`].
    pub(super) fn close_between_reads(&mut self) {
        self.file.close_between_reads();
    }

    pub(crate) fn name(&self) -> Name {
        Name::of_path(self.file.path())
    }

    pub(crate) fn find(&self, name: &[u8]) -> Result<Sequence> {
        let number = self.names.find(name).ok_or_else(|| {
            Error::reference(format!("{} has no sequence {}", self.name(), Name::excerpt(name)))
        })?;
        Ok(Sequence { number, length: self.entries[number as usize].length as i64 })
    }

    /// Returns the MD5 of all of `sequence`, and calls `compute` only if that is not yet known.
    pub(super) fn remembering_md5(
        &self,
        sequence: Sequence,
        compute: impl FnOnce() -> Result<Md5>,
    ) -> Result<Md5> {
        let mut known = lock(&self.entries[sequence.number as usize].md5);
        let md5 = known.map_or_else(compute, Ok)?;
        Ok(*known.insert(md5))
    }

    /// Returns the MD5 of all of `sequence`.
    pub(super) fn compute_md5(&self, sequence: Sequence) -> Result<Md5> {
        let mut digest = Md5Builder::default();
        self.for_each_piece(sequence, 0..sequence.length, |letters| digest.add(letters))?;
        Ok(digest.finish())
    }

    /// Returns the ranges of `sequence` that have no N. The sequence is read once for all the inputs of a run.
    pub(crate) fn between_gaps(&self, sequence: Sequence) -> Result<Arc<[Range<i64>]>> {
        let mut known = lock(&self.entries[sequence.number as usize].between_gaps);
        if let Some(ranges) = &*known {
            return Ok(ranges.clone());
        }
        let (mut ranges, mut position) = (Vec::<Range<i64>>::new(), 0);
        self.for_each_piece(sequence, 0..sequence.length, |mut letters| {
            while !letters.is_empty() {
                let bases = memchr::memchr(b'N', letters).unwrap_or(letters.len());
                let gap = letters[bases..].iter().take_while(|&&letter| letter == b'N').count();
                let start =
                    ranges.pop_if(|last| last.end == position).map_or(position, |last| last.start);
                ranges.extend(Some(start..position + bases as i64).filter(|it| !it.is_empty()));
                (letters, position) = (&letters[bases + gap..], position + (bases + gap) as i64);
            }
        })?;
        Ok(known.insert(ranges.into()).clone())
    }

    /// Calls `visit` with the upper-case letters of that part of `range` which lies within `sequence`,
    /// a piece at a time.
    pub(crate) fn for_each_piece(
        &self,
        sequence: Sequence,
        range: Range<i64>,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<()> {
        let (mut letters, end) = (Vec::new(), range.end.min(sequence.length));
        for start in (range.start.max(0)..end).step_by(PIECE_BASES as usize) {
            letters.clear();
            self.read(sequence, start..end.min(start + PIECE_BASES), &mut letters)?;
            letters.make_ascii_uppercase();
            visit(&letters);
        }
        Ok(())
    }

    /// Appends the letters of `range`, which lies within `sequence` and is not empty, to `out`.
    pub(super) fn read(
        &self,
        sequence: Sequence,
        range: Range<i64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let entry = &self.entries[sequence.number as usize];
        entry.read(&self.file, range.start as u64..range.end as u64, out).map_err(|error| {
            let name = Name::excerpt(self.names.list().get(sequence.number));
            blaming(self.file.path(), error.at(format_args!("sequence {name}")))
        })
    }
}

impl Entry {
    /// Returns the offset in the file's text of the base at `position`.
    fn offset_of(&self, position: u64) -> u64 {
        self.offset + position / self.line_bases * self.line_bytes + position % self.line_bases
    }

    fn read(&self, file: &ReferenceFile, range: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        let Self { line_bases, line_bytes, .. } = *self;
        let (first, padding) = match line_bytes {
            ..=LONGEST_FOLDED_LINE => {
                (range.start - range.start % line_bases, line_bytes - line_bases.get())
            }
            _ => (range.start, 0),
        };
        let mut text = Vec::new();
        file.read(self.offset_of(first)..self.offset_of(range.end - 1) + 1 + padding, &mut text)?;
        text.truncate(memchr::memchr(b'>', &text).unwrap_or(text.len()));

        // Every line but the last must end where the index says that it does.
        let (start, mut lines_agree) = (out.len(), true);
        let (mut rest, mut bytes_left) = (&text[..], (line_bytes - first % line_bases) as usize);
        while rest.len() > bytes_left {
            let line;
            (line, rest) = rest.split_at(bytes_left);
            lines_agree &= !is_letter(line[line.len() - 1]);
            out.extend_from_slice(line.trim_ascii_end());
            bytes_left = line_bytes as usize;
        }
        out.extend_from_slice(rest.trim_ascii_end());
        if !is_letter(out[start..].iter().copied().fold(u8::MAX, u8::min)) {
            out.extract_if(start.., |byte| !is_letter(*byte)).for_each(drop);
        }

        const ADVICE: &str = "is the index out of date? samtools faidx writes a new one";
        let end = start + (range.end - first) as usize;
        ensure!(lines_agree, "its lines do not have the length that the index says; {ADVICE}");
        ensure!(out.len() >= end, "it is shorter than the index says; {ADVICE}");
        out.truncate(end);
        out.drain(start..start + (range.start - first) as usize);
        Ok(())
    }
}

impl fmt::Debug for Fasta {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.path().fmt(f)
    }
}

/// Returns the records of the `.fai` index, or `None` if the FASTA has to be scanned instead.
fn read_index(paths: &FastaPaths) -> Result<Option<Vec<fai::Record>>> {
    let file = match File::open(&paths.index) {
        Ok(file) => file,
        Err(error) if paths.is_index_named || is_shortage(&error) => {
            return Err(
                Error::from(error).at(format_args!("index {}", Name::of_path(&paths.index)))
            );
        }
        Err(_) => return Ok(None),
    };
    // noodles refuses some indexes that samtools writes, such as one with an empty sequence.
    Ok(fai::io::Reader::new(BufReader::new(file)).read_index().ok().map(Vec::from))
}

fn blaming(path: &Path, error: Error) -> Error {
    error.blaming_reference().at(Name::of_path(path))
}
