//! Warns the user which input went to which file of `--output-dir`, where the file's name does not
//! make that clear. That is so when two names collide, when a name has lost letters, and when
//! MultiQC would take two files for the same sample.

use std::{mem, path::Path};

use foldhash::HashMap;

use super::warnings::Warn;
use crate::{
    name::Name,
    output::{FileName, multiqc},
    reports::Label,
};

/// The names that reports have been given so far. Reports are numbered in the order of arrival.
#[derive(Default)]
pub(super) struct NameNotices {
    /// Whether the run writes a format that MultiQC reads.
    is_for_multiqc: bool,
    /// For each report, the text "INPUT goes to PATH". It becomes `None` once it has been printed,
    /// so that no report is mentioned twice.
    unsaid: Vec<Option<String>>,
    /// For each wanted name, in lower case, the first report that wanted it.
    by_name: HashMap<String, usize>,
    /// For each sample name that MultiQC would derive, the first report that has it.
    by_multiqc_sample: HashMap<String, usize>,
    has_warned_of_labels: bool,
}

impl NameNotices {
    pub(super) fn new(is_for_multiqc: bool) -> Self {
        Self { is_for_multiqc, ..Self::default() }
    }

    /// Records that the report of `file` and `group` goes to `path`, and warns if its `name` is
    /// unclear. After a collision, the warning is given for the earlier report too.
    pub(super) fn note(
        &mut self,
        Label { file, group }: &Label,
        name: &FileName,
        path: &Path,
        warn: Warn,
    ) {
        let group = group.as_ref().map_or(String::new(), |group| format!(", group {group},"));
        let this = self.unsaid.len();
        self.unsaid.push(Some(format!("{file}{group} goes to {}", Name::of_path(path))));
        let mut say = |reports: [usize; 2], reason: &str| {
            for placing in reports.into_iter().filter_map(|report| self.unsaid[report].take()) {
                warn(&format!("{placing}; {reason}"));
            }
        };

        let first = *self.by_name.entry(name.wanted.to_lowercase()).or_insert(this);
        if name.given != name.wanted {
            say([first, this], "names collide");
        }
        if self.is_for_multiqc {
            let sample = multiqc::sample_name(&name.given);
            let first = *self.by_multiqc_sample.entry(sample.into()).or_insert(this);
            if first != this {
                say([first, this], &format!("MultiQC would keep only one report of {sample}"));
            }
        }
        if name.has_lost_letters {
            say([this; 2], "part of the name was replaced or cut off");
        }
    }

    /// Warns if MultiQC would take two of a sample's files of one kind for the same report, because it cuts
    /// off the labels that tell them apart. `stem` is the files' name without their `suffixes`.
    pub(super) fn note_labels(&mut self, stem: &str, suffixes: &[String], warn: Warn) {
        let mut seen = HashMap::default();
        for suffix in suffixes.iter().filter(|suffix| suffix.ends_with(".summary.txt")) {
            let file = [stem, suffix].concat();
            if let Some(other) = seen.insert(multiqc::sample_name(&file).to_owned(), file.clone())
                && !mem::replace(&mut self.has_warned_of_labels, true)
            {
                warn(&format!(
                    "MultiQC would show only one of {other} and {file}, since it cuts both names at a part such as .fa or .sorted; choose another label or sample name"
                ));
            }
        }
    }

    /// Tells the user how to choose the names, if there has been any warning about them.
    pub(super) fn finish(&self, warn: Warn) {
        if self.unsaid.contains(&None) {
            warn("to choose the names, give --files-from a sheet with the columns sample and file");
        }
    }
}
