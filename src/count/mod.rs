//! From records to counts. Each statistic is a [`Sink`](crate::records::Sink) of its own, and
//! knows no format.

pub(crate) mod flags;
pub(crate) mod reads;
pub(crate) mod references;
