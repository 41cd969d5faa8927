//! Reference sequences from a FASTA file, read a stretch at a time and never held whole.

mod fasta;
mod window;

pub(crate) use fasta::{Fasta, Sequence};
pub(crate) use window::{SLACK_BASES, Window};
