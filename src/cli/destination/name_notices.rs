//! Says which input got which file, wherever the file's name does not.

use std::path::Path;

use foldhash::HashMap;

use super::{multiqc, warnings::Warn};
use crate::{name::Name, output::FileName};

#[derive(Default)]
pub(super) struct NameNotices {
    is_for_multiqc: bool,
    /// Where each report so far has gone, unless that has been said.
    unsaid: Vec<Option<String>>,
    /// The first report to want each name, in lower case.
    by_name: HashMap<String, usize>,
    by_multiqc_sample: HashMap<String, usize>,
}

impl NameNotices {
    pub(super) fn new(is_for_multiqc: bool) -> Self {
        Self { is_for_multiqc, ..Self::default() }
    }

    pub(super) fn note(
        &mut self,
        (file, group): (&Name, Option<&Name>),
        name: &FileName,
        path: &Path,
        warn: Warn,
    ) {
        let group = group.map_or(String::new(), |group| format!(", group {group},"));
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
            say([this; 2], "the name loses letters");
        }
    }

    pub(super) fn finish(&self, warn: Warn) {
        if self.unsaid.contains(&None) {
            warn("to choose the names, give --files-from a sheet with the columns sample and file");
        }
    }
}
