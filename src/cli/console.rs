//! Results to standard output; notes and progress to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use phasetrack_filter::{Error, Result};

/// Writes to standard output. A closed pipe ends the command quietly.
pub fn write_out(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Error::Cancelled,
        _ => Error::failed(format!("cannot write to standard output: {error}")),
    })
}

/// Prints a result and a line end.
pub fn print(text: impl Display) -> Result<()> {
    write_out(|out| writeln!(out, "{text}"))
}

/// Prints a result as JSON.
pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value).map_err(Error::failed)?)
}

/// Tells the user something that is not a result.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Tells the user that a result may be less good than it looks.
pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// A progress bar that shows only at a terminal, and only once the work has proved long.
pub struct Progress {
    bar: ProgressBar,
    started: Instant,
}

impl Progress {
    pub fn new(label: &'static str) -> Self {
        let bar = ProgressBar::hidden().with_message(label);
        if let Ok(style) = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left") {
            bar.set_style(style);
        }
        Self { bar, started: Instant::now() }
    }

    pub fn set(&self, done: usize, total: usize) {
        if self.bar.is_hidden() && self.started.elapsed() > Duration::from_millis(500) {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
