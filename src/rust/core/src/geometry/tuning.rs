//! The tuned constants of the learned metric.

/// The squared widths are this share of the mean squared distance if the pilot is all bends, and
/// grow as it is straighter. Narrower kernels see finer bends from fewer pairs (set on M2 to M4).
pub const NARROWEST: f64 = 0.15;
/// This share of a variable's effect counts as a bend, so that the classifier can depend on it.
pub const STRAIGHT_SHARE: f64 = 0.02;
/// The path sees a bend less well than a line. So an effect that is all bend gains this much relevance
/// per standard error, and one that also has a line less. At 0, the share of exact selections on eleven
/// hard problems fell from 0.77 to 0.36.
pub const BEND_BONUS: f64 = 4.0;
/// Relevance stops here, so that every variable can still enter.
pub const MOST_RELEVANCE: f64 = 100.0;
/// A gap between a column's values counts if the step across it makes up this share of its variance.
/// If none counted, a strong flag on 0.3% of the rows was not among the first three to enter.
pub const TELLING_SHARE: f64 = 0.1;
