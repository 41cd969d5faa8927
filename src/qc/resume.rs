//! Saves each sample's result in the output folder, and reads it back for `--resume`.
//!
//! A result is a [saved summary](super::saved) of one sample, without a verdict and with the further member
//! `resume`. This is a stored format, which `docs/runs.md` describes and `testdata/saved-result-1` pins.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    io::{self, Write},
    path::{self, Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{identity, sample::Sample, saved};
use crate::{input::version_of, limits};

pub(crate) const SUFFIX: &str = ".qc-result.json";
/// A result of another schema is not kept, so a release that corrects a number raises this. The file still
/// opens as a summary.
const SCHEMA: u64 = 1;

/// What must still be true if a saved result is to be kept.
#[derive(Deserialize, Serialize)]
pub(crate) struct Provenance {
    schema: u64,
    /// A checksum of the sample's name, the paths of its inputs, the measuring options and their files.
    pub(crate) conditions: String,
    /// The version of each input, or `None` for one that has none, such as a pipe.
    pub(crate) inputs: Vec<Option<String>>,
    /// Each path at which a reference was looked for, with its version if it existed.
    references: BTreeMap<String, Option<String>>,
    /// The size of each file that was written for the sample. A relative path starts from the output folder.
    reports: BTreeMap<String, u64>,
}

#[derive(Deserialize, Serialize)]
struct Resume<P> {
    #[serde(flatten)]
    provenance: P,
    /// The values of `SM`, which are compared with the names in a later sheet too.
    header_samples: BTreeSet<String>,
}

#[derive(Deserialize)]
struct Head {
    resume: Resume<Provenance>,
}

impl Provenance {
    /// `reports` are the absolute paths of the files that were written for a sample whose result goes to `folder`.
    pub(crate) fn new(
        conditions: String,
        inputs: Vec<Option<String>>,
        references: BTreeMap<PathBuf, Option<String>>,
        reports: &[PathBuf],
        folder: &Path,
    ) -> io::Result<Self> {
        let (folder, text) = (path::absolute(folder)?, |path: &Path| path.to_string_lossy().into());
        let report = |path: &PathBuf| {
            Ok((text(path.strip_prefix(&folder).unwrap_or(path)), fs::metadata(path)?.len()))
        };
        Ok(Self {
            schema: SCHEMA,
            conditions,
            inputs,
            references: references.into_iter().map(|(path, it)| (text(&path), it)).collect(),
            reports: reports.iter().map(report).collect::<io::Result<_>>()?,
        })
    }

    pub(crate) fn reports(&self, folder: &Path) -> impl Iterator<Item = PathBuf> {
        self.reports.keys().map(|path| folder.join(path))
    }

    fn are_files_unchanged(&self, folder: &Path) -> bool {
        let sizes = self.reports(folder).map(|path| fs::metadata(path).ok().map(|it| it.len()));
        sizes.eq(self.reports.values().copied().map(Some))
            && self.references.iter().all(|(path, version)| version_of(path.as_ref()) == *version)
    }
}

pub(crate) fn write(
    out: &mut dyn Write,
    sample: &Sample,
    provenance: &Provenance,
) -> io::Result<()> {
    let resume = Resume { provenance, header_samples: sample.header_samples.clone() };
    saved::write_unjudged(out, sample, json!({ "resume": resume }))
}

/// Returns the result at `path`, unless it is damaged or its references or reports have changed. The caller
/// has to compare the rest of the provenance.
pub(crate) fn read(path: &Path, folder: &Path) -> Option<(Sample, Provenance)> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    let text = limits::SAVED_SUMMARY.read_whole(file).ok()?;
    let Head { resume: Resume { provenance, header_samples } } =
        serde_json::from_slice(&text).ok()?;
    if provenance.schema != SCHEMA || !provenance.are_files_unchanged(folder) {
        return None;
    }
    let [mut sample] = <[_; 1]>::try_from(saved::parse(&text).ok()?).ok()?;
    if let Some(name) = &sample.sketch_name {
        sample.genotypes = Some(identity::read_genotypes(&folder.join(name))?);
    }
    sample.error.is_none().then_some((Sample { header_samples, ..sample }, provenance))
}
