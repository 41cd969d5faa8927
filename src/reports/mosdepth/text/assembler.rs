//! Joins the texts of one reference's segments in order, and adds the reference's summary after the last.

use std::mem;

use super::{
    lines::FileLines,
    regions::{RegionLines, SegmentView},
    segment::{SegmentText, scales},
    steps::OpenStep,
    summary::{self, DepthCounts},
};
use crate::reports::mosdepth::{options::FileKind, scope::Scope};

/// What some consecutive parts of the genome add to the results.
#[derive(Default)]
pub(crate) struct Outputs {
    /// The lines for each [`FileKind`].
    pub(crate) lines: [FileLines; FileKind::ALL.len()],
    /// The sum over the references that have records.
    pub(crate) total: DepthCounts,
    /// The ID and the counts of each reference that has records, if they go to the library's caller.
    pub(crate) references: Vec<(u32, DepthCounts)>,
    /// The references that were written as empty, and whose records then came after all.
    pub(crate) late_references: Vec<u32>,
}

impl Outputs {
    pub(crate) fn append(&mut self, other: Self) {
        self.lines.iter_mut().zip(other.lines).for_each(|(all, more)| all.append(more));
        self.total.add(&other.total);
        self.references.extend(other.references);
        self.late_references.extend(other.late_references);
    }
}

/// The counts of the current reference so far, and its lines that continue into the next segment.
#[derive(Default)]
pub(crate) struct Assembler {
    counts: DepthCounts,
    steps: [Option<OpenStep>; 2],
    regions: RegionLines,
}

impl Assembler {
    /// Takes the next segment. After a reference's last, the assembler is ready for another.
    pub(crate) fn push(&mut self, segment_text: SegmentText, scope: &Scope, out: &mut Outputs) {
        let SegmentText { entry, range, counts, steps, regions, runs } = segment_text;
        let is_last = range.end == entry.length;
        self.counts.add(&counts);
        for (((kind, scale), open), steps) in
            scales(scope).into_iter().zip(&mut self.steps).zip(steps)
        {
            let (Some(scale), lines) = (scale, &mut out.lines[kind as usize]) else { continue };
            steps.into_iter().for_each(|steps| scale.join(open, steps, &entry, lines));
            if let Some((start, level)) = open.take_if(|_| is_last) {
                scale.write(lines, &entry, start..entry.length, level);
            }
        }
        self.regions.join(
            &mut SegmentView {
                scope,
                entry: &entry,
                range,
                runs: &runs,
                positions: &counts.positions,
                depths: &mut self.counts.regions,
            },
            regions,
        );
        for (kind, lines) in
            [FileKind::Regions, FileKind::Thresholds].into_iter().zip(self.regions.take_ready())
        {
            out.lines[kind as usize].append(lines);
        }
        if !is_last {
            return;
        }
        // mosdepth leaves a reference without records out of the summary and the distributions.
        let (counts, id) = (mem::take(&mut self.counts), scope.reference_of(entry.number));
        if !entry.has_records {
            return;
        }
        out.late_references.extend((entry.number != id).then_some(id));
        out.total.add(&counts);
        match scope.writes_files {
            true => summary::write(&counts, &entry, &scope.options, &mut out.lines),
            false => out.references.push((id, counts)),
        }
    }
}
