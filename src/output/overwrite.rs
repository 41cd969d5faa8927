//! Decides whether a report may replace an existing file.
//!
//! Slips such as `-o *.bam` and `--tee -o s.bam` are easy to make and would destroy data. So a file
//! is not replaced if it holds alignments, an index, or any compressed or binary data,
//! unless it is the very kind of file that is to be written there.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::Path,
};

use encoding_rs::Encoding;
use flate2::read::MultiGzDecoder;
use rustix::fs::{Access, AtFlags, CWD, accessat};

use crate::input::{foreign, sniff};

/// How much of the start of an existing file is read to tell what the file holds.
const EXAMINED_BYTES: u64 = 1 << 20;

/// What a file is going to hold, and so what it may hold already.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Text,
    CompressedBed,
    Index,
    Somalier,
    /// Text that has this mark near its start. A file with a common name, such as `report.html`, may be
    /// the user's own, so it is replaced only if it has the mark.
    Marked(&'static str),
}

impl Content {
    pub(super) fn for_suffix(suffix: &str) -> Self {
        match suffix {
            _ if suffix.ends_with(".bed.gz") => Self::CompressedBed,
            _ if suffix.ends_with(".csi") => Self::Index,
            _ if suffix.ends_with(".somalier") => Self::Somalier,
            _ if suffix.ends_with(".targets.tsv") => Self::Marked("\tdepth_mean\tdepth_min\t"),
            _ => Self::Text,
        }
    }

    /// Whether a compressed file whose data begins with `inflated` is of this kind.
    fn matches(self, inflated: &[u8]) -> bool {
        let cells = inflated.split(|byte| b"\t\n".contains(byte));
        let is_number = |cell: &[u8]| !cell.is_empty() && cell.iter().all(u8::is_ascii_digit);
        match self {
            Self::Text | Self::Somalier | Self::Marked(_) => false,
            Self::Index => inflated.starts_with(b"CSI\x01"),
            Self::CompressedBed => {
                inflated.is_empty()
                    || inflated.starts_with(b"#chrom\t")
                    || cells.skip(1).take(2).filter(|it| is_number(it)).count() == 2
            }
        }
    }
}

/// Fails if `path` is a directory, or a regular file that is write-protected or holds data. The
/// check is needed because renaming over a file heeds neither its content nor its permissions.
pub(super) fn check(path: &Path, content: Content) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(metadata) if metadata.is_file() => {}
        _ => return Ok(()),
    }
    accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS)?;
    check_content_for(path, content)
}

/// Fails if the file at `path` holds data that a report must not replace.
pub(crate) fn check_content(path: &Path) -> io::Result<()> {
    check_content_for(path, Content::Text)
}

fn check_content_for(path: &Path, content: Content) -> io::Result<()> {
    let mut start = Vec::new();
    File::open(path)?.take(EXAMINED_BYTES).read_to_end(&mut start)?;
    match precious_content(&start, content) {
        Some(what) => Err(io::Error::other(format!(
            "it holds {what}; give the report another name, or remove the file first"
        ))),
        None => Ok(()),
    }
}

/// Describes, for an error message, the data in a file that begins with `start`. Returns `None` if
/// the file may be replaced.
fn precious_content(start: &[u8], content: Content) -> Option<&'static str> {
    if start.starts_with(sniff::GZIP_MAGIC) {
        let mut inflated = Vec::new();
        // `start` may end in the middle of the gzip stream. That error is ignored, because the
        // first inflated bytes are enough.
        let _ = MultiGzDecoder::new(start).take(EXAMINED_BYTES).read_to_end(&mut inflated);
        return Some(alignments_or_index(&inflated).unwrap_or("compressed data"))
            .filter(|_| !content.matches(&inflated));
    }
    if content == Content::Somalier && start.first() == Some(&2) {
        return None;
    }
    // Text that was saved as UTF-16 has zero bytes, and would look binary unless it is decoded.
    let decoded = Encoding::for_bom(start).map(|(encoding, _)| encoding.decode(start).0);
    let start = decoded.as_deref().map_or(start, str::as_bytes);
    // A file of nothing but zeros may be replaced, because a crash can leave a report in that
    // state.
    let is_binary = start.contains(&0) && start.iter().any(|&byte| byte != 0);
    let is_foreign = matches!(content, Content::Marked(mark) if !sniff::contains(start, mark))
        && start.iter().any(|&byte| byte != 0);
    alignments_or_index(start)
        .or(is_binary.then_some("binary data"))
        .or(is_foreign.then_some("text that flagcount qc did not write"))
}

fn alignments_or_index(start: &[u8]) -> Option<&'static str> {
    let mut lines = start.split(|&byte| byte == b'\n');
    if foreign::index_kind(start).is_some() || lines.clone().take(1).any(is_fasta_index_line) {
        Some("an index")
    } else {
        (start.starts_with(sniff::BAM_MAGIC)
            || sniff::is_cram(start)
            || lines.any(sniff::is_sam_line))
        .then_some("alignments")
    }
}

/// Returns whether `line` looks like a line of a `.fai` file: a name and four numbers.
fn is_fasta_index_line(line: &[u8]) -> bool {
    let numbers: Vec<_> = line.split(|&byte| byte == b'\t').skip(1).collect();
    numbers.len() == 4 && numbers.iter().all(|field| matches!(field, [b'0'..=b'9', ..]))
}
