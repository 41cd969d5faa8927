//! Writes the summary of `flagcount qc`: its files in `--output-dir`, and its printed form.

use std::{
    io::{self, Write},
    path::Path,
};

use console::Term;

use crate::{
    cli::request::SummaryForm,
    error::Result,
    output::{self, Claim, Claims},
    reports::qc::{
        Summary, saved,
        write::{multiqc, page, screen, table},
    },
};

/// Writes one file, from the summary and the name of each sample's own files.
type Writer = fn(&mut dyn Write, &Summary, &[String]) -> io::Result<()>;

/// Each file's name, a text that shows that an earlier file of that name is ours, and its writer.
const FILES: &[(&str, &str, Writer)] = &[
    ("summary.tsv", table::MARK, |out, summary, _| table::write(out, summary)),
    ("summary.json", saved::MARK, |out, summary, _| saved::write(out, summary)),
    ("report.html", page::MARK, |out, summary, _| page::write(out, summary)),
    ("flagcount_mqc.json", "flagcount", multiqc::write_table),
    ("flagcount_mqc_versions.yaml", "flagcount", |out, _, _| multiqc::write_versions(out)),
];

/// The paths of the [`FILES`].
pub(super) struct SummaryFiles(Vec<Claim>);

impl SummaryFiles {
    pub(super) fn claim(directory: &Path, claims: &mut Claims) -> Result<Self> {
        FILES
            .iter()
            .map(|(name, mark, _)| claims.claim_marked(directory.join(name), mark))
            .collect::<Result<_>>()
            .map(Self)
    }

    pub(super) fn write(&self, summary: &Summary, file_names: &[String]) -> Result<()> {
        let files = self
            .0
            .iter()
            .zip(FILES)
            .map(|(claim, (.., write))| claim.write(|out| write(out, summary, file_names)));
        output::commit(files.collect::<Result<_>>()?)
    }
}

pub(super) fn print(out: &mut dyn Write, summary: &Summary, form: SummaryForm) -> io::Result<()> {
    match form {
        SummaryForm::Screen => screen::write(out, summary, Term::stdout().size().1.into()),
        SummaryForm::Tsv => table::write(out, summary),
        SummaryForm::Json => saved::write(out, summary),
    }
}
