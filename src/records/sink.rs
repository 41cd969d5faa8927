//! The trait through which a format reader hands its records to the code that counts them.

use super::{BatchSlice, Header, Record, Wanted, interning::Interner};
use crate::error::{Result, Warning};

/// A consumer of records, such as the part of a report that counts them.
///
/// A format reader is given one sink, the *main sink*, which ends up with the counts of the whole
/// file. To use several threads, the reader cuts the input into pieces called *jobs*. Each worker
/// thread gets a [*fork*](Self::fork) of the main sink, feeds it the records of one job at a time,
/// and then takes out the result for that job, which is called a [*share*](Self::Share).
///
/// Shares are merged into the main sink in file order. A BAM or SAM job can start in the middle of
/// a record, so its worker has to guess where the first record begins, and the share is dropped if
/// the guess proves wrong. A fork must therefore leave no trace of its records anywhere but in the
/// share. The records of a job whose share was dropped are fed to the main sink directly.
pub(crate) trait Sink: Send + Sync + Sized {
    /// The result that a fork has computed from the records of one job.
    type Share: Send + 'static;

    /// Whether the format reader must call [`Self::record`]. This is a constant so that the code
    /// for whole records is compiled out for sinks that need only batches.
    const WANTS_WHOLE_RECORDS: bool = false;

    /// Marks in `wanted` the fields that this sink reads. A format may leave other fields
    /// undecoded.
    fn add_wanted(&self, wanted: &mut Wanted);

    /// Prepares for the records that follow `header`. It is called before any fork is made for
    /// them.
    fn begin(&mut self, _header: &Header) -> Result<()> {
        Ok(())
    }

    /// Returns whether the records on the reference with this ID matter, once [`Self::begin`] has been
    /// called. The others may be skipped if the input has an index.
    fn reads_reference(&self, _id: i32) -> bool {
        true
    }

    /// Returns a sink for a worker, with the same settings and no records.
    fn fork(&self) -> Self;

    /// Returns a table that gives each group's name a number, or `None` if the sink has no such
    /// table. A format uses it where a record has the name as text, as in an RG tag, and not as an
    /// index into the header. A number is valid until the next [`Self::take_share`].
    fn group_names(&mut self) -> Option<&mut Interner> {
        None
    }

    /// Consumes a run of records in the form of columns. Every record is passed this way, even if
    /// it is also passed to [`Self::record`].
    fn batch(&mut self, _batch: BatchSlice) {}

    /// Consumes one whole record. An error must depend on that record alone, because a fork does
    /// not see the records of other jobs.
    fn record(&mut self, _record: Record) -> Result<()> {
        Ok(())
    }

    /// Does any work that the main sink has queued for shares that are merged already, such as
    /// compressing text. It is called on a fork before each job, which spreads that work over the
    /// threads. It is also called on the main sink after each piece of input that it reads directly.
    fn catch_up(&mut self) -> Result<()> {
        Ok(())
    }

    /// Removes and returns the result for the records that were consumed since the last call.
    fn take_share(&mut self) -> Self::Share;

    /// Adds a share to the main sink. The share's records are the next ones in the file.
    fn merge(&mut self, share: Self::Share) -> Result<()>;

    /// Finishes the records that follow `header`. Another header and more records may come after
    /// this call if the input is several CRAM files concatenated.
    fn end(&mut self, _header: &Header, _warn: &dyn Fn(Warning)) -> Result<()> {
        Ok(())
    }
}

/// The sink of a request that needs no records.
impl Sink for () {
    type Share = ();

    fn add_wanted(&self, _: &mut Wanted) {}

    fn fork(&self) {}

    fn take_share(&mut self) {}

    fn merge(&mut self, (): ()) -> Result<()> {
        Ok(())
    }
}
