//! Reads a region as htslib does, such as `chr1`, `chr1:1,000-2k` or `{HLA-A*01:01}:100-`.

use std::{io, ops::Range};

use foldhash::HashMap;

use super::{Intervals, UNPLACED};
use crate::{
    error::{Error, Result},
    name::Name,
};

/// htslib's largest position. A range that ends here or later runs to the end of its sequence.
pub(crate) const ENDLESS: i64 = (i32::MAX as i64) << 32 | i32::MAX as i64;
/// Only this many characters of two names are compared in the search for the nearest name.
const COMPARED_CHARACTERS: usize = 64;

/// Resolves `regions` against `ids`, which has the ID for each name and alias in the header. `*` stands
/// for the records that are on no reference. Returns `None` if one of the regions is `.`, which selects
/// every record.
pub(crate) fn resolve(regions: &[Name], ids: &HashMap<&[u8], u32>) -> Result<Option<Intervals>> {
    let range = |region: &Name| match region.as_bytes() {
        b"." => Ok(None),
        b"*" => Ok(Some((UNPLACED, i64::MIN..ENDLESS))),
        text => parse(text, ids).map(|(id, range)| Some((id as i32, range))),
    };
    Ok(regions.iter().map(range).collect::<Result<Vec<_>>>()?.into_iter().collect())
}

/// Returns the ID of the reference that `text` names, and the positions on it, counted from 0.
fn parse(text: &[u8], ids: &HashMap<&[u8], u32>) -> Result<(u32, Range<i64>)> {
    let invalid = |cause: &str| {
        let cause = format!("region {}: {cause}", Name::excerpt(text));
        Error::from(io::Error::new(io::ErrorKind::InvalidInput, cause))
    };
    let (name, positions) = split(text, ids).map_err(invalid)?;
    let id = ids.get(name).ok_or_else(|| invalid(&unknown(name, ids)))?;
    let advice =
        "write the positions as START-END, with a START of at least 1 that is not after END";
    Ok((*id, range(positions).ok_or_else(|| invalid(advice))?))
}

/// Splits `text` into a name and the text of its positions. A name may itself contain colons.
fn split<'a>(
    text: &'a [u8],
    ids: &HashMap<&[u8], u32>,
) -> Result<(&'a [u8], &'a [u8]), &'static str> {
    if let Some(quoted) = text.strip_prefix(b"{") {
        return match memchr::memchr(b'}', quoted).map(|end| quoted.split_at(end)) {
            Some((name, b"}")) => Ok((name, b"")),
            Some((name, [b'}', b':', positions @ ..])) => Ok((name, positions)),
            _ => Err("write a name in braces as {NAME} or {NAME}:START-END"),
        };
    }
    let Some(colon) = memchr::memrchr(b':', text) else { return Ok((text, b"")) };
    match (ids.contains_key(text), ids.contains_key(&text[..colon])) {
        (true, true) => Err(
            "this is both a sequence's name and a range on another sequence; put the name in braces, as in {NAME} or {NAME}:START-END",
        ),
        (true, false) => Ok((text, b"")),
        (false, _) => Ok((&text[..colon], &text[colon + 1..])),
    }
}

/// Reads `START-END`, in which either number may be left out. As in htslib, a `START` of 0 becomes
/// position -1, which samtools stats includes in the number of bases inside the target.
fn range(text: &[u8]) -> Option<Range<i64>> {
    let (start, end) = match number(text) {
        // In `-100`, the hyphen has been read as the sign of the number.
        (last @ ..=0, b"") => (0, -last),
        (first @ 1.., b"") => (first - 1, 0),
        (first @ 0.., [b'-', rest @ ..]) => match number(rest) {
            (last @ 0.., b"") => (first - 1, last),
            _ => return None,
        },
        _ => return None,
    };
    Some(start..if end == 0 { ENDLESS } else { end }).filter(|range| !range.is_empty())
}

/// Reads a number such as `1,000`, `1.5k` or `2e6` from the start of `text`, and returns it with the
/// rest of the text. Any fraction is dropped. If there is no digit, the number is 0 and nothing is read.
fn number(text: &[u8]) -> (i64, &[u8]) {
    let mut rest = text.trim_ascii_start();
    let sign = take_sign(&mut rest);
    let whole = take_digits(&mut rest, b",");
    let fraction = match rest.strip_prefix(b".") {
        Some(after) => {
            rest = after;
            take_digits(&mut rest, b"")
        }
        None => Vec::new(),
    };
    if whole.is_empty() && fraction.is_empty() {
        return (0, text);
    }
    let (exponent, rest) = match rest {
        [b'k' | b'K', rest @ ..] => (3, rest),
        [b'm' | b'M', rest @ ..] => (6, rest),
        [b'g' | b'G', rest @ ..] => (9, rest),
        [b'e' | b'E', after @ ..] => {
            rest = after;
            let sign = take_sign(&mut rest);
            // Any larger exponent would give the same result, which is 0 or `ENDLESS`.
            (sign * value_of(take_digits(&mut rest, b"")).min(1000), rest)
        }
        _ => (0, rest),
    };
    let length = (whole.len() as i64 + exponent).max(0) as usize;
    let digits = whole.into_iter().chain(fraction).chain(std::iter::repeat(0));
    (sign * value_of(digits.take(length)), rest)
}

