//! A queue of the work on mosdepth's files that any thread can do: formatting lines and compressing
//! them.
//!
//! As the input is read, parts of the genome whose depths are final are added to the queue. A thread
//! takes several consecutive parts as one numbered *task*, and formats the lines that lie within
//! each. Tasks run in parallel, and their results are then *assembled*: joined in the order of
//! their numbers, with the lines that span two of them. The assembled text is cut into chunks of
//! whole BGZF blocks, which go back into the queue to be compressed in parallel.

use std::{
    collections::{BTreeMap, VecDeque},
    mem,
    sync::Mutex,
};

use super::{
    count::FinishedPart,
    files::{BLOCK_BYTES, Chunk, TextFile},
    options::{By, FileKind},
    scope::Scope,
    text::{Assembler, Outputs, SegmentText},
};
use crate::{
    depth::Segment,
    error::Result,
    parallel::{lock, timed_as_serial},
};

/// A task takes parts until its weight reaches this. The weight estimates the amount of text: it is
/// the sum of the changes of depth, the windows of `--by`, and the overhead of each part. A segment
/// with more windows than this is split, so that memory is bounded however small the windows are.
const TASK_WEIGHT: usize = 1 << 14;
/// What each part adds to a task's weight, even if it has no changes of depth and no windows.
const PART_OVERHEAD: usize = 16;
/// No more than this many tasks for each thread may be begun and not yet assembled.
const TASKS_PER_THREAD: usize = 3;

pub(super) struct Backlog {
    /// The options, and the references of the header that they apply to.
    pub(super) scope: Scope,
    /// The file of each [`FileKind`] that is written.
    pub(super) files: [Option<TextFile>; FileKind::ALL.len()],
    queue: Mutex<Queue>,
    assembly: Mutex<Assembly>,
    most_open_tasks: usize,
}

#[derive(Default)]
struct Queue {
    parts: VecDeque<FinishedPart>,
    /// The number of tasks that have been begun, and of those that have been assembled.
    begun: usize,
    assembled: usize,
    chunks: VecDeque<(FileKind, Chunk)>,
}

#[derive(Default)]
struct Assembly {
    /// The results of the tasks that have ended before their turn.
    waiting: BTreeMap<usize, Vec<Formatted>>,
    next_task: usize,
    assembler: Assembler,
    /// The counts so far, and the assembled text that has not yet been cut into chunks.
    outputs: Outputs,
    chunk_counts: [usize; FileKind::ALL.len()],
}

/// One item of a task's result.
enum Formatted {
    /// A segment that has to be joined to the rest of its reference.
    Segment(Box<SegmentText>),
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

    pub(super) fn push(&self, part: FinishedPart) {
        lock(&self.queue).parts.push_back(part);
    }

    pub(super) fn has_work(&self) -> bool {
        let queue = lock(&self.queue);
        !queue.parts.is_empty() || !queue.chunks.is_empty()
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
                .expect("lines are formatted only for the files that were created")
                .write(chunk)
                .and(Ok(true));
        }
        if queue.parts.is_empty() || queue.begun - queue.assembled >= self.most_open_tasks {
            return Ok(false);
        }
        let (task, segments) = (queue.begun, queue.take_segments(&self.scope));
        queue.begun += 1;
        drop(queue);
        let parts = self.format(segments);
        self.assemble(task, parts);
        Ok(true)
    }

    fn format(&self, segments: Vec<(u32, bool, Segment)>) -> Vec<Formatted> {
        let (scope, mut parts, mut assembler) = (&self.scope, Vec::new(), Assembler::default());
        for (number, has_records, segment) in segments {
            let text = SegmentText::of(&segment, scope.entry(number, has_records), scope);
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

    fn assemble(&self, task: usize, parts: Vec<Formatted>) {
        let Assembly { waiting, next_task, assembler, outputs, chunk_counts } =
            &mut *lock(&self.assembly);
        waiting.insert(task, parts);
        while let Some(parts) = waiting.remove(next_task) {
            timed_as_serial(|| {
                parts.into_iter().for_each(|part| match part {
                    Formatted::Segment(text) => assembler.push(*text, &self.scope, outputs),
                    Formatted::References(more) => outputs.append(*more),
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

    /// Returns the counts, the text that is not yet in a chunk, and the number of chunks that each
    /// file has had. The caller must first have finished all the work in the queue.
    pub(super) fn take_outputs(&mut self) -> (Outputs, [usize; FileKind::ALL.len()]) {
        let Assembly { outputs, chunk_counts, .. } = mem::take(&mut *lock(&self.assembly));
        (outputs, chunk_counts)
    }
}

impl Queue {
    /// Takes one task's segments. Each comes with the [number](super::scope::ReferenceEntry::number)
    /// of its reference's entry, and with whether any record starts on that reference.
    fn take_segments(&mut self, scope: &Scope) -> Vec<(u32, bool, Segment)> {
        let (mut segments, mut weight) = (Vec::new(), 0);
        while weight < TASK_WEIGHT
            && let Some(part) = self.parts.pop_front()
        {
            weight += PART_OVERHEAD;
            let (number, has_records, mut segment) = match part {
                FinishedPart::Segment { number, has_records, segment } => {
                    (number, has_records, segment)
                }
                FinishedPart::Empty(mut references) => {
                    let Some(reference) = references.next() else { continue };
                    self.parts.push_front(FinishedPart::Empty(references));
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
                let limit = (segment.range.start / window + TASK_WEIGHT as i64) * window;
                if limit < segment.range.end {
                    self.parts.push_front(FinishedPart::Segment {
                        number,
                        has_records,
                        segment: segment.split_off(limit),
                    });
                }
                weight += ((segment.range.end - segment.range.start) / window) as usize;
            }
            weight += segment.change_count();
            segments.push((number, has_records, segment));
        }
        segments
    }
}
