//! The names of the files in `--output-dir`: safe, distinct, and no path.
//!
//! An input that fails keeps its claim, so that no other report takes the place of its last one.

use foldhash::{HashMap, HashSet};

use crate::name::{Name, is_unsafe_to_show};

/// The longest that the file's part of a name and the group's may be, so that the whole fits 255.
const MOST_PART_BYTES: usize = 100;
/// The extensions that are taken off an input's name, in this order.
const EXTENSIONS: [&str; 10] =
    [".gz", ".bgz", ".bam", ".cram", ".sam", ".txt", ".json", ".jsonl", ".tsv", ".flagstat"];

/// The name that a report's file wanted and the one that it was given, without the extension.
pub(crate) struct FileName {
    pub(crate) given: String,
    pub(crate) wanted: String,
    pub(crate) has_lost_letters: bool,
}

/// The keys are in lower case, since some file systems ignore case.
#[derive(Default)]
pub(crate) struct FileNames {
    /// How often each name was wanted.
    taken: HashMap<String, usize>,
    /// How many inputs with each prefix have failed, whose groups are therefore not known.
    failed: HashMap<String, usize>,
    /// How many of those have been assumed to want each name.
    assumed: HashMap<String, usize>,
    reserved: HashSet<String>,
}

impl FileNames {
    pub(crate) fn claim(&mut self, file: &Name, group: Option<&Name>, is_sample: bool) -> FileName {
        let (mut wanted, mut has_lost_letters) = stem(file, is_sample);
        if let Some(group) = group.map(Name::to_unicode) {
            let prefix = group_prefix(&wanted);
            let (part, has_lost) =
                safe(if group == "*" { "unassigned" } else { &group }, is_sample);
            (wanted, has_lost_letters) =
                ([&*prefix, &part.replace('.', "_")].concat(), has_lost_letters || has_lost);
            if let Some(&failed) = self.failed.get(&prefix.to_lowercase()) {
                for _ in self.assumed.insert(wanted.to_lowercase(), failed).unwrap_or(0)..failed {
                    let name = self.take(&wanted);
                    self.reserved.insert(name.to_lowercase());
                }
            }
        }
        FileName { given: self.take(&wanted), wanted, has_lost_letters }
    }

    /// Keeps every name that a group of `file` could have. Returns how they start.
    pub(crate) fn reserve_groups(&mut self, file: &Name, is_sample: bool) -> String {
        let prefix = group_prefix(&stem(file, is_sample).0);
        *self.failed.entry(prefix.to_lowercase()).or_default() += 1;
        prefix
    }

    pub(crate) fn is_given(&self, name: &str) -> bool {
        self.taken.contains_key(&name.to_lowercase())
            && !self.reserved.contains(&name.to_lowercase())
    }

    /// Returns `wanted` or, if that has been taken, the same with a number.
    pub(crate) fn take(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.taken.contains_key(&name.to_lowercase()) {
            let uses = self.taken.entry(wanted.to_lowercase()).or_default();
            *uses += 1;
            name = format!("{wanted}-{uses}");
        }
        self.taken.insert(name.to_lowercase(), 1);
        name
    }
}

/// MultiQC cuts a name at such parts as ".sorted", and would cut the group off with them.
fn group_prefix(stem: &str) -> String {
    stem.replace('.', "_") + "_"
}

fn stem(file: &Name, is_sample: bool) -> (String, bool) {
    let file = file.to_unicode();
    let base = file.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let stem = EXTENSIONS
        .iter()
        .fold(base, |stem, extension| stem.strip_suffix(extension).unwrap_or(stem));
    safe(
        if is_sample {
            &file
        } else if file == "-" {
            "stdin"
        } else {
            stem
        },
        is_sample,
    )
}

/// Keeps letters, digits and `._+-`, but starts with none of `.+-`. Also says whether any letter
/// or digit was lost.
fn safe(text: &str, keeps_any_script: bool) -> (String, bool) {
    let (mut name, mut has_lost) = (String::new(), false);
    for c in text.chars() {
        // Many scripts need marks that are not letters by themselves.
        let is_foreign = !c.is_ascii() && !c.is_whitespace() && !is_unsafe_to_show(c);
        let is_kept = c.is_ascii_alphanumeric()
            || (!name.is_empty() && ".+-".contains(c))
            || (is_foreign && keeps_any_script);
        let shown = if is_kept { c } else { '_' };
        if name.len() + shown.len_utf8() > MOST_PART_BYTES {
            return (name, true);
        }
        has_lost |= !is_kept && c.is_alphanumeric();
        name.push(shown);
    }
    (if name.is_empty() { "_".into() } else { name }, has_lost)
}
