//! One progress bar for all inputs, on standard error.

use std::{
    fmt,
    io::{self, IsTerminal},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use console::Term;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{args::When, say};
use crate::input::{Location, Progress};

/// A run shorter than this shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

const BAR: &str = "{msg}{wide_bar} {bytes}/{total_bytes} {bytes_per_sec}, {eta} left";
const SPINNER: &str = "{msg}{spinner} {bytes} {bytes_per_sec}, {elapsed}";
const MOST_NAME_CHARACTERS: usize = 24;

pub(super) struct Display {
    pub(super) progress: Progress,
    bar: ProgressBar,
    /// Where each input starts in the total, and the total, if every size is known.
    starts: Option<Vec<u64>>,
    inputs: usize,
}

impl Display {
    pub(super) fn hidden() -> Self {
        let bar = ProgressBar::hidden().with_style(style(SPINNER));
        Self { progress: Progress::default(), bar, starts: None, inputs: 0 }
    }

    /// Shows progress while `work` runs, and clears it afterwards.
    pub(super) fn during<R>(
        when: When,
        locations: &[Location],
        work: impl FnOnce(&Self) -> R,
    ) -> R {
        let is_shown = when == When::Always
            || (when == When::Auto && io::stderr().is_terminal() && !console::is_dumb());
        let starts = is_shown.then(|| starts(locations)).flatten();
        let display = Self { starts, inputs: locations.len(), ..Self::hidden() };
        if let Some(&total) = display.starts.iter().flatten().last() {
            display.set_total(total);
        }
        if !is_shown {
            return work(&display);
        }
        thread::scope(|scope| {
            let (_until_done, done) = mpsc::channel();
            let (display, delay) =
                (&display, if when == When::Always { Duration::ZERO } else { DELAY });
            // If the system refuses a thread, the count goes on without a bar.
            let _ = thread::Builder::new().spawn_scoped(scope, move || display.draw(&done, delay));
            work(display)
        })
    }

    pub(super) fn begin(&self, index: usize, location: &Location) {
        if let Some(starts) = &self.starts {
            self.progress.set(starts[index]);
        }
        let name = location.describe();
        let excess = name.chars().count().saturating_sub(MOST_NAME_CHARACTERS);
        let name = if excess > 0 {
            "…".chars().chain(name.chars().skip(excess + 1)).collect()
        } else {
            name
        };
        let position = if self.inputs > 1 {
            format!("[{}/{}] ", index + 1, self.inputs)
        } else {
            String::new()
        };
        self.bar.set_message(format!("{position}{name} "));
    }

    /// Takes a size that only opening the input could tell.
    pub(super) fn learn_size(&self, size: Option<u64>) {
        if let Some(size) = size.filter(|_| self.inputs == 1) {
            self.set_total(size);
        }
    }

    /// Hides the bar while `print` runs.
    pub(super) fn interrupt<R>(&self, print: impl FnOnce() -> R) -> R {
        self.bar.suspend(print)
    }

    pub(super) fn say(&self, message: impl fmt::Display) {
        self.interrupt(|| say(message));
    }

    /// [`Self::interrupt`], for a thread that may outlive the display.
    pub(super) fn interrupter(&self) -> impl Fn(&dyn Fn()) + Send + Sync + use<> {
        let bar = self.bar.clone();
        move |print| bar.suspend(print)
    }

    fn set_total(&self, total: u64) {
        self.bar.set_length(total);
        self.bar.set_style(style(BAR));
    }

    fn draw(&self, done: &mpsc::Receiver<()>, delay: Duration) {
        let is_running_after = |wait| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if !delay.is_zero() && !is_running_after(delay) {
            return;
        }
        self.bar.set_position(self.progress.bytes());
        self.bar.set_draw_target(ProgressDrawTarget::term_like_with_hz(
            Box::new(Term::buffered_stderr()),
            20,
        ));
        self.bar.tick();
        while is_running_after(REFRESH) {
            self.bar.update(|state| state.set_pos(self.progress.bytes()));
        }
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are valid")
}

fn starts(locations: &[Location]) -> Option<Vec<u64>> {
    let mut starts = vec![0];
    for location in locations {
        starts.push(starts[starts.len() - 1] + location.size()?);
    }
    Some(starts)
}
