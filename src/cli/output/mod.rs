//! Where reports go: a stream, one file, or a file each.

mod directory;
mod file_names;
mod listing;
mod multiqc;
mod name_notices;
mod overwrite;
mod parts;
mod warnings;
mod writing;

use std::{
    ffi::OsStr,
    fs::{self, File},
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use self::{
    directory::Directory,
    warnings::{Warn, warn_if_stale},
    writing::{cannot_write, ignore_closed_pipe, replace, temporary_in, write_buffered},
};
use console::{Term, measure_text_width};

pub(super) use self::{listing::list_inputs, writing::write_stdout};
use super::{
    args::Args,
    descriptor::{self, ResolvedPath, parent},
    inputs::{Inputs, Subject},
};
use crate::{
    error::Result,
    input::{FileId, Location},
    reports::flagstat::{
        write as report,
        write::{Document, Report, Style, Terminal},
    },
};

pub(super) enum Destination<'a> {
    Stdout(Document),
    /// A device, a pipe or an open descriptor, which cannot be replaced by renaming. Opening a
    /// pipe waits for its reader, so that is left until the first report.
    Special(&'a Path, Option<File>, Document),
    File(PathBuf, Vec<Report>, Style),
    Directory(Box<Directory<'a>>),
}

pub(super) fn report_file(args: &Args) -> Option<&Path> {
    args.output.as_deref().filter(|&path| path != "-")
}

/// How the files of `-S` start, unless there are none or they go in the output directory.
fn split_prefix<'a>(args: &'a Args, inputs: &'a Inputs) -> Option<&'a OsStr> {
    let of_input = match &inputs.locations[0] {
        Location::Path(path) => path.as_os_str(),
        _ => "-".as_ref(),
    };
    let usual = args.output_dir.is_none().then_some(of_input);
    args.stats.split.and(args.stats.split_prefix.as_deref().or(usual))
}

/// Writes the files of `-S`, if they have a prefix of their own.
pub(super) fn write_parts(args: &Args, inputs: &Inputs, report: &Report) -> Result<()> {
    split_prefix(args, inputs).map_or(Ok(()), |prefix| parts::write(report, prefix, inputs))
}

pub(super) fn is_stdout(path: &Path) -> bool {
    FileId::of_path(path).is_some_and(|id| Some(id) == FileId::of_descriptor(io::stdout()))
        && path != "/dev/null"
}

impl<'a> Destination<'a> {
    /// Fails now, not after an hour of counting, if the report cannot be written.
    pub(super) fn prepare(args: &'a Args, inputs: &'a Inputs) -> Result<Self> {
        split_prefix(args, inputs).map_or(Ok(()), parts::prepare)?;
        if let Some(path) = &args.output_dir {
            return Ok(Self::Directory(Box::new(Directory::prepare(path, args, inputs)?)));
        }
        let style = Style { labelled: inputs.is_list(), ..Style::plain(args.formats()[0]) };
        match report_file(args) {
            Some(path) => Self::for_file(path, style).map_err(|error| cannot_write(path, error)),
            None => {
                let mut document = Document::new(Style { terminal: terminal(inputs), ..style });
                // After `flagcount * > all`, a later input would otherwise hold the earlier reports.
                document.is_held = inputs.has_file(FileId::of_regular_stdout());
                Ok(Self::Stdout(document))
            }
        }
    }

    fn for_file(path: &'a Path, style: Style) -> io::Result<Self> {
        let special = |file| Ok(Self::Special(path, file, Document::new(style)));
        match (ResolvedPath::of(path)?, fs::metadata(path)) {
            (_, Ok(metadata)) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            (ResolvedPath::Descriptor(_), Err(_)) => {
                Err(io::Error::other("no such descriptor is open"))
            }
            (ResolvedPath::Descriptor(number), Ok(metadata)) => {
                // A log that is standard output or error may hold anything.
                if number > 2 && metadata.is_file() {
                    overwrite::check_content(path)?;
                }
                special(Some(descriptor::for_writing(number)?))
            }
            (_, Ok(metadata)) if !metadata.is_file() => special(None),
            (ResolvedPath::Path(_), Ok(_)) if path.starts_with("/proc") => {
                overwrite::check_content(path).and(special(None))
            }
            (ResolvedPath::Path(target), _) => {
                overwrite::check(&target)?;
                temporary_in(parent(&target))?;
                Ok(Self::File(target, Vec::new(), style))
            }
        }
    }

    /// Whether its text could run into the progress bar.
    pub(super) fn may_be_terminal(&self) -> bool {
        matches!(self, Self::Special(..))
            || matches!(self, Self::Stdout(_)) && io::stdout().is_terminal()
    }

    /// Whether the reports that follow may yet be written after one could not be.
    pub(super) fn has_separate_files(&self) -> bool {
        matches!(self, Self::Directory(_))
    }

    pub(super) fn add(
        &mut self,
        subject: &Subject,
        mut reports: Vec<Report>,
        warn: Warn,
    ) -> Result<()> {
        let needs_labels = reports.len() > 1 || reports.iter().any(|report| report.group.is_some());
        match self {
            Self::Stdout(document) => {
                document.style.labelled |= needs_labels;
                write_stdout(|out| document.add(out, reports))
            }
            Self::Special(path, file, document) => {
                document.style.labelled |= needs_labels;
                append(path, file, |out| document.add(out, reports))
            }
            Self::File(_, held, style) => {
                style.labelled |= needs_labels;
                if held.is_empty() {
                    *held = reports
                } else {
                    held.append(&mut reports)
                }
                Ok(())
            }
            Self::Directory(directory) => directory.add(subject, &reports, warn),
        }
    }

    /// Notes that `subject` has failed, and so has no report.
    pub(super) fn pass_over(&mut self, subject: &Subject, warn: Warn) {
        if let Self::Directory(directory) = self {
            directory.pass_over(subject, warn);
        }
    }

    /// If every input has failed, an earlier file is left alone, and only a list gets a document.
    pub(super) fn finish(self, has_reports: bool, warn: Warn) -> Result<()> {
        match self {
            Self::Stdout(document) if has_reports || document.style.labelled => {
                write_stdout(|out| document.finish(out))
            }
            Self::Special(path, mut file, document) if has_reports => {
                append(path, &mut file, |out| document.finish(out))
            }
            Self::File(path, reports, style) if has_reports => {
                replace(&path, |out| report::write(out, &reports, style))
            }
            Self::File(path, ..) => {
                warn_if_stale(&path, warn);
                Ok(())
            }
            Self::Directory(directory) => {
                directory.finish(warn);
                Ok(())
            }
            Self::Stdout(_) | Self::Special(..) => Ok(()),
        }
    }
}

fn terminal(inputs: &Inputs) -> Option<Terminal> {
    let widths =
        inputs.subjects.iter().map(|subject| measure_text_width(&subject.name.to_string()));
    io::stdout().is_terminal().then(|| Terminal {
        width: Term::stdout().size().1.into(),
        name_width: widths.max().unwrap_or(0),
    })
}

fn append(
    path: &Path,
    file: &mut Option<File>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let opened = file.take().map_or_else(|| File::options().append(true).open(path), Ok);
    let written = opened.and_then(|opened| write_buffered(file.insert(opened), write));
    ignore_closed_pipe(written).map_err(|error| cannot_write(path, error))
}
