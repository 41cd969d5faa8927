//! Writes the summary for a person at a terminal: aligned, and in round units.

use std::io::{self, Write};

use console::{Alignment, measure_text_width, pad_str};

use crate::{
    name::harmless,
    qc::{Sample, Summary, columns, sample::Verdict},
    reports::{
        autosomes::metrics::GAPS_METHOD,
        metric::{Metric, Missing},
    },
};

/// The space between two columns.
const GAP: usize = 2;
/// Several samples get at least this many columns of metrics, however long their names are.
const LEAST_METRICS: usize = 3;

/// `width` is the number of columns that the terminal has.
pub(crate) fn write(out: &mut dyn Write, summary: &Summary, width: usize) -> io::Result<()> {
    match &summary.samples[..] {
        [only] => write_one(out, only, summary),
        _ => write_many(out, summary, width),
    }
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
    let columns = columns::for_people(summary);
    let widest = |text: fn(&Metric) -> &str| {
        columns.iter().map(|it| text(&it.metric).len()).fold(0, usize::max)
    };
    let (title_width, key_width) = (widest(|it| &it.title), widest(Metric::key));
    for columns::Column { metric, .. } in &columns {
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
        let (title, value, key) = (&metric.title, sample.rounded(metric), metric.key());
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

/// A column's two lines of heading and its cells, padded to one width.
struct Column(Vec<String>);

impl Column {
    /// A heading of several words is broken where that makes it narrowest. Each of its lines gets `end`.
    fn new(
        heading: &str,
        end: &str,
        cells: impl Iterator<Item = String>,
        alignment: Alignment,
    ) -> Self {
        let halves = heading.match_indices(' ').map(|(at, _)| [&heading[..at], &heading[at + 1..]]);
        let lines = halves
            .min_by_key(|[first, second]| first.len().max(second.len()))
            .unwrap_or(["", heading]);
        let texts = Vec::from_iter(lines.map(|line| [line, end].concat()).into_iter().chain(cells));
        let width = texts.iter().map(|text| measure_text_width(text)).fold(0, usize::max);
        Self(texts.iter().map(|text| pad_str(text, width, alignment, None).into()).collect())
    }

    fn width(&self) -> usize {
        measure_text_width(&self.0[0])
    }
}

/// Divides `columns` into tables that each fit in `room`.
fn tables<'a>(columns: impl Iterator<Item = &'a Column>, room: usize) -> Vec<Vec<&'a Column>> {
    let (mut tables, mut used) = (Vec::<Vec<_>>::new(), 0);
    for column in columns {
        used += GAP + column.width();
        match tables.last_mut().filter(|_| used <= room) {
            Some(table) => table.push(column),
            None => {
                tables.push(vec![column]);
                used = GAP + column.width();
            }
        }
    }
    tables
}

/// Gives each sample a row. Gated columns that do not fit the width go into further tables below, and other
/// columns are left out. Returns the number of those.
fn write_tables(out: &mut dyn Write, summary: &Summary, width: usize) -> io::Result<usize> {
    let texts = |heading, cell: fn(&Sample) -> String| {
        Column::new(heading, "", summary.samples.iter().map(cell), Alignment::Left)
    };
    let names = texts("Sample", |it| harmless(&it.name));
    let mut labels = vec![texts("Verdict", |it| it.verdict().label().into())];
    if summary.samples.iter().any(|it| it.class.is_some()) {
        labels.push(texts("Class", |it| harmless(it.class.as_deref().unwrap_or_default())));
    }
    let metrics = columns::for_people(summary);
    let numbers = Vec::from_iter(metrics.iter().map(|columns::Column { metric, rank, .. }| {
        let cell = |sample: &Sample| {
            sample.rounded(metric)
                + match sample.shortcoming(|gate| gate.metric == *metric) {
                    Some(Verdict::Warn) => "?",
                    Some(_) => "!",
                    None => " ",
                }
        };
        (*rank, Column::new(&metric.title, " ", summary.samples.iter().map(cell), Alignment::Right))
    }));
    let layout = |count: usize| {
        let chosen = numbers.iter().filter(|it| it.0 < count).map(|it| &it.1);
        tables(labels.iter().chain(chosen), width.saturating_sub(names.width()))
    };
    let least =
        metrics.iter().filter(|it| it.is_gated).count().max(LEAST_METRICS).min(metrics.len());
    let count = (least..=metrics.len())
        .take_while(|&it| layout(it).len() == layout(least).len())
        .last()
        .unwrap_or(least);
    for table in layout(count) {
        for (row, name) in names.0.iter().enumerate() {
            let cells = table.iter().map(|column| format!("{:GAP$}{}", "", column.0[row]));
            let line = format!("{name}{}", String::from_iter(cells));
            if row > 0 || !line.trim_end().is_empty() {
                writeln!(out, "{}", line.trim_end())?;
            }
        }
        writeln!(out)?;
    }
    Ok(metrics.len() - count)
}

fn write_many(out: &mut dyn Write, summary: &Summary, width: usize) -> io::Result<()> {
    if let left_out @ 1.. = write_tables(out, summary, width)? {
        writeln!(out, "The TSV and the page have {left_out} more of the metrics.")?;
    }
    let samples = || summary.samples.iter();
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
