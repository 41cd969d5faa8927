//! Implements `--list-inputs`, which lets a workflow see how flagcount reads a list or a sample
//! sheet, so that the workflow needs no parser of its own.

use std::io::{self, Write};

use serde_json::json;

use crate::{
    cli::{inputs::InputDetails, run::Run},
    output::FileNames,
    reports::flagstat::write::to_safe_string,
};

/// Writes a line of JSON for each input, with its sample, its path or URL, and the name that its report would
/// have in `--output-dir`, and any sex, subject and class. A URL keeps its secrets, so that the workflow can open
/// it.
pub(in crate::cli) fn list_inputs(out: &mut dyn Write, run: &Run) -> io::Result<()> {
    let (inputs, mut names) = (&run.inputs, FileNames::new(run.directory_rules.trims_names));
    for subject in &inputs.subjects {
        let name = names.claim(&subject.name, None, subject.is_sample()).given;
        for index in subject.inputs.clone() {
            let file = inputs.locations[index].with_secrets().to_unicode();
            let mut entry =
                json!({ "sample": inputs.details[index].sample, "file": file, "name": name });
            let InputDetails { sex, subject, class, .. } = &inputs.details[index];
            for (key, cell) in [("sex", sex), ("subject", subject), ("class", class)] {
                if !cell.is_empty() {
                    entry[key] = json!(cell);
                }
            }
            writeln!(out, "{}", to_safe_string(&entry))?;
        }
    }
    Ok(())
}
