//! A reorder buffer, which takes numbered results as they become ready and gives them out in order.

use std::collections::BTreeMap;

pub(crate) struct InOrder<T> {
    waiting: BTreeMap<usize, T>,
    given_out: usize,
}

impl<T> Default for InOrder<T> {
    fn default() -> Self {
        Self { waiting: BTreeMap::new(), given_out: 0 }
    }
}

impl<T> InOrder<T> {
    /// The results are numbered from 0, without gaps.
    pub(crate) fn insert(&mut self, number: usize, result: T) {
        self.waiting.insert(number, result);
    }

    /// Removes and returns the next result, or `None` if that has not been inserted yet.
    pub(crate) fn pop(&mut self) -> Option<T> {
        self.waiting.remove(&self.given_out).inspect(|_| self.given_out += 1)
    }

    /// Returns how many results have been popped.
    pub(crate) fn given_out(&self) -> usize {
        self.given_out
    }
}
