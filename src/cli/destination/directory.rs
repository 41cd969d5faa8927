//! Writes the reports into `--output-dir`, with a file for each report and format.
//!
//! The files of a [subject](Subject) (an input, a sample or a sum) are written
//! as soon as it has been counted. [`crate::output`] describes how files are claimed and staged.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use foldhash::HashSet;

use super::{
    Streamed,
    name_notices::NameNotices,
    warnings::{Warn, warn_if_stale},
};
use crate::{
    cli::{inputs::Subject, run::Run, say},
    error::Result,
    output::{self, ClaimedFiles, Claims, FileNames, WrittenFile, cannot_write, with_suffix},
    reports::{Label, ReportFile, Results, flagstat::write::Encoding, stats::PART_SUFFIX},
};

/// The output directory, and the file names that the run has used in it.
pub(super) struct Directory<'a> {
    path: &'a Path,
    run: &'a Run,
    /// The subjects whose reports are written into this directory.
    subjects: Vec<Subject>,
    /// The suffix of each file that is written under one name once a subject has been counted.
    suffixes: Vec<String>,
    /// The suffix of each file that is written while an input is read.
    streamed_suffixes: Vec<String>,
    names: FileNames,
    notices: NameNotices,
    /// The files of each subject, or `None` for a subject whose files were refused. The list is
    /// empty if the names are not known before reading.
    claimed: Vec<Option<Files>>,
    /// Each path that the files of a subject, a group or a lane share, without a suffix. Those of `claimed` come first.
    stems: Vec<PathBuf>,
    /// With `--by`, the prefix that the file names of each failed subject would have had.
    failed_prefixes: Vec<String>,
}

/// The files of one subject, or of one of its groups.
struct Files {
    /// The path that the files share, without a suffix.
    stem: PathBuf,
    claims: ClaimedFiles,
}

impl Files {
    /// Writes each file whose request has not failed.
    fn write(&self, results: &Results, part: Option<usize>) -> Result<Vec<WrittenFile>> {
        let (files, sample) =
            (self.claims.iter(), &*self.stem.file_name().unwrap_or_default().to_string_lossy());
        files
            .filter_map(|(suffix, claim)| {
                Some(claim.write(results.writer_of(ReportFile { suffix, part, sample })?))
            })
            .collect()
    }
}

impl<'a> Directory<'a> {
    /// Creates the directory, checks that it is writable, and claims the files whose names are
    /// already known. For each input of `subjects`, `streamed` gets the files that are written while
    /// the input is read, or `None` if the input must be skipped. An entry that is `None` stays so.
    pub(super) fn prepare(
        path: &'a Path,
        subjects: Vec<Subject>,
        run: &'a Run,
        claims: &mut Claims,
        streamed: &mut Streamed,
        warn: Warn,
    ) -> Result<Self> {
        let probe = fs::create_dir_all(path).and_then(|()| output::check_writable(path));
        probe.map_err(|error| cannot_write(path, error))?;
        let (encodings, requests) = (run.encodings(), run.counter.requests());
        let has_other_reports = requests.iter().any(|it| it.name() != "flagstat");
        let mut new = Self {
            path,
            run,
            subjects,
            suffixes: requests.suffixes(),
            streamed_suffixes: requests.streamed_suffixes(),
            names: FileNames::new(run.directory_rules.trims_names),
            notices: NameNotices::new(has_other_reports || encodings.contains(&Encoding::Text)),
            claimed: Vec::new(),
            stems: Vec::new(),
            failed_prefixes: Vec::new(),
        };
        // Flagstat's files may be named after groups or after the labels in saved reports, which are
        // known only after reading. The other reports do not take saved reports.
        if has_other_reports && !run.counter.groups() {
            new.claim_for_subjects(claims, warn);
        }
        // A sample can have several inputs, called lanes, whose output files may be named after the lanes.
        // The samples choose their file names first, so a sample keeps its name if a lane has the same one.
        new.claim_for_inputs(claims, streamed, warn);
        Ok(new)
    }

