//! The checks of a [`Request`] that all subcommands share. They run before any input is counted.

use foldhash::HashMap;

use super::subcommand::{Refusal, refuse_if};
use crate::{
    cli::{destination, inputs::Kind, request::Request},
    input::{FileId, Location},
    name::Name,
    reference::FastaPaths,
    reports::qc::Gate,
};

/// Adds the reference files to those that must not be overwritten, checks `request` for mistakes,
/// and adds the warnings that every subcommand gives.
pub(super) fn complete(mut request: Request) -> Result<Request, Refusal> {
    let catalog = &request.counter.cram.catalog;
    let references = [&catalog.first, &catalog.last].into_iter().flatten();
    let paths =
        references.filter_map(|name| FastaPaths::of(name).ok()).flat_map(|it| [it.fasta, it.index]);
    request.inputs.aids.extend(paths.map(Location::Path));
    check(&request)?;
    request.doubts.extend(request.gates.iter().filter_map(Gate::doubt));
    warn_of_files_counted_twice(&mut request);
    Ok(request)
}

/// Refuses options that conflict with each other or with the inputs.
fn check(request: &Request) -> Result<(), Refusal> {
    let Request { inputs, output, output_dir, .. } = request;
    let stdin_uses = inputs.all_files().filter(|it| matches!(it, Location::Stdin)).count();
    refuse_if(stdin_uses > 1, "standard input can be read only once")?;
    if let Some(path) = output {
        refuse_if(
            inputs.has_file(FileId::of_path(path)),
            format!("-o {} would overwrite an input", Name::of_path(path)),
        )?;
    }
    refuse_if(
        request.encodings.is_empty()
            && request.qc.is_none()
            && inputs.subjects.len() > 1
            && output_dir.is_none(),
        "idxstats and stats do not label their reports, so several inputs need --output-dir DIR, or --sum",
    )?;
    if let Some(gate) = request.gates.iter().find(|gate| gate.metric.of_flags().is_none()) {
        refuse_if(
            request.qc.is_none(),
            format!("only flagcount qc measures {}", gate.metric.key()),
        )?;
    }
    if request.settings.tee {
        refuse_if(inputs.locations.len() > 1, "--tee takes one input")?;
        refuse_if(
            output_dir.is_none()
                && request.prefix.is_none()
                && output.as_deref().is_none_or(destination::is_stdout),
            "--tee fills standard output, so the report needs -o FILE or --output-dir DIR",
        )?;
        refuse_if(
            inputs.has_file(FileId::of_regular_stdout()),
            "--tee would copy the input onto itself",
        )?;
    }
    Ok(())
}

/// Adds a warning for each file that occurs more than once in a sample sheet or a `--sum`.
fn warn_of_files_counted_twice(Request { inputs, doubts, .. }: &mut Request) {
    let mut seen = HashMap::default();
    for subject in inputs.subjects.iter().filter(|subject| subject.kind != Kind::Input) {
        for location in &inputs.locations[subject.inputs.clone()] {
            if let Some(earlier) = location.identity().and_then(|id| seen.insert(id, location)) {
                let [earlier, later] = [earlier, location].map(Location::describe);
                let cause = if subject.is_sample() { "the sheet" } else { "--sum" };
                doubts.push(format!(
                    "{earlier} and {later} are the same file; {cause} counts it twice"
                ));
            }
        }
    }
}
