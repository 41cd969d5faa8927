//! From records to counts. Each statistic is a sink of its own, and knows no format.

pub(crate) mod flags;
