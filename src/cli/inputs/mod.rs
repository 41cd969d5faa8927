//! Gathers the inputs of a run, and decides which inputs make up each report.
//!
//! Inputs come from the command line and from the files of `--files-from`. Such a file is either a
//! *list*, with one path or URL on each line, or a sample *sheet*, a table that gives a sample for
//! each file. The inputs are then grouped into [`Subject`]s, each of which gets its own reports.

mod columns;
mod list;
mod sheet;

use std::{ffi::OsString, ops::Range, path::PathBuf, sync::OnceLock};

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

pub(super) use self::columns::ChosenColumns;
use crate::{
    error::{Error, Result},
    input::{FileId, Location},
    name::Name,
};

/// All the files that a run reads.
pub(super) struct Inputs {
    /// Every input to count. The inputs of one sample are adjacent.
    pub(super) locations: Vec<Location>,
    /// The details of each entry of `locations`.
    pub(super) details: Vec<InputDetails>,
    /// The subjects, in the order of their reports. Each input belongs to exactly one subject.
    pub(super) subjects: Vec<Subject>,
    /// The lists and sheets of `--files-from`, and the file of `--gates`.
    pub(super) lists: Vec<Location>,
    /// The files besides the inputs that shape the results: reference FASTAs, their indexes, regions and sites.
    pub(super) supporting_files: Vec<Location>,
    /// Warnings about anything in a list or sheet that may have been misread.
    pub(super) warnings: Vec<String>,
}

/// What the command line, a list or a sheet says about an input, besides its location.
#[derive(Default)]
pub(super) struct InputDetails {
    /// The index that was named for the input, with `-X` or with htslib's `##idx##`.
    pub(super) index: Option<Location>,
    /// The list or sheet and the line that named the input, for error messages.
    pub(super) place: Option<String>,
    /// The input's sample, if the input came from a sheet.
    pub(super) sample: Option<String>,
    /// The sheet's cells for the sample's sex, subject and class, or empty texts. Only `qc` interprets them.
    pub(super) sex: String,
    pub(super) subject: String,
    pub(super) class: String,
    /// The input's version before it was read, which `qc` saves with its result.
    pub(super) version: OnceLock<String>,
}

/// One input, before the inputs are grouped into subjects.
struct Entry {
    location: Location,
    details: InputDetails,
}

/// The inputs whose counts are added up and reported under one name. A subject gets one report of
/// each requested kind or, with `--by`, one for each group.
#[derive(Clone)]
pub(super) struct Subject {
    pub(super) name: Name,
    /// The subject's range of [`Inputs::locations`].
    pub(super) inputs: Range<usize>,
    pub(super) kind: SubjectKind,
}

/// What a [`Subject`] consists of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SubjectKind {
    /// A single input.
    Input,
    /// All the inputs of the run, with `--sum`.
    Sum,
    /// The files that a sheet gives for one sample.
    Sample,
}

impl Subject {
    pub(super) fn is_sample(&self) -> bool {
        self.kind == SubjectKind::Sample
    }
}

impl Inputs {
    /// Gathers the `files` of the command line, and then the inputs that `lists` name. `indexes` is
    /// either empty or has an index for each of `files`. If no input is named, standard input is
    /// used.
    pub(super) fn new(
        files: &[OsString],
        indexes: &[OsString],
        lists: &[PathBuf],
        chosen: ChosenColumns,
    ) -> Result<Self> {
        let (mut entries, mut warnings) = (from_arguments(files, indexes), Vec::new());
        let lists = Vec::from_iter(lists.iter().map(|list| Location::new(list.as_ref())));
        for list in &lists {
            let read = list::read(list, chosen, &mut warnings);
            entries.extend(read.map_err(|error| error.at(list.describe()))?);
        }
        if entries.is_empty() {
            entries.push(Entry { location: Location::Stdin, details: InputDetails::default() });
        }
        let (mut locations, mut details, mut subjects) = (Vec::new(), Vec::new(), Vec::new());
        for entries in by_sample(entries)? {
            let (name, kind) = match &entries[0].details.sample {
                Some(sample) => (Name::new(sample), SubjectKind::Sample),
                None => (entries[0].location.name(), SubjectKind::Input),
            };
            subjects.push(Subject {
                name,
                inputs: locations.len()..locations.len() + entries.len(),
                kind,
            });
            for entry in entries {
                locations.push(entry.location);
                details.push(entry.details);
            }
        }
        Ok(Self { locations, details, subjects, lists, supporting_files: Vec::new(), warnings })
    }

    /// Makes all the inputs one subject, as `--sum` asks.
    pub(super) fn sum_all(&mut self) {
        self.subjects = vec![Subject {
            name: Name::new("sum"),
            inputs: 0..self.locations.len(),
            kind: SubjectKind::Sum,
        }];
    }

    /// Returns a subject for each *lane*, which is an input whose own subject has several inputs.
    pub(super) fn lanes(&self) -> Vec<Subject> {
        let lanes =
            self.subjects.iter().filter(|it| it.inputs.len() > 1).flat_map(|it| it.inputs.clone());
        lanes
            .map(|index| Subject {
                name: self.locations[index].name(),
                inputs: index..index + 1,
                kind: SubjectKind::Input,
            })
            .collect()
    }

    /// Returns whether the output must label each report with its name. That is so for several
    /// subjects, and for a sheet even if it has one sample, so that its output always has one form.
    pub(super) fn is_list(&self) -> bool {
        self.subjects.len() > 1 || self.subjects.iter().any(Subject::is_sample)
    }

    /// Returns every file that the run reads, and that it therefore must not overwrite.
    pub(super) fn all_files(&self) -> impl Iterator<Item = &Location> {
        self.locations.iter().chain(&self.lists).chain(&self.supporting_files)
    }

    /// Returns whether `id` identifies a regular file that the run reads.
    pub(super) fn has_file(&self, id: Option<FileId>) -> bool {
        id.is_some() && self.all_files().any(|location| location.regular_file_id() == id)
    }
}

fn from_arguments(files: &[OsString], indexes: &[OsString]) -> Vec<Entry> {
    let entry = |(position, file): (usize, &OsString)| {
        let named = indexes.get(position).map(|index| Location::new(index));
        let index = named.or_else(|| Location::of_index_in(file));
        Entry {
            location: Location::new(file),
            details: InputDetails { index, ..InputDetails::default() },
        }
    };
    files.iter().enumerate().map(entry).collect()
}

/// Groups the entries by sample, in order of first appearance. An entry with no sample forms its
/// own group. Fails if two samples' names differ only in case or in Unicode compatibility forms,
/// such as full-width letters.
fn by_sample(entries: Vec<Entry>) -> Result<Vec<Vec<Entry>>> {
    let (mut sets, mut positions) = (Vec::<Vec<Entry>>::new(), HashMap::default());
    for entry in entries {
        let InputDetails { sample, place, .. } = &entry.details;
        let position = |sample: &String| {
            *positions.entry(String::from_iter(sample.nfkc()).to_lowercase()).or_insert(sets.len())
        };
        match sample.as_ref().map(position).and_then(|position| sets.get_mut(position)) {
            Some(set) if set[0].details.sample == *sample => set.push(entry),
            Some(set) => {
                let [first, this] = [&set[0].details.sample, sample]
                    .map(|it| Name::new(it.as_deref().unwrap_or("")));
                let cause = format!(
                    "the samples {first} and {this} differ only in case or width; spell them alike, or rename one"
                );
                return Err(Error::damaged(cause).at(place.as_deref().unwrap_or("")));
            }
            None => sets.push(vec![entry]),
        }
    }
    Ok(sets)
}
