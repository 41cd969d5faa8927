//! The options that say how inputs are read and what is shown meanwhile. Every subcommand has them.

use std::time::Duration;

use clap::ValueEnum;

use super::samtools::{self, abbreviations};
use crate::{
    Counter,
    input::{Notify, UrlOptions},
    pospopcnt::Kernel,
};

/// The lowest `--verbosity` at which warnings are shown, as in htslib.
const WARNING_VERBOSITY: usize = 3;

#[derive(clap::Args)]
pub(super) struct Settings {
    /// Copy the input to standard output unchanged; needs -o or --output-dir
    #[arg(long, help_heading = "Output")]
    pub(super) tee: bool,

    /// When to show a progress bar; auto is on a terminal, after a short delay
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub(super) progress: When,

    /// Below 3, warnings are silenced
    #[arg(long, aliases = abbreviations("verbosity", 1), value_name = "LEVEL", default_value_t = WARNING_VERBOSITY, value_parser = samtools::count, allow_negative_numbers = true, help_heading = "Output")]
    verbosity: usize,

    /// Checksum every CRAM block, and make a missing EOF marker an error
    #[arg(long, help_heading = "Checks")]
    pub(super) verify: bool,

    /// Retry a URL after this long without an answer
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Other")]
    timeout: u32,

    /// The most connections for a URL; 1 is a single stream [default: 64 for S3 and Google's storage, else 16]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256), help_heading = "Other")]
    connections: Option<u16>,

    /// Accept the charges for reading from a requester-pays S3 bucket
    #[arg(long, help_heading = "Other")]
    requester_pays: bool,

    /// Count with this kernel, not the fastest
    #[arg(long, value_name = "NAME", help_heading = "Other")]
    kernel: Option<Kernel>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum When {
    Auto,
    Always,
    Never,
}

impl Settings {
    /// Returns a counter with these settings. As with samtools' `-@`, `additional_threads` does not
    /// include the main thread.
    pub(super) fn counter(&self, additional_threads: Option<usize>) -> Counter {
        let counter =
            Counter::new().verify(self.verify).kernel(self.kernel.unwrap_or(*Kernel::best()));
        match additional_threads {
            Some(additional) => counter.threads(additional.saturating_add(1)),
            None => counter,
        }
    }

    pub(super) fn shows_warnings(&self) -> bool {
        self.verbosity >= WARNING_VERBOSITY
    }

    pub(super) fn most_connections(&self) -> Option<usize> {
        self.connections.map(usize::from)
    }

    /// Returns the options for reading a URL. `notify` shows notices, such as that of a retry.
    pub(super) fn url_options(&self, notify: Notify) -> UrlOptions {
        UrlOptions {
            timeout: Duration::from_secs(self.timeout.into()),
            connections: self.most_connections(),
            is_optional: false,
            requester_pays: self.requester_pays,
            notify,
        }
    }
}
