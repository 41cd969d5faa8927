//! The options of `qc` that ask whether a sample is of the right person, and of only that person.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::{
    QcOptions,
    cli::{
        commands::subcommand::{Refusal, refuse_if},
        run::Run,
    },
    input::Location,
    name::{Name, harmless},
    qc::{Person, Setting, Sex},
    reports::sex::MISMATCH,
    reports::sites::{
        contamination::{ContaminationRequest, Panel},
        identity::IdentitySites,
    },
};

#[derive(Args)]
#[command(next_help_heading = "Contamination, sex and identity")]
pub(super) struct PeopleArgs {
    /// Estimate contamination with this panel of VerifyBamID2: its prefix, or any of its files
    #[arg(long, value_name = "PREFIX", value_hint = ValueHint::FilePath)]
    contamination_sites: Option<PathBuf>,

    /// Compare the samples' genotypes at the sites in this VCF of somalier. A sheet's column subject or patient says which are of one person, and pairs.tsv in --output-dir lists those and any related pairs
    #[arg(long, value_name = "VCF", value_hint = ValueHint::FilePath)]
    identity_sites: Option<PathBuf>,

    /// The stated sex of a single sample: male or female. A sheet has a column sex instead
    #[arg(long, value_name = "SEX")]
    sex: Option<Sex>,
}

impl PeopleArgs {
    /// Reads the files of sites into `options`, and returns their settings.
    pub(super) fn apply_to(
        &self,
        options: &mut QcOptions,
        run: &mut Run,
    ) -> Result<Vec<Setting>, Refusal> {
        let mut settings = Vec::new();
        if let Some(path) = &self.contamination_sites {
            let panel = Panel::read(path)?;
            settings.push(Setting::of_file(
                "--contamination-sites",
                Name::of_path(path).to_unicode(),
                panel.list.md5(),
            ));
            run.inputs.supporting_files.extend(Panel::paths(path).map(Location::Path));
            options.contamination = Some(ContaminationRequest(panel.into()));
        }
        if let Some(path) = &self.identity_sites {
            let sites = options.identity.insert(IdentitySites::read(path)?);
            settings.push(Setting::of_file(
                "--identity-sites",
                Name::of_path(path).to_unicode(),
                sites.list.md5(),
            ));
            run.inputs.supporting_files.push(Location::Path(path.clone()));
        }
        // If the header lacks X or Y, the summary then says why --sex had no effect.
        options.asked_keys.extend(self.sex.map(|_| MISMATCH.into()));
        Ok(settings)
    }

    /// Returns what is stated about each subject of `run`, and adds any warnings about that to the run.
    pub(super) fn people(
        &self,
        Run { inputs, warnings, .. }: &mut Run,
    ) -> Result<Vec<Person>, Refusal> {
        refuse_if(
            self.sex.is_some() && inputs.subjects.len() > 1,
            "--sex is for a single sample; for several, give a sheet with a column sex",
        )?;
        let people = inputs.subjects.iter().map(|subject| {
            let rows =
                inputs.details[subject.inputs.clone()].iter().map(|it| [&*it.sex, &it.subject]);
            let person = Person::of_rows(rows, |text| {
                warnings.push(format!("{}: {}", subject.name, harmless(&text)))
            });
            Person { sex: self.sex.or(person.sex), ..person }
        });
        let people = Vec::from_iter(people);
        warnings.extend(
            Person::subjects_of_both_sexes(&people)
                .map(|it| format!("the sheet states both sexes for the subject {}", harmless(it))),
        );
        Ok(people)
    }
}
