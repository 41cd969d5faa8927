//! What is read, and which inputs make up each report.

mod columns;
mod list;
mod sheet;

use std::{ffi::OsString, ops::Range, path::PathBuf};

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

pub(super) use self::columns::ChosenColumns;
use crate::{
    error::{Error, Result},
    input::{FileId, Location},
    name::Name,
};

pub(super) struct Inputs {
    /// Every input. Those of one sample are adjacent.
    pub(super) locations: Vec<Location>,
    /// What came with each of `locations`.
    pub(super) details: Vec<InputDetails>,
    /// What gets a report, in order. Together they have each location once.
    pub(super) subjects: Vec<Subject>,
    pub(super) lists: Vec<Location>,
    /// The reference and the targets.
    pub(super) aids: Vec<Location>,
    pub(super) doubts: Vec<String>,
}

/// What came with an input's name.
#[derive(Default)]
pub(super) struct InputDetails {
    pub(super) index: Option<Location>,
    /// The list and its line.
    pub(super) place: Option<String>,
    pub(super) sample: Option<String>,
}

struct Entry {
    location: Location,
    details: InputDetails,
}

/// What gets a report, or a report for each group.
pub(super) struct Subject {
    pub(super) name: Name,
    pub(super) inputs: Range<usize>,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Input,
    Sum,
    Sample,
}

impl Subject {
    pub(super) fn is_sample(&self) -> bool {
        self.kind == Kind::Sample
    }
}

impl Inputs {
    /// Gathers the files that the command line names, each with any index that it names, and those in `lists`.
    pub(super) fn new(
        (files, indexes): (&[OsString], &[OsString]),
        lists: &[PathBuf],
        chosen: ChosenColumns,
    ) -> Result<Self> {
        let (mut entries, mut doubts) = (from_arguments(files, indexes), Vec::new());
        let lists = Vec::from_iter(lists.iter().map(|list| Location::new(list.as_ref())));
        for list in &lists {
            let read = list::read(list, chosen, &mut doubts);
            entries.extend(read.map_err(|error| error.at(list.describe()))?);
        }
        if entries.is_empty() {
            entries.push(Entry { location: Location::Stdin, details: InputDetails::default() });
        }
        let (mut locations, mut details, mut subjects) = (Vec::new(), Vec::new(), Vec::new());
        for entries in by_sample(entries)? {
            let (name, kind) = match &entries[0].details.sample {
                Some(sample) => (Name::new(sample), Kind::Sample),
                None => (entries[0].location.name(), Kind::Input),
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
        Ok(Self { locations, details, subjects, lists, aids: Vec::new(), doubts })
    }

    /// Makes all the inputs one subject, as `--sum` asks.
    pub(super) fn sum_all(&mut self) {
        self.subjects = vec![Subject {
            name: Name::new("sum"),
            inputs: 0..self.locations.len(),
            kind: Kind::Sum,
        }];
    }

    /// Whether the output names each report, however many there turn out to be.
    pub(super) fn is_list(&self) -> bool {
        self.subjects.len() > 1 || self.subjects.iter().any(Subject::is_sample)
    }

    /// All that is read, and so must not be overwritten.
    pub(super) fn all_files(&self) -> impl Iterator<Item = &Location> {
        self.locations.iter().chain(&self.lists).chain(&self.aids)
    }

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

/// Groups the entries by sample, in order of first appearance. An entry with no sample stays alone.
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
