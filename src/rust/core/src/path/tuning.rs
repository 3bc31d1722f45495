//! The tuned constants of the path.

/// A path that finds its own end stops at so many times the variables that the pilot expects to matter,
/// and so many more. Further ones seldom predict better, and are the dearest to refit. At once
/// that number and 10 more, two classes lost 0.003 of AUC.
pub const SPARE: (f64, f64) = (2.0, 10.0);
/// A fold is scored again once the size has grown by this ratio. At 1.4 that saved no time, and the
/// average's loss on Vehicle rose by 3%.
pub const SIZE_RATIO: f64 = 1.2;
