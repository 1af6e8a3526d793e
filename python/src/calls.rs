//! Crossing between Python and Rust: errors, the GIL and Ctrl-C.
//!
//! No thread holds the GIL while it waits for another, so any worker may call back into Python.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use phasetrack_filter::{Error, Result};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

pyo3::import_exception!(phasetrack._errors, InputError);
pyo3::import_exception!(phasetrack._errors, RunError);

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
/// How long Ctrl-C waits for the step in hand. After that the step ends in the background.
const GRACE: Duration = Duration::from_millis(500);
/// Python callbacks expect the stack of a Python thread.
const STACK_BYTES: usize = 16 << 20;

/// The exception for a library error, with the same message.
pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => InputError::new_err(message),
        other => RunError::new_err(other.to_string()),
    }
}

/// Keeps the first exception of a call, from Ctrl-C or from a callback, and stops all of its threads.
#[derive(Clone, Default)]
pub struct Halt(Arc<(AtomicBool, Mutex<Option<PyErr>>)>);

impl Halt {
    pub fn raise(&self, error: PyErr) {
        let (halted, first) = &*self.0;
        first.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        halted.store(true, SeqCst);
    }

    /// An error once the work is to stop.
    pub fn check(&self) -> Result<()> {
        if self.0.0.load(SeqCst) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Lets work go on after an exception has been delivered.
    pub fn reset(&self) {
        self.0.0.store(false, SeqCst);
    }

    /// Runs Python code from any thread, unless the work is to stop.
    pub fn call_back(&self, callback: impl FnOnce(Python<'_>) -> PyResult<()>) -> Result<()> {
        self.check()?;
        if let Err(error) = Python::try_attach(callback).ok_or(Error::Cancelled)? {
            self.raise(error);
        }
        self.check()
    }

    /// The outcome of the work, unless an exception stopped it.
    pub fn outcome<T>(&self, result: Result<T>) -> PyResult<T> {
        let first = self.0.1.lock().unwrap_or_else(PoisonError::into_inner).take();
        first.map_or_else(|| result.map_err(exception), Err)
    }

    /// Does `work` without the GIL, while this thread watches for Ctrl-C.
    ///
    /// Each call has a pool of its own. A shared one would hang in a forked process, and when its workers
    /// are all in callbacks that call phasetrack again.
    pub fn watch<T: Send + 'static>(
        &self,
        py: Python<'_>,
        threads: Option<usize>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let result = py.detach(|| {
            let (sender, done) = mpsc::channel();
            let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK_BYTES);
            let pool = pool.build().map_err(Error::failed)?;
            pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
            loop {
                match done.recv_timeout(BETWEEN_SIGNAL_CHECKS) {
                    Ok(result) => return result.unwrap_or_else(|panic| resume_unwind(panic)),
                    Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
                    Err(RecvTimeoutError::Timeout) => {}
                }
                if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                    // Ctrl-C outranks an exception that is still waiting for the other threads.
                    drop(self.outcome(Ok(())));
                    self.raise(signal);
                    drop(done.recv_timeout(GRACE));
                    return Err(Error::Cancelled);
                }
            }
        });
        self.outcome(result)
    }
}
