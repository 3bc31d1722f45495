//! What only fits saved by earlier releases need.
//!
//! A set that is not on a saved path is refitted when it is asked for, and a path may be followed
//! further. So the results of everything here must never change. `R/formats.R` migrates their fields.

mod format_2;
mod format_3;
mod format_4;
mod kernels;
mod learning;
mod warp;

use crate::saved::{Current, Release};

/// That which saved a fit of this format. Format 1 has only the paper's refit, and is otherwise as 2.
pub fn release(format: usize) -> &'static dyn Release {
    match format {
        ..=2 => &format_2::Second,
        3 => &format_3::Third,
        4 => &format_4::Fourth,
        _ => &Current,
    }
}
