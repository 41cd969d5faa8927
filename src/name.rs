//! Users' text (file, read-group and reference names), and how it is shown safely.

use std::{
    ffi::OsStr,
    fmt::{self, Write},
    io,
};

/// Arbitrary bytes that print as one line of harmless text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name(Box<[u8]>);

impl Name {
    /// The most bytes that [`Name::excerpt`] shows.
    pub(crate) const EXCERPT_BYTES: usize = 60;

    pub(crate) fn new(bytes: impl AsRef<[u8]>) -> Self {
        Self(bytes.as_ref().into())
    }

    pub(crate) fn of_path(path: impl AsRef<OsStr>) -> Self {
        Self::new(path.as_ref().as_encoded_bytes())
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The start of `text`, escaped and quoted, for a message.
    pub(crate) fn excerpt(text: &[u8]) -> String {
        match text.get(..=Self::EXCERPT_BYTES) {
            Some(_) => format!("\"{}...\"", Self::new(&text[..Self::EXCERPT_BYTES])),
            None => format!("\"{}\"", Self::new(text)),
        }
    }

    /// The inverse of printing. A backslash that starts no escape stands for itself.
    pub(crate) fn unescape(text: &str) -> Self {
        let mut bytes = Vec::new();
        let mut rest = text.as_bytes();
        let hex = |digit: &u8| char::from(*digit).to_digit(16).map(|value| value as u8);
        while let Some(&first) = rest.first() {
            let (byte, length) = match rest {
                [b'\\', b'\\', ..] => (b'\\', 2),
                [b'\\', b't', ..] => (b'\t', 2),
                [b'\\', b'n', ..] => (b'\n', 2),
                [b'\\', b'x', high, low, ..] => match hex(high).zip(hex(low)) {
                    Some((high, low)) => (high << 4 | low, 4),
                    None => (first, 1),
                },
                _ => (first, 1),
            };
            bytes.push(byte);
            rest = &rest[length..];
        }
        Self::new(bytes)
    }

    /// The name as Unicode, with `\xNN` for each byte that is not UTF-8.
    pub(crate) fn to_unicode(&self) -> String {
        let mut text = String::new();
        for chunk in self.0.utf8_chunks() {
            text.push_str(chunk.valid());
            write_hex(&mut text, chunk.invalid()).expect("a String takes any write");
        }
        text
    }
}

/// Whether a terminal or editor could take `c` for anything but a visible character.
pub(crate) fn is_unsafe_to_show(c: char) -> bool {
    let reorders_or_breaks = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    c.is_control() || reorders_or_breaks
}

/// For formats that are another tool's: escapes only what could break a row or steer a terminal.
pub(crate) fn write_verbatim(out: &mut dyn io::Write, name: &[u8]) -> io::Result<()> {
    let is_safe = |chunk: std::str::Utf8Chunk| {
        let is_control = |&byte: &u8| char::from(byte).is_control();
        !chunk.valid().contains(is_unsafe_to_show) && !chunk.invalid().iter().any(is_control)
    };
    if name.utf8_chunks().all(is_safe) {
        out.write_all(name)
    } else {
        write!(out, "{}", Name::new(name))
    }
}

/// Returns what [`write_verbatim`] would write.
pub(crate) fn escape_verbatim(name: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::with_capacity(name.len());
    write_verbatim(&mut escaped, name).expect("a Vec takes any write");
    escaped
}

/// Returns a name or a message with its line ends, terminal escapes and bidirectional controls escaped.
pub(crate) fn harmless(text: &str) -> String {
    String::from_utf8_lossy(&escape_verbatim(text.as_bytes())).into()
}

fn write_hex(out: &mut impl Write, bytes: &[u8]) -> fmt::Result {
    bytes.iter().try_for_each(|byte| write!(out, "\\x{byte:02x}"))
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut position = 0;
        for chunk in self.0.utf8_chunks() {
            for c in chunk.valid().chars() {
                let bytes = &self.0[position..position + c.len_utf8()];
                let at_edge = position == 0 || position + 1 == self.0.len();
                position += bytes.len();
                match c {
                    '\\' => f.write_str("\\\\")?,
                    '\t' => f.write_str("\\t")?,
                    '\n' => f.write_str("\\n")?,
                    // Table readers pair up quotes, and editors trim spaces.
                    '"' => write_hex(f, bytes)?,
                    ' ' if at_edge => write_hex(f, bytes)?,
                    _ if is_unsafe_to_show(c) => write_hex(f, bytes)?,
                    _ => f.write_char(c)?,
                }
            }
            write_hex(f, chunk.invalid())?;
            position += chunk.invalid().len();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_one_harmless_line() {
        let name = Name::new(b" a b\t\n\x1b[31m\\\"\xff\xc2\x9b\xc3\xa9 ");
        assert_eq!(name.to_string(), r"\x20a b\t\n\x1b[31m\\\x22\xff\xc2\x9bé\x20");
    }

    #[test]
    fn every_pair_of_bytes_survives_printing() {
        for pair in 0..=u16::MAX {
            let name = Name::new(pair.to_be_bytes());
            assert_eq!(Name::unescape(&name.to_string()), name);
        }
    }
}
