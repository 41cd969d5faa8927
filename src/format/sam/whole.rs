//! Turns a SAM line, whose flags have been checked, into a whole record in BAM's layout.

use super::number;
use crate::{
    error::{Error, Result, ensure},
    format::bases::{lower_qualities, pack_bases},
    limits,
    name::Name,
    records::{
        Core, NO_QUALITY, Record, Wanted,
        cigar::{LETTERS, Operation},
    },
    simd::Simd,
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
    simd: impl Simd,
    line: &[u8],
    checked: Checked,
    wanted: &Wanted,
    data: &mut Vec<u8>,
) -> Result<Core> {
    let (mut front, mut fields) = (Splitter::new(simd, line, 0), [&[][..]; 9]);
    for field in &mut fields {
        *field = front.next().unwrap_or_default();
    }
    let [name, _, _, position, _, cigar, _, mate_position, template_length] = fields;
    let bases = limits::READ.check(checked.bases.unwrap_or(0))?;
    let qualities_start = front.start + checked.bases.unwrap_or(1) + 1;
    let qualities_end = qualities_start + checked.qualities.unwrap_or(1);

    data.clear();
    data.extend_from_slice(name);
    data.push(0);
    let name_bytes = data.len();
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
        name_bytes: name_bytes as u32,
        cigar_operations: ((data.len() - name_bytes) / 4) as u32,
        bases: bases as u32,
    };
    data.resize(core.tags_start(), NO_QUALITY);
    let (packed, qualities) = data[core.bases_start()..].split_at_mut(bases.div_ceil(2));
    pack_bases(simd, &line[front.start..][..bases], packed);
    if checked.qualities.is_some() {
        let is_valid = lower_qualities(&line[qualities_start..qualities_end], qualities);
        ensure!(is_valid, "QUAL has a character that is no quality");
    }
    let wants_long_cigar = Record { core: &core, data }.may_have_long_cigar();
    let mut tags = Splitter::new(simd, line, qualities_end + 1);
    while let Some(tag) = tags.next() {
        if let [a, b, _, kind, _, value @ ..] = tag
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

/// Gives the fields of one line, and reads nothing beyond its end.
struct Splitter<'a, S> {
    simd: S,
    line: &'a [u8],
    /// Where the next field starts.
    start: usize,
    /// The tabs that are still ahead in the 64 bytes before `searched`.
    tabs: u64,
    searched: usize,
}

impl<'a, S: Simd> Splitter<'a, S> {
    #[inline(always)]
    fn new(simd: S, line: &'a [u8], start: usize) -> Self {
        Self { simd, line, start, tabs: 0, searched: start }
    }

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        while self.tabs == 0 && self.searched < self.line.len() {
            let rest = &self.line[self.searched..];
            self.tabs = match (rest.first_chunk(), self.line.last_chunk()) {
                (Some(group), _) => self.simd.bytes_between(group, b'\t', b'\t'),
                (_, Some(last)) => self.simd.bytes_between(last, b'\t', b'\t') >> (64 - rest.len()),
                _ => rest.iter().rev().fold(0, |tabs, &byte| tabs << 1 | u64::from(byte == b'\t')),
            };
            self.searched += 64;
        }
        let end = match self.tabs {
            0 => self.line.len(),
            tabs => self.searched - 64 + tabs.trailing_zeros() as usize,
        };
        self.tabs &= self.tabs.wrapping_sub(1);
        self.line.get(std::mem::replace(&mut self.start, end + 1)..end)
    }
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

/// Appends a tag's type and value. Of the arrays, only one that could be a CIGAR keeps its elements.
fn push_value(kind: u8, text: &[u8], data: &mut Vec<u8>) -> Option<()> {
    let integer = |text: &[u8]| match number::up_to_three_digits(text) {
        Some(small) => Some(small as i64),
        None => str::from_utf8(text).ok()?.parse().ok(),
    };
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
