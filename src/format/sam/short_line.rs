//! What a line with too few fields may be.

use crate::input::sniff;

/// The likeliest reason why a line that starts so is not a record.
pub(super) fn explain_too_few_fields(start: &[u8]) -> &'static str {
    let words: Vec<_> =
        start.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
    let is_number =
        |index: usize| words.get(index).is_some_and(|word| word.iter().all(u8::is_ascii_digit));
    let starts_as_record = is_number(1) && is_number(3) && is_number(4);
    if sniff::is_header_line(start) {
        "a header line among the records; give joined files separately, with --sum"
    } else if starts_as_record && start.contains(&b' ') && !start.contains(&b'\t') {
        "its fields are separated by spaces, not tabs; get the original file, or restore the tabs with tr -s ' ' '\\t'"
    } else if starts_as_record {
        "the record has fewer than 11 fields; is it cut short?"
    } else {
        "not a SAM record, which has 11 or more fields separated by tabs"
    }
}
