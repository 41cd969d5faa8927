//! The parts of the storage ahead of the reader, and the rules for starting on another.

use std::{
    collections::VecDeque,
    ops::Range,
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    pace::{Pace, Sample},
    pieces::{Piece, Pieces},
};
use crate::input::storage::Profile;

/// Each part that is skipped through costs a search of half a container.
const STRIDES_PER_PART: u64 = 32;
const STRIDES_PER_TRIAL_PART: u64 = 4;
/// A whole part's length in pieces, where the latency is not known.
const PIECES_PER_PART: u64 = 2;

pub(super) struct Part {
    pub(super) number: u64,
    pub(super) range: Range<u64>,
    pub(super) skips: bool,
    /// All that is needed before here is in `pieces`.
    pub(super) cursor: u64,
    /// Whether its scout is still at work.
    pub(super) is_open: bool,
    /// When its scout was last heard from, and in which epoch.
    pub(super) heard: (Instant, u64),
    pieces: VecDeque<Arc<Piece>>,
    piece_bytes: usize,
}

impl Part {
    pub(super) fn add(&mut self, piece: Piece) {
        self.piece_bytes += piece.bytes.len();
        self.pieces.push_back(Arc::new(piece));
    }

    pub(super) fn is_awaited(&self, wanted: &Range<u64>) -> bool {
        self.is_open && self.cursor < wanted.end && wanted.start < self.range.end
    }

    /// What it holds, and what it is sure to.
    fn memory(&self) -> usize {
        let is_filling = self.is_open && !self.skips;
        self.piece_bytes + if is_filling { (self.range.end - self.cursor) as usize } else { 0 }
    }
}

pub(super) struct Parts {
    pub(super) list: VecDeque<Part>,
    /// Where the next part starts.
    pub(super) frontier: u64,
    /// What the reader last asked for.
    pub(super) wanted: Range<u64>,
    /// A container's usual length.
    pub(super) stride: u64,
    /// The length of the last few hundred containers, and the bytes that were needed of them.
    skipped_and_kept: (f64, f64),
    size: u64,
    profile: Profile,
    started: u64,
    whole_length: u64,
    /// The length of parts that are skipped through, and the width that it was worked out for.
    skipping_length: (u64, usize),
}

impl Parts {
    pub(super) fn new(start: u64, size: u64, profile: Profile) -> Self {
        let piece_bytes = profile.piece_bytes as u64;
        Self {
            list: VecDeque::new(),
            frontier: start,
            wanted: start..start,
            stride: piece_bytes,
            // Flags are under a tenth of most files.
            skipped_and_kept: (piece_bytes as f64, piece_bytes as f64 / 10.0),
            size,
            profile,
            started: 0,
            whole_length: piece_bytes * if profile.is_remote { 1 } else { PIECES_PER_PART },
            skipping_length: (0, 0),
        }
    }

    /// `None` once the reader has passed it or given up on it.
    pub(super) fn open_part(&mut self, number: u64) -> Option<&mut Part> {
        let index = self.list.binary_search_by_key(&number, |part| part.number).ok()?;
        self.list.get_mut(index).filter(|part| part.is_open)
    }

    fn open(&self) -> impl Iterator<Item = &Part> {
        self.list.iter().filter(|part| part.is_open)
    }

    fn memory(&self) -> usize {
        self.list.iter().map(Part::memory).sum()
    }

    /// Whether it is worth waking the scouts that memory holds back.
    pub(super) fn has_room(&self) -> bool {
        !self.list.is_empty() && self.memory() < self.profile.budget / 8 * 7
    }

    /// How many more parts could start now.
    pub(super) fn vacancies(&self, skips: bool, width: usize) -> usize {
        let each = if skips { self.stride.min(self.whole_length) } else { self.whole_length };
        let by_memory = self.profile.budget.saturating_sub(self.memory()) / each as usize;
        let by_lead = (4 * width).saturating_sub(self.list.len());
        let room = by_memory.min(by_lead).max(usize::from(self.frontier < self.wanted.end));
        let left = self.size.saturating_sub(self.frontier).div_ceil(each);
        width.saturating_sub(self.open().count()).min(room).min(left as usize)
    }

    /// Whether a part's scout may read `bytes` more.
    pub(super) fn has_room_for(&self, number: u64, bytes: usize, width: usize) -> bool {
        self.open().take(width).any(|part| {
            part.number == number
                && (part.is_awaited(&self.wanted) || self.memory() + bytes <= self.profile.budget)
        })
    }

    /// Also returns where its first container starts, if the part before has shown that.
    pub(super) fn start(&mut self, pace: &Pace) -> (&Part, Option<u64>) {
        let length = match (pace.skips, pace.trial) {
            (false, _) => self.whole_length,
            (true, Some(_)) => STRIDES_PER_TRIAL_PART * self.stride,
            (true, None) => self.skipping_length(pace.width),
        };
        let range = self.frontier..self.size.min(self.frontier + length);
        let before = self.list.back().filter(|before| before.skips);
        let known_start = before.map(|before| before.cursor).filter(|&cursor| cursor > range.start);
        (self.frontier, self.started) = (range.end, self.started + 1);
        self.list.push_back(Part {
            number: self.started,
            cursor: range.start,
            range,
            skips: pace.skips,
            is_open: true,
            heard: (Instant::now(), pace.epoch),
            pieces: VecDeque::new(),
            piece_bytes: 0,
        });
        (&self.list[self.list.len() - 1], known_start)
    }

