//! The tuned constants of the pilot, but for its search.

// The rounds.

/// The pilot *holds* a variable or a group that has at least this probability. Lower, more of them get
/// a search for partners, a place in the metric and a kernel.
pub const HELD: f64 = 0.25;
/// A candidate with less leaves the pool after its round. Lower, the pool grows from round to round.
/// At a quarter, up to 0.015 fewer of the planted effects were found.
pub const RETAINED: f64 = 0.02;
/// Per unit of effort, the single variables that a round adds to the pool, and its chains' sweeps.
pub const NOMINEES: usize = 20;
pub const SWEEPS: usize = 16;
/// The chains of the reported probabilities. Their differences give the standard errors.
pub const CHAINS: usize = 8;

// The prior.

/// Higher, weak interactions are found more often, and so are false partners. At 1, one of nine noise columns
/// beside a clear effect passed a probability of a half in 11 runs of 200, and not 7 (seeds from 1001).
pub const GROUP_ODDS: f64 = 0.5;
/// The number of sizes, and the least as the chi-square that an effect is expected to add to its test.
/// A much smaller one could not be told from none.
pub const SIZES: usize = 8;
pub const LEAST_SIZE: f64 = 6.0;
/// Above 1, the small sizes are closer together, where the evidence depends on them most.
pub const SIZE_SPACING: f64 = 1.6;
/// The shapes: straight, gently curved, a bump or a bowl, and wiggly. Each is the order of the term
/// with the most variance, and the ratio by which that falls with each order away from it.
pub const SHAPE_PROFILES: [(usize, f64); 4] = [(0, 0.01), (0, 0.3), (1, 0.08), (1, 0.7)];
/// The shares of the sizes, and of the shapes, start equal and as firm as if from this many effects.
/// If they stayed equal, 0.07 fewer of the planted effects were found.
pub const CONCENTRATION: f32 = 2.0;

// The terms.

/// The powers that follow the line, the commonest shapes first: a bump or a bowl, then a step. In their
/// natural order, 0.09 fewer of the planted effects were found.
pub const POWERS: [usize; 6] = [2, 1, 4, 3, 6, 5];
/// They level off beyond the root of this. Higher, the rows in the tails decide a bend.
pub const KNEE: f64 = 2.0;

// The likelihood.

/// A number's residuals are clipped only if that leaves under this share of a score's variance, so that
/// normal ones stay as they are.
pub const TAIL_GAIN: f64 = 0.9;
/// So many standard errors show that the residuals' spread goes with the links, or that what a knee clips
/// off goes with a variable. Lower, chance costs more power; higher, more is clipped that should not be.
pub const CLEAR: f64 = 3.0;
/// Each direction of several outputs needs so many observations, or its variance is mostly chance.
/// With no such bound, a plain effect on 25 outputs of 30 rows was never found.
pub const ROWS_PER_DIRECTION: f64 = 3.0;

// Near copies and the background.

/// Variables that correlate this much are one family, unless both are needed, and in any case beyond
/// the second figure. Lower, distinct variables share one place; higher, the chains mix slowly.
pub const COPY: (f32, f32) = (0.9, 0.995);
/// A component leads if its eigenvalue is this many times what independent columns can have. At 1,
/// some that are noise come in, and a curved hidden cause gave a false share of 0.12 in place of 0.02.
pub const EDGE: f64 = 1.1;
/// A component is no hidden cause if it rests on fewer columns than this, or if one of them shares this
/// much of its variance. It is then as good as measured, and would take that column's probability.
pub const FEWEST_COLUMNS: f64 = 10.0;
pub const MEASURED: f64 = 0.9;
/// There are more batches than most tables have, since one that is split in two costs little and two
/// that are merged cost much.
pub const BATCHES: usize = 16;
/// The variance within batches to start from, and the least.
pub const TIGHT: f64 = 0.01;
