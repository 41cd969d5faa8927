//! The trait through which a format hands its records to whatever counts them.

use super::{BatchSlice, Header, Record, Wanted, interning::Interner};
use crate::error::{Result, Warning};

/// A consumer of records.
///
/// The sink that a format is given follows the file from its start. Each worker thread gets a
/// [fork](Self::fork) of it, and turns each of its jobs into a [share](Self::Share). A share is
/// either merged into the first sink, in file order, or dropped because the job began at a wrong
/// guess. So a fork must leave no trace of its records anywhere but in the share.
pub(crate) trait Sink: Send + Sync + Sized {
    /// What a fork has made of one job's records.
    type Share: Send;

    /// Whether [`Self::record`] is called. It is a constant so that other sinks pay nothing for it.
    const WANTS_WHOLE_RECORDS: bool = false;

    /// Adds the fields that this sink reads. A format may leave all others undecoded.
    fn add_wanted(&self, wanted: &mut Wanted);

    /// Starts the records under `header`, before any fork is made for them.
    fn begin(&mut self, _header: &Header) -> Result<()> {
        Ok(())
    }

    /// Returns a sink for a worker, with the same settings and no records.
    fn fork(&self) -> Self;

    /// Returns the table that numbers the groups which records spell out, if the sink has one.
    /// A number is good until the next [`Self::take_share`].
    fn group_names(&mut self) -> Option<&mut Interner> {
        None
    }

    /// Takes some records as columns.
    fn batch(&mut self, _batch: BatchSlice) {}

    /// Takes one record whole. An error must depend on that record alone.
    fn record(&mut self, _record: Record) -> Result<()> {
        Ok(())
    }

    /// Does any work that was put off. A fork gets the call before each job, and the first sink
    /// after each piece of input that it reads itself.
    fn catch_up(&mut self) -> Result<()> {
        Ok(())
    }

    /// Returns all that a fork has taken since the last call.
    fn take_share(&mut self) -> Self::Share;

    /// Takes a share whose records come next in the file.
    fn merge(&mut self, share: Self::Share) -> Result<()>;

    /// Ends the records under `header`. More may follow, in CRAM files that were joined.
    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()>;
}
