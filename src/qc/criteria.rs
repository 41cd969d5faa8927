//! Decides which gates apply to each sample, from the file of `--gates` and from `--assert` and `--warn`.

use std::{collections::BTreeMap, fs::File, path::Path};

use serde::Deserialize;
use toml::Spanned;

use super::gate::Gate;
use crate::{
    error::{Error, Result, ensure},
    input::text,
    limits,
    name::{Name, harmless},
};

/// What a spreadsheet, R or pandas writes in a cell that has no value.
const NO_CLASS: [&str; 5] = ["", "na", "n/a", "#n/a", "nan"];

/// All the gates that a run was given.
#[derive(Default)]
pub(crate) struct Criteria {
    pub(crate) file: Option<GateFile>,
    /// The gates of `--assert` and `--warn`, which apply to every class.
    pub(crate) added: Vec<Gate>,
}

/// The content of a file of gates.
pub(crate) struct GateFile {
    name: Name,
    /// The gates of a sample that has no class.
    usual: Vec<Gate>,
    /// The gates of each class, by the [folded](fold) name of the class.
    classes: BTreeMap<String, Vec<Gate>>,
}

type List = Option<Vec<Spanned<String>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    assert: List,
    warn: List,
    #[serde(default)]
    class: BTreeMap<Spanned<String>, Class>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as [class.control]")]
struct Class {
    assert: List,
    warn: List,
}

/// Returns the class that the `cells` in the rows of one sample state. If they state several, all are in the
/// result, so that no file of gates has that class.
pub(crate) fn class_of_cells<'a>(cells: impl Iterator<Item = &'a str>) -> Option<String> {
    let mut classes = Vec::from_iter(cells.filter(|cell| !NO_CLASS.contains(&&*fold(cell))));
    classes.dedup_by_key(|class| fold(class));
    (!classes.is_empty()).then(|| classes.join(" in one row and "))
}

/// Returns a text that is the same for all the spellings of one class.
pub(super) fn fold(class: &str) -> String {
    class.trim().to_lowercase()
}

impl GateFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let name = Name::of_path(path);
        let read =
            || Self::parse(&text::read(File::open(path)?, limits::GATES)?.lines, name.clone());
        read().map_err(|error| error.at(&name))
    }

    pub(crate) fn parse(text: &str, name: Name) -> Result<Self> {
        let error_at = |offset: usize, cause: &str| {
            let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
            let cause = Vec::from_iter(cause.lines().filter(|it| !it.is_empty())).join(" ");
            Error::damaged(harmless(&cause)).at(format_args!("line {line}"))
        };
        let Document { assert, warn, class } = toml::from_str(text)
            .map_err(|error| error_at(error.span().map_or(0, |it| it.start), error.message()))?;
        let gates = |lists: [&List; 2]| {
            let mut gates = Vec::new();
            for (list, only_warns) in lists.into_iter().zip([false, true]) {
                for entry in list.iter().flatten() {
                    let gate: Gate = entry.as_ref().parse().map_err(|cause: String| {
                        let gate = Name::excerpt(entry.as_ref().as_bytes());
                        error_at(entry.span().start, &format!("{gate}: {cause}"))
                    })?;
                    gates.push(gate.warning_if(only_warns));
                }
            }
            Ok::<_, Error>(gates)
        };
        let mut file = Self { name, usual: gates([&assert, &warn])?, classes: BTreeMap::new() };
        for (name, own) in &class {
            let lists = [(&own.assert, &assert), (&own.warn, &warn)]
                .map(|(own, usual)| if own.is_some() { own } else { usual });
            let key = fold(name.as_ref());
            if NO_CLASS.contains(&&*key) {
                return Err(error_at(name.span().start, "in a sheet, this name means no class"));
            } else if file.classes.insert(key, gates(lists)?).is_some() {
                return Err(error_at(name.span().start, "two classes differ only in case"));
            }
            limits::FILE_GATES.check(file.gates().count() + file.classes.len())?;
        }
        limits::FILE_GATES.check(file.usual.len())?;
        ensure!(file.gates().next().is_some(), "it has no gate, such as assert = [\"q30>=80%\"]");
        Ok(file)
    }

    pub(crate) fn gates(&self) -> impl Iterator<Item = &Gate> {
        self.usual.iter().chain(self.classes.values().flatten())
    }

    pub(crate) fn has_classes(&self) -> bool {
        !self.classes.is_empty()
    }

    fn gates_of(&self, class: Option<&str>) -> Result<&Vec<Gate>> {
        let Some(class) = class else { return Ok(&self.usual) };
        self.classes.get(&fold(class)).ok_or_else(|| {
            let known = match Vec::from_iter(self.classes.keys().map(|it| harmless(it))) {
                none if none.is_empty() => "no classes".into(),
                some => format!("only the classes {}", some.join(", ")),
            };
            Error::damaged(format!(
                "its class is {}, but {} has {known}",
                harmless(class),
                self.name
            ))
        })
    }
}

impl Criteria {
    /// Returns the gates of all classes. A gate may be among them several times.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Gate> {
        self.file.iter().flat_map(GateFile::gates).chain(&self.added)
    }

    /// Returns whether these take the place of all the gates in a saved summary. `--warn` by itself does not,
    /// since a sample that had failed would then pass.
    pub(crate) fn replace_saved(&self) -> bool {
        self.file.is_some() || self.added.iter().any(|gate| !gate.only_warns)
    }

    /// Returns the gates of a sample of this `class`, which a summary may have `saved` with gates.
    /// Fails if the file of gates lacks the class.
    pub(crate) fn gates_of(&self, class: Option<&str>, saved: &[Gate]) -> Result<Vec<Gate>> {
        let stays =
            |gate: &&Gate| !self.replace_saved() && (self.added.is_empty() || !gate.only_warns);
        let of_file = self.file.as_ref().map(|file| file.gates_of(class)).transpose()?;
        let all = saved.iter().filter(stays).chain(of_file.into_iter().flatten());
        let mut gates = Gate::distinct(all.chain(&self.added));
        // A summary stores the two kinds apart, so this is the order in which they are read back.
        gates.sort_by_key(|gate| gate.only_warns);
        Ok(gates)
    }
}
