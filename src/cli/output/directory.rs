//! `--output-dir`: a file for each report, written as soon as it is known.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use foldhash::HashSet;

use super::{
    file_names::{self, FileNames},
    name_notices::NameNotices,
    overwrite, parts,
    warnings::{Warn, warn_if_stale},
    writing::{cannot_write, replace, temporary_in},
};
use crate::{
    cli::{
        args::Args,
        inputs::{Inputs, Subject},
    },
    error::Result,
    input::{FileId, Location},
    reports::flagstat::{
        write as report,
        write::{Format, Report, Style},
    },
};

pub(in crate::cli) struct Directory<'a> {
    path: &'a Path,
    formats: Vec<Format>,
    has_groups: bool,
    inputs: HashSet<FileId>,
    /// The inputs again, if the parts of `-S` go in the directory too.
    with_parts: Option<&'a Inputs>,
    names: FileNames,
    notices: NameNotices,
    /// How the files of the inputs that failed would have started, with groups.
    failed_prefixes: Vec<String>,
}

impl<'a> Directory<'a> {
    pub(super) fn prepare(path: &'a Path, args: &Args, inputs: &'a Inputs) -> Result<Self> {
        let probe = fs::create_dir_all(path).and_then(|()| temporary_in(path));
        probe.map_err(|error| cannot_write(path, error))?;
        let formats = args.formats();
        Ok(Self {
            path,
            notices: NameNotices::new(
                formats
                    .iter()
                    .any(|it| matches!(it, Format::Text | Format::Idxstats | Format::Stats)),
            ),
            formats,
            has_groups: args.by.is_some(),
            inputs: inputs.all_files().filter_map(Location::regular_file_id).collect(),
            with_parts: args.stats.split_prefix.is_none().then_some(inputs),
            names: FileNames::default(),
            failed_prefixes: Vec::new(),
        })
    }

    pub(super) fn add(&mut self, subject: &Subject, reports: &[Report], warn: Warn) -> Result<()> {
        let mut files = Vec::new();
        for report in reports {
            let name = self.names.claim(&report.file, report.group.as_ref(), subject.is_sample());
            files.extend(self.paths(&name.given).map(|(path, format)| (path, format, report)));
            let first_path = &files[files.len() - self.formats.len()].0;
            self.notices.note(report, &name, first_path, warn);
            if let Some(inputs) = self.with_parts {
                parts::write(report, self.path.join(&name.given).as_ref(), inputs)?;
            }
        }
        for (path, ..) in &files {
            self.check(path).map_err(|error| cannot_write(path, error))?;
        }
        files.into_iter().try_for_each(|(path, format, report)| {
            replace(&path, |out| {
                report::write(out, std::slice::from_ref(report), Style::plain(format))
            })
        })
    }

    pub(super) fn pass_over(&mut self, subject: &Subject, warn: Warn) {
        if self.has_groups {
            self.failed_prefixes
                .push(self.names.reserve_groups(&subject.name, subject.is_sample()));
        } else {
            let name = self.names.claim(&subject.name, None, subject.is_sample());
            let paths = self.paths(&name.given).map(|(path, _)| path);
            paths.filter(|path| !self.is_input(path)).for_each(|path| warn_if_stale(&path, warn));
        }
    }

    pub(super) fn finish(self, warn: Warn) {
        if !self.failed_prefixes.is_empty() {
            let entries = fs::read_dir(self.path).into_iter().flatten().flatten();
            let mut files =
                Vec::from_iter(entries.filter_map(|it| it.file_name().into_string().ok()));
            files.sort();
            for file in files.iter().filter(|file| self.is_of_failed_input(file)) {
                warn_if_stale(&self.path.join(file), warn);
            }
        }
        self.notices.finish(warn);
    }

    fn is_of_failed_input(&self, file: &str) -> bool {
        let mut names =
            self.formats.iter().filter_map(|&it| file.strip_suffix(file_names::extension(it)));
        names.any(|name| !self.names.is_given(name))
            && self.failed_prefixes.iter().any(|prefix| file.starts_with(prefix))
    }

    fn paths(&self, name: &str) -> impl Iterator<Item = (PathBuf, Format)> {
        let path = move |format| self.path.join([name, file_names::extension(format)].concat());
        self.formats.iter().map(move |&format| (path(format), format))
    }

    fn is_input(&self, path: &Path) -> bool {
        FileId::of_path(path).is_some_and(|id| self.inputs.contains(&id))
    }

    fn check(&self, path: &Path) -> io::Result<()> {
        match self.is_input(path) {
            true => Err(io::Error::other("it is an input; choose another --output-dir")),
            false => overwrite::check(path),
        }
    }
}
