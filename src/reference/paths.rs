//! htslib's ways to name a FASTA file and its index.

use std::path::{Path, PathBuf};

use crate::{
    error::{Error, Result},
    input::Location,
};

/// The files that a user means by the name of a reference.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FastaPaths {
    pub(crate) fasta: PathBuf,
    pub(crate) index: PathBuf,
    /// Whether the user named the index. Otherwise the index need not exist.
    pub(super) is_index_named: bool,
}

impl FastaPaths {
    /// `name` is `ref.fa`, `ref.fa.fai` or `ref.fa##idx##other.fai`. Each path may be a `file://` URL.
    pub(crate) fn of(name: &Path) -> Result<Self> {
        let named = local_path(Location::new(name.as_ref()))?;
        let index = Location::of_index_in(name.as_ref()).map(local_path).transpose()?;
        let indexed = named.with_extension("");
        let is_index = named.extension().is_some_and(|it| it == "fai") && indexed.exists();
        Ok(match index {
            Some(index) => Self { fasta: named, index, is_index_named: true },
            None if is_index => Self { fasta: indexed, index: named, is_index_named: false },
            None => Self::beside(named),
        })
    }

    /// Returns the paths of `fasta` and of the index that samtools would write beside it.
    pub(super) fn beside(fasta: PathBuf) -> Self {
        Self { index: fasta.with_added_extension("fai"), fasta, is_index_named: false }
    }
}

fn local_path(location: Location) -> Result<PathBuf> {
    match location {
        Location::Path(path) => Ok(path),
        Location::Stdin => Ok("-".into()),
        url => Err(Error::reference("a reference is not downloaded; save it as a local file")
            .at(url.name())),
    }
}
