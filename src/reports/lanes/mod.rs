//! Reads a sample's files side by side, for the reports that [do not add up](super::Request::needs_all_lanes).
//! Each of those files is called a *lane*.
//!
//! Every lane has a pass of its own, on threads of its own. Besides the reports that add up, that pass has a
//! `tap`, which copies the records into a `batch`. The `junction` puts the records of all lanes in the order
//! of `samtools merge`, and gives them to one set of sinks. A lane that gets ahead waits for the others.

mod batch;
mod junction;
mod tap;

use std::sync::Arc;

use self::{junction::Junction, tap::TapRequest};
use super::{
    request::Pass,
    requests::{Necessity, Requests},
    results::Results,
};
use crate::{
    error::{Result, Warning},
    parallel::{OnDrop, Pool},
};

/// The state that the passes over one sample's lanes share.
pub(crate) struct Lanes {
    junction: Arc<Junction>,
    /// The requests that get the records of all lanes.
    joint: Requests,
    /// The requests of each lane's own pass.
    own: Requests,
    /// A pool with one lane's part of the budget. Each lane makes its own from that.
    pool: Pool,
}

impl Lanes {
    /// `pass` is that of the whole sample, whose threads are divided among the `count` lanes. With
    /// `has_own_reports`, each lane also gets its own report from every one of `requests`. An `obstacle`
    /// says why the lanes have to be read one after another, so that there are no joint reports.
    pub(crate) fn new(
        requests: &Requests,
        pass: &Pass,
        count: usize,
        has_own_reports: bool,
        obstacle: Option<String>,
    ) -> Result<Self> {
        let joint = requests.only(|it| it.needs_all_lanes());
        let own = requests.only(|it| has_own_reports || !it.needs_all_lanes());
        let side_by_side = if obstacle.is_some() { 1 } else { count };
        let junction = Junction::new(&joint, pass, count, obstacle)?;
        // Half of a lane's memory is left for its queue in the junction.
        let pool = pass.pool.part(1, 2 * side_by_side);
        Ok(Self { junction: junction.into(), joint, own, pool })
    }

    /// Gives up the joint reports. The lanes may then be read one after another.
    pub(crate) fn give_up(&self, cause: &str) {
        self.junction.give_up(cause);
    }

    /// Has `read` make the pass over lane `number`, with the requests and on the threads that it is given.
    /// Each lane must be read once, and all at the same time unless the joint reports have been given up.
    pub(crate) fn read<T>(&self, number: usize, read: impl FnOnce(&Requests, &Pool) -> T) -> T {
        let mut requests = self.own.clone();
        requests.push(
            TapRequest { junction: self.junction.clone(), lane: number },
            Necessity::Optional,
        );
        self.junction.enter(number);
        let _leave = OnDrop(|| self.junction.leave(number));
        read(&requests, &self.pool.part(self.junction.threads_per_lane, 1))
    }

    /// Returns the joint reports and their warnings, once every lane has been read.
    pub(crate) fn finish(self, pass: &Pass) -> Result<(Results, Vec<Warning>)> {
        self.junction.finish(&self.joint, pass)
    }
}