    /// Reserves the paths of the reports that are written after each [`Subject`] has been counted.
    /// If a path cannot be used, this prints the error and puts `None` into `self.claimed` for that subject.
    fn claim_for_subjects(&mut self, claims: &mut Claims, warn: Warn) {
        for number in 0..self.subjects.len() {
            let subject = &self.subjects[number];
            // Saved summaries are usually all named summary.json. No reports are written for them, so a
            // warning that their names collide would be false.
            let has_notices = !subject.name.as_bytes().ends_with(b".json");
            let label = Label { file: subject.name.clone(), group: None };
            let files = self.claim(number, &label, has_notices, claims, warn);
            self.claimed.push(files.map_err(say).ok());
        }
    }

    /// Reserves the paths of the files that are written while an input is read, such as the per-base depth.
    /// The paths go into `streamed`. If a path cannot be used, this prints the error and marks the input as skipped.
    fn claim_for_inputs(&mut self, claims: &mut Claims, streamed: &mut Streamed, warn: Warn) {
        for number in 0..self.subjects.len() {
            let inputs = self.subjects[number].inputs.clone();
            let is_refused = matches!(self.claimed.get(number), Some(None));
            let is_merged = self.run.merges_lanes && inputs.len() > 1;
            for input in inputs.clone().take(if is_merged { 1 } else { usize::MAX }) {
                let files = match is_refused || streamed.of_inputs[input].is_none() {
                    true => None,
                    false => self.claim_streamed(number, input, claims, warn).map_err(say).ok(),
                };
                match files {
                    Some(files) if is_merged => _ = streamed.of_merged.insert(input, files),
                    None if is_merged => streamed.of_inputs[inputs.clone()].fill(None),
                    files => streamed.of_inputs[input] = files,
                }
            }
        }
    }

    /// Returns the number of the subject whose first input is `input`, if this directory has one.
    pub(super) fn subject_of(&self, input: usize) -> Option<usize> {
        self.subjects.binary_search_by_key(&input, |subject| subject.inputs.start).ok()
    }

    /// Returns the path, without a suffix, of the files of subject `number`, whose name was known before reading.
    pub(super) fn stem_of(&self, number: usize) -> PathBuf {
        self.stems[number].clone()
    }

