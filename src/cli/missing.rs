//! Reports inputs that do not exist or cannot be opened, with a hint if the argument was probably
//! meant as something other than a file.

use std::io;

use super::{
    inputs::{Inputs, SubjectKind},
    samtools, say, word,
};
use crate::{
    error::{Error, ErrorKind},
    input::Location,
};

/// The most missing inputs that are reported one by one.
const MOST_SHOWN: usize = 20;

/// Prints an error for each input that cannot be opened, and returns whether there was any.
///
/// The check is made before any counting, and only with `--sum` or `--files-from`, where finding a
/// missing file late would waste the time that was spent on the other inputs.
pub(super) fn report_any(inputs: &Inputs) -> bool {
    if inputs.subjects[0].kind != SubjectKind::Sum && inputs.lists.is_empty() {
        return false;
    }
    let mut missing = 0;
    for (index, (location, details)) in inputs.locations.iter().zip(&inputs.details).enumerate() {
        let Err(error) = location.probe() else { continue };
        missing += 1;
        match &details.place {
            _ if missing > MOST_SHOWN => {}
            None => say(name_the_input(error, index, location)),
            // The line is not quoted, because a table row that was taken for a path could hold a
            // URL's secrets.
            Some(place) if details.sample.is_none() && has_cells(location) => say(error.at(place)),
            Some(place) => say(error.at(location.describe()).at(place)),
        }
    }
    if missing > MOST_SHOWN {
        say(format_args!("and {} more", missing - MOST_SHOWN));
    }
    missing > 0
}

/// Returns whether a line of a list looks like a table row of several cells, and not like one path.
fn has_cells(line: &Location) -> bool {
    let line = line.name().to_unicode();
    line.contains(['\t', ',', ';']) || line.contains(' ') && line.contains("://")
}

/// Puts the input's name in front of `error`.
///
/// If the input is missing, the message may also say what to write instead: the first input may be
/// a misspelt subcommand, and a later input may be meant as a region.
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
    let hint = format!("for a region, write --region {name}");
    error.with_detail(hint).at(name)
}
