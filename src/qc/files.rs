//! Writes the summary of `flagcount qc`: its files in `--output-dir`, and its printed form.

use std::{
    fs::File,
    io::{self, Write},
    mem,
    path::{Path, PathBuf},
};

use console::Term;
use foldhash::HashSet;

use super::{
    identity, saved,
    summary::Summary,
    write::{multiqc, page, screen, table},
};
use crate::{
    error::Result,
    input::FileId,
    name::{Name, harmless},
    output::{self, Claim, Claims, multiqc::row_names},
    reports::sites::identity::SUFFIX,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SummaryForm {
    /// Text for a person at a terminal, with aligned columns and rounded numbers such as `1.2 Gb`.
    Screen,
    Tsv,
    Json,
}

/// A function that writes one of the summary's files. Its last argument has, for each sample, the name
/// of its row in MultiQC's table.
type Writer = fn(&mut dyn Write, &Summary, &[String]) -> io::Result<()>;

const JSON_FILE: &str = "summary.json";
/// The name, the mark and the writer of each file. The mark is a text near the start of the file. An
/// existing file is replaced only if it has the mark, which shows that flagcount wrote it.
const FILES: &[(&str, &str, Writer)] = &[
    ("summary.tsv", table::MARK, |out, summary, _| table::write(out, summary)),
    (JSON_FILE, saved::MARK, |out, summary, _| saved::write(out, summary)),
    ("report.html", page::MARK, |out, summary, _| page::write(out, summary)),
    ("flagcount_mqc.json", "flagcount", multiqc::write_table),
    ("flagcount_mqc_versions.yaml", "flagcount", |out, _, _| multiqc::write_versions(out)),
];

/// The paths of the [`FILES`].
pub(crate) struct SummaryFiles {
    directory: PathBuf,
    claims: Vec<Claim>,
    /// The samples of the summary that will be replaced, until they have been compared with the new ones.
    earlier_samples: Vec<String>,
}

impl SummaryFiles {
    pub(crate) fn claim(directory: &Path, claims: &mut Claims) -> Result<Self> {
        let claimed =
            FILES.iter().map(|(name, mark, _)| claims.claim_marked(directory.join(name), mark));
        Ok(Self {
            directory: directory.into(),
            claims: claimed.collect::<Result<_>>()?,
            earlier_samples: saved::sample_names(&directory.join(JSON_FILE)),
        })
    }

    /// Warns if the summary in the directory has samples that are not among `names`. Only the first call does so.
    pub(crate) fn warn_of_dropped(
        &mut self,
        names: impl Iterator<Item = String>,
        warn: &dyn Fn(&str),
    ) {
        let (names, mut dropped) =
            (HashSet::from_iter(names), mem::take(&mut self.earlier_samples));
        dropped.retain(|name| !names.contains(name));
        let list = match &dropped[..] {
            [] => return,
            [only] => only.clone(),
            [first, others @ ..] => format!("{first} and {} more", others.len()),
        };
        warn(&format!(
            "this run drops {} from {}; to top up a run, list all its samples and give --resume",
            harmless(&list),
            Name::of_path(self.directory.join(JSON_FILE))
        ));
    }

    pub(crate) fn write(&mut self, summary: &Summary, warn: &dyn Fn(&str)) -> Result<()> {
        self.warn_of_dropped(summary.samples.iter().map(|it| it.name.clone()), warn);
        let file_names = Vec::from_iter(summary.samples.iter().map(|it| it.file_name.clone()));
        let row_names = row_names(&file_names);
        for (file, row) in file_names.iter().zip(&row_names).filter(|(file, row)| file != row) {
            warn(&format!(
                "MultiQC shows the verdict on {file} in a row of its own, {row}, since it would cut the name to that of another sample"
            ));
        }
        let files = self
            .claims
            .iter()
            .zip(FILES)
            .map(|(claim, (.., write))| claim.write(|out| write(out, summary, &row_names)));
        output::commit(files.collect::<Result<_>>()?)
    }

    /// Writes `pairs.tsv`, and copies the `.somalier` files of the saved samples, so that the new summary can
    /// be joined in its turn. These paths are claimed only now, since it takes the samples to know that they
    /// are needed.
    pub(crate) fn write_identity(
        &self,
        Summary { pairs, samples, .. }: &Summary,
        claims: &mut Claims,
    ) -> Result<()> {
        let Some(pairs) = pairs else { return Ok(()) };
        let claim = claims.claim_marked(self.directory.join("pairs.tsv"), identity::MARK)?;
        let mut files = vec![claim.write(|out| identity::write(out, pairs, samples))?];
        for (source, name) in
            samples.iter().filter_map(|it| it.sketch_source.as_ref().zip(it.sketch_name.as_ref()))
        {
            let stem = self.directory.join(name.strip_suffix(SUFFIX).unwrap_or(name));
            if FileId::of_path(source) != FileId::of_path(&self.directory.join(name)) {
                for (_, claim) in claims.claim_all(&stem, &[SUFFIX.into()])?.iter() {
                    files.push(
                        claim.write(|out| io::copy(&mut File::open(source)?, out).map(drop))?,
                    );
                }
            }
        }
        claims.commit(files)
    }
}

pub(crate) fn print(out: &mut dyn Write, summary: &Summary, form: SummaryForm) -> io::Result<()> {
    match form {
        SummaryForm::Screen => screen::write(out, summary, Term::stdout().size().1.into()),
        SummaryForm::Tsv => table::write(out, summary),
        SummaryForm::Json => saved::write(out, summary),
    }
}
