//! The options of `qc` that say by which gates each sample is judged, besides `--assert`.

use std::{fs::File, path::PathBuf};

use clap::{Args, ValueHint};

use crate::{
    cli::{commands::subcommand::Refusal, run::Run},
    input::{Location, Source},
    qc::{Criteria, Gate, GateFile, Sample, class_of_cells},
};

#[derive(Args)]
#[command(next_help_heading = "Checks")]
pub(super) struct GateArgs {
    /// As --assert, but a sample that misses it gets the verdict warn, and the exit status stays 0
    #[arg(long = "warn", value_name = "TEST")]
    warning_gates: Vec<Gate>,

    /// Take the gates from this TOML file, with the lists assert and warn, and a table [class.NAME] for each class of samples
    #[arg(long = "gates", value_name = "FILE", value_hint = ValueHint::FilePath)]
    gate_file: Option<PathBuf>,

    /// The sheet's column that gives each sample's class [default: class]
    #[arg(long, value_name = "NAME", requires = "files_from")]
    pub(super) class_column: Option<String>,

    /// The class of each sample to which no sheet gives one
    #[arg(long, value_name = "NAME")]
    class: Option<String>,
}

impl GateArgs {
    /// Reads the file of gates, and returns all the gates of `run` and the class of each of its subjects.
    pub(super) fn criteria(
        self,
        run: &mut Run,
    ) -> Result<(Criteria, Vec<Option<String>>), Refusal> {
        let Run { inputs, warnings, gates, .. } = run;
        let file = self.gate_file.as_deref().map(GateFile::read).transpose()?;
        inputs.lists.extend(self.gate_file.map(Location::Path));
        let warning_gates = self.warning_gates.into_iter().map(|it| it.warning_if(true));
        let criteria = Criteria { file, added: gates.drain(..).chain(warning_gates).collect() };
        warnings
            .extend(Gate::distinct(criteria.all()).iter().filter_map(Gate::warning_about_scale));

        let mut classes = Vec::new();
        for subject in &inputs.subjects {
            let rows = &inputs.details[subject.inputs.clone()];
            let class = class_of_cells(rows.iter().map(|it| &*it.class))
                .or_else(|| class_of_cells(self.class.as_deref().into_iter()));
            if let Err(error) = criteria.gates_of(class.as_deref(), &[]) {
                let error = error.at(&subject.name);
                return Err(rows[0]
                    .place
                    .iter()
                    .fold(error, |error, place| error.at(place))
                    .into());
            }
            classes.push(class);
        }
        if criteria.file.as_ref().is_some_and(GateFile::has_classes)
            && inputs.subjects.iter().any(|it| it.is_sample())
            && classes.iter().all(Option::is_none)
        {
            warnings.push("the file of gates has classes, but the sheet gives no sample one; --class-column names the column".into());
        }
        Ok((criteria, classes))
    }
}

/// Returns the gates of the saved summaries among the inputs, if other inputs will be judged by them.
/// The summaries are read here in advance, so that those gates' metrics get measured, and so that a
/// conflict among the gates is reported at once. A summary in a pipe is only met in its turn.
pub(super) fn gates_for_new_files(
    Run { inputs, counter, .. }: &Run,
    criteria: &Criteria,
) -> Result<Vec<Gate>, Refusal> {
    if criteria.replace_saved() || inputs.locations.len() == 1 {
        return Ok(Vec::new());
    }
    let read = |location: &Location| match location {
        Location::Path(path)
            if path.is_file() && path.extension().is_none_or(|it| it != "bam" && it != "cram") =>
        {
            counter.read_saved_summary(Source::file(File::open(path)?)?)
        }
        _ => Ok(None),
    };
    // An input that cannot be read gets its error when its turn comes.
    let summaries = Vec::from_iter(inputs.locations.iter().filter_map(|it| read(it).ok()));
    match summaries.iter().any(Option::is_none) {
        true => Sample::common_gates(summaries.iter().flatten().flatten())
            .map_err(|it| Refusal::Usage(it.into())),
        false => Ok(Vec::new()),
    }
}
