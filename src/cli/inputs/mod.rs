//! What is read, and which inputs make up each report.

use std::ops::Range;

use super::args::Args;
use crate::{input::Location, name::Name};

pub(super) struct Inputs {
    pub(super) locations: Vec<Location>,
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
        let mut locations = Vec::from_iter(args.inputs.iter().map(|input| Location::new(input)));
        if locations.is_empty() {
            locations.push(Location::Stdin);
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
        Self { locations, subjects }
    }

    /// Whether the output names each report, however many there turn out to be.
    pub(super) fn is_list(&self) -> bool {
        self.subjects.len() > 1 || self.subjects.iter().any(Subject::is_sample)
    }
}
