//! A FASTA file, plain or bgzipped, and its index. An index that is missing is made in memory.

use std::{
    fmt,
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    num::NonZero,
    ops::Range,
    path::{Path, PathBuf},
    sync::Mutex,
};

use foldhash::HashMap;
use md5::Digest;
use noodles::{
    bgzf::{self, gzi},
    core::Position,
    fasta::{self, fai},
};

use super::{
    Md5, line_ends,
    scan::{self, is_letter},
};
use crate::{
    error::{Error, Result, ensure},
    input::sniff::GZIP_MAGIC,
    name::Name,
    parallel::lock,
};

const BUFFER_BYTES: usize = 32 << 10;
const DIGESTED_BASES: i64 = 256 << 10;

pub(crate) struct Fasta {
    path: PathBuf,
    records: Vec<fai::Record>,
    positions: HashMap<Vec<u8>, Sequence>,
    /// Where the blocks start, if the file is bgzipped.
    blocks: Option<gzi::Index>,
    has_carriage_returns: bool,
    /// Each sequence's, once it is known.
    digests: Vec<Mutex<Option<Md5>>>,
}

/// A sequence's place in the index, and its length.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Sequence {
    place: usize,
    pub(crate) length: i64,
}

trait Seekable: BufRead + Seek + Send + Sync {}

impl<R: BufRead + Seek + Send + Sync> Seekable for R {}

/// One thread's way into the file.
pub(super) struct Reader(fasta::io::Reader<Box<dyn Seekable>>);

impl Fasta {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::index(path).map_err(|error| error.at(Name::of_path(path)))
    }

    fn index(path: &Path) -> Result<Self> {
        ensure!(path.metadata()?.is_file(), "the reference must be a regular file");
        let mut magic = Vec::new();
        File::open(path)?.take(GZIP_MAGIC.len() as u64).read_to_end(&mut magic)?;
        let blocks = (magic == GZIP_MAGIC).then(|| block_index(path)).transpose()?;
        let mut fasta = Self::empty(path, blocks);
        fasta.has_carriage_returns =
            line_ends::are_carriage_returns(fasta.reader()?.0.get_mut().fill_buf()?);
        let records = match fai::fs::read(path.with_added_extension("fai")) {
            Ok(index) => index.into(),
            // An index that cannot be read is as good as none.
            Err(_) => scan::index(fasta.reader()?.0.into_inner())?,
        };
        fasta.with_records(records)
    }

    /// A file that holds just the letters of the sequence `name`, as in `REF_CACHE`.
    pub(super) fn bare(path: &Path, name: &[u8]) -> Option<Self> {
        let length = NonZero::new(path.metadata().ok().filter(|it| it.is_file())?.len())?;
        let record = fai::Record::new(name, length.get(), 0, length, length);
        Self::empty(path, None).with_records(vec![record]).ok()
    }

    fn empty(path: &Path, blocks: Option<gzi::Index>) -> Self {
        let (records, positions, has_carriage_returns, digests) = Default::default();
        Self { path: path.into(), records, positions, blocks, has_carriage_returns, digests }
    }

    fn with_records(mut self, records: Vec<fai::Record>) -> Result<Self> {
        for (place, record) in records.iter().enumerate() {
            let extent =
                (record.length() / record.line_base_count()).checked_mul(record.line_width().get());
            let is_possible = [extent, Some(record.length()), Some(record.position())]
                .iter()
                .all(|it| it.is_some_and(|it| it < 1 << 60));
            ensure!(is_possible, "its index has a number that is too large to be true");
            let sequence = Sequence { place, length: record.length() as i64 };
            self.positions.entry(record.name().to_vec()).or_insert(sequence);
            self.digests.push(Mutex::default());
        }
        Ok(Self { records, ..self })
    }

    pub(crate) fn name(&self) -> Name {
        Name::of_path(&self.path)
    }

    pub(crate) fn find(&self, name: &[u8]) -> Result<Sequence> {
        self.positions.get(name).copied().ok_or_else(|| {
            let (path, name) = (self.name(), Name::excerpt(name));
            Error::unsupported(format!("{path} has no sequence {name}; is it the right reference?"))
        })
    }

    pub(super) fn reader(&self) -> Result<Reader> {
        let file = BufReader::with_capacity(BUFFER_BYTES, File::open(&self.path)?);
        let text: Box<dyn Seekable> = match &self.blocks {
            Some(blocks) => Box::new(bgzf::io::IndexedReader::new(file, blocks.clone())),
            None => Box::new(file),
        };
        Ok(Reader(fasta::io::Reader::new(match self.has_carriage_returns {
            true => Box::new(BufReader::new(line_ends::AsLineFeeds(text))),
            false => text,
        })))
    }

    /// Of `range`, which lies within `sequence` unless it is empty.
    pub(crate) fn md5(&self, sequence: Sequence, range: Range<i64>) -> Result<Md5> {
        let (mut reader, mut letters, mut digest) = (self.reader()?, Vec::new(), md5::Md5::new());
        for start in range.clone().step_by(DIGESTED_BASES as usize) {
            letters.clear();
            self.read(
                &mut reader,
                sequence,
                start..range.end.min(start + DIGESTED_BASES),
                &mut letters,
            )?;
            letters.make_ascii_uppercase();
            digest.update(&letters);
        }
        Ok(Md5(digest.finalize().into()))
    }

    pub(crate) fn whole_md5(&self, sequence: Sequence) -> Result<Md5> {
        let mut known = lock(&self.digests[sequence.place]);
        let md5 = known.map_or_else(|| self.md5(sequence, 0..sequence.length), Ok)?;
        Ok(*known.insert(md5))
    }

    /// Appends the letters of `range`, which lies within `sequence`.
    pub(super) fn read(
        &self,
        reader: &mut Reader,
        sequence: Sequence,
        range: Range<i64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let record = &self.records[sequence.place];
        let mut read = || {
            let first = Position::new(range.start as usize + 1).expect("it is above 0");
            reader.0.get_mut().seek(SeekFrom::Start(record.query((first..).into())?))?;
            let end = out.len() + (range.end - range.start) as usize;
            while let left @ 1.. = end - out.len() {
                let start = out.len();
                let found = reader.0.sequence_reader().take(left as u64).read_to_end(out)?;
                ensure!(found > 0, "it is shorter than the index says; is that out of date?");
                // noodles keeps the spaces at a line's end.
                if !is_letter(out[start..].iter().copied().fold(u8::MAX, u8::min)) {
                    out.extract_if(start.., |byte| !is_letter(*byte)).for_each(drop);
                }
            }
            Ok(())
        };
        read().map_err(|error: Error| {
            error.at(format_args!("{}: sequence {}", self.name(), Name::excerpt(record.name())))
        })
    }
}

