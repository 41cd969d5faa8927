//! The part of counting that is done in file order, when the workers' jobs are merged. It checks that
//! the records are sorted, and cuts off each range of a reference that no later record can reach.

use std::{mem, ops::Range};

use super::{job::Run, mates::EarlierMates};
use crate::{
    depth::{Changes, Pileup, Segment},
    error::{Error, Result},
    name::Name,
    reports::mosdepth::scope::Scope,
};

/// A part of the genome whose depths are final.
pub(crate) enum FinishedPart {
    /// The IDs of whole references on which no record has been seen.
    Empty(Range<u32>),
    /// A range of one reference. `number` identifies the reference's
    /// [entry](crate::reports::mosdepth::scope::ReferenceEntry) in the files.
    Segment { number: u32, has_records: bool, segment: Segment },
}

#[derive(Default)]
pub(crate) struct Cutter {
    /// The reference and the position of the last record.
    last: Option<(u32, i64)>,
    /// The reference whose depth is being followed, which is that of the last record. It is `None` if
    /// the options leave that reference out, or if its records all start beyond its end.
    open: Option<OpenReference>,
    /// Every reference with a lower ID has been emitted, either with its records or as empty.
    next_reference: u32,
    /// Whether each reference has had a record.
    is_seen: Vec<bool>,
    /// The references that were emitted as empty, and whose records then came after all.
    pub(crate) late_references: Vec<u32>,
    /// A buffer for the corrections of the depth for pairs that span two jobs.
    corrections: Changes,
}

struct OpenReference {
    entry: u32,
    length: i64,
    pileup: Pileup,
    mates: EarlierMates,
}

impl Cutter {
    /// Takes the next `runs` of the file, and gives `emit` each part of the genome that is then final.
    pub(crate) fn follow(
        &mut self,
        runs: Vec<Run>,
        scope: &Scope,
        emit: &mut impl FnMut(FinishedPart),
    ) -> Result<()> {
        for run in runs {
            self.check_order(&run, scope)?;
            let reference = run.reference as u32;
            if self.last.replace((reference, run.last)).is_none_or(|(last, _)| last != reference) {
                self.close(emit);
                self.open(reference, run.first, scope, emit);
            }
            if let Some(open) = &mut self.open {
                open.mates.merge_job(run.mates, run.last, &mut self.corrections);
                open.pileup.add(self.corrections.take_sorted());
                open.pileup.add(run.changes);
            }
        }
        if let Some((open, (_, position))) = self.open.as_mut().zip(self.last) {
            // The last position is left for `close`, so that exactly one segment ends the reference.
            open.cut(position.min(open.length - 1), emit);
        }
        Ok(())
    }

    fn check_order(&mut self, run: &Run, scope: &Scope) -> Result<()> {
        self.is_seen.resize(scope.reference_count() as usize, false);
        let was_seen = mem::replace(&mut self.is_seen[run.reference as usize], true);
        let own = (run.reference as u32, run.first);
        let Some(last) = self.last.filter(|last| was_seen && (last.0 != own.0 || last.1 > own.1))
        else {
            return Ok(());
        };
        let place = |(reference, position): (u32, i64)| {
            format!("{}:{}", Name::new(scope.names.get(reference)), position + 1)
        };
        let name = match run.first_name.as_bytes() {
            [] => String::new(),
            name => Name::excerpt(name) + " ",
        };
        Err(Error::unsupported(format!(
            "the record {name}at {} comes after one at {}, but depth needs records that are sorted by position; sort them with samtools sort",
            place(own),
            place(last)
        )))
    }

    fn open(
        &mut self,
        reference: u32,
        first_position: i64,
        scope: &Scope,
        emit: &mut impl FnMut(FinishedPart),
    ) {
        let length = scope.lengths[reference as usize] as i64;
        if first_position >= length || !scope.is_selected(reference) {
            return;
        }
        let mut entry = reference;
        if reference >= self.next_reference {
            // The references in between nearly always have no records. If one does after all, its
            // lines are replaced when the file is finished.
            emit(FinishedPart::Empty(self.next_reference..reference));
            self.next_reference = reference + 1;
        } else {
            self.late_references.push(reference);
            entry += scope.reference_count();
        }
        self.open = Some(OpenReference {
            entry,
            length,
            pileup: Pileup::starting_at(0),
            mates: EarlierMates::default(),
        });
    }

    fn close(&mut self, emit: &mut impl FnMut(FinishedPart)) {
        if let Some(mut open) = self.open.take() {
            open.cut(open.length, emit);
        }
    }

    /// Gives `emit` all that is left, once the input has ended.
    pub(crate) fn finish(&mut self, scope: &Scope, emit: &mut impl FnMut(FinishedPart)) {
        self.close(emit);
        emit(FinishedPart::Empty(self.next_reference..scope.reference_count()));
    }
}

impl OpenReference {
    fn cut(&mut self, limit: i64, emit: &mut impl FnMut(FinishedPart)) {
        let segment = self.pileup.cut(limit);
        if !segment.range.is_empty() {
            emit(FinishedPart::Segment { number: self.entry, has_records: true, segment });
        }
    }
}
