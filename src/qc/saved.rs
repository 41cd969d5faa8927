//! Writes `summary.json`, and reads it back so that saved summaries can be joined or judged again.
//!
//! This is a stored format, which `docs/runs.md` describes and `testdata/saved-qc-*` pin. Members may
//! be added. If one changes its meaning, the schema number rises and the old one must stay readable.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufReader, Write},
    path::Path,
};

use serde::Deserialize;
use serde_json::{Map, Value as Json, json};

use super::{
    gate::Gate,
    metrics::{Metrics, UNREADABLE},
    person::Person,
    sample::{Conflict, Sample},
    setting::Setting,
    sex::Sex,
    summary::Summary,
    write::{page, table},
};
use crate::{
    error::{Error, Result, ensure},
    input::{Input, sniff},
    limits,
    name::Name,
    reports::{
        flagstat::write::to_safe_string,
        metric::{Curve, Details, Metric, Missing, WeakTargets},
        sites::identity,
    },
};

/// The value of the member `format`, by which a summary is told from other JSON.
pub(crate) const MARK: &str = "\"flagcount-qc-summary\"";
const SCHEMA: u64 = 1;
/// A saved number must be below this limit. No real metric comes near it, and the page could not plot more.
const MOST_VALUE: f64 = 1e20;

pub(crate) fn write(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let columns = summary.columns.iter().map(|metric| {
        json!({ "key": metric.key(), "unit": metric.unit().key(), "description": metric.description() })
    });
    let mut head = json!({
        "command": summary.heading.command,
        "gates": texts(&summary.gates, false),
        "columns": Json::from_iter(columns),
    });
    add_unless_empty(&mut head, [("warn", texts(&summary.gates, true))]);
    write_document(out, &head, summary.samples.iter().map(|it| to_json(it, &summary.columns)))
}

/// Writes a summary of just `sample`, with the further members in `head`. The sample has no verdict, since
/// it has yet to be compared with the others of its run.
pub(super) fn write_unjudged(out: &mut dyn Write, sample: &Sample, head: Json) -> io::Result<()> {
    let mut json = to_json(sample, &[]);
    json.as_object_mut()
        .into_iter()
        .for_each(|it| it.retain(|key, _| key != "verdict" && key != "reasons"));
    write_document(out, &head, [json].into_iter())
}

fn write_document(
    out: &mut dyn Write,
    head: &Json,
    samples: impl Iterator<Item = Json>,
) -> io::Result<()> {
    let version = env!("CARGO_PKG_VERSION");
    write!(
        out,
        "{{\n  \"format\": {MARK},\n  \"schema\": {SCHEMA},\n  \"flagcount_version\": \"{version}\","
    )?;
    write_members(out, head.as_object().expect("it was made as an object"), 1)?;
    // The samples are written one at a time, so that all their JSON is never in memory at once.
    write!(out, ",\n  \"samples\": [")?;
    for (number, sample) in samples.enumerate() {
        write!(out, "{}\n    ", if number > 0 { "," } else { "" })?;
        write_value(out, &sample, 2)?;
    }
    writeln!(out, "\n  ]\n}}")
}

fn to_json(sample: &Sample, columns: &[Metric]) -> Json {
    let (mut values, mut missing) = (Map::new(), Map::new());
    // The columns come first. The other metrics are saved too, so that a later gate can test them.
    let columns = columns.iter().map(|metric| (metric.key().to_owned(), sample.value(metric)));
    for (key, value) in
        columns.chain(sample.metrics.values.iter().filter(|_| sample.error.is_none()).cloned())
    {
        if let (Err(cause), None) = (&value, &sample.error) {
            missing.insert(key.clone(), cause.to_string().into());
        }
        let number =
            |value: f64| if value.fract() == 0.0 { json!(value as u64) } else { json!(value) };
        values.insert(key, value.map_or(Json::Null, number));
    }
    let details = &sample.metrics.details;
    let mut json = json!({
        "sample": sample.name,
        "verdict": sample.verdict().key(),
        "reasons": sample.reasons(),
        "error": sample.error,
        "warnings": sample.warnings,
        "files": sample.files,
        "targets": sample.targets,
        "gates": texts(&sample.gates, false),
        "metrics": values,
        "missing": missing,
        "curves": Json::from_iter(details.curves.iter().map(|(key, curve)| (key, json!(curve)))),
        "depth_by_reference": details.depth_by_reference,
    });
    let optional = [
        ("methods", json!(details.methods)),
        ("weak_targets", json!(details.weak_targets)),
        ("sex", json!(sample.person.sex)),
        ("subject", json!(sample.person.subject)),
        ("somalier", json!(sample.sketch_name)),
        ("conflicts", json!(sample.conflicts)),
        ("regions", json!(sample.regions)),
        ("class", json!(sample.class)),
        ("warn", texts(&sample.gates, true)),
    ];
    add_unless_empty(&mut json, optional);
    if let Some(settings) = &sample.settings {
        json["options"] = json!(settings);
    }
    json
}