impl fmt::Debug for Fasta {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

/// The `.gzi` beside `path` or, without one, the same from the blocks' own sizes.
fn block_index(path: &Path) -> Result<gzi::Index> {
    const HEADER_BYTES: usize = 18;
    const SIZE_BYTES: usize = 4;
    if let Ok(index) = gzi::fs::read(path.with_added_extension("gzi")) {
        return Ok(index);
    }
    let mut file = BufReader::with_capacity(HEADER_BYTES + SIZE_BYTES, File::open(path)?);
    let (mut starts, mut stored, mut data) = (Vec::new(), 0, 0);
    while !file.fill_buf()?.is_empty() {
        let (mut header, mut size) = ([0; HEADER_BYTES], [0; SIZE_BYTES]);
        let cut = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::cut_short(),
            _ => error.into(),
        };
        file.read_exact(&mut header).map_err(cut)?;
        let [.., b'B', b'C', 2, 0, low, high] = header else {
            return Err(Error::unsupported(
                "it is compressed, but not with bgzip; recompress it with that",
            ));
        };
        let length = usize::from(u16::from_le_bytes([low, high])) + 1;
        let body = length.checked_sub(HEADER_BYTES + SIZE_BYTES).ok_or_else(Error::cut_short)?;
        file.seek_relative(body as i64)?;
        file.read_exact(&mut size).map_err(cut)?;
        (stored, data) = (stored + length as u64, data + u64::from(u32::from_le_bytes(size)));
        starts.push((stored, data));
    }
    starts.pop();
    Ok(starts.into())
}