    /// A search is as likely to start in a container as that is long, so long ones weigh more.
    pub(super) fn note_unit(&mut self, length: u64) {
        let weight = length as f64 / (length + 3 * self.stride) as f64;
        self.stride =
            (((1.0 - weight) * self.stride as f64 + weight * length as f64) as u64).max(1);
    }

    pub(super) fn note_container(&mut self, length: u64, needed: u64) {
        let (skipped, kept) = self.skipped_and_kept;
        self.skipped_and_kept = (0.995 * skipped + length as f64, 0.995 * kept + needed as f64);
    }

    /// Shares the rest out in whole rounds, so that the scouts finish together.
    fn skipping_length(&mut self, width: usize) -> u64 {
        let (skipped, kept) = self.skipped_and_kept;
        let within_budget =
            (0.8 * skipped / kept * (self.profile.budget / width.max(1)) as f64) as u64;
        let least = STRIDES_PER_TRIAL_PART * self.stride;
        let most = (STRIDES_PER_PART * self.stride).min(within_budget).max(least);
        if self.skipping_length.1 != width || self.skipping_length.0 > most + most / 4 {
            let share = (self.size - self.frontier).div_ceil(width.max(1) as u64);
            self.skipping_length = (share.div_ceil(share.div_ceil(most)), width);
        }
        self.skipping_length.0.max(least)
    }

    /// Makes whole parts long enough for the latency not to matter. While the width may still
    /// grow they stay short, so that a narrow link is found out cheaply.
    pub(super) fn fit_whole_length(
        &mut self,
        sample: &Sample,
        latency: Duration,
        width: usize,
        may_grow: bool,
    ) {
        let transfer = sample.took.saturating_sub(latency).max(latency / 16);
        let wanted = if may_grow { latency / 2 } else { 3 * latency };
        let fitted = (sample.advanced as f64 * wanted.div_duration_f64(transfer)) as u64;
        let piece_bytes = self.profile.piece_bytes as u64;
        let most = (self.profile.budget * 3 / 4 / width) as u64;
        let pieces =
            fitted.clamp(self.whole_length / 2, 2 * self.whole_length).min(most) / piece_bytes;
        self.whole_length = pieces.max(1) * piece_bytes;
    }

    /// Moves the reader on to `wanted`, and lets go of what lies before it.
    pub(super) fn advance(&mut self, wanted: Range<u64>) {
        while let Some(part) = self.list.front_mut() {
            while let Some(piece) = part.pieces.pop_front_if(|piece| piece.end() <= wanted.start) {
                part.piece_bytes -= piece.bytes.len();
            }
            if part.range.end > wanted.start || !part.pieces.is_empty() {
                break;
            }
            self.list.pop_front();
        }
        self.frontier = self.frontier.max(wanted.start);
        self.wanted = wanted;
    }

    /// Leaves to later scouts what those that skip have not finished: the reader would fetch it all.
    pub(super) fn rewind(&mut self) {
        if let Some(first) = self.list.iter().position(|it| it.skips && it.cursor < it.range.end) {
            self.list.truncate(first + 1);
            let part = &mut self.list[first];
            (part.range.end, part.is_open, self.frontier) = (part.cursor, false, part.cursor);
        }
    }

    pub(super) fn gather(&self, into: &mut Pieces) {
        let near = self.list.iter().take_while(|part| part.range.start < self.wanted.end);
        let pieces = near
            .flat_map(|part| part.pieces.iter().take_while(|piece| piece.start < self.wanted.end));
        into.0.extend(pieces.filter(|piece| piece.overlaps(&self.wanted)).cloned());
    }

    /// Whether a scout has picked out what is needed at `offset`.
    pub(super) fn is_skipped_through(&self, offset: u64) -> bool {
        let has_passed = |part: &Part| (part.range.start..part.cursor).contains(&offset);
        self.list.iter().any(|part| part.skips && has_passed(part))
    }

    /// The reader's place, and all that the scouts have dealt with beyond it.
    pub(super) fn done(&self) -> u64 {
        let reader = self.wanted.end;
        let beyond = |part: &Part| {
            part.cursor.min(part.range.end).saturating_sub(part.range.start.max(reader))
        };
        reader + self.list.iter().map(beyond).sum::<u64>()
    }
}

#[test]
fn unfinished_skipping_is_started_again_and_its_scouts_are_not_heard() {
    let profile = Profile { is_remote: true, budget: 1 << 20, piece_bytes: 100, gap_bytes: 8 };
    let (mut parts, mut pace) = (Parts::new(0, 1 << 20, profile), Pace::new());
    pace.skips = true;
    let old = [(); 3].map(|()| parts.start(&pace).0.number);
    parts.list[0].cursor = 50;
    parts.rewind();
    let (new, _) = parts.start(&pace);
    let (number, start) = (new.number, new.range.start);
    assert!(start == 50 && parts.open_part(number).is_some());
    assert!(old.iter().all(|&number| parts.open_part(number).is_none()));
}
