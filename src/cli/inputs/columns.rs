//! Finds which columns of a sample sheet hold the samples and the files.
//!
//! Unless the user names a column with `--sample-column` or `--file-column`, it is guessed from the
//! headings. Each heading gets a rank, where 0 is certain and a higher rank is a weaker guess.

use std::array;

use crate::{
    error::{Error, Result, ensure},
    input::Location,
};

const SAMPLE_OPTION: &str = "--sample-column";
const FILE_OPTION: &str = "--file-column";
const CLASS_OPTION: &str = "--class-column";
/// The most headings that an error message lists.
const MOST_COLUMNS_SHOWN: usize = 40;

/// Words that mark a heading as that of a column of alignment files.
const FORMAT_WORDS: [&str; 5] = ["bam", "cram", "sam", "alignment", "alignments"];
/// Words that mark a heading as that of a column of paths, without saying what kind of file.
const PLACE_WORDS: [&str; 7] = ["file", "path", "filename", "filepath", "url", "uri", "location"];
/// Words that mark a heading as that of a column of indexes, which is never the file column.
const INDEX_WORDS: [&str; 5] = ["index", "idx", "bai", "crai", "csi"];

/// The functions that rank a heading as the column of a sample's sex, of its subject and of its class.
const TRAITS: [Rank; 3] = [rank_as_sex, rank_as_subject, rank_as_class];
type Rank = fn(&[&str]) -> Option<u8>;
/// A row's cells in those columns.
pub(super) type Traits = [String; TRAITS.len()];

/// The headings that the user gave with `--sample-column`, `--file-column` and `--class-column`. A column
/// that is `None` is guessed.
#[derive(Clone, Copy)]
pub(in crate::cli) struct ChosenColumns<'a> {
    pub(in crate::cli) sample: Option<&'a str>,
    pub(in crate::cli) file: Option<&'a str>,
    pub(in crate::cli) class: Option<&'a str>,
}

/// A row of a sheet, interpreted as the sheet's header.
pub(super) struct HeadingRow {
    names: Vec<String>,
    /// The columns that share the best rank as the sample column. A usable header has exactly one.
    samples: Vec<usize>,
    /// The columns that share the best rank as the file column. There may be several, such as `bam`
    /// and `cram`, and each row must then fill just one of them.
    files: Vec<usize>,
    traits: [Option<usize>; TRAITS.len()],
    /// Whether `--class-column` names a heading that the row has not, or has twice.
    lacks_named_class: bool,
    /// Whether both columns have rank 0, so that neither is a guess.
    pub(super) is_certain: bool,
}

impl HeadingRow {
    pub(super) fn new(cells: &[String], chosen: ChosenColumns) -> Self {
        let names = Vec::from_iter(cells.iter().map(|it| it.trim_start_matches('#').trim().into()));
        let (sample_rank, samples) = likeliest(&names, chosen.sample, rank_as_sample);
        let (file_rank, files) = likeliest(&names, chosen.file, rank_as_file);
        let only =
            |columns: Vec<usize>| <[usize; 1]>::try_from(columns).ok().map(|[column]| column);
        let named = [None, None, chosen.class];
        let traits = array::from_fn(|it| only(likeliest(&names, named[it], TRAITS[it]).1));
        let lacks_named_class = chosen.class.is_some() && traits[2].is_none();
        let is_certain = [sample_rank, file_rank] == [Some(0); 2];
        Self { names, samples, files, traits, lacks_named_class, is_certain }
    }

    pub(super) fn width(&self) -> usize {
        self.names.len()
    }

    pub(super) fn has_both_columns(&self) -> bool {
        !self.samples.is_empty() && self.has_file_column()
    }

    pub(super) fn has_file_column(&self) -> bool {
        !self.files.is_empty()
    }

    /// Fails unless the header has exactly one sample column and at least one file column, and none
    /// of their headings is repeated.
    pub(super) fn check(&self) -> Result<()> {
        for columns in [&self.samples, &self.files] {
            let mut names = Vec::from_iter(columns.iter().map(|&it| self.names[it].to_lowercase()));
            names.sort();
            if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
                let name = shown(&pair[0]);
                return Err(Error::damaged(format!(
                    "the header has the column {name} more than once"
                )));
            }
        }
        let (unclear, options) = match (self.samples.len(), self.files.len()) {
            (1, 1..) if self.lacks_named_class => ("column names the classes", &[CLASS_OPTION][..]),
            (1, 1..) => return Ok(()),
            (1, 0) => ("column names the files", &[FILE_OPTION][..]),
            (_, 1..) => ("column names the samples", &[SAMPLE_OPTION][..]),
            (_, 0) => ("columns name the samples and the files", &[SAMPLE_OPTION, FILE_OPTION][..]),
        };
        Err(self.ask(&format!("it is not clear which {unclear}"), options))
    }

    /// Returns a row's sample and file, either of which may be empty. Fails if the row fills more
    /// than one file column.
    pub(super) fn sample_and_file<'a>(&self, cells: &'a [String]) -> Result<(&'a str, &'a str)> {
        let cell = |column: usize| cells.get(column).map_or("", String::as_str);
        // R writes NA in an empty cell, so NA counts as empty where there are several file columns.
        let is_filled =
            |&it: &usize| !cell(it).is_empty() && (cell(it) != "NA" || self.files.len() == 1);
        let mut filled = self.files.iter().copied().filter(is_filled);
        let file = filled.next();
        if let Some(columns) = file.zip(filled.next()) {
            let [first, second] = <[_; 2]>::from(columns).map(|it| shown(&self.names[it]));
            return Err(
                self.ask(&format!("the row fills both {first} and {second}"), &[FILE_OPTION])
            );
        }
        Ok((cell(self.samples[0]), file.map_or("", cell)))
    }

    /// Returns a row's cell for each of the [`TRAITS`]. It is empty if no single column is the likeliest.
    pub(super) fn traits(&self, cells: &[String]) -> Traits {
        self.traits.map(|column| column.and_then(|it| cells.get(it)).cloned().unwrap_or_default())
    }

    /// Fails if the row has a non-empty cell beyond the header's last column.
    pub(super) fn check_width(&self, cells: &[String]) -> Result<()> {
        ensure!(
            cells.iter().skip(self.width()).all(String::is_empty),
            "the row has more cells than the header; give each file a row, and quote a name that holds the separator"
        );
        Ok(())
    }

    /// Returns an error that states the problem `warning`, asks the user to give `options`, and lists
    /// the sheet's columns.
    fn ask(&self, warning: &str, options: &[&str]) -> Error {
        let mut names =
            Vec::from_iter(self.names.iter().take(MOST_COLUMNS_SHOWN).map(|it| shown(it)));
        names.extend((self.width() > MOST_COLUMNS_SHOWN).then(|| "and more".into()));
        let options = Vec::from_iter(options.iter().map(|option| format!("{option} NAME")));
        Error::unsupported(format!(
            "{warning}; give {}. The columns are: {}",
            options.join(" and "),
            names.join(", ")
        ))
    }
}

