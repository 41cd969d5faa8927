//! `--output-dir`: a file for each report, written as soon as its subject is counted.

use std::{
    fs,
    path::{Path, PathBuf},
    slice,
};

use super::{
    name_notices::NameNotices,
    warnings::{Warn, warn_if_stale},
};
use crate::{
    cli::request::Request,
    error::{Error, Result},
    name::Name,
    output::{self, Claim, Claims, FileNames, WrittenFile, cannot_write},
    reports::{
        Results,
        flagstat::{
            FlagReport,
            write::{self, Encoding, Style},
        },
    },
};

pub(super) struct Directory<'a> {
    path: &'a Path,
    request: &'a Request,
    /// The suffix of each of a report's files: first flagstat's encodings, then the other reports.
    suffixes: Vec<&'static str>,
    names: FileNames,
    notices: NameNotices,
    /// The files of each subject, if they could be claimed before reading.
    claimed: Vec<Option<Files>>,
    /// The subjects whose files could not be claimed, with the reasons.
    pub(super) refusals: Vec<(usize, Error)>,
    /// With groups, how the names of the failed subjects' files would have started.
    failed_prefixes: Vec<String>,
}

/// The files of one subject, or of one of its groups.
struct Files {
    /// The path of each file, without its suffix.
    stem: PathBuf,
    claims: Vec<Claim>,
}

impl<'a> Directory<'a> {
    pub(super) fn prepare(
        path: &'a Path,
        request: &'a Request,
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<Self> {
        let probe = fs::create_dir_all(path).and_then(|()| output::check_writable(path));
        probe.map_err(|error| cannot_write(path, error))?;
        let (encodings, requests) = (&request.encodings, &request.counter.requests);
        let has_other_reports = requests.names().any(|name| name != "flagstat");
        let mut new = Self {
            path,
            request,
            suffixes: encodings.iter().map(|it| it.suffix()).chain(requests.suffixes()).collect(),
            names: FileNames::default(),
            notices: NameNotices::new(has_other_reports || encodings.contains(&Encoding::Text)),
            claimed: Vec::new(),
            refusals: Vec::new(),
            failed_prefixes: Vec::new(),
        };
        // Flagstat alone names its files after groups and after the labels in saved reports, which
        // only reading can tell. The other reports allow neither, so then all names are known now.
        for (number, subject) in
            request.inputs.subjects.iter().enumerate().filter(|_| has_other_reports)
        {
            let files = new.claim(number, (&subject.name, None), claims, warn);
            new.claimed.push(files.map_err(|error| new.refusals.push((number, error))).ok());
        }
        Ok(new)
    }

    fn claim(
        &mut self,
        number: usize,
        (file, group): (&Name, Option<&Name>),
        claims: &mut Claims,
        warn: Warn,
    ) -> Result<Files> {
        let name = self.names.claim(file, group, self.request.inputs.subjects[number].is_sample());
        let paths = Vec::from_iter(self.paths(&name.given));
        self.notices.note((file, group), &name, &paths[0], warn);
        let claims = paths.into_iter().map(|path| claims.claim(path)).collect::<Result<_>>()?;
        Ok(Files { stem: self.path.join(name.given), claims })
    }

    /// Writes the files of subject `number`, but does not commit them. Also returns their path
    /// without a suffix.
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
        // Every group takes its name even if an earlier one is refused, so that names stay the same from run to run.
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
            written.push(claim.write(|out| match self.request.encodings.get(index) {
                Some(&encoding) => write::write(out, reports, Style::plain(encoding)),
                None => results.write(suffix, out),
            })?);
        }
        Ok(())
    }

    /// Warns of any files that an earlier run left for subject `number`, which has failed. The
    /// subject keeps its names, so that no other report takes the place of those files.
    pub(super) fn pass_over(&mut self, number: usize, claims: &Claims, warn: Warn) {
        let subject = &self.request.inputs.subjects[number];
        if let Some(files) = self.claimed.get(number) {
            files.iter().flat_map(|it| &it.claims).for_each(|it| warn_if_stale(it.path(), warn));
        } else if self.request.counter.groups() {
            self.failed_prefixes
                .push(self.names.reserve_groups(&subject.name, subject.is_sample()));
        } else {
            let name = self.names.claim(&subject.name, None, subject.is_sample());
            let paths = self.paths(&name.given).filter(|path| !claims.is_input(path));
            paths.for_each(|path| warn_if_stale(&path, warn));
        }
    }

    pub(super) fn finish(self, warn: Warn) {
        if !self.failed_prefixes.is_empty() {
            let entries = fs::read_dir(self.path).into_iter().flatten().flatten();
            let mut files =
                Vec::from_iter(entries.filter_map(|it| it.file_name().into_string().ok()));
            files.sort();
            for file in files.iter().filter(|file| self.is_of_failed_subject(file)) {
                warn_if_stale(&self.path.join(file), warn);
            }
        }
        self.notices.finish(warn);
    }

    fn is_of_failed_subject(&self, file: &str) -> bool {
        let mut names = self.suffixes.iter().filter_map(|suffix| file.strip_suffix(suffix));
        names.any(|name| !self.names.is_given(name))
            && self.failed_prefixes.iter().any(|prefix| file.starts_with(prefix))
    }

    fn paths(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        self.suffixes.iter().map(move |suffix| self.path.join([name, suffix].concat()))
    }
}
