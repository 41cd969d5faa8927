//! samtools' JSON, an array of it, or JSON Lines: one object at a time, so that memory is bounded.

use std::io::{BufRead, Read};

use serde_json::{Deserializer, Value};

use super::{
    draft::{Draft, Keep, not_a},
    lines::Lines,
};
use crate::{
    error::{Error, Result, ensure},
    input::sniff::{self, UTF8_BOM},
    limits,
    name::Name,
    report::{json, json_lines},
    stats::Row,
};

/// Whether `line` is a whole object, but no report.
pub(super) fn is_other_object(line: &str) -> bool {
    let line = line.trim();
    line.starts_with('{')
        && line.ends_with('}')
        && !line.contains("passed")
        && !line.contains("schema")
}

/// Reads one object or one array. `objects` counts them through the file.
pub(super) fn read(input: &mut Lines, objects: &mut u64, keep: &mut Keep) -> Result<()> {
    let mut in_array = false;
    while let Some(&byte) = input.fill_buf()?.first() {
        match byte {
            b']' if in_array => {
                input.consume(1);
                return Ok(());
            }
            b'[' if !in_array => in_array = true,
            b',' if in_array => {}
            _ if byte.is_ascii_whitespace() || UTF8_BOM.contains(&byte) || byte == 0x1a => {}
            _ => {
                *objects += 1;
                let kept = read_object(input).and_then(|object| keep(to_draft(&object)?));
                kept.map_err(|error| error.at(format_args!("report {objects}")))?;
                if in_array { continue } else { return Ok(()) }
            }
        }
        input.consume(1);
    }
    Err(Error::damaged("the JSON array is not closed; the file is cut short"))
}

fn read_object(input: &mut Lines) -> Result<Value> {
    let mut text = input.take(limits::SAVED_ITEM.most as u64);
    let parsed = Deserializer::from_reader(&mut text).into_iter().next();
    match parsed {
        Some(Ok(object)) => Ok(object),
        _ if text.limit() == 0 => Err(limits::SAVED_ITEM.exceeded()),
        Some(Err(error)) if error.is_io() => Err(std::io::Error::from(error).into()),
        Some(Err(error)) if !error.is_eof() => {
            Err(Error::damaged(format!("not valid JSON: {error}")))
        }
        _ => Err(Error::cut_short()),
    }
}

/// Names what a server sends in place of a file.
fn refuse_servers_answer(object: &Value) -> Result<()> {
    const ERROR_KEYS: [&str; 7] =
        ["error", "errors", "errormessage", "message", "msg", "detail", "status_code"];
    let answer = object.get("htsget").unwrap_or(object);
    if answer["urls"].is_array() {
        // Its URLs and headers hold secrets, so nothing is quoted.
        return Err(sniff::foreign(
            "an htsget ticket",
            "pipe the data in with samtools view -u URL | flagcount",
        ));
    }
    let mut members = answer.as_object().into_iter().flatten();
    let is_report =
        json::COLUMNS.iter().chain(&json_lines::COLUMNS).any(|key| object.get(key).is_some());
    match members.find(|(key, _)| ERROR_KEYS.contains(&&*key.to_lowercase())) {
        Some((_, value)) if !is_report => {
            let text = value.get("message").unwrap_or(value);
            let text = text.as_str().map_or_else(|| text.to_string(), String::from);
            let error = sniff::foreign("a server's error message in JSON", sniff::FAILED_DOWNLOAD);
            Err(error.with_detail(Name::excerpt(text.as_bytes())))
        }
        _ => Ok(()),
    }
}

fn to_draft(object: &Value) -> Result<Draft> {
    refuse_servers_answer(object)?;
    let schema = object
        .get("schema")
        .map(|schema| schema.as_u64().ok_or_else(|| not_a("a schema number", &schema.to_string())));
    let is_ours = match schema.transpose()? {
        Some(json_lines::SCHEMA) => true,
        Some(other) => {
            return Err(Error::unsupported(format!(
                "its schema is {other}; it needs a newer flagcount"
            )));
        }
        None => false,
    };
    let mut draft = Draft::default();
    let name = |key: &str| match &object[key] {
        Value::Null => Ok(None),
        Value::String(text) => Ok(Some(Name::new(text))),
        other => Err(not_a("a name", &other.to_string())),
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
    let members = |key: &str| object[key].as_object().into_iter().flatten();
    members("bits").try_for_each(|(name, value)| draft.set_bit(name, count(value)?))?;
    members("histogram").try_for_each(|(flag, value)| draft.set_flag(flag, count(value)?))?;
    Ok(draft)
}

fn count(value: &Value) -> Result<u64> {
    value.as_u64().ok_or_else(|| not_a("a count", &value.to_string()))
}
