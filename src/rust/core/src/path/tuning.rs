//! The tuned constants of the path. `docs/tuning.md` says what counts as one.

/// A path that finds its own end stops at so many times the variables that the pilot expects to matter,
/// and so many more. Further ones seldom predict better, and are the dearest to refit.
pub const SPARE: (f64, f64) = (2.0, 10.0);
/// A fold solves one in so many lambdas of that path's grid. At 3 its longer steps took longer.
pub const FOLD_STRIDE: usize = 2;
/// A fold is scored again once the size has grown by this ratio. Higher saves little time.
pub const SIZE_RATIO: f64 = 1.2;
