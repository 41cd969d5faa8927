//! Draws one progress bar for all the inputs of a run, on standard error.
//!
//! The readers only add to a shared count of bytes, [`Progress`]. A separate thread polls that
//! count and draws the bar.

use std::{
    fmt,
    io::{self, IsTerminal},
    sync::{
        Mutex,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use console::{Term, measure_text_width};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{say, settings::When};
use crate::{
    input::{Location, Progress},
    parallel::lock,
};

/// With `--progress auto`, the bar appears only after this time, so that a short run shows none.
const DELAY: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// The templates of the bar, each with the terminal width that it needs, including room for the
/// input's name. The first template that fits is used.
const BARS: [(usize, &str); 3] = [
    (100, "{msg}{wide_bar} {bytes}/{total_bytes} {bytes_per_sec}, {eta} left"),
    (70, "{msg}{wide_bar} {percent:>3}% {bytes_per_sec}, {eta} left"),
    (0, "{msg}{wide_bar} {percent:>3}%, {eta} left"),
];
/// The templates that replace [`BARS`] when the total size is not known.
const SPINNERS: [(usize, &str); 2] = [
    (70, "{msg}{spinner} {bytes} {bytes_per_sec}, {elapsed}"),
    (0, "{msg}{spinner} {bytes}, {elapsed}"),
];
/// The most columns that the input's name may take.
const MOST_NAME_WIDTH: usize = 24;

/// The progress bar. While it is shown, messages must be printed through it, so that they do not
/// run into the bar.
pub(super) struct Display {
    progress: Progress,
    bar: ProgressBar,
    /// For each input, the total size of the inputs before it, and then the size of all inputs. It
    /// is `None` if any size is unknown or the bar is not shown.
    starts: Option<Vec<u64>>,
    inputs: usize,
    /// The index and name of the input that is being read.
    current: Mutex<(usize, String)>,
}

impl Display {
    /// Returns a display that draws no bar, but still prints messages.
    pub(super) fn hidden() -> Self {
        let (bar, current) = (ProgressBar::hidden(), Mutex::default());
        Self { progress: Progress::default(), bar, starts: None, inputs: 0, current }
    }

    /// Shows progress while `work` runs, and clears the bar afterwards.
    pub(super) fn during<R>(
        when: When,
        progress: &Progress,
        locations: &[Location],
        work: impl FnOnce(&Self) -> R,
    ) -> R {
        let is_shown = when == When::Always
            || (when == When::Auto && io::stderr().is_terminal() && !console::is_dumb());
        let starts = is_shown.then(|| starts(locations)).flatten();
        let display =
            Self { progress: progress.clone(), starts, inputs: locations.len(), ..Self::hidden() };
        if let Some(&total) = display.starts.iter().flatten().last() {
            display.bar.set_length(total);
        }
        if !is_shown {
            return work(&display);
        }
        thread::scope(|scope| {
            // Nothing is ever sent. Dropping the sender tells the drawing thread that the work is
            // done.
            let (_until_done, done) = mpsc::channel();
            let (display, delay) =
                (&display, if when == When::Always { Duration::ZERO } else { DELAY });
            // If the system refuses a thread, the count goes on without a bar.
            let _ = thread::Builder::new().spawn_scoped(scope, move || display.draw(&done, delay));
            work(display)
        })
    }

    /// Moves the bar to the start of input `index`, and shows that input's name.
    pub(super) fn begin(&self, index: usize, location: &Location) {
        if let Some(starts) = &self.starts {
            self.progress.set(starts[index]);
        }
        *lock(&self.current) = (index, location.describe());
    }

    /// Returns a function that moves the bar back to its current position, for use when an input
    /// has to be read again.
    pub(super) fn rewinder(&self) -> impl Fn() {
        let bytes = self.progress.bytes();
        move || self.progress.set(bytes)
    }

    /// Sets the bar's length to a size that became known only when the input was opened, as with a
    /// URL. It does nothing if the run has several inputs.
    pub(super) fn learn_size(&self, size: Option<u64>) {
        if let Some(size) = size.filter(|_| self.inputs == 1) {
            self.bar.set_length(size);
        }
    }

    /// Hides the bar while `print` runs.
    pub(super) fn interrupt<R>(&self, print: impl FnOnce() -> R) -> R {
        self.bar.suspend(print)
    }

    pub(super) fn say(&self, message: impl fmt::Display) {
        self.interrupt(|| say(message));
    }

    /// Returns a function that works like [`Self::interrupt`], for a thread that may outlive the
    /// display.
    pub(super) fn interrupter(&self) -> impl Fn(&dyn Fn()) + Send + Sync + use<> {
        let bar = self.bar.clone();
        move |print| bar.suspend(print)
    }

    /// Updates the bar's position and label, and fits it to the terminal, whose width may have
    /// changed.
    fn refresh(&self) {
        let width = usize::from(Term::stderr().size().1);
        let templates = if self.bar.length().is_some() { &BARS[..] } else { &SPINNERS };
        if let Some((_, template)) = templates.iter().find(|&&(least, _)| least <= width) {
            self.bar.set_style(
                ProgressStyle::with_template(template).expect("the templates are valid"),
            );
        }
        let (index, name) = lock(&self.current).clone();
        let position = if self.inputs > 1 {
            format!("[{}/{}] ", index + 1, self.inputs)
        } else {
            String::new()
        };
        let room = (width / 2).saturating_sub(position.len() + 1).min(MOST_NAME_WIDTH);
        self.bar.update(|state| state.set_pos(self.progress.bytes()));
        self.bar.set_message(format!("{position}{} ", end_of(&name, room)));
    }

    /// Waits for `delay`, and then keeps redrawing the bar until the sender of `done` is dropped.
    fn draw(&self, done: &mpsc::Receiver<()>, delay: Duration) {
        let is_running_after = |wait| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if !delay.is_zero() && !is_running_after(delay) {
            return;
        }
        self.refresh();
        self.bar.set_draw_target(ProgressDrawTarget::term_like_with_hz(
            Box::new(Term::buffered_stderr()),
            20,
        ));
        self.bar.tick();
        while is_running_after(REFRESH) {
            self.refresh();
        }
        self.bar.finish_and_clear();
    }
}

/// Shortens `name` to `width` columns, if necessary, by replacing its start with an ellipsis.
fn end_of(name: &str, width: usize) -> String {
    if measure_text_width(name) <= width {
        return name.into();
    }
    let mut ends = name.char_indices().map(|(start, _)| &name[start..]);
    format!("…{}", ends.find(|end| measure_text_width(end) < width).unwrap_or_default())
}

/// Returns the running totals of the inputs' sizes, starting with 0, or `None` if a size is
/// unknown.
fn starts(locations: &[Location]) -> Option<Vec<u64>> {
    let mut starts = vec![0];
    for location in locations {
        starts.push(starts[starts.len() - 1] + location.size()?);
    }
    Some(starts)
}
