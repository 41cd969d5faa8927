//! Writes the reports into `--output-dir`, with a file for each report and format.
//!
//! The files of a [subject](Subject) (an input, a sample or a sum) are written
//! as soon as it has been counted. [`crate::output`] describes how files are claimed and staged.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    slice,
};

use foldhash::HashSet;

use super::{
    Streamed,
    name_notices::NameNotices,
    warnings::{Warn, warn_if_stale},
};
use crate::{
    cli::{inputs::Subject, request::Request, say},
    error::Result,
    name::Name,
    output::{self, Claim, Claims, FileNames, WrittenFile, cannot_write, with_suffix},
    reports::{
        Requests, Results,
        flagstat::{
            FlagReport,
            write::{self, Encoding, Style},
        },
    },
};

/// The output directory, and the file names that the run has used in it.
pub(super) struct Directory<'a> {
    path: &'a Path,
    request: &'a Request,
    /// The subjects whose reports are written into this directory.
    subjects: Vec<Subject>,
    /// The suffix of each file that is written under one name. Those of flagstat come first, in the
    /// order of the request's `encodings`, and those of the other reports follow.
    suffixes: Vec<&'static str>,
    names: FileNames,
    notices: NameNotices,
    /// The files of each subject, or `None` for a subject whose files were refused. The list is
    /// empty if the names are not known before reading.
    claimed: Vec<Option<Files>>,
    /// Each path that the files of a subject, a group or a lane share, without a suffix.
    stems: Vec<PathBuf>,
    /// With `--by`, the prefix that the file names of each failed subject would have had.
    failed_prefixes: Vec<String>,
}

/// The files of one subject, or of one of its groups.
struct Files {
    /// The path that the files share, without a suffix.
    stem: PathBuf,
    /// A claim for each of [`Directory::suffixes`].
    claims: Vec<Claim>,
}

