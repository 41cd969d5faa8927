//! Saves each sample's result as soon as it is complete, and finds the results that `--resume` can keep.

use std::{
    env,
    ffi::OsString,
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    cli::{
        destination::{Destination, Streamed},
        run::Run,
    },
    error::Result,
    input::{Location, UrlOptions, version_of},
    output::{self, Claim, cannot_write, with_suffix},
    qc::{
        Sample,
        resume::{self, Provenance},
    },
    reference::{FastaPaths, Md5, SEARCH_VARIABLES},
};

/// Returns a text that changes if the `options`, the content of their `files` or the references change. It
/// is `None` if a file cannot be read a second time.
pub(super) fn describe_options(run: &Run, options: &[(String, Vec<OsString>)]) -> Option<String> {
    let content = |file: &Location| match file {
        Location::Path(path) if path.is_file() => Some(Md5::of(&fs::read(path).ok()?).to_string()),
        _ => None,
    };
    let files: Vec<_> = run.inputs.supporting_files.iter().map(content).collect::<Option<_>>()?;
    let catalog = &run.counter.cram.catalog;
    let references = [&catalog.first, &catalog.last].map(|name| {
        let fasta = FastaPaths::of(name.as_ref()?).ok()?.fasta;
        Some((version_of(&fasta), fs::canonicalize(fasta).ok()))
    });
    Some(format!("{options:?} {files:?} {references:?} {:?}", SEARCH_VARIABLES.map(env::var_os)))
}

/// The saved results of a run's subjects.
pub(super) struct SavedResults {
    folder: PathBuf,
    subjects: Vec<Slot>,
}

struct Slot {
    claim: Claim,
    /// See [`Provenance::conditions`]. It is `None` if the options cannot be compared.
    conditions: Option<String>,
    /// What the subject's result was saved with, if this run keeps the result.
    kept: Option<Provenance>,
}

impl SavedResults {
    /// Claims a file in `folder` for each subject. `options` is from [`describe_options`].
    pub(super) fn claim(
        run: &Run,
        folder: &Path,
        options: Option<&str>,
        destination: &mut Destination,
    ) -> Result<Self> {
        let slot = |number| {
            let (subject, stems) = (&run.inputs.subjects[number], destination.stems_of(number));
            let inputs = subject.inputs.clone().map(|index| match &run.inputs.locations[index] {
                Location::Path(path) => {
                    // The version is taken before the file is read, so that a change during the reading shows later.
                    version_of(path).map(|it| run.inputs.details[index].version.set(it));
                    fs::canonicalize(path).map_or(OsString::new(), Into::into)
                }
                other => other.describe().into(),
            });
            let inputs = Vec::from_iter(inputs);
            let names = Vec::from_iter(stems.iter().map(|stem| stem.file_name()));
            let sample = subject.is_sample().then(|| subject.name.to_unicode());
            let conditions =
                options.map(|options| format!("{sample:?} {names:?} {inputs:?} {options}"));
            Ok(Slot {
                conditions: conditions.map(|it| Md5::of(it.as_bytes()).to_string()),
                claim: destination.claims.claim(with_suffix(&stems[0], resume::SUFFIX))?,
                kept: None,
            })
        };
        let subjects = (0..run.inputs.subjects.len()).map(slot).collect::<Result<_>>()?;
        Ok(Self { folder: folder.into(), subjects })
    }

    /// Returns the saved result of subject `number` if reading its inputs again would give the same, and if
    /// `is_enough` holds for it. The inputs are then skipped.
    pub(super) fn keep(
        &mut self,
        number: usize,
        run: &Run,
        is_enough: impl Fn(&Sample) -> bool,
        (destination, streamed): (&mut Destination, &mut Streamed),
    ) -> Option<Sample> {
        let (slot, inputs) =
            (&mut self.subjects[number], run.inputs.subjects[number].inputs.clone());
        let (sample, provenance) = resume::read(slot.claim.path(), &self.folder)?;
        let options =
            UrlOptions { connections: Some(1), ..run.settings.url_options(Arc::new(|_| ())) };
        let version = |index: usize| match &run.inputs.locations[index] {
            url @ Location::Url(_) => url.open(&options).ok()?.version,
            _ => run.inputs.details[index].version.get().cloned(),
        };
        let is_current = slot.conditions.as_ref() == Some(&provenance.conditions)
            && is_enough(&sample)
            && streamed.of_inputs[inputs.clone()].iter().all(Option::is_some)
            && provenance.inputs.iter().all(Option::is_some)
            && inputs.clone().map(version).eq(provenance.inputs.iter().cloned());
        is_current.then(|| {
            streamed.of_inputs[inputs].fill(None);
            destination.claims.adopt(provenance.reports(&self.folder));
            slot.kept = Some(provenance);
            sample
        })
    }

    pub(super) fn is_kept(&self, number: usize) -> bool {
        self.subjects[number].kept.is_some()
    }

    /// Removes the result of subject `number`. That is done before its reports are replaced, so that a run
    /// which is killed leaves no result beside the reports of another reading.
    pub(super) fn remove(&self, number: usize) -> Result<()> {
        let path = self.subjects[number].claim.path();
        match fs::remove_file(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(cannot_write(path, error)),
            _ => Ok(()),
        }
    }

    /// Saves `sample` as the result of subject `number`, for which this run has written `reports`. A kept result
    /// is saved again, since its gates and what the sheet states may have changed.
    pub(super) fn save(
        &mut self,
        number: usize,
        run: &Run,
        sample: &Sample,
        reports: &[PathBuf],
    ) -> Result<()> {
        let Slot { claim, conditions, kept } = &mut self.subjects[number];
        let new = || {
            let inputs = &run.inputs.details[run.inputs.subjects[number].inputs.clone()];
            Provenance::new(
                conditions.take().unwrap_or_default(),
                inputs.iter().map(|it| it.version.get().cloned()).collect(),
                run.counter.cram.catalog.tried(),
                reports,
                &self.folder,
            )
        };
        let file =
            claim.write(|out| resume::write(out, sample, &kept.take().map_or_else(new, Ok)?))?;
        output::commit(vec![file])
    }
}
