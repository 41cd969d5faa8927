//! The top of a SAM file: stray log lines, then the header.

use super::short_line::explain_too_few_fields;
use crate::{
    error::{Error, Result, Warning, ensure},
    format::{Context, decoded::Decoded, header::Line},
    input::sniff,
    limits,
    name::Name,
    records::{
        Header,
        interning::{Interner, PackedList},
    },
};

/// Enough of a line to tell a record by.
const LINE_START_BYTES: usize = 1024;

/// The references that the header declares, by name.
#[derive(Default)]
pub(super) struct References {
    names: Interner,
    aliases: Interner,
    alias_targets: Vec<u32>,
}

impl References {
    pub(super) fn is_empty(&self) -> bool {
        self.names.list().len() == 0
    }

    pub(super) fn find(&self, name: &[u8]) -> Option<u32> {
        let by_alias = || Some(self.alias_targets[self.aliases.find(name)? as usize]);
        self.names.find(name).or_else(by_alias)
    }

    pub(super) fn names(&self) -> &PackedList {
        self.names.list()
    }

    /// Returns whether the name is new.
    fn declare(&mut self, line: &Line) -> Result<bool> {
        // Without its name, the reference's records would silently count as unmapped.
        let name = line.tag(b"SN").ok_or_else(|| Error::damaged("the @SQ line has no SN tag"))?;
        let (known, id) = (self.names.list().len(), self.names.intern(name)?);
        for alias in line.aliases() {
            if self.aliases.intern(alias)? as usize == self.alias_targets.len() {
                self.alias_targets.push(id);
            }
        }
        Ok(id as usize == known)
    }
}

/// Reads up to the first record, and also returns the number of lines before it.
pub(super) fn read(decoded: &mut Decoded, context: &Context) -> Result<(Header, References, u64)> {
    sniff::skip_utf8_bom(decoded)?;
    let mut lines = skip_log_lines(decoded, context)?;
    let (mut header, mut references) = (Header::default(), References::default());
    let mut line = Line::default();
    while let Some(start) = next_line_start(decoded)?
        && (is_header_line(start) || start.trim_ascii().is_empty())
    {
        lines += 1;
        let mut take_line = || {
            line.read(decoded)?;
            limits::HEADER.check(decoded.position() as usize)?;
            if line.is(b"@SQ") && references.declare(&line)? {
                header.note_reference(&line, context.wanted)?;
            }
            check_is_one_line(&line)?;
            header.note_read_group(&line, context.wanted)
        };
        take_line().map_err(|error| error.at(format_args!("line {lines}")))?;
    }
    Ok((header, references, lines))
}

fn is_header_line(start: &[u8]) -> bool {
    start.starts_with(b"@") && (sniff::is_header_line(start) || !sniff::is_record(start))
}

/// A lost line ending would hide a reference or a record, and so change the counts.
fn check_is_one_line(line: &Line) -> Result<()> {
    // A comment may quote anything, and a command line may quote a header.
    let text = if line.is(b"@CO") { &[] } else { line.bytes().get(1..).unwrap_or_default() };
    let hides_reference = !line.is(b"@PG") && sniff::contains(text, "@SQ\t");
    ensure!(!hides_reference, "an @SQ line is joined to the end of another line");
    let tabs = || memchr::memchr_iter(b'\t', text);
    let hides_record = tabs().count() >= 10 && tabs().any(|tab| sniff::is_record(&text[tab..]));
    ensure!(!hides_record, "a record is joined to the end of a header line");
    Ok(())
}

/// Skips what a redirect put above the header and returns the number of lines. With no header
/// below, such a line may as well be a damaged record, and is an error.
fn skip_log_lines(decoded: &mut Decoded, context: &Context) -> Result<u64> {
    let (mut lines, mut skipped, mut first_fault) = (0, 0, None);
    let mut line = Line::default();
    while let Some(start) = next_line_start(decoded)? {
        if sniff::is_header_line(start)
            || (first_fault.is_none() && is_header_line(start) && start.contains(&b'\t'))
        {
            if skipped > 0 {
                context.warn(Warning::SkippedLines(skipped));
            }
            return Ok(lines);
        }
        if sniff::is_record(start) || start.iter().filter(|&&byte| byte == b'\t').count() >= 10 {
            break;
        }
        line.read(&mut std::io::Read::take(&mut *decoded, limits::LOG_LINES.most as u64 + 1))?;
        lines += 1;
        let text = line.bytes();
        if !text.trim_ascii().is_empty() {
            skipped += 1;
            let fault = || {
                let error = Error::damaged(explain_too_few_fields(text));
                error.with_detail(Name::excerpt(text)).at(format_args!("line {lines}"))
            };
            if sniff::contains(text, "\tSN:") {
                return Err(fault());
            }
            first_fault.get_or_insert_with(fault);
        }
        if decoded.position() as usize > limits::LOG_LINES.most {
            return Err(first_fault.unwrap_or_else(|| limits::LOG_LINES.exceeded()));
        }
    }
    match first_fault {
        Some(fault) => Err(fault),
        None if decoded.peek(1)?.is_empty() => Err(Error::unsupported("the input is empty")),
        None => Ok(lines),
    }
}

fn next_line_start<'a>(decoded: &'a mut Decoded) -> Result<Option<&'a [u8]>> {
    let bytes = decoded.peek(LINE_START_BYTES)?;
    let end = memchr::memchr(b'\n', bytes).unwrap_or(bytes.len());
    Ok((!bytes.is_empty()).then_some(&bytes[..end]))
}
