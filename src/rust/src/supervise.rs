//! Keeps panics away from R, and long work off R's thread.
//!
//! Work runs on threads that never call R. R polls the handle, so it stays
//! free to print progress and to answer Ctrl-C in its usual way.

use crate::from_r::Fields;
use crate::loan::Loans;
use crate::value::Value;
use extendr_api::prelude::*;
use std::cell::RefCell;
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};
use std::sync::{mpsc, Arc};
use std::time::Duration;
use vsrkhs_core::error::{Error, Result};
use vsrkhs_core::monitor::Monitor;

const POLL: Duration = Duration::from_millis(100);

#[derive(Debug)]
struct Running {
    /// What the work reads of R's memory.
    loans: RefCell<Loans>,
    monitor: Arc<Monitor>,
    receiver: mpsc::Receiver<std::thread::Result<Result<Value>>>,
    /// The finished result, until R has collected it.
    result: RefCell<Option<Value>>,
}

/// Turns the outcome of `body`, a panic included, into a list for R.
pub fn guard(body: impl FnOnce() -> Result<Robj>) -> Robj {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(error)) => list!(error = error.to_string()),
        Err(panic) => {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            list!(
                error = format!(
                    "Internal error in vsrkhs; please report it: {}",
                    text.unwrap_or("a panic")
                )
            )
        }
    }
    .into()
}

/// Starts `work` on `control$threads` new threads and returns a handle for [`poll`].
pub fn start(
    control: &Robj,
    loans: Loans,
    work: impl FnOnce(&Monitor) -> Result<Value> + Send + 'static,
) -> Result<Robj> {
    let monitor = Arc::new(Monitor::default());
    let (sender, receiver) = mpsc::channel();
    let shared = Arc::clone(&monitor);
    vsrkhs_core::jobs::spawn(control.count("threads")?, move || {
        // The receiver is gone only if R has abandoned the work.
        let _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&shared))));
    })?;
    Ok(ExternalPtr::new(Running {
        loans: RefCell::new(loans),
        monitor,
        receiver,
        result: RefCell::new(None),
    })
    .into())
}

fn running(handle: Robj) -> Result<ExternalPtr<Running>> {
    handle.try_into().map_err(|_| Error::Invalid("Not a running computation.".into()))
}

/// Waits a moment. Gives `list(done = )` in fits, or once the work has ended `list(lengths = )`: those
/// of the vectors that R must allocate and pass to [`fill`].
pub fn poll(handle: Robj) -> Result<Robj> {
    let running = running(handle)?;
    match running.receiver.recv_timeout(POLL) {
        Ok(outcome) => {
            let value = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
            let lengths = value.lengths();
            running.result.replace(Some(value));
            Ok(list!(lengths = lengths).into())
        }
        Err(mpsc::RecvTimeoutError::Timeout) => {
            Ok(list!(done = running.monitor.fits_done()).into())
        }
        Err(mpsc::RecvTimeoutError::Disconnected) => Err(Error::Interrupted),
    }
}

/// The finished result, in the `vectors` that R has allocated.
pub fn fill(handle: Robj, vectors: &Robj) -> Result<Robj> {
    let value = running(handle)?.result.take().ok_or(Error::Interrupted)?;
    let vectors = vectors.as_list().ok_or(Error::Interrupted)?;
    Ok(value.into_r(&mut vectors.values()))
}

/// Tells the workers to stop, and gives them a moment. One inside a long factorisation is left
/// to stop by itself.
pub fn cancel(handle: Robj) -> Result<Robj> {
    let running = running(handle)?;
    running.monitor.cancel();
    running.result.take();
    running.loans.take();
    let _ = running.receiver.recv_timeout(2 * POLL);
    Ok(().into())
}
