//! Sends the reports to where the user wants them: all into one stream or file, or each into its
//! own file in `--output-dir`.
//!
//! Reports arrive one [subject](super::inputs::Subject) at a time. A subject is a single input, a
//! sample of a sample sheet, or the sum of all inputs. Files are claimed, staged under a temporary
//! name and then committed, as [`crate::output`] describes.

mod directory;
mod listing;
mod name_notices;
mod parts;
mod stream;
mod warnings;

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
};

use console::{Term, measure_text_width};
use foldhash::HashMap;

use self::{directory::Directory, parts::Parts, stream::Stream};
pub(super) use self::{
    listing::list_inputs,
    stream::{is_stdout, write_stdout},
    warnings::Warn,
};
use super::{inputs::Inputs, run::Run};
use crate::{
    error::Result,
    input::{FileId, Location},
    output::{self, ClaimedFiles, Claims, WrittenFile},
    reports::{
        ReportFile, Results,
        flagstat::{
            Flagstat,
            write::{Document, Style, Terminal},
        },
    },
};

/// The paths of the files that are written while the inputs are read.
pub(super) struct Streamed {
    /// Those of each input, or `None` if the input is to be skipped, because its files were refused or
    /// its result is kept.
    pub(super) of_inputs: Vec<Option<ClaimedFiles>>,
    /// Those of each subject whose inputs are read side by side, by the index of its first input.
    pub(super) of_merged: HashMap<usize, ClaimedFiles>,
}

/// The output of one run.
pub(super) struct Destination<'a> {
    run: &'a Run,
    pub(super) claims: Claims,
    /// The writer of the extra files of `-S`.
    parts: Parts,
    place: Place<'a>,
    /// The directory of `--lanes-dir`, whose subjects are the [lanes](Inputs::lanes).
    lanes: Option<Directory<'a>>,
}

/// The two kinds of destination.
enum Place<'a> {
    /// The directory of `--output-dir`.
    Directory(Directory<'a>),
    /// Standard output, or the path of `-o`.
    Stream {
        stream: Stream,
        /// The document that joins flagstat's reports of all the subjects. It is `None` if the
        /// output is another report, in which case there is only one subject.
        document: Option<Document>,
        /// The files of `-S` or of mosdepth, which are committed together with the stream's own file.
        parts: Vec<WrittenFile>,
    },
}

impl<'a> Destination<'a> {
    /// Sets up the output before any input is read, so that a destination that cannot be written is
    /// reported at once, and not after an hour of counting. A subject whose files are refused is
    /// reported, and the others go on.
    pub(super) fn prepare(run: &'a Run, warn: Warn) -> Result<(Self, Streamed)> {
        let mut claims = Claims::new(run.inputs.all_files().filter_map(Location::regular_file_id));
        let parts = Parts::prepare(run.parts_prefix.clone())?;
        let of_inputs = vec![Some(ClaimedFiles::default()); run.inputs.locations.len()];
        let mut streamed = Streamed { of_inputs, of_merged: HashMap::default() };
        if let Some(path) = &run.output_dir {
            let mut prepare = |path, subjects| {
                Directory::prepare(path, subjects, run, &mut claims, &mut streamed, warn)
            };
            let place = Place::Directory(prepare(path, run.inputs.subjects.clone())?);
            let lanes =
                run.lanes_dir.as_ref().map(|path| prepare(path, run.inputs.lanes())).transpose()?;
            return Ok((Self { run, claims, parts, place, lanes }, streamed));
        }
        if let Some(prefix) = &run.prefix {
            let files = claims.claim_all(prefix, &run.counter.requests().streamed_suffixes())?;
            files.iter().take(1).try_for_each(|(_, first)| {
                output::check_writable(output::parent(first.path()))
                    .map_err(|error| output::cannot_write(first.path(), error))
            })?;
            streamed.of_inputs[0] = Some(files);
        }
        let stream = match &run.output {
            Some(path) => Stream::to_path(path, &mut claims)?,
            None => Stream::Stdout,
        };
        let (inputs, is_stdout) = (&run.inputs, run.output.is_none());
        let document = run.encodings().first().map(|&encoding| {
            let terminal = terminal(inputs).filter(|_| is_stdout);
            let mut document =
                Document::new(Style { encoding, labelled: inputs.is_list(), terminal });
            // In `flagcount * > all`, the output file can also be an input. The reports are then
            // held back until the end, so that they are not read again as part of that input.
            document.is_held = is_stdout && inputs.has_file(FileId::of_regular_stdout());
            document
        });
        let place = Place::Stream { stream, document, parts: Vec::new() };
        Ok((Self { run, claims, parts, place, lanes: None }, streamed))
    }

