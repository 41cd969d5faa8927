//! Chooses the names of the files in `--output-dir`.
//!
//! A name is made from the name of the input or sample, and from the group's name if there is one.
//! It has only safe characters, has no directory part, and differs from every other name of the
//! run.
//!
//! An input that fails still takes its name. Otherwise a later input with the same name would
//! overwrite the report that an earlier run wrote for the failed input.

use foldhash::HashMap;

use crate::name::{Name, is_unsafe_to_show};

/// The most bytes that the input's name and the group's name may each add to a file name, so that
/// the whole name stays within the usual limit of 255 bytes.
const MOST_PART_BYTES: usize = 100;
/// The extensions that are taken off an input's name, in this order.
const EXTENSIONS: [&str; 10] =
    [".gz", ".bgz", ".bam", ".cram", ".sam", ".txt", ".json", ".jsonl", ".tsv", ".flagstat"];

/// The name of a report's file, without its extension.
pub(crate) struct FileName {
    /// The name to use. It is `wanted`, with a number appended if that name was already taken.
    pub(crate) given: String,
    /// The name that the report would have if no other report had taken it.
    pub(crate) wanted: String,
    /// Whether letters or digits of the original name were replaced, or the name was cut short.
    pub(crate) has_lost_letters: bool,
}

/// The names that a run has given out. All keys are in lower case, because some file systems ignore
/// case.
#[derive(Default)]
pub(crate) struct FileNames {
    /// Each name that is taken, with the last number that was appended to it, or 1 if none was.
    taken: HashMap<String, usize>,
    /// The number of failed inputs for each [`group_prefix`]. The groups of a failed input are not
    /// known, so it is assumed to have every group that a later input with the same prefix has.
    failed: HashMap<String, usize>,
    /// For each wanted name, the number of failed inputs for which a name has been set aside so
    /// far.
    assumed: HashMap<String, usize>,
    /// Whether names lose any `_`, `-` or `.` at their end. MultiQC removes those from the names of all
    /// reports but stats, so it would give such a sample two rows.
    trims_ends: bool,
}

impl FileNames {
    /// Only `qc` sets `trims_ends`. The other subcommands' file names have been released without trimming,
    /// and users' scripts depend on them.
    pub(crate) fn new(trims_ends: bool) -> Self {
        Self { trims_ends, ..Self::default() }
    }

    /// Takes a name for the report of `file`, or of one `group` in it. If `is_sample`, then `file`
    /// is a sample's name from a sample sheet, and not a path.
    pub(crate) fn claim(&mut self, file: &Name, group: Option<&Name>, is_sample: bool) -> FileName {
        let (mut wanted, mut has_lost_letters) = stem(file, is_sample);
        if self.trims_ends {
            wanted.truncate(wanted.trim_end_matches(['_', '-', '.']).len().max(1));
        }
        if let Some(group) = group.map(Name::to_unicode) {
            let prefix = group_prefix(&wanted);
            let (part, has_lost) =
                safe(if group == "*" { "unassigned" } else { &group }, is_sample);
            (wanted, has_lost_letters) =
                ([&*prefix, &part.replace('.', "_")].concat(), has_lost_letters || has_lost);
            // Earlier inputs that failed may have had this group too, so they take their names
            // first.
            if let Some(&failed) = self.failed.get(&prefix.to_lowercase()) {
                for _ in self.assumed.insert(wanted.to_lowercase(), failed).unwrap_or(0)..failed {
                    self.take(&wanted);
                }
            }
        }
        FileName { given: self.take(&wanted), wanted, has_lost_letters }
    }

    /// Reserves every name that a group of the failed input `file` could have had. Returns the
    /// prefix that those names share.
    pub(crate) fn reserve_groups(&mut self, file: &Name, is_sample: bool) -> String {
        let prefix = group_prefix(&stem(file, is_sample).0);
        *self.failed.entry(prefix.to_lowercase()).or_default() += 1;
        prefix
    }

    /// Keeps [`Self::take`] from returning `name`.
    pub(crate) fn reserve(&mut self, name: &str) {
        self.taken.entry(name.to_lowercase()).or_insert(1);
    }

    /// Takes and returns `wanted` or, if that name is taken, `wanted` with `-2`, `-3` and so on
    /// appended.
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

/// Returns how the names of an input's groups start. Dots become underscores, because MultiQC cuts
/// a name at parts such as ".sorted", and would cut off the group's name with them.
fn group_prefix(stem: &str) -> String {
    stem.replace('.', "_") + "_"
}

/// Returns the name of the input `file` without its directories and its known extensions.
pub(crate) fn base_name(file: &Name) -> String {
    let file = file.to_unicode();
    let base = file.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let stem = EXTENSIONS
        .iter()
        .fold(base, |stem, extension| stem.strip_suffix(extension).unwrap_or(stem));
    if file == "-" { "stdin" } else { stem }.into()
}

/// Returns the part of a file name that stands for the input or sample `file`, and whether it has
/// lost letters.
fn stem(file: &Name, is_sample: bool) -> (String, bool) {
    safe(&if is_sample { file.to_unicode() } else { base_name(file) }, is_sample)
}

/// Makes `text` safe as part of a file name. Also returns whether a letter or digit was replaced,
/// or the text was cut short.
///
/// ASCII letters, digits and `._+-` are kept, except that the name cannot start with one of `.+-`.
/// With `keeps_any_script`, visible non-ASCII characters are kept too. Any other character becomes
/// `_`.
fn safe(text: &str, keeps_any_script: bool) -> (String, bool) {
    let (mut name, mut has_lost) = (String::new(), false);
    for c in text.chars() {
        // The test is not `is_alphanumeric`, because many scripts need combining marks, which are
        // not letters by themselves.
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