/// Returns a heading in a form that is safe to print. If a table has no header, the supposed
/// headings are its first row of files, and those may be URLs with secrets.
fn shown(name: &str) -> String {
    let end = name.find('?').filter(|_| name.contains("://")).unwrap_or(name.len());
    Location::new(name[..end].as_ref()).name().to_string()
}

/// Ranks the headings `names`, and returns the best rank and the columns that have it.
///
/// If the user has `chosen` a heading, only that heading matches, with rank 0. Otherwise `guess`
/// ranks each heading by its lower-case words. A cell that looks like a path is never guessed.
fn likeliest(names: &[String], chosen: Option<&str>, guess: Rank) -> (Option<u8>, Vec<usize>) {
    let rank = |name: &String| {
        let name = name.to_lowercase();
        let is_file = name.contains('/') && !name.ends_with(')')
            || FORMAT_WORDS.iter().any(|it| name.ends_with(&format!(".{it}")));
        let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        match chosen {
            Some(chosen) => {
                (name == chosen.trim_start_matches('#').trim().to_lowercase()).then_some(0)
            }
            None => guess(&Vec::from_iter(words)).filter(|_| !is_file),
        }
    };
    let ranks = Vec::from_iter(names.iter().map(rank));
    let best = ranks.iter().flatten().min().copied();
    (best, (0..names.len()).filter(|&column| best.is_some() && ranks[column] == best).collect())
}

/// Ranks a heading, given as its `words`, as the sample column. `None` means that it does not
/// match.
fn rank_as_sample(words: &[&str]) -> Option<u8> {
    match (words, &*words.concat()) {
        (["sample"], _) => Some(0),
        // The key column of a table that Terra exports, such as `entity:sample_id`.
        (["entity", .., "id"], _) => Some(1),
        (_, "sampleid" | "samplename" | "samples") => Some(2),
        (["name" | "id"], _) => Some(3),
        _ => None,
    }
}

/// Ranks a heading, given as its `words`, as the file column. Headings such as `bam`, `cram_path`,
/// `aligned_bam` and `file_name` match, but `bam_index` and `fastq_path` do not.
fn rank_as_file(words: &[&str]) -> Option<u8> {
    let is_place = |word: &&str| PLACE_WORDS.contains(word) || *word == "name" && words.len() > 1;
    let is_format = |word: &str| {
        let place = FORMAT_WORDS.iter().find_map(|format| word.strip_prefix(format));
        place.is_some_and(|place| place.is_empty() || PLACE_WORDS.contains(&place))
    };
    // The last word that is not like "path" or "file" says what kind of file the column holds.
    match words.iter().rev().find(|word| !is_place(word)) {
        _ if words == ["file"] => Some(0),
        _ if words.is_empty() || words.iter().any(|word| INDEX_WORDS.contains(word)) => None,
        subject => subject.is_none_or(|subject| is_format(subject)).then_some(1),
    }
}

/// Ranks a heading such as `sex`, `Gender (M/F)` or `reported_sex`.
fn rank_as_sex(words: &[&str]) -> Option<u8> {
    let place = ["sex", "gender"].iter().position(|word| words.contains(word))?;
    Some(place as u8 + if words.len() == 1 { 0 } else { 2 })
}

/// Ranks a heading such as `subject`, `patient_id` or `DonorName`.
fn rank_as_subject(words: &[&str]) -> Option<u8> {
    let (heading, kinds) =
        (words.concat(), ["subject", "patient", "individual", "donor", "participant", "person"]);
    kinds
        .iter()
        .position(|kind| matches!(heading.strip_prefix(kind), Some("" | "id" | "name")))
        .map(|place| place as u8)
}

/// Ranks the headings `class`, `sample_class` and `qc_class`.
fn rank_as_class(words: &[&str]) -> Option<u8> {
    let headings = ["class", "sampleclass", "qcclass"];
    headings.iter().position(|it| *it == words.concat()).map(|place| place as u8)
}
