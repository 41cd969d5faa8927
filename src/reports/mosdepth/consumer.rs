//! Turns segments of final depths into mosdepth's files, on any number of threads.
//!
//! Each task formats the lines that lie within its segments. The tasks' results are then *assembled*:
//! joined in the order of their numbers, with the lines that span two of them. The assembled text is cut
//! into chunks of whole BGZF blocks, which go into a backlog to be compressed in parallel.

use std::{mem, sync::Mutex};

use super::{
    files::{BLOCK_BYTES, Chunk, TextFile},
    options::{By, FileKind},
    scope::Scope,
    text::{Assembler, Outputs, SegmentText},
};
use crate::{
    depth::{Consumer, PlacedSegment},
    error::{Result, Warning},
    output::Claim,
    parallel::{
        Backlog, InOrder, lock,
        timing::{Stage, timed},
    },
};

pub(crate) struct Mosdepth {
    /// The options, and the references of the header that they apply to.
    pub(super) scope: Scope,
    /// The file of each [`FileKind`] that is written, with the path for its index if it has one.
    pub(super) files: [Option<(TextFile, Option<Claim>)>; FileKind::ALL.len()],
    pub(super) assembly: Mutex<Assembly>,
    pub(super) chunks: Backlog<(FileKind, Chunk)>,
}

#[derive(Default)]
pub(super) struct Assembly {
    tasks: InOrder<Vec<Formatted>>,
    assembler: Assembler,
    /// The counts so far, and the assembled text that has not yet been cut into chunks.
    pub(super) outputs: Outputs,
    pub(super) chunk_counts: [usize; FileKind::ALL.len()],
}

/// One item of a task's result.
enum Formatted {
    /// A segment that has to be joined to the rest of its reference.
    Segment(Box<SegmentText>),
    /// Whole references, which the task has assembled itself.
    References(Box<Outputs>),
}

impl Consumer for Mosdepth {
    fn is_selected(&self, reference: u32) -> bool {
        self.scope.is_reported(reference)
    }

    /// A reference without records adds nothing but lines to the BED files.
    fn wants_empty(&self, reference: u32) -> bool {
        self.scope.writes_files && self.is_selected(reference)
    }

    fn window(&self) -> Option<i64> {
        if let Some(By::Windows(size)) = self.scope.options.by { Some(size) } else { None }
    }

    fn consume(&self, task: usize, segments: Vec<PlacedSegment>) {
        let parts = self.format(segments);
        let Assembly { tasks, assembler, outputs, chunk_counts } = &mut *lock(&self.assembly);
        tasks.insert(task, parts);
        while let Some(parts) = tasks.pop() {
            timed(Stage::Assembly, || {
                parts.into_iter().for_each(|part| match part {
                    Formatted::Segment(text) => assembler.push(*text, &self.scope, outputs),
                    Formatted::References(more) => outputs.append(*more),
                })
            });
            for ((kind, lines), count) in
                FileKind::ALL.into_iter().zip(&mut outputs.lines).zip(&mut *chunk_counts)
            {
                if lines.text.len() >= BLOCK_BYTES {
                    let rest = lines.text.split_off(lines.text.len() / BLOCK_BYTES * BLOCK_BYTES);
                    self.chunks.push(
                        (kind, Chunk { number: *count, text: mem::replace(&mut lines.text, rest) }),
                        0,
                    );
                    *count += 1;
                }
            }
        }
    }

    fn step(&self) -> Result<bool> {
        let Some((kind, chunk)) = self.chunks.take_if(|_| true) else { return Ok(false) };
        let (file, _) =
            self.files[kind as usize].as_ref().expect("only the files that were created get lines");
        file.write(chunk).and(Ok(true))
    }

    fn warn(&self, warn: &dyn Fn(Warning)) {
        self.scope.warn(warn);
    }
}

impl Mosdepth {
    fn format(&self, segments: Vec<PlacedSegment>) -> Vec<Formatted> {
        let (scope, mut parts, mut assembler) = (&self.scope, Vec::new(), Assembler::default());
        for mut segment in segments.into_iter().filter(|it| scope.is_reported(it.reference)) {
            // Where a read lies inside its mate, mosdepth subtracts up to the end of the mate. That
            // undercounts, but is kept so that the files agree.
            segment.depths.subtract(&segment.overhangs);
            let number = segment.reference + u32::from(segment.is_late) * scope.genome.count();
            let text =
                SegmentText::of(&segment.depths, scope.entry(number, segment.has_records), scope);
            match parts.last_mut() {
                _ if !text.is_whole_reference() => parts.push(Formatted::Segment(text.into())),
                Some(Formatted::References(outputs)) => assembler.push(text, scope, outputs),
                _ => {
                    let mut outputs = Box::default();
                    assembler.push(text, scope, &mut outputs);
                    parts.push(Formatted::References(outputs));
                }
            }
        }
        parts
    }
}
