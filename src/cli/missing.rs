//! Inputs that are not there.

use std::io;

use super::{
    inputs::{Inputs, Kind},
    samtools, say, word,
};
use crate::{
    error::{Error, ErrorKind},
    input::Location,
};

const MOST_SHOWN: usize = 20;

/// Looks before any counting, where one missing file would waste the others' time.
pub(super) fn report_any(inputs: &Inputs) -> bool {
    if inputs.subjects[0].kind != Kind::Sum && inputs.lists.is_empty() {
        return false;
    }
    let mut missing = 0;
    for (index, (location, details)) in inputs.locations.iter().zip(&inputs.details).enumerate() {
        let Err(error) = location.probe() else { continue };
        missing += 1;
        match &details.place {
            _ if missing > MOST_SHOWN => {}
            None => say(name_the_input(error, index, location)),
            // Such a row could hold a URL's secrets.
            Some(place) if details.sample.is_none() && has_cells(location) => say(error.at(place)),
            Some(place) => say(error.at(location.describe()).at(place)),
        }
    }
    if missing > MOST_SHOWN {
        say(format_args!("and {} more", missing - MOST_SHOWN));
    }
    missing > 0
}

fn has_cells(line: &Location) -> bool {
    let line = line.name().to_unicode();
    line.contains(['\t', ',', ';']) || line.contains(' ') && line.contains("://")
}

/// Puts the input's name in front of `error`. If the input is missing, the first may have been meant
/// as a subcommand and a later one as a region, so the message says what to write instead.
pub(super) fn name_the_input(error: Error, index: usize, location: &Location) -> Error {
    let name = location.describe();
    let is_missing = error.kind() == ErrorKind::Io(io::ErrorKind::NotFound);
    if index == 0
        && is_missing
        && let Some(word) = word::nearest_subcommand(&name)
    {
        return error.with_advice(format_args!("did you mean flagcount {word}?")).at(name);
    }
    if index == 0 || !is_missing || !samtools::looks_like_region(&name) {
        return error.at(name);
    }
    let hint = format!(
        "regions are not taken; for one, use samtools view -u FILE {name} | flagcount, or for each reference, --by reference"
    );
    error.with_detail(hint).at(name)
}
