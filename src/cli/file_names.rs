//! The names of the files in `--output-dir`: safe, distinct, and no path.

use foldhash::HashMap;

use crate::report::{Format, Report};

const MOST_PART_BYTES: usize = 100;
/// Taken off an input's name, in this order.
const EXTENSIONS: [&str; 10] =
    [".gz", ".bgz", ".bam", ".cram", ".sam", ".txt", ".json", ".jsonl", ".tsv", ".flagstat"];

pub(super) struct FileNames {
    extension: &'static str,
    /// How often each name was wanted, in lower case: some file systems ignore case.
    taken: HashMap<String, usize>,
}

impl FileNames {
    pub(super) fn new(format: Format) -> Self {
        let extension = match format {
            Format::Text => ".flagstat",
            Format::Json => ".flagstat.json",
            Format::Tsv | Format::Table => ".flagstat.tsv",
            Format::JsonLines => ".flagstat.jsonl",
        };
        Self { extension, taken: HashMap::default() }
    }

    pub(super) fn next(&mut self, report: &Report) -> String {
        let wanted = wanted_name(report);
        let mut name = wanted.clone();
        while self.taken.contains_key(&name.to_lowercase()) {
            let uses = self.taken.entry(wanted.to_lowercase()).or_default();
            *uses += 1;
            name = format!("{wanted}-{uses}");
        }
        self.taken.insert(name.to_lowercase(), 1);
        name + self.extension
    }
}

fn wanted_name(report: &Report) -> String {
    let file = report.file.to_unicode();
    let base = file.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let stem = EXTENSIONS
        .iter()
        .fold(base, |stem, extension| stem.strip_suffix(extension).unwrap_or(stem));
    let stem = if file == "-" { "stdin".into() } else { safe(stem) };
    match report.group.as_ref().map(|group| group.to_unicode()) {
        None => stem,
        // MultiQC cuts a name at such parts as ".sorted", and would cut the group off with them.
        Some(group) => {
            format!("{stem}_{}", if group == "*" { "unassigned".into() } else { safe(&group) })
                .replace('.', "_")
        }
    }
}

/// Keeps ASCII letters, digits and `._+-`, but starts with none of `.+-`.
fn safe(text: &str) -> String {
    let keep = |(index, c): (usize, char)| {
        if c.is_ascii_alphanumeric() || (index > 0 && ".+-".contains(c)) { c } else { '_' }
    };
    let name: String = text.chars().enumerate().map(keep).take(MOST_PART_BYTES).collect();
    if name.is_empty() { "_".into() } else { name }
}
