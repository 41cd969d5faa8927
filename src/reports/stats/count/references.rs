//! The numbers of the RFS section (reference statistics): the length and the base content of each
//! target or, without targets, of each sequence in the header. No record plays a part in them.

use std::ops::Range;

use super::scope::Scope;
use crate::{
    error::{Result, Warning},
    limits,
    records::Header,
    reference::Fasta,
    regions::ENDLESS,
};

#[derive(Clone, PartialEq)]
pub(crate) struct ReferenceRows {
    /// The number of sequences in the header.
    pub(crate) declared: usize,
    pub(crate) rows: Vec<ReferenceRow>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct ReferenceRow {
    /// The sequence's name, followed by the positions unless the row is for the whole sequence.
    pub(crate) name: Vec<u8>,
    pub(crate) length: i64,
    /// The share of G and C among the bases A, C, G and T, and the number of Ns. It is `None` without
    /// the FASTA of `-r`.
    pub(crate) content: Option<(f32, u64)>,
}

impl ReferenceRows {
    pub(super) fn new(header: &Header, scope: &Scope, warn: &dyn Fn(Warning)) -> Result<Self> {
        let (mut rows, mut missing) = (Vec::new(), None);
        for id in 0..header.reference_names.len() {
            let name = header.reference_names.get(id as u32);
            let whole_length = header.reference_lengths[id].min(limits::POSITION) as i64;
            let targets =
                scope.targets.iter().flat_map(|it| it.after(id as i32, i64::MIN).cloned());
            for range in targets.chain(scope.targets.is_none().then_some(0..ENDLESS)) {
                let end = if range.end >= ENDLESS { whole_length } else { range.end };
                if end <= range.start {
                    continue;
                }
                let positions = match range.start == 0 && range.end >= ENDLESS {
                    true => String::new(),
                    false => format!(":{}-{end}", range.start + 1),
                };
                let content =
                    scope.reference.as_deref().map(|fasta| content(fasta, name, range.start..end));
                let content = content.transpose()?.map(|found| {
                    missing = missing.or(found.is_none().then_some(name));
                    found.unwrap_or_default()
                });
                // As in samtools, a target is cut only if it is longer than its whole sequence.
                let length = (end - range.start).min(whole_length);
                rows.push(ReferenceRow {
                    name: [name, positions.as_bytes()].concat(),
                    length,
                    content,
                });
            }
        }
        missing.inspect(|&name| warn(Warning::SequenceNotInReference(name.into())));
        Ok(Self { declared: header.reference_names.len(), rows })
    }
}

/// Returns the [content](ReferenceRow::content) of `range` on the sequence `name`, or `None` if the
/// FASTA lacks that sequence.
fn content(fasta: &Fasta, name: &[u8], range: Range<i64>) -> Result<Option<(f32, u64)>> {
    let Ok(sequence) = fasta.find(name) else { return Ok(None) };
    let mut counts = [0_u64; 3];
    fasta.for_each_piece(sequence, range, |letters| {
        for (count, [a, b]) in counts.iter_mut().zip([*b"GC", *b"AT", *b"NN"]) {
            *count +=
                u64::from(letters.iter().map(|&it| u32::from((it == a) | (it == b))).sum::<u32>());
        }
    })?;
    let [gc, at, unknown] = counts;
    Ok(Some((gc as f32 / (gc + at).max(1) as f32, unknown)))
}
