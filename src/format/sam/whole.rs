//! Turns a SAM line, whose flags have been checked, into a whole record in BAM's layout.

use super::number;
use crate::{
    error::{Error, Result, ensure},
    limits,
    name::Name,
    records::{
        Core, Record, Wanted,
        cigar::{LETTERS, Operation},
    },
};

const NO_QUALITY: u8 = 255;
const LOWEST_QUALITY: u8 = b'!';

/// The code of each letter in SEQ. As in htslib, U is T, the digits 0 to 3 are colours, and
/// anything else is N.
static BASE_CODES: [u8; 256] = {
    let (letters, mut codes, mut code) = (b"=ACMGRSVTWYHKDBN", [15; 256], 0);
    while code < letters.len() {
        codes[letters[code] as usize] = code as u8;
        codes[letters[code].to_ascii_lowercase() as usize] = code as u8;
        code += 1;
    }
    [codes[b'U' as usize], codes[b'u' as usize]] = [8; 2];
    [codes[b'0' as usize], codes[b'1' as usize], codes[b'2' as usize], codes[b'3' as usize]] =
        [1, 2, 4, 8];
    codes
};

/// What samtools' rules have made of a line's FLAG, MAPQ and references.
pub(super) struct Checked {
    pub(super) flag: u16,
    pub(super) mapq: u8,
    pub(super) reference: i32,
    pub(super) mate_reference: i32,
    /// The lengths of SEQ and QUAL; `None` for `*`.
    pub(super) bases: Option<usize>,
    pub(super) qualities: Option<usize>,
}

/// Replaces `data` with that of the record in `line`, and returns its core.
#[inline(always)]
pub(super) fn encode(
    line: &[u8],
    checked: Checked,
    wanted: &Wanted,
    data: &mut Vec<u8>,
) -> Result<Core> {
    let (mut rest, mut fields) = (line, [&[][..]; 9]);
    for field in &mut fields {
        *field = take_field(&mut rest);
    }
    let [name, _, _, position, _, cigar, _, mate_position, template_length] = fields;
    let bases = limits::READ.check(checked.bases.unwrap_or(0))?;
    let (sequence, rest) = rest.split_at(checked.bases.unwrap_or(1));
    let (qualities, mut tags) = rest[1..].split_at(checked.qualities.unwrap_or(1));

    data.clear();
    data.extend_from_slice(name);
    push_cigar(cigar, data);
    let core = Core {
        flag: checked.flag,
        mapq: checked.mapq,
        reference: checked.reference,
        position: parse_position("POS", position)? - 1,
        mate_reference: checked.mate_reference,
        mate_position: parse_position("PNEXT", mate_position)? - 1,
        template_length: match template_length {
            [b'-', digits @ ..] => -parse_position("TLEN", digits)?,
            digits => parse_position("TLEN", digits)?,
        },
        name_bytes: name.len() as u32,
        cigar_operations: ((data.len() - name.len()) / 4) as u32,
        bases: bases as u32,
    };
    push_bases(&sequence[..bases], data);
    match checked.qualities {
        Some(_) => push_qualities(qualities, data)?,
        None => data.resize(data.len() + bases, NO_QUALITY),
    }
    let wants_long_cigar = Record { core: &core, data }.may_have_long_cigar();
    while !tags.is_empty() {
        if let [a, b, _, kind, _, value @ ..] = take_field(&mut tags)
            && (wanted.has_tag([*a, *b]) || wants_long_cigar && [*a, *b] == *b"CG")
        {
            data.extend([a, b]);
            push_value(*kind, value, data).ok_or_else(|| {
                Error::damaged(format!(
                    "the value of its tag {} is not of its type",
                    Name::new([*a, *b])
                ))
            })?;
        }
    }
    Ok(core)
}

#[inline(always)]
fn take_field<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    // Most fields are too short to be worth a call to memchr.
    let near = rest.iter().take(12).position(|&byte| byte == b'\t');
    let end = near.or_else(|| memchr::memchr(b'\t', rest)).unwrap_or(rest.len());
    let field = &rest[..end];
    *rest = rest.get(end + 1..).unwrap_or_default();
    field
}

#[inline(always)]
fn parse_position(field: &str, digits: &[u8]) -> Result<i64> {
    let value = number::unsigned(digits).filter(|&value| value <= limits::POSITION);
    value
        .map(|value| value as i64)
        .ok_or_else(|| Error::unsupported(format!("{field} is too large")))
}

#[inline(always)]
fn push_cigar(text: &[u8], data: &mut Vec<u8>) {
    let mut length = 0;
    for &byte in text {
        if byte.is_ascii_digit() {
            length = length * 10 + u32::from(byte - b'0');
        } else if let Some(code) = LETTERS.iter().position(|&letter| letter == byte) {
            data.extend(Operation::of_code(code as u32, std::mem::take(&mut length)).0);
        }
    }
}

#[inline(always)]
fn push_bases(letters: &[u8], data: &mut Vec<u8>) {
    let code = |letter: u8| BASE_CODES[usize::from(letter)];
    let (pairs, last) = letters.as_chunks();
    data.extend(pairs.iter().map(|&[first, second]| code(first) << 4 | code(second)));
    data.extend(last.iter().map(|&letter| code(letter) << 4));
}

#[inline(always)]
fn push_qualities(text: &[u8], data: &mut Vec<u8>) -> Result<()> {
    let start = data.len();
    data.extend(text.iter().map(|byte| byte.wrapping_sub(LOWEST_QUALITY)));
    let union = data[start..].iter().fold(0, |bits, quality| bits | quality);
    ensure!(union < 0x80, "QUAL has a character that is no quality");
    Ok(())
}

/// Appends a tag's type and value. Of the arrays, only one that could be a CIGAR keeps its elements.
fn push_value(kind: u8, text: &[u8], data: &mut Vec<u8>) -> Option<()> {
    let integer = |text: &[u8]| str::from_utf8(text).ok()?.parse::<i64>().ok();
    match kind {
        b'Z' | b'H' => data.extend([kind].iter().chain(text).chain(b"\0")),
        b'A' | b'a' | b'c' | b'C' => data.extend([b'A', *text.first()?]),
        b'i' | b'I' => {
            let value = integer(text)
                .filter(|value| (i32::MIN.into()..=u32::MAX.into()).contains(value))?;
            data.push(if value < 0 { b'i' } else { b'I' });
            data.extend((value as u32).to_le_bytes());
        }
        b'f' | b'd' => {
            data.push(b'f');
            data.extend(str::from_utf8(text).ok()?.parse::<f32>().ok()?.to_le_bytes());
        }
        b'B' => {
            let elements = text
                .split(|&byte| byte == b',')
                .skip(1)
                .filter(|_| matches!(text, [b'I' | b'i', ..]));
            let elements: Vec<_> = elements
                .map(|it| Some((integer(it)? as u32).to_le_bytes()))
                .collect::<Option<_>>()?;
            data.extend(
                b"BI"
                    .iter()
                    .chain(&(elements.len() as u32).to_le_bytes())
                    .chain(elements.as_flattened()),
            );
        }
        _ => return None,
    }
    Some(())
}
