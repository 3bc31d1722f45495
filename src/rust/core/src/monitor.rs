//! Cancellation and progress, shared between the workers and whoever watches them.

use crate::error::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// Progress ticks in one fit.
const TICKS: usize = 1000;

#[derive(Debug, Default)]
pub struct Monitor {
    cancelled: AtomicBool,
    ticks: AtomicUsize,
}

impl Monitor {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails once the work has been cancelled. Every long loop calls it.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Records that `share` of one fit is done.
    pub fn advance(&self, share: f64) {
        self.ticks.fetch_add((share * TICKS as f64) as usize, Relaxed);
    }

    /// The work done so far, in fits.
    pub fn fits_done(&self) -> f64 {
        self.ticks.load(Relaxed) as f64 / TICKS as f64
    }
}
