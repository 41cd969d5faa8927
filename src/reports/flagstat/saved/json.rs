//! Reads saved reports in JSON: samtools' objects, an array of them, or flagcount's JSON Lines.
//! Only one object is parsed at a time, so memory use does not grow with the length of the JSON
//! text.

use serde_json::{Deserializer, Value};

use super::{
    draft::{Draft, Keep, parse_count},
    lines::LineCursor,
};
use crate::{
    error::{Error, Result, ensure},
    input::sniff::UTF8_BOM,
    name::Name,
    reports::flagstat::{
        count::{Row, TableKind},
        write::{flag_tables::form_of, json, json_lines},
    },
};

/// Reads one report or one array of reports, and passes each to `keep`. Returns false, without
/// consuming anything, if what comes next is not a JSON report.
///
/// `objects` is the number of JSON reports read from this file so far, by which errors are located.
pub(super) fn read(lines: &mut LineCursor, objects: &mut u64, keep: &mut Keep) -> Result<bool> {
    let Some((first, place)) = next_symbol(lines)? else { return Ok(false) };
    let (in_array, mut is_first) = (first == b'[', true);
    let mut start = place + usize::from(in_array);
    loop {
        let number = *objects + 1;
        let at_report = |error: Error| error.at(format_args!("report {number}"));
        let (object, end) = match next_object(lines, start).map_err(at_report)? {
            Ok((object, end)) if !is_first || is_report(&object) => (object, end),
            Err(error) if !is_first => return Err(at_report(error)),
            _ => return Ok(false),
        };
        to_draft(&object).and_then(&mut *keep).map_err(at_report)?;
        (*objects, is_first) = (number, false);
        lines.consume(end)?;
        start = match next_symbol(lines)? {
            _ if !in_array => return Ok(true),
            Some((b']', place)) => return lines.consume(place + 1).and(Ok(true)),
            Some((symbol, place)) => place + usize::from(symbol == b','),
            None => {
                return Err(Error::damaged("the JSON array is not closed; the file is cut short"));
            }
        };
    }
}

/// Returns the next byte that is not blank and its offset from the current position, without
/// consuming it. Byte-order marks and the DOS end-of-file character (0x1a) count as blank, because
/// they occur between files that were joined.
fn next_symbol(lines: &mut LineCursor) -> Result<Option<(u8, usize)>> {
    let is_blank =
        |byte: &u8| byte.is_ascii_whitespace() || UTF8_BOM.contains(byte) || *byte == 0x1a;
    lines.look_ahead(|bytes| bytes.iter().copied().zip(0..).find(|(byte, _)| !is_blank(byte)))
}

/// Parses the JSON object at offset `start` from the current position, without consuming it, and
/// returns the object and the offset of its end.
///
/// The inner error means that the text is not a JSON object, so the caller may treat it as other
/// text. The outer error is always fatal: the file ends within what could be an object, the object
/// is too large, or reading failed.
fn next_object(lines: &mut LineCursor, start: usize) -> Result<Result<(Value, usize)>> {
    let parse = |bytes: &[u8]| {
        let text = bytes.get(start..)?;
        if *text.trim_ascii_start().first()? != b'{' {
            return Some(Err(Error::damaged("not a JSON object")));
        }
        let mut values = Deserializer::from_slice(text).into_iter();
        match values.next()? {
            Ok(object) => Some(Ok((object, start + values.byte_offset()))),
            Err(error) if error.is_eof() => None,
            Err(error) => Some(Err(Error::damaged(format!("not valid JSON: {error}")))),
        }
    };
    lines.look_ahead(parse)?.ok_or_else(Error::cut_short)
}

/// Returns whether `object` is meant as a report, as opposed to other JSON such as a log entry.
fn is_report(object: &Value) -> bool {
    let has = |key: &str| object.get(key).is_some();
    let has_counts = json_lines::COLUMNS.iter().any(|key| object[key].is_object());
    json::COLUMNS.into_iter().any(has)
        || has("schema") && (has_counts || has("file") && has("group"))
}

/// Extracts the names, counts and FLAG tables from a report's object. An object with a `schema`
/// member is in flagcount's JSON Lines format, and any other is in samtools' format.
fn to_draft(object: &Value) -> Result<Draft> {
    let number = |schema: &Value| {
        count(schema).map_err(|_| Error::not_a("a schema number", &schema.to_string()))
    };
    let schema = object.get("schema").map(number);
    let is_ours = match schema.transpose()? {
        Some(json_lines::SCHEMA) => true,
        Some(other) => {
            return Err(Error::unsupported(format!(
                "this report has schema version {other}; reading it needs a newer flagcount"
            )));
        }
        None => false,
    };
    let mut draft = Draft::default();
    let name = |key: &str| match &object[key] {
        Value::Null => Ok(None),
        Value::String(text) => Ok(Some(Name::new(text))),
        other => Err(Error::not_a("a name", &other.to_string())),
    };
    (draft.file, draft.group) = (name("file")?, name("group")?);

    let columns = if is_ours { json_lines::COLUMNS } else { json::COLUMNS };
    for (index, column) in columns.into_iter().enumerate() {
        ensure!(object[column].is_object(), "not a flagstat report: it has no \"{column}\"");
        for &row in Row::ALL {
            let key = if is_ours { row.key().into() } else { json::key(row) };
            if let Some(cell) = object[column].get(key) {
                draft.set(row, index, (!cell.is_null()).then(|| count(cell)).transpose()?);
            }
        }
    }
    for kind in TableKind::ALL {
        for (key, value) in object[form_of(kind).name()].as_object().into_iter().flatten() {
            draft.set_entry(kind, key, count(value)?)?;
        }
    }
    Ok(draft)
}

/// Returns a JSON number as a count. A whole number in floating-point form is accepted too.
fn count(value: &Value) -> Result<u64> {
    let number = value.as_number().ok_or_else(|| Error::not_a("a count", &value.to_string()))?;
    number.as_u64().map_or_else(|| parse_count(&number.to_string()), Ok)
}
