//! A queue of tasks that any thread can do.
//!
//! Only one thread at a time can merge jobs, so a merge does as little as it can, and leaves the rest of
//! its work in a backlog. Each worker empties the backlog before it starts its next job.

use std::{collections::VecDeque, sync::Mutex};

use super::lock;

pub(crate) struct Backlog<T>(Mutex<Queue<T>>);

/// The state of a [`Backlog`].
pub(crate) struct Queue<T> {
    /// The waiting tasks, oldest first, each with its weight.
    tasks: VecDeque<(T, usize)>,
    /// The sum of their weights.
    pub(crate) weight: usize,
    /// How many tasks have been taken so far, which is also the number of the next one.
    pub(crate) taken: usize,
}

impl<T> Default for Backlog<T> {
    fn default() -> Self {
        Self(Mutex::new(Queue { tasks: VecDeque::new(), weight: 0, taken: 0 }))
    }
}

impl<T> Backlog<T> {
    /// `weight` is the size of the task, in any unit that suits its kind.
    pub(crate) fn push(&self, task: T, weight: usize) {
        let mut queue = lock(&self.0);
        queue.weight += weight;
        queue.tasks.push_back((task, weight));
    }

    pub(crate) fn is_empty(&self) -> bool {
        lock(&self.0).tasks.is_empty()
    }

    /// Removes and returns the oldest task, if there is one and `is_due` holds for the queue.
    pub(crate) fn take_if(&self, is_due: impl FnOnce(&Queue<T>) -> bool) -> Option<T> {
        self.take_part_if(is_due, |_| None).map(|(_, task)| task)
    }

    /// As [`Self::take_if`], but also returns the task's number. `split_off` may make a large task smaller,
    /// and return the rest, which stays at the front of the queue.
    pub(crate) fn take_part_if(
        &self,
        is_due: impl FnOnce(&Queue<T>) -> bool,
        split_off: impl FnOnce(&mut T) -> Option<T>,
    ) -> Option<(usize, T)> {
        let queue = &mut *lock(&self.0);
        let (mut task, weight) = is_due(queue).then(|| queue.tasks.pop_front())??;
        match split_off(&mut task) {
            Some(rest) => queue.tasks.push_front((rest, weight)),
            None => queue.weight -= weight,
        }
        queue.taken += 1;
        Some((queue.taken - 1, task))
    }
}