    /// Claims the files that are written while `input` is read. They have the name of its subject,
    /// unless that has several inputs that are read one by one, in which case they have the input's own.
    fn claim_streamed(
        &mut self,
        number: usize,
        input: usize,
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<ClaimedFiles> {
        let (suffixes, inputs) = (&self.streamed_suffixes, &self.run.inputs);
        let subject = &self.subjects[number];
        let Some(first) = suffixes.first() else {
            return Ok(ClaimedFiles::default());
        };
        let stem =
            match (self.claimed.get(number), subject.inputs.len() == 1 || self.run.merges_lanes) {
                (Some(Some(files)), true) => files.stem.clone(),
                (_, is_alone) => {
                    let file = if is_alone {
                        subject.name.clone()
                    } else {
                        inputs.locations[input].name()
                    };
                    let name = self.names.claim(&file, None, is_alone && subject.is_sample());
                    self.notices.note(
                        &Label { file, group: None },
                        &name,
                        &self.path.join(name.given.clone() + first),
                        warn,
                    );
                    self.path.join(name.given)
                }
            };
        self.notices.note_labels(
            &stem.file_name().unwrap_or_default().to_string_lossy(),
            suffixes,
            warn,
        );
        self.stems.push(stem.clone());
        claims.claim_all(&stem, suffixes)
    }

    /// Chooses the name for the report with `label`, which belongs to subject `number`, and claims a path for each suffix.
    fn claim(
        &mut self,
        number: usize,
        label: &Label,
        has_notices: bool,
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<Files> {
        let name =
            self.names.claim(&label.file, label.group.as_ref(), self.subjects[number].is_sample());
        let stem = self.path.join(&name.given);
        if has_notices {
            self.notices.note(label, &name, &with_suffix(&stem, &self.suffixes[0]), warn);
        }
        self.stems.push(stem.clone());
        Ok(Files { claims: claims.claim_all(&stem, &self.suffixes)?, stem })
    }

    /// Writes the files of subject `number` under temporary names, for the caller to commit.
    ///
    /// Also returns the path of the files without a suffix, after which the files of `-S` are
    /// named. That path is empty if flagstat is the only report.
    pub(super) fn stage(
        &mut self,
        number: usize,
        results: &Results,
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<(Vec<WrittenFile>, PathBuf)> {
        if let Some(Some(files)) = self.claimed.get(number) {
            return Ok((files.write(results, None)?, files.stem.clone()));
        }
        // All the groups take their names before any error is returned, so that a refused file does
        // not change the names of later reports from one run to the next.
        let claimed = Vec::from_iter(
            results.labels().iter().map(|label| self.claim(number, label, true, claims, warn)),
        );
        let mut written = Vec::new();
        for (part, files) in claimed.into_iter().enumerate() {
            written.extend(files?.write(results, Some(part))?);
        }
        Ok((written, PathBuf::new()))
    }

    /// Handles the failure of subject `number`. The subject still takes its names, so that no other
    /// report overwrites the files that an earlier run left for it.
    pub(super) fn pass_over(&mut self, number: usize) {
        let subject = &self.subjects[number];
        if self.run.counter.groups() {
            self.failed_prefixes
                .push(self.names.reserve_groups(&subject.name, subject.is_sample()));
        } else if self.claimed.is_empty() {
            let name = self.names.claim(&subject.name, None, subject.is_sample());
            self.stems.push(self.path.join(name.given));
        }
    }

    /// Gives the warnings that have to wait until all files are written. Those are mostly about the
    /// files that an earlier run wrote for one of this run's subjects, and that this run has not replaced.
    pub(super) fn finish(self, claims: &Claims, warn: Warn) {
        let (suffixes, known) = (
            self.run.counter.requests().possible_suffixes(),
            &self.run.directory_rules.known_suffixes,
        );
        let mut paths = BTreeSet::from_iter(
            self.stems
                .iter()
                .flat_map(|stem| suffixes.iter().map(|it| with_suffix(stem, it)))
                .filter(|it| claims.is_left_over(it)),
        );
        // The names of some files cannot be known, since they have a group's name or a label in them.
        if !known.is_empty() || !self.failed_prefixes.is_empty() {
            let stems =
                HashSet::from_iter(self.stems.iter().filter_map(|it| it.file_name()?.to_str()));
            let entries = fs::read_dir(self.path).into_iter().flatten().flatten();
            let files = entries.filter_map(|it| it.file_name().into_string().ok());
            let files = files.filter(|file| {
                self.is_of_failed_group(file)
                    || known.iter().any(|suffix| file.ends_with(suffix))
                        && is_named_after(&stems, file)
            });
            paths.extend(
                files.map(|file| self.path.join(file)).filter(|it| claims.is_left_over(it)),
            );
        }
        paths.iter().for_each(|path| warn_if_stale(path, warn));
        self.notices.finish(warn);
    }

    /// Returns whether `file` is named like the report on a group of a failed subject.
    fn is_of_failed_group(&self, file: &str) -> bool {
        self.suffixes.iter().any(|suffix| file.ends_with(suffix))
            && self.failed_prefixes.iter().any(|prefix| file.starts_with(prefix))
    }
}

/// Returns whether `file` starts with one of `stems`, which a label, the value of a tag or a suffix follows.
fn is_named_after(stems: &HashSet<&str>, file: &str) -> bool {
    file.match_indices(if file.ends_with(PART_SUFFIX) { '_' } else { '.' })
        .any(|(end, _)| stems.contains(&file[..end]))
}
