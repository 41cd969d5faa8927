//! The report of `samtools flagstat`, with its groups, FLAG tables, gates and saved forms.

pub(crate) mod count;
mod gate;
pub(crate) mod saved;
pub(crate) mod write;

pub(crate) use gate::Gate;
