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

/// The sink that wants nothing.
impl Sink for () {
    type Share = ();

    fn add_wanted(&self, _: &mut Wanted) {}

    fn fork(&self) {}

    fn take_share(&mut self) {}

    fn merge(&mut self, (): ()) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &Header, _: &dyn Fn(Warning)) -> Result<()> {
        Ok(())
    }
}

/// Two sinks that see the same records. Pairs nest, for more.
impl<A: Sink, B: Sink> Sink for (A, B) {
    type Share = (A::Share, B::Share);

    const WANTS_WHOLE_RECORDS: bool = A::WANTS_WHOLE_RECORDS || B::WANTS_WHOLE_RECORDS;

    fn begin(&mut self, header: &Header) -> Result<()> {
        self.0.begin(header)?;
        self.1.begin(header)
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        self.0.record(record)?;
        self.1.record(record)
    }

    fn catch_up(&mut self) -> Result<()> {
        self.0.catch_up()?;
        self.1.catch_up()
    }

    fn add_wanted(&self, wanted: &mut Wanted) {
        self.0.add_wanted(wanted);
        self.1.add_wanted(wanted);
    }

    fn fork(&self) -> Self {
        (self.0.fork(), self.1.fork())
    }

    #[inline(always)]
    fn group_names(&mut self) -> Option<&mut Interner> {
        self.0.group_names().or(self.1.group_names())
    }

    fn batch(&mut self, batch: BatchSlice) {
        self.0.batch(batch);
        self.1.batch(batch);
    }

    fn take_share(&mut self) -> Self::Share {
        (self.0.take_share(), self.1.take_share())
    }

    fn merge(&mut self, (first, second): Self::Share) -> Result<()> {
        self.0.merge(first)?;
        self.1.merge(second)
    }

    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.0.end(header, warn)?;
        self.1.end(header, warn)
    }
}

/// A sink that may not have been asked for.
impl<S: Sink> Sink for Option<S> {
    type Share = Option<S::Share>;

    const WANTS_WHOLE_RECORDS: bool = S::WANTS_WHOLE_RECORDS;

    fn begin(&mut self, header: &Header) -> Result<()> {
        self.as_mut().map_or(Ok(()), |sink| sink.begin(header))
    }

    #[inline(always)]
    fn record(&mut self, record: Record) -> Result<()> {
        self.as_mut().map_or(Ok(()), |sink| sink.record(record))
    }

    fn catch_up(&mut self) -> Result<()> {
        self.as_mut().map_or(Ok(()), S::catch_up)
    }

    fn add_wanted(&self, wanted: &mut Wanted) {
        self.iter().for_each(|sink| sink.add_wanted(wanted));
    }

    fn fork(&self) -> Self {
        self.as_ref().map(S::fork)
    }

    #[inline(always)]
    fn group_names(&mut self) -> Option<&mut Interner> {
        self.as_mut()?.group_names()
    }

    fn batch(&mut self, batch: BatchSlice) {
        self.iter_mut().for_each(|sink| sink.batch(batch));
    }

    fn take_share(&mut self) -> Self::Share {
        self.as_mut().map(S::take_share)
    }

    fn merge(&mut self, share: Self::Share) -> Result<()> {
        self.as_mut().zip(share).map_or(Ok(()), |(sink, share)| sink.merge(share))
    }

    fn end(&mut self, header: &Header, warn: &dyn Fn(Warning)) -> Result<()> {
        self.as_mut().map_or(Ok(()), |sink| sink.end(header, warn))
    }
}
