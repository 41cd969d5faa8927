//! The work that follows the merge, which any thread can do: digesting segments and compressing text.
//!
//! The stretches are taken in order, as numbered tasks, and are digested side by side. The tasks'
//! results are then assembled in order, and their text is cut into chunks, which are again
//! compressed side by side.

use std::{
    collections::{BTreeMap, VecDeque},
    mem,
    sync::Mutex,
};

use super::{
    count::Stretch,
    files::{BLOCK_BYTES, Chunk, TextFile},
    options::{By, FileKind},
    scope::Scope,
    text::{Assembler, Digest, Outputs},
};
use crate::{
    depth::Segment,
    error::Result,
    parallel::{lock, serially},
};

/// A task takes stretches until they have this many changes and windows. A segment with more
/// windows is split, so that the text in memory is bounded however small the windows are.
const TASK_SIZE: usize = 1 << 14;
/// What a stretch counts for in a task's size, besides its changes and windows.
const STRETCH_SIZE: usize = 16;
/// No more than this many tasks for each thread may be begun and not yet assembled.
const TASKS_PER_THREAD: usize = 3;

pub(super) struct Backlog {
    pub(super) scope: Scope,
    /// The file of each [`FileKind`] that is written.
    pub(super) files: [Option<TextFile>; FileKind::ALL.len()],
    queue: Mutex<Queue>,
    assembly: Mutex<Assembly>,
    most_open_tasks: usize,
}

#[derive(Default)]
struct Queue {
    stretches: VecDeque<Stretch>,
    /// The number of tasks that have been begun, and of those that have been assembled.
    begun: usize,
    assembled: usize,
    chunks: VecDeque<(FileKind, Chunk)>,
}

#[derive(Default)]
struct Assembly {
    /// The results of the tasks that have ended before their turn.
    waiting: BTreeMap<usize, Vec<Part>>,
    next_task: usize,
    assembler: Assembler,
    /// Of the text, this holds only what is not yet in a chunk.
    outputs: Outputs,
    chunk_counts: [usize; FileKind::ALL.len()],
}

/// A part of a task's result.
enum Part {
    /// A segment that has to be joined to the rest of its reference.
    Segment(Box<Digest>),
    /// Whole references, which the task has assembled itself.
    References(Box<Outputs>),
}

impl Backlog {
    /// `outputs` holds the text that the files start with.
    pub(super) fn new(
        scope: Scope,
        files: [Option<TextFile>; FileKind::ALL.len()],
        outputs: Outputs,
        threads: usize,
    ) -> Self {
        let assembly = Assembly { outputs, ..Assembly::default() }.into();
        Self {
            scope,
            files,
            queue: Mutex::default(),
            assembly,
            most_open_tasks: TASKS_PER_THREAD * threads,
        }
    }

    pub(super) fn push(&self, stretch: Stretch) {
        lock(&self.queue).stretches.push_back(stretch);
    }

    pub(super) fn has_work(&self) -> bool {
        let queue = lock(&self.queue);
        !queue.stretches.is_empty() || !queue.chunks.is_empty()
    }

    /// Works until nothing is left that can be done now.
    pub(super) fn work(&self) -> Result<()> {
        while self.step()? {}
        Ok(())
    }

    /// Compresses one chunk or does one task. Returns false if neither can be done now.
    pub(super) fn step(&self) -> Result<bool> {
        let mut queue = lock(&self.queue);
        if let Some((kind, chunk)) = queue.chunks.pop_front() {
            drop(queue);
            return self.files[kind as usize]
                .as_ref()
                .expect("only a file has text")
                .write(chunk)
                .and(Ok(true));
        }
        if queue.stretches.is_empty() || queue.begun - queue.assembled >= self.most_open_tasks {
            return Ok(false);
        }
        let (number, segments) = (queue.begun, queue.take_segments(&self.scope));
        queue.begun += 1;
        drop(queue);
        let parts = self.digest(segments);
        self.assemble(number, parts);
        Ok(true)
    }

    fn digest(&self, segments: Vec<(u32, bool, Segment)>) -> Vec<Part> {
        let (scope, mut parts, mut assembler) = (&self.scope, Vec::new(), Assembler::default());
        for (number, has_records, segment) in segments {
            let digest = Digest::of(&segment, scope.visit(number, has_records), scope);
            match parts.last_mut() {
                _ if !digest.is_whole_reference() => parts.push(Part::Segment(digest.into())),
                Some(Part::References(outputs)) => assembler.push(digest, scope, outputs),
                _ => {
                    let mut outputs = Box::default();
                    assembler.push(digest, scope, &mut outputs);
                    parts.push(Part::References(outputs));
                }
            }
        }
        parts
    }

    fn assemble(&self, number: usize, parts: Vec<Part>) {
        let Assembly { waiting, next_task, assembler, outputs, chunk_counts } =
            &mut *lock(&self.assembly);
        waiting.insert(number, parts);
        while let Some(parts) = waiting.remove(next_task) {
            serially(|| {
                parts.into_iter().for_each(|part| match part {
                    Part::Segment(digest) => assembler.push(*digest, &self.scope, outputs),
                    Part::References(more) => outputs.append(*more),
                })
            });
            *next_task += 1;
            let mut queue = lock(&self.queue);
            queue.assembled = *next_task;
            for ((kind, lines), count) in
                FileKind::ALL.into_iter().zip(&mut outputs.lines).zip(&mut *chunk_counts)
            {
                if lines.text.len() >= BLOCK_BYTES {
                    let rest = lines.text.split_off(lines.text.len() / BLOCK_BYTES * BLOCK_BYTES);
                    queue.chunks.push_back((
                        kind,
                        Chunk { number: *count, text: mem::replace(&mut lines.text, rest) },
                    ));
                    *count += 1;
                }
            }
        }
    }

    /// Returns all that was assembled, and the number of chunks that each file has had. No work may be left.
    pub(super) fn take_outputs(&mut self) -> (Outputs, [usize; FileKind::ALL.len()]) {
        let Assembly { outputs, chunk_counts, .. } = mem::take(&mut *lock(&self.assembly));
        (outputs, chunk_counts)
    }
}

impl Queue {
    /// Takes one task's segments, each with the number of its visit and whether that has records.
    fn take_segments(&mut self, scope: &Scope) -> Vec<(u32, bool, Segment)> {
        let (mut segments, mut size) = (Vec::new(), 0);
        while size < TASK_SIZE
            && let Some(stretch) = self.stretches.pop_front()
        {
            size += STRETCH_SIZE;
            let (number, has_records, mut segment) = match stretch {
                Stretch::Segment { number, has_records, segment } => (number, has_records, segment),
                Stretch::Empty(mut references) => {
                    let Some(reference) = references.next() else { continue };
                    self.stretches.push_front(Stretch::Empty(references));
                    // A reference without records adds nothing but lines to the BED files.
                    if !scope.writes_files || !scope.is_selected(reference) {
                        continue;
                    }
                    (
                        reference,
                        false,
                        Segment::uncovered(0..scope.lengths[reference as usize] as i64),
                    )
                }
            };
            if let Some(By::Windows(window)) = scope.options.by {
                let limit = (segment.range.start / window + TASK_SIZE as i64) * window;
                if limit < segment.range.end {
                    self.stretches.push_front(Stretch::Segment {
                        number,
                        has_records,
                        segment: segment.split_off(limit),
                    });
                }
                size += ((segment.range.end - segment.range.start) / window) as usize;
            }
            size += segment.change_count();
            segments.push((number, has_records, segment));
        }
        segments
    }
}