impl<'a> Directory<'a> {
    /// Creates the directory, checks that it is writable, and claims the files whose names are
    /// already known. For each input of `subjects`, `streamed` gets the files that are written while
    /// the input is read, or `None` if the input must be skipped. An entry that is `None` stays so.
    pub(super) fn prepare(
        (path, subjects): (&'a Path, Vec<Subject>),
        request: &'a Request,
        (claims, streamed): (&mut Claims, &mut Streamed),
        warn: Warn,
    ) -> Result<Self> {
        let probe = fs::create_dir_all(path).and_then(|()| output::check_writable(path));
        probe.map_err(|error| cannot_write(path, error))?;
        let (encodings, requests) = (&request.encodings, &request.counter.requests);
        let has_other_reports = requests.names().any(|name| name != "flagstat");
        let mut new = Self {
            path,
            request,
            subjects: subjects.clone(),
            suffixes: encodings.iter().map(|it| it.suffix()).chain(requests.suffixes()).collect(),
            names: FileNames::new(request.qc.is_some()),
            notices: NameNotices::new(has_other_reports || encodings.contains(&Encoding::Text)),
            claimed: Vec::new(),
            stems: Vec::new(),
            failed_prefixes: Vec::new(),
        };
        // Flagstat's files may be named after groups or after the labels in saved reports, which are
        // known only after reading. The other reports do not take saved reports.
        let are_names_known = has_other_reports && !request.counter.groups();
        for (number, subject) in subjects.iter().enumerate().filter(|_| are_names_known) {
            let files = new.claim(number, (&subject.name, None), claims, warn);
            new.claimed.push(files.map_err(say).ok());
        }
        // The lanes come after all the samples, so that no lane's name takes that of a sample.
        for (number, subject) in subjects.iter().enumerate() {
            let is_refused = matches!(new.claimed.get(number), Some(None));
            for input in subject.inputs.clone() {
                streamed[input] = match is_refused || streamed[input].is_none() {
                    true => None,
                    false => new.claim_streamed(number, input, claims, warn).map_err(say).ok(),
                };
            }
        }
        Ok(new)
    }

    /// Returns the number of the subject whose first input is `input`, if this directory has one.
    pub(super) fn subject_of(&self, input: usize) -> Option<usize> {
        self.subjects.binary_search_by_key(&input, |subject| subject.inputs.start).ok()
    }

    /// Claims the files that are written while `input` is read. They have the name of its subject,
    /// unless that has several inputs, in which case they have the input's own. `qc` puts no such
    /// files beside those of its samples, because MultiQC would give each of them a row.
    fn claim_streamed(
        &mut self,
        number: usize,
        input: usize,
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<Vec<Claim>> {
        let (suffixes, inputs) =
            (self.request.counter.requests.streamed_suffixes(), &self.request.inputs);
        let subject = &self.subjects[number];
        let Some(first) =
            suffixes.first().filter(|_| subject.inputs.len() == 1 || self.request.qc.is_none())
        else {
            return Ok(Vec::new());
        };
        let stem = match (self.claimed.get(number), subject.inputs.len() == 1) {
            (Some(Some(files)), true) => files.stem.clone(),
            (_, is_alone) => {
                let file =
                    if is_alone { subject.name.clone() } else { inputs.locations[input].name() };
                let name = self.names.claim(&file, None, is_alone && subject.is_sample());
                self.notices.note(
                    (&file, None),
                    &name,
                    &self.path.join(name.given.clone() + first),
                    warn,
                );
                self.path.join(name.given)
            }
        };
        self.notices.note_labels(
            &stem.file_name().unwrap_or_default().to_string_lossy(),
            &suffixes,
            warn,
        );
        self.stems.push(stem.clone());
        suffixes.iter().map(|suffix| claims.claim_with_suffix(&stem, suffix)).collect()
    }

    /// Chooses the name for the report of `file` and `group`, which belongs to subject `number`,
    /// and claims a path for each suffix.
    fn claim(
        &mut self,
        number: usize,
        (file, group): (&Name, Option<&Name>),
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<Files> {
        let name = self.names.claim(file, group, self.subjects[number].is_sample());
        let paths = Vec::from_iter(self.paths(&name.given));
        // The saved summaries that `qc` joins are usually all named summary.json. No reports are
        // written for them, so a warning that their names collide would be false.
        if self.request.qc.is_none() || !file.as_bytes().ends_with(b".json") {
            self.notices.note((file, group), &name, &paths[0], warn);
        }
        self.stems.push(self.path.join(&name.given));
        let claims = paths.into_iter().map(|path| claims.claim(path)).collect::<Result<_>>()?;
        Ok(Files { stem: self.path.join(name.given), claims })
    }

    /// Writes the files of subject `number` under temporary names, for the caller to commit.
    ///
    /// Also returns the path of the files without a suffix, after which the files of `-S` are
    /// named. That path is empty if flagstat is the only report.
    pub(super) fn stage(
        &mut self,
        number: usize,
        (reports, results): (&[FlagReport], &Results),
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<(Vec<WrittenFile>, PathBuf)> {
        let mut written = Vec::new();
        if let Some(Some(files)) = self.claimed.get(number) {
            self.write(files, (reports, results), &mut written)?;
            return Ok((written, files.stem.clone()));
        }
        // All the groups take their names before any error is returned, so that a refused file does
        // not change the names of later reports from one run to the next.
        let claimed = Vec::from_iter(
            reports
                .iter()
                .map(|it| self.claim(number, (&it.file, it.group.as_ref()), claims, warn)),
        );
        for (files, report) in claimed.into_iter().zip(reports) {
            self.write(&files?, (slice::from_ref(report), results), &mut written)?;
        }
        Ok((written, PathBuf::new()))
    }

    fn write(
        &self,
        files: &Files,
        (reports, results): (&[FlagReport], &Results),
        written: &mut Vec<WrittenFile>,
    ) -> Result<()> {
        for (index, (claim, suffix)) in files.claims.iter().zip(&self.suffixes).enumerate() {
            if results.omits(suffix) {
                continue;
            }
            written.push(claim.write(|out| match self.request.encodings.get(index) {
                Some(&encoding) => write::write(out, reports, Style::plain(encoding)),
                None => results.write(suffix, out),
            })?);
        }
        Ok(())
    }

    /// Handles the failure of subject `number`. The subject still takes its names, so that no other
    /// report overwrites the files that an earlier run left for it.
    pub(super) fn pass_over(&mut self, number: usize) {
        let subject = &self.subjects[number];
        if self.request.counter.groups() {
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
        let streamed = self.request.counter.requests.possible_streamed_suffixes();
        let suffixes = || self.suffixes.iter().copied().chain(streamed.iter().map(String::as_str));
        let mut paths = BTreeSet::from_iter(
            self.stems
                .iter()
                .flat_map(|stem| suffixes().map(|it| with_suffix(stem, it)))
                .filter(|it| claims.is_left_over(it)),
        );
        // The names of some files cannot be known, since they have a group's name or a label in them.
        if self.request.qc.is_some() || !self.failed_prefixes.is_empty() {
            let stems =
                HashSet::from_iter(self.stems.iter().filter_map(|it| it.file_name()?.to_str()));
            let entries = fs::read_dir(self.path).into_iter().flatten().flatten();
            let files = entries.filter_map(|it| it.file_name().into_string().ok());
            let files = files.filter(|file| {
                self.is_of_failed_group(file)
                    || self.request.qc.is_some() && is_report_of(&stems, file)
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

    fn paths(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        self.suffixes.iter().map(move |suffix| self.path.join([name, suffix].concat()))
    }
}

/// Returns whether `file` is named like any report on a sample whose files start with one of `stems`. A
/// label or the value of a tag may stand between the stem and the suffix.
fn is_report_of(stems: &HashSet<&str>, file: &str) -> bool {
    Requests::every_suffix().iter().any(|suffix| file.ends_with(suffix))
        && file
            .match_indices(if file.ends_with(".bamstat") { '_' } else { '.' })
            .any(|(end, _)| stems.contains(&file[..end]))
}
