//! The checks of a [`Run`] that all subcommands share. They run before any input is counted.

use foldhash::HashMap;

use super::subcommand::{Refusal, refuse_if};
use crate::{
    cli::{
        destination,
        inputs::SubjectKind,
        review::{Review, ReviewedRun},
        run::Run,
    },
    input::{FileId, Location},
    name::Name,
    qc::Gate,
    reference::FastaPaths,
};

/// Adds the reference files to those that must not be overwritten, checks `run` for mistakes,
/// and adds the warnings that every subcommand gives.
pub(super) fn complete(
    ReviewedRun { mut run, review }: ReviewedRun,
) -> Result<ReviewedRun, Refusal> {
    let catalog = &run.counter.cram.catalog;
    let references = [&catalog.first, &catalog.last].into_iter().flatten();
    let paths =
        references.filter_map(|name| FastaPaths::of(name).ok()).flat_map(|it| [it.fasta, it.index]);
    run.inputs.supporting_files.extend(paths.map(Location::Path));
    check(&run, &*review)?;
    run.warnings.extend(run.gates.iter().filter_map(Gate::warning_about_scale));
    warn_of_files_counted_twice(&mut run);
    Ok(ReviewedRun { run, review })
}

/// Refuses options that conflict with each other or with the inputs.
fn check(run: &Run, review: &dyn Review) -> Result<(), Refusal> {
    let Run { inputs, output, output_dir, .. } = run;
    let stdin_uses = inputs.all_files().filter(|it| matches!(it, Location::Stdin)).count();
    refuse_if(stdin_uses > 1, "standard input can be read only once")?;
    if let Some(path) = output {
        refuse_if(
            inputs.has_file(FileId::of_path(path)),
            format!("-o {} would overwrite an input", Name::of_path(path)),
        )?;
    }
    refuse_if(
        run.encodings().is_empty()
            && run.counter.requests().required().any(|it| !it.suffixes().is_empty())
            && inputs.subjects.len() > 1
            && output_dir.is_none(),
        "idxstats and stats do not label their reports, so several inputs need --output-dir DIR, or --sum",
    )?;
    for Gate { metric, .. } in &run.gates {
        refuse_if(
            !review.measures(metric),
            format!("only flagcount qc measures {}", metric.key()),
        )?;
    }
    if run.settings.tee {
        refuse_if(inputs.locations.len() > 1, "--tee takes one input")?;
        refuse_if(
            output_dir.is_none()
                && run.prefix.is_none()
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
fn warn_of_files_counted_twice(Run { inputs, warnings, .. }: &mut Run) {
    let mut seen = HashMap::default();
    for subject in inputs.subjects.iter().filter(|subject| subject.kind != SubjectKind::Input) {
        for location in &inputs.locations[subject.inputs.clone()] {
            if let Some(earlier) = location.identity().and_then(|id| seen.insert(id, location)) {
                let [earlier, later] = [earlier, location].map(Location::describe);
                let cause = if subject.is_sample() { "the sheet" } else { "--sum" };
                warnings.push(format!(
                    "{earlier} and {later} are the same file; {cause} counts it twice"
                ));
            }
        }
    }
}