    /// Returns the path, without a suffix, of the reports of subject `number` in `--output-dir`, and then those
    /// of its lanes. The run must have no groups, and must write more than flagstat's report.
    pub(super) fn stems_of(&self, number: usize) -> Vec<PathBuf> {
        let Place::Directory(directory) = &self.place else { return Vec::new() };
        let of_lanes = self.run.inputs.subjects[number].inputs.clone().filter_map(|input| {
            self.lanes.as_ref().and_then(|it| Some(it.stem_of(it.subject_of(input)?)))
        });
        [directory.stem_of(number)].into_iter().chain(of_lanes).collect()
    }

    /// Returns whether the reports may go to a terminal, where they could run into the progress
    /// bar.
    pub(super) fn may_be_terminal(&self) -> bool {
        matches!(&self.place, Place::Stream { stream, .. } if stream.may_be_terminal())
    }

    /// Writes the reports of subject `number`.
    pub(super) fn add(&mut self, number: usize, mut results: Results, warn: Warn) -> Result<()> {
        let Self { run, claims, parts, place, .. } = self;
        match place {
            Place::Directory(directory) => {
                let (mut files, stem) = directory.stage(number, &results, claims, warn)?;
                files.extend(parts.stage(&results, stem.as_os_str(), claims, warn)?);
                files.append(&mut results.streamed);
                claims.commit(files)
            }
            Place::Stream { stream, document: Some(document), .. } => {
                let reports = results.take().map_or(Vec::new(), |it: Flagstat| it.separate);
                document.style.labelled |=
                    reports.len() > 1 || reports.iter().any(|it| it.group.is_some());
                stream.write(|out| document.add(out, reports))
            }
            Place::Stream { stream, parts: staged, .. } => {
                *staged = parts.stage(&results, "".as_ref(), claims, warn)?;
                staged.append(&mut results.streamed);
                let suffixes =
                    Vec::from_iter(run.counter.requests().required().flat_map(|it| it.suffixes()));
                suffixes
                    .iter()
                    .filter_map(|it| results.writer_of(ReportFile::whole(it)))
                    .try_for_each(|write| stream.write(write))
            }
        }
    }

    /// Writes the reports of input `index` into the directory of `--lanes-dir`. Does nothing without that
    /// option, or if the input is its sample's only file.
    pub(super) fn add_lane(
        &mut self,
        index: usize,
        results: &mut Results,
        warn: Warn,
    ) -> Result<()> {
        let Some((number, lanes)) =
            self.lanes.as_mut().and_then(|it| Some((it.subject_of(index)?, it)))
        else {
            return Ok(());
        };
        let (mut files, _) = lanes.stage(number, results, &mut self.claims, warn)?;
        files.append(&mut results.streamed);
        self.claims.commit(files)
    }

    /// Writes a text that is not a report to the path of `-o`, or else to standard output.
    pub(super) fn print(
        &mut self,
        write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> Result<()> {
        match &mut self.place {
            Place::Directory(_) => write_stdout(write),
            Place::Stream { stream, .. } => stream.write(write),
        }
    }

    pub(super) fn prints_to_terminal(&self) -> bool {
        self.run.output.is_none() && io::stdout().is_terminal()
    }

    /// Notes that subject `number` has failed, and so has no report.
    pub(super) fn pass_over(&mut self, number: usize) {
        if let Place::Directory(directory) = &mut self.place {
            directory.pass_over(number);
        }
    }

    /// Completes the output, and commits any files that are still staged.
    ///
    /// If every subject has failed, `has_reports` is false. A file from an earlier run is then left
    /// as it is. Only standard output still gets a document, an empty one, and only if the output
    /// is a list of labelled reports.
    pub(super) fn finish(self, has_reports: bool, warn: Warn) -> Result<()> {
        match self.place {
            Place::Directory(directory) => {
                [directory]
                    .into_iter()
                    .chain(self.lanes)
                    .for_each(|it| it.finish(&self.claims, warn));
                Ok(())
            }
            Place::Stream { mut stream, document, mut parts } => {
                let is_due = |it: &Document| {
                    has_reports || it.style.labelled && matches!(stream, Stream::Stdout)
                };
                if let Some(document) = document.filter(is_due) {
                    stream.write(|out| document.finish(out))?;
                }
                parts.extend(stream.finish(warn)?);
                output::commit(parts)
            }
        }
    }
}

/// Returns the widths for laying out reports on a terminal, or `None` if standard output is not
/// one.
fn terminal(inputs: &Inputs) -> Option<Terminal> {
    let widths =
        inputs.subjects.iter().map(|subject| measure_text_width(&subject.name.to_string()));
    io::stdout().is_terminal().then(|| Terminal {
        width: Term::stdout().size().1.into(),
        name_width: widths.max().unwrap_or(0),
    })
}
