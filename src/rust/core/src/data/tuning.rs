//! The tuned constants of the data's preparation.

/// A column's bulk leaves out one in so many of its distinct values at each end.
pub const TAIL: usize = 20;
/// A column is skewed when one half of its bulk is this many times as long as the other. Lower, more of
/// a microarray's columns are bent by chance; higher, concrete's `age` is left as it is.
pub const SKEW_RATIO: f64 = 4.0;
/// Values level off from this many lengths of the bulk beyond it, which is 3.3 deviations of a normal
/// column. Nearer, ordinary tails are bent; further, outliers decide the distances.
pub const FENCE: f64 = 0.5;
/// A series is worth at least this many independent rows to a refit, however slowly it moves.
pub const FEWEST_TIMES: f64 = 10.0;