/// Returns the texts of the gates of one kind.
fn texts(gates: &[Gate], only_warns: bool) -> Json {
    gates.iter().filter(|gate| gate.only_warns == only_warns).map(|gate| &*gate.text).collect()
}

fn add_unless_empty<const N: usize>(object: &mut Json, members: [(&str, Json); N]) {
    let is_filled = |(_, it): &(_, Json)| ![Json::Null, json!([]), json!({})].contains(it);
    members.into_iter().filter(is_filled).for_each(|(key, value)| object[key] = value);
}

/// Gives each member of an object a line of its own, and keeps an array on one line. serde_json's own
/// indenting would give each number of a curve a line.
fn write_value(out: &mut dyn Write, value: &Json, depth: usize) -> io::Result<()> {
    match value.as_object().filter(|members| !members.is_empty()) {
        Some(members) => {
            write!(out, "{{")?;
            write_members(out, members, depth + 1)?;
            write!(out, "\n{:1$}}}", "", 2 * depth)
        }
        None => write!(out, "{}", to_safe_string(value)),
    }
}

fn write_members(out: &mut dyn Write, members: &Map<String, Json>, depth: usize) -> io::Result<()> {
    members.iter().enumerate().try_for_each(|(number, (key, value))| {
        let (comma, key) = (if number > 0 { "," } else { "" }, to_safe_string(&json!(key)));
        write!(out, "{comma}\n{:1$}{key}: ", "", 2 * depth)?;
        write_value(out, value, depth)
    })
}

/// The member that is read first, since it decides what the others mean.
#[derive(Deserialize)]
struct Head {
    schema: u64,
}

#[derive(Deserialize)]
struct SavedSummary {
    #[serde(default)]
    command: String,
    samples: Vec<SavedSample>,
}

/// The verdict and its reasons are not read, because they follow from the gates and the metrics.
#[derive(Deserialize)]
struct SavedSample {
    sample: String,
    error: Option<String>,
    warnings: Vec<String>,
    files: Vec<String>,
    targets: Option<String>,
    #[serde(default)]
    regions: Vec<String>,
    options: Option<Vec<Setting>>,
    gates: Vec<String>,
    #[serde(default)]
    warn: Vec<String>,
    class: Option<String>,
    metrics: Map<String, Json>,
    missing: Map<String, Json>,
    curves: BTreeMap<String, Curve>,
    depth_by_reference: Vec<(String, f64)>,
    #[serde(default)]
    methods: BTreeMap<String, String>,
    weak_targets: Option<WeakTargets>,
    sex: Option<Sex>,
    subject: Option<String>,
    somalier: Option<String>,
    #[serde(default)]
    conflicts: Vec<Conflict>,
}

/// Whether `line` shows that its file is a summary, in any of its forms.
pub(crate) fn has_mark(line: &[u8]) -> bool {
    [MARK, table::MARK, page::MARK].iter().any(|mark| sniff::contains(line, mark))
}

/// Returns the samples in `input`, or `None`, with nothing consumed, if that is not a saved summary.
pub(crate) fn read(input: &mut Input) -> Result<Option<Vec<Sample>>> {
    match input.peek(limits::LOG_LINES.most)? {
        start if sniff::contains(start, MARK) => {}
        start if has_mark(start) => {
            return Err(Error::unsupported(
                "this table or page of flagcount qc cannot be read back; give the summary.json of that run",
            ));
        }
        _ => return Ok(None),
    }
    sniff::skip_utf8_bom(input)?;
    parse(&limits::SAVED_SUMMARY.read_whole(input)?).map(Some)
}

/// Returns the names of the samples in the summary at `path`, or none if that cannot be read.
pub(super) fn sample_names(path: &Path) -> Vec<String> {
    #[derive(Deserialize)]
    struct Names {
        samples: Vec<Named>,
    }
    #[derive(Deserialize)]
    struct Named {
        sample: String,
    }
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    let names = file.and_then(|it| serde_json::from_reader::<_, Names>(BufReader::new(it)).ok());
    names.into_iter().flat_map(|it| it.samples).map(|it| it.sample).collect()
}

