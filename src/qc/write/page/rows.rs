//! Gathers the texts of the page's table, and the reasons why samples did not pass.

use foldhash::HashMap;

use crate::{
    name::harmless,
    qc::{Gate, Sample, columns::Column, numbers, sample::Verdict},
};

pub(super) struct Row {
    /// The sample's place in the summary, from 0.
    pub(super) number: usize,
    pub(super) name: String,
    pub(super) files: Vec<String>,
    pub(super) class: String,
    pub(super) verdict: Verdict,
    pub(super) reasons: Vec<String>,
    /// The places, in the summary's list, of the gates that the sample misses.
    pub(super) missed_gates: Vec<usize>,
    /// The numbers of the notes that hold the sample's warnings.
    pub(super) warnings: Vec<usize>,
    pub(super) cells: Vec<Cell>,
}

pub(super) struct Cell {
    /// The value for sorting, which is empty if the value is missing.
    pub(super) exact: String,
    pub(super) rounded: String,
    /// `Fail` or `Warn`, if the value misses a gate.
    pub(super) shortcoming: Option<Verdict>,
    /// The number of the note that says why the value is missing.
    pub(super) note: Option<usize>,
}

/// The number of each note's text, from 1. Many samples may share a note.
#[derive(Default)]
pub(super) struct Notes(HashMap<String, usize>);

impl Notes {
    fn number(&mut self, text: String) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(harmless(&text)).or_insert(next)
    }

    pub(super) fn into_list(self) -> Vec<String> {
        let mut notes = Vec::from_iter(self.0);
        notes.sort_unstable_by_key(|&(_, number)| number);
        notes.into_iter().map(|(text, _)| text).collect()
    }
}

impl Row {
    /// `gates` are those of the whole summary.
    pub(super) fn new(
        number: usize,
        sample: &Sample,
        columns: &[Column],
        gates: &[Gate],
        notes: &mut Notes,
    ) -> Self {
        let warnings = sample.warnings.iter().cloned().chain(sample.derived_warnings());
        let warnings = warnings.map(|text| notes.number(format!("Warning: {text}"))).collect();
        let cell = |Column { metric, .. }: &Column| {
            let value = sample.value(metric);
            Cell {
                exact: value.clone().map_or(String::new(), numbers::exact),
                rounded: sample.rounded(metric),
                shortcoming: sample.shortcoming(|gate| gate.metric == *metric),
                // The error of a sample that could not be read stands at the top of the page.
                note: value
                    .err()
                    .filter(|_| sample.error.is_none())
                    .map(|cause| notes.number(format!("The value is {cause}"))),
            }
        };
        let place = |(gate, _)| gates.iter().position(|known| known == gate);
        Self {
            number,
            name: harmless(&sample.name),
            files: sample.files.iter().map(|file| harmless(file)).collect(),
            class: harmless(sample.class.as_deref().unwrap_or_default()),
            verdict: sample.verdict(),
            reasons: reasons(sample),
            missed_gates: sample.failures().filter_map(place).collect(),
            warnings,
            cells: columns.iter().map(cell).collect(),
        }
    }
}

/// Returns the error, or a sentence for each missed gate that someone who has not seen the command can follow.
fn reasons(sample: &Sample) -> Vec<String> {
    let failures = sample.failures().map(|(gate, _)| {
        let title = &gate.metric.title;
        match sample.value(&gate.metric) {
            Ok(_) if let Some(finding) = sample.finding(gate.metric.key()) => {
                format!("{title}: {finding}.")
            }
            Ok(value) => {
                let [value, condition] = gate.beside(value);
                let verb = if gate.only_warns { "should" } else { "must" };
                format!("{title} is {value}, but {verb} be {condition}.")
            }
            Err(missing) => format!("{title} has no value, since {}.", missing.cause()),
        }
    });
    sample.error.iter().cloned().chain(failures).map(|text| harmless(&text)).collect()
}