/// Consumes a leading sign, if there is one, and returns 1 or -1.
fn take_sign(text: &mut &[u8]) -> i64 {
    let sign = if text.starts_with(b"-") { -1 } else { 1 };
    *text = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    sign
}

/// Consumes the leading digits and any `separators` among them, and returns the digits' values.
fn take_digits(text: &mut &[u8], separators: &[u8]) -> Vec<u8> {
    let length =
        text.iter().take_while(|it| it.is_ascii_digit() || separators.contains(it)).count();
    let taken = text.split_off(..length).unwrap_or_default();
    taken.iter().filter(|it| it.is_ascii_digit()).map(|digit| digit - b'0').collect()
}

fn value_of(digits: impl IntoIterator<Item = u8>) -> i64 {
    let append = |value: i64, digit| value.saturating_mul(10).saturating_add(i64::from(digit));
    digits.into_iter().fold(0, append).min(ENDLESS)
}

/// Says that the header lacks `name`, and suggests the most similar name in it. Case and a leading
/// `chr` are ignored in the comparison, because they are the most common differences.
fn unknown(name: &[u8], ids: &HashMap<&[u8], u32>) -> String {
    let simplified = |name: &[u8]| {
        let name = String::from_utf8_lossy(name).to_lowercase();
        String::from_iter(name.trim_start_matches("chr").chars().take(COMPARED_CHARACTERS))
    };
    let wanted = simplified(name);
    let nearest = ids
        .iter()
        .min_by_key(|&(known, id)| (strsim::levenshtein(&wanted, &simplified(known)), id, known));
    let hint = match nearest {
        Some((nearest, _)) => format!("the nearest name is {}", Name::excerpt(nearest)),
        None => "it has no @SQ lines".into(),
    };
    format!("the header has no sequence {}; {hint}", Name::excerpt(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<(u32, Range<i64>), String> {
        let names = ["chr1", "chrM", "HLA-A*01:01", "a", "a:1-5"].map(str::as_bytes);
        parse(text.as_bytes(), &names.into_iter().zip(0..).collect()).map_err(|it| it.to_string())
    }

    #[test]
    fn regions_are_read_as_htslib_reads_them() {
        for (text, id, range) in [
            ("chrM", 1, 0..ENDLESS),
            ("chr1:", 0, 0..ENDLESS),
            ("chr1:0", 0, 0..ENDLESS),
            ("chr1:100", 0, 99..ENDLESS),
            ("chr1:100-", 0, 99..ENDLESS),
            ("chr1:100-0", 0, 99..ENDLESS),
            ("chr1:-100", 0, 0..100),
            ("chr1:0-5", 0, -1..5),
            ("chr1:7-7", 0, 6..7),
            ("chr1: +1,000-2,000,000", 0, 999..2_000_000),
            ("chr1:1.5k-2M", 0, 1499..2_000_000),
            ("chr1:15e-1-1.0009K", 0, 0..1000),
            ("chr1:1e3-3g", 0, 999..3_000_000_000),
            ("chr1:5-1e99999999999999999999", 0, 4..ENDLESS),
            ("HLA-A*01:01", 2, 0..ENDLESS),
            ("HLA-A*01:01:5-6", 2, 4..6),
            ("{a}:1-5", 3, 0..5),
            ("{a:1-5}", 4, 0..ENDLESS),
            ("a:1-5:2", 4, 1..ENDLESS),
        ] {
            assert_eq!(parsed(text), Ok((id, range)), "{text}");
        }
    }

    #[test]
    fn a_faulty_region_says_what_to_write() {
        for (text, message) in [
            ("chr1:5-4", "not after END"),
            ("chr1:-5-9", "START-END"),
            ("chr1:1-2x", "START-END"),
            ("chr1:1--2", "START-END"),
            ("chr1:x", "START-END"),
            ("{chr1", "{NAME}"),
            ("{chr1}5", "{NAME}"),
            ("a:1-5", "put the name in braces"),
            ("1:5-6", "no sequence \"1\"; the nearest name is \"chr1\""),
            ("MT", "the nearest name is \"chrM\""),
            ("", "no sequence \"\""),
        ] {
            assert!(parsed(text).is_err_and(|it| it.contains(message)), "{:?}", parsed(text));
        }
    }
}
