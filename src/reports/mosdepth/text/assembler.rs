//! Joins the digests of one reference's segments, and ends the reference with its summary.

use std::mem;

use super::{
    digest::{Digest, scales},
    lines::Lines,
    regions::{RegionLines, SegmentView},
    steps::OpenStep,
    summary::{self, DepthCounts},
};
use crate::reports::mosdepth::{options::FileKind, scope::Scope};

/// What some consecutive parts of the genome add to the results.
#[derive(Default)]
pub(crate) struct Outputs {
    /// The lines for each [`FileKind`].
    pub(crate) lines: [Lines; FileKind::ALL.len()],
    /// The sum over the references that have records.
    pub(crate) total: DepthCounts,
    /// The ID and the counts of each reference that has records, if no files are written.
    pub(crate) references: Vec<(u32, DepthCounts)>,
}

impl Outputs {
    pub(crate) fn append(&mut self, other: Self) {
        self.lines.iter_mut().zip(other.lines).for_each(|(all, more)| all.append(more));
        self.total.add(&other.total);
        self.references.extend(other.references);
    }
}

/// What the segments of a reference so far have left unfinished.
#[derive(Default)]
pub(crate) struct Assembler {
    counts: DepthCounts,
    steps: [Option<OpenStep>; 2],
    regions: RegionLines,
}

impl Assembler {
    /// Takes the next segment. After a reference's last, the assembler is ready for another.
    pub(crate) fn push(&mut self, digest: Digest, scope: &Scope, out: &mut Outputs) {
        let Digest { visit, range, counts, steps, regions, runs } = digest;
        let is_last = range.end == visit.length;
        self.counts.add(&counts);
        for (((kind, scale), open), steps) in
            scales(scope).into_iter().zip(&mut self.steps).zip(steps)
        {
            let (Some(scale), lines) = (scale, &mut out.lines[kind as usize]) else { continue };
            steps.into_iter().for_each(|steps| scale.join(open, steps, &visit, lines));
            if let Some((start, level)) = open.take_if(|_| is_last) {
                scale.write(lines, &visit, start..visit.length, level);
            }
        }
        self.regions.join(
            &mut SegmentView {
                scope,
                visit: &visit,
                range,
                runs: &runs,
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
        let counts = mem::take(&mut self.counts);
        if visit.has_records {
            out.total.add(&counts);
            match scope.writes_files {
                true => summary::write(&counts, &visit, &scope.options, &mut out.lines),
                false => out.references.push((scope.reference_of(visit.number), counts)),
            }
        }
    }
}
