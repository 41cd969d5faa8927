//! What is read, and which inputs make up each report.

use std::ops::Range;

use super::args::Args;
use crate::{input::Location, name::Name};

pub(super) struct Inputs {
    pub(super) locations: Vec<Location>,
    /// For each location, the index that was named with it.
    pub(super) indexes: Vec<Option<Location>>,
    /// In order, and together they have each location once.
    pub(super) subjects: Vec<Subject>,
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
    pub(super) fn new(args: &Args) -> Self {
        let (files, index_names) =
            args.inputs.split_at(args.inputs.len() >> u8::from(args.has_index_names));
        let mut locations = Vec::from_iter(files.iter().map(|file| Location::new(file)));
        let mut indexes = match args.has_index_names {
            true => Vec::from_iter(index_names.iter().map(|index| Some(Location::new(index)))),
            false => files.iter().map(|file| Location::of_index_in(file)).collect(),
        };
        if locations.is_empty() {
            locations.push(Location::Stdin);
            indexes.push(None);
        }
        let alone = |(index, location): (usize, &Location)| Subject {
            name: location.name(),
            inputs: index..index + 1,
            kind: Kind::Input,
        };
        let subjects = match args.sum {
            true => vec![Subject {
                name: Name::new("sum"),
                inputs: 0..locations.len(),
                kind: Kind::Sum,
            }],
            false => locations.iter().enumerate().map(alone).collect(),
        };
        Self { locations, indexes, subjects }
    }

    /// Whether the output names each report, however many there turn out to be.
    pub(super) fn is_list(&self) -> bool {
        self.subjects.len() > 1 || self.subjects.iter().any(Subject::is_sample)
    }
}
