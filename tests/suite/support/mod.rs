//! Test data, and answers that owe nothing to the code under test.

pub mod bam;
pub mod command;
pub mod counting;
pub mod cram;
pub mod dice;
pub mod http;
pub mod index;
pub mod oracle;
pub mod records;
pub mod server;
pub mod storage;
pub mod templates;
pub mod terminal;
pub mod wrapping;
