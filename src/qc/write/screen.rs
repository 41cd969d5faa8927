//! Writes the summary for a person at a terminal: aligned, and in round units.

use std::io::{self, Write};

use console::{Alignment, measure_text_width, pad_str};

use crate::name::harmless;
use crate::qc::{Sample, Summary, numbers, sample::Verdict};
use crate::reports::{
    autosomes::metrics::GAPS_METHOD,
    flagstat::write::table::UNKNOWN,
    metric::{Metric, Missing},
};

/// The space between two columns.
const GAP: usize = 2;

/// `width` is the number of columns that the terminal has.
pub(crate) fn write(out: &mut dyn Write, summary: &Summary, width: usize) -> io::Result<()> {
    match &summary.samples[..] {
        [only] => write_one(out, only, summary),
        _ => write_many(out, summary, width),
    }
}

fn shown(sample: &Sample, metric: &Metric) -> String {
    sample.value(metric).map_or(UNKNOWN.into(), |value| numbers::rounded(value, metric.unit()))
}

/// Gives each metric a line, with the key that a gate would use and with any gate on it.
fn write_one(out: &mut dyn Write, sample: &Sample, summary: &Summary) -> io::Result<()> {
    let hint = if sample.gates.is_empty() && sample.error.is_none() {
        " (no gate was set with --assert)"
    } else {
        ""
    };
    writeln!(out, "{}: {}{hint}", harmless(&sample.name), sample.verdict().label())?;
    if let Some(error) = &sample.error {
        return writeln!(out, "{}", harmless(error));
    }
    let widest = |text: fn(&Metric) -> &str| {
        summary.columns.iter().map(|it| text(it).len()).fold(0, usize::max)
    };
    let (title_width, key_width) = (widest(|it| &it.title), widest(Metric::key));
    for metric in &summary.columns_for_people() {
        let gates = sample.gates.iter().filter(|gate| gate.metric == *metric);
        let mut remarks = Vec::from_iter(gates.map(|gate| {
            let verb = if gate.only_warns { "MISSES" } else { "FAILS" };
            match sample.failures().find(|it| it.0 == gate) {
                Some((_, value)) if sample.value(metric).is_ok() => {
                    format!("{verb} {}", harmless(&sample.reason(gate, &value)))
                }
                Some(_) => format!("{verb} {}", gate.text),
                None => format!("meets {}", gate.text),
            }
        }));
        // The cause of an unknown value is long, and has been printed as a warning.
        if let Err(Missing::Undefined(cause)) = sample.value(metric) {
            remarks.push(harmless(&cause));
        }
        let (title, value, key) = (&metric.title, shown(sample, metric), metric.key());
        let line =
            format!("  {title:title_width$} {value:>10}  {key:key_width$}  {}", remarks.join("; "));
        writeln!(out, "{}", line.trim_end())?;
    }
    let methods = &sample.metrics.details.methods;
    methods
        .get(GAPS_METHOD)
        .iter()
        .try_for_each(|gaps| writeln!(out, "The autosomes are {}.", harmless(gaps)))
}

/// A column's heading and cells, padded to one width.
struct Column(Vec<String>);

impl Column {
    fn new(heading: String, cells: impl Iterator<Item = String>, alignment: Alignment) -> Self {
        let texts = Vec::from_iter([heading].into_iter().chain(cells));
        let width = texts.iter().map(|text| measure_text_width(text)).fold(0, usize::max);
        Self(texts.iter().map(|text| pad_str(text, width, alignment, None).into()).collect())
    }

    fn width(&self) -> usize {
        measure_text_width(&self.0[0])
    }
}

/// Gives each sample a row. Columns that do not fit the width go into further tables below.
fn write_many(out: &mut dyn Write, summary: &Summary, width: usize) -> io::Result<()> {
    let samples = || summary.samples.iter();
    let names =
        Column::new("Sample".into(), samples().map(|it| harmless(&it.name)), Alignment::Left);
    let verdicts = Column::new(
        "Verdict".into(),
        samples().map(|it| it.verdict().label().into()),
        Alignment::Left,
    );
    let metrics = summary.columns_for_people();
    let numbers = metrics.iter().map(|metric| {
        let cell = |sample: &Sample| {
            shown(sample, metric)
                + match sample.shortcoming(|gate| gate.metric == *metric) {
                    Some(Verdict::Warn) => "?",
                    Some(_) => "!",
                    None => " ",
                }
        };
        Column::new(format!("{} ", metric.title), samples().map(cell), Alignment::Right)
    });
    let mut columns = [verdicts].into_iter().chain(numbers).peekable();
    while let Some(first) = columns.next() {
        let (mut used, mut table) = (names.width() + GAP + first.width(), vec![first]);
        while let Some(column) = columns.next_if(|column| used + GAP + column.width() <= width) {
            used += GAP + column.width();
            table.push(column);
        }
        for (row, name) in names.0.iter().enumerate() {
            let cells = table.iter().map(|column| format!("{:GAP$}{}", "", column.0[row]));
            writeln!(out, "{}", format!("{name}{}", String::from_iter(cells)).trim_end())?;
        }
        writeln!(out)?;
    }
    let misses = |only_warns| samples().any(|it| it.messages(only_warns).next().is_some());
    let unjudged = summary.count(Verdict::NotJudged);
    let remarks = [
        (
            unjudged > 0 && !summary.gates.is_empty(),
            &*format!(" {unjudged} not judged, for lack of a gate."),
        ),
        (misses(false), " A ! marks a value that fails a gate."),
        (misses(true), " A ? marks a value that gives a warning."),
        (summary.gates.is_empty(), " No gate was set with --assert."),
    ];
    let remarks = String::from_iter(remarks.iter().filter(|it| it.0).map(|it| it.1));
    writeln!(out, "{}.{remarks}", summary.headline())?;
    for sample in samples() {
        let missed = sample.failures().map(|(gate, value)| {
            (if gate.only_warns { "misses" } else { "fails" }, sample.reason(gate, &value))
        });
        let error = sample.error.clone().map(|error| ("could not be read:", error));
        for (verb, reason) in error.into_iter().chain(missed) {
            writeln!(out, "  {} {verb} {}", harmless(&sample.name), harmless(&reason))?;
        }
    }
    Ok(())
}
