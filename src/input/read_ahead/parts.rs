//! Keeps track of the parts ahead of the reader, and decides when the next may start and how long
//! it is. The [parent module](super) defines *reader*, *part*, *piece*, *scout* and *skipping*, and
//! [`pace`](super::pace) defines *width*, *epoch* and *trial*.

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

/// The greatest length of a skipping part, in [typical containers](Parts::stride). Such parts
/// should be long, because each begins with a search through half a container on average.
const STRIDES_PER_PART: u64 = 32;
/// The length of a skipping part during a trial, which is also the least length at other times.
const STRIDES_PER_TRIAL_PART: u64 = 4;
/// The length in pieces of a part that is read whole from a local file. It is fixed, because a file
/// has no known latency to fit the length to.
const PIECES_PER_PART: u64 = 2;

pub(super) struct Part {
    pub(super) number: u64,
    pub(super) range: Range<u64>,
    pub(super) skips: bool,
    /// The offset that the scout has reached. In a skipping part it may lie beyond `range`, because
    /// the scout finishes the last container that starts in the part.
    pub(super) cursor: u64,
    /// Whether the part's scout has neither finished nor been abandoned.
    pub(super) is_open: bool,
    /// The time and the epoch of the scout's latest progress.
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

    /// Returns the bytes that the part holds, plus those still to come if it is being read whole.
    fn memory(&self) -> usize {
        let is_filling = self.is_open && !self.skips;
        self.piece_bytes + if is_filling { (self.range.end - self.cursor) as usize } else { 0 }
    }
}

pub(super) struct Parts {
    pub(super) list: VecDeque<Part>,
    /// The offset at which the next part starts.
    pub(super) frontier: u64,
    /// The range that the reader last asked for.
    pub(super) wanted: Range<u64>,
    /// The typical length of a container.
    pub(super) stride: u64,
    /// The total length of recent containers, and the number of their bytes that were needed. Both
    /// sums decay, so that they reflect the last few hundred containers.
    skipped_and_kept: (f64, f64),
    size: u64,
    profile: Profile,
    started: u64,
    /// The length of a part that is read whole.
    whole_length: u64,
    /// The length of a skipping part, and the width for which it was computed.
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
            // The first guess is a tenth, because in most files the CRAM blocks that are needed to
            // count flags take up less than that.
            skipped_and_kept: (piece_bytes as f64, piece_bytes as f64 / 10.0),
            size,
            profile,
            started: 0,
            whole_length: piece_bytes * if profile.is_remote { 1 } else { PIECES_PER_PART },
            skipping_length: (0, 0),
        }
    }

    /// Returns the part with this number, or `None` if it is closed or the reader has passed it.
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

    /// Returns whether enough memory is free to be worth waking the scouts that wait for some.
    pub(super) fn has_room(&self) -> bool {
        !self.list.is_empty() && self.memory() < self.profile.budget / 8 * 7
    }

    /// Returns how many more parts could start now. Lack of memory does not hold back a part that
    /// the reader is waiting for.
    pub(super) fn vacancies(&self, skips: bool, width: usize) -> usize {
        let each = if skips { self.stride.min(self.whole_length) } else { self.whole_length };
        let by_memory = self.profile.budget.saturating_sub(self.memory()) / each as usize;
        let by_lead = (4 * width).saturating_sub(self.list.len());
        let room = by_memory.min(by_lead).max(usize::from(self.frontier < self.wanted.end));
        let left = self.size.saturating_sub(self.frontier).div_ceil(each);
        width.saturating_sub(self.open().count()).min(room).min(left as usize)
    }

    /// Returns whether the scout of part `number` may read `bytes` more. Only the first `width`
    /// open parts may go on, and only one that the reader waits for may exceed the memory budget.
    pub(super) fn has_room_for(&self, number: u64, bytes: usize, width: usize) -> bool {
        self.open().take(width).any(|part| {
            part.number == number
                && (part.is_awaited(&self.wanted) || self.memory() + bytes <= self.profile.budget)
        })
    }

    /// Adds a part at the frontier and returns it. Also returns the offset of its first container,
    /// if the scout of the previous part has found that already.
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

    /// Updates `stride` with the length of a container. Long containers get more weight, because a
    /// search from an arbitrary offset is more likely to start inside one.
    pub(super) fn note_unit(&mut self, length: u64) {
        let weight = length as f64 / (length + 3 * self.stride) as f64;
        self.stride =
            (((1.0 - weight) * self.stride as f64 + weight * length as f64) as u64).max(1);
    }

    pub(super) fn note_container(&mut self, length: u64, needed: u64) {
        let (skipped, kept) = self.skipped_and_kept;
        self.skipped_and_kept = (0.995 * skipped + length as f64, 0.995 * kept + needed as f64);
    }

    /// Returns a length for skipping parts that gives each of `width` scouts the same number of
    /// parts in the rest of the storage, so that the scouts finish together.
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

    /// Adjusts `whole_length` so that a part's transfer takes several times as long as the latency.
    /// While the width `may_grow`, parts are kept short instead, so that little is downloaded
    /// before a link with low bandwidth is recognised.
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

    /// Moves the reader on to `wanted`, and frees the pieces and parts before that range.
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

    /// Moves the frontier back to the cursor of the first unfinished skipping part, and drops the
    /// parts after it. Later scouts can then skip through that range, which the reader would
    /// otherwise have to fetch in full.
    pub(super) fn rewind(&mut self) {
        if let Some(first) = self.list.iter().position(|it| it.skips && it.cursor < it.range.end) {
            self.list.truncate(first + 1);
            let part = &mut self.list[first];
            (part.range.end, part.is_open, self.frontier) = (part.cursor, false, part.cursor);
        }
    }

    /// Adds to `into` the pieces that overlap the range that the reader wants.
    pub(super) fn gather(&self, into: &mut Pieces) {
        let near = self.list.iter().take_while(|part| part.range.start < self.wanted.end);
        let pieces = near
            .flat_map(|part| part.pieces.iter().take_while(|piece| piece.start < self.wanted.end));
        into.0.extend(pieces.filter(|piece| piece.overlaps(&self.wanted)).cloned());
    }

    /// Returns whether a skipping scout has passed `offset`, and so has fetched the needed blocks.
    pub(super) fn is_skipped_through(&self, offset: u64) -> bool {
        let has_passed = |part: &Part| (part.range.start..part.cursor).contains(&offset);
        self.list.iter().any(|part| part.skips && has_passed(part))
    }

    /// Returns the reader's position plus the bytes beyond it that scouts have read or skipped.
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
