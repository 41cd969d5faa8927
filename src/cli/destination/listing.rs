//! `--list-inputs`, through which a workflow reads a sheet as flagcount does.

use std::io::{self, Write};

use serde_json::json;

use crate::{cli::inputs::Inputs, output::FileNames, reports::flagstat::write::to_safe_string};

pub(in crate::cli) fn list_inputs(out: &mut dyn Write, inputs: &Inputs) -> io::Result<()> {
    let mut names = FileNames::default();
    for subject in &inputs.subjects {
        let name = names.claim(&subject.name, None, subject.is_sample()).given;
        for index in subject.inputs.clone() {
            let file = inputs.locations[index].with_secrets().to_unicode();
            let entry =
                json!({ "sample": inputs.details[index].sample, "file": file, "name": name });
            writeln!(out, "{}", to_safe_string(&entry))?;
        }
    }
    Ok(())
}