pub(super) fn parse(text: &[u8]) -> Result<Vec<Sample>> {
    let damaged = |error: serde_json::Error| {
        Error::damaged("the saved summary is damaged")
            .with_detail(Name::new(error.to_string().replace('"', "'")))
    };
    let Head { schema } = serde_json::from_slice(text).map_err(damaged)?;
    if schema != SCHEMA {
        return Err(Error::unsupported(format!(
            "the saved summary has schema {schema}, and needs a newer flagcount"
        )));
    }
    let SavedSummary { command, mut samples } = serde_json::from_slice(text).map_err(damaged)?;
    ensure!(!samples.is_empty(), "the saved summary has no samples");
    if may_have_filtered(&command) {
        for sample in samples.iter_mut().filter(|sample| sample.options.is_none()) {
            sample.warnings.push(format!(
                "an earlier release measured this sample with a filter or regions, which may have decided its shares of mapped and duplicate reads; the command was {command}"
            ));
        }
    }
    let samples = (1..).zip(samples).map(|(number, it)| {
        it.restore().map_err(|error| error.at(format_args!("sample {number}")))
    });
    samples.collect()
}

/// Returns whether `command` has an option that leaves out records. It is all that a summary of
/// release 0.3.0 says about its filter.
fn may_have_filtered(command: &str) -> bool {
    let options = ["-q", "-f", "-F", "--min-", "--require-flags", "--excl", "--region"];
    command.split(' ').any(|word| options.iter().any(|option| word.starts_with(option)))
}

/// Returns the error for a saved summary that is given to another subcommand, or to the library.
pub(crate) fn only_for_the_command() -> Error {
    Error::unsupported("this is a saved summary of flagcount qc, and only that command reads it")
}

impl SavedSample {
    fn restore(self) -> Result<Sample> {
        let is_possible = |value: f64| (0.0..MOST_VALUE).contains(&value);
        let value = |(key, value): (String, Json)| {
            let cause = self.missing.get(&key).and_then(Json::as_str);
            match (value.as_f64().filter(|&it| is_possible(it)), cause) {
                _ if self.error.is_some() => Ok((key, Err(Missing::unknown(UNREADABLE)))),
                (Some(number), _) => Ok((key, Ok(number))),
                (None, Some(cause)) if value.is_null() => Ok((key, Err(Missing::parse(cause)))),
                _ => Err(Error::damaged(format!(
                    "{} has no possible value, and no cause for that",
                    Name::excerpt(key.as_bytes())
                ))),
            }
        };
        let values = self.metrics.into_iter().map(value).collect::<Result<_>>()?;
        let heights = self
            .curves
            .values()
            .flatten()
            .map(|it| it.1)
            .chain(self.depth_by_reference.iter().map(|it| it.1))
            .chain(self.weak_targets.iter().flat_map(|it| &it.weakest).map(|it| it.2));
        let is_sound = { heights }.all(is_possible)
            && self.curves.values().all(|it| it.is_sorted_by_key(|point| point.0));
        ensure!(is_sound, "a curve has an impossible point");
        let kinds = [(&self.gates, false), (&self.warn, true)];
        let gates = kinds.into_iter().flat_map(|(texts, only_warns)| {
            texts.iter().map(move |text| {
                let gate = text.parse::<Gate>().map(|it| it.warning_if(only_warns));
                gate.map_err(|_| Error::not_a("a gate that this flagcount knows", text))
            })
        });
        Ok(Sample {
            gates: gates.collect::<Result<_>>()?,
            class: self.class,
            metrics: Metrics {
                values,
                details: Details {
                    curves: self.curves,
                    depth_by_reference: self.depth_by_reference,
                    methods: self.methods,
                    weak_targets: self.weak_targets,
                },
            },
            name: self.sample,
            files: self.files,
            targets: self.targets,
            regions: self.regions,
            settings: self.options,
            error: self.error,
            warnings: self.warnings,
            person: Person { sex: self.sex, subject: self.subject },
            // A summary must not be able to name a file in another folder.
            sketch_name: self
                .somalier
                .filter(|name| name.ends_with(identity::SUFFIX) && !name.contains('/')),
            conflicts: self.conflicts,
            ..Sample::default()
        })
    }
}
