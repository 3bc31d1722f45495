//! What the user chose. The R package documents and checks every field.

use crate::kernel::Kernel;
use crate::outcome::Outcome;
use std::sync::Arc;

/// A pass over the pairs costs, per pair, about one operation per column and this many more.
const PAIR_OVERHEAD: f64 = 30.0;
/// Where landmarks may be the anchors, every row is one nonetheless if a pass costs at most this ...
const EXACT_COST: f64 = 1e6;
/// ... and otherwise this many are, by default; fewer if that would make over this many pairs.
const ANCHORS: usize = 32;
const MOST_PAIRS: usize = 10_000_000;
/// A fold's path, which only orders the variables, is solved to no finer a threshold than this.
const FOLD_THRESH: f64 = 0.1;

/// A fit works on at most this many cells of a sparse table, and of a dense one that is wide ...
const MOST_CELLS: f64 = 5e6;
/// ... unless that would be fewer columns than this, of a sparse table and of a dense one.
const FEWEST_SPARSE: f64 = 100.0;
const FEWEST_DENSE: f64 = 7500.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    Learned,
    Euclidean,
}

/// The norm of the pilot's derivative that sets a variable's penalty.
#[derive(Clone, Copy, PartialEq)]
pub enum Adaptive {
    Gradient,
    Rkhs,
    None,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Algorithm {
    Accelerated,
    Gmd,
}

/// The layout of the saved fit. Further work on an old one is done as its release did it.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// Formats 1 and 2.
    Old,
    Third,
    Current,
}

impl Format {
    pub fn numbered(number: usize) -> Self {
        match number {
            ..=2 => Self::Old,
            3 => Self::Third,
            _ => Self::Current,
        }
    }

    pub fn keeps_row_order(self) -> bool {
        self == Self::Old
    }
}

/// How much work a fit takes over its pilot and its refits.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    Full,
    /// For one of many fits that are only averaged over: shorter chains and smaller kernels.
    Rough,
}

/// Decreasing values of lambda.
#[derive(Clone)]
pub enum Grid {
    /// As fractions of lambda_max.
    Relative(Vec<f64>),
    Absolute(Vec<f64>),
}

#[derive(Clone)]
pub struct Settings {
    pub outcome: Arc<dyn Outcome>,
    pub format: Format,
    pub care: Care,
    /// Multiplies the work that the search for interactions may take.
    pub search: f64,
    /// The most draws from which the probabilities are estimated.
    pub draws: usize,
    /// Whether they allow for causes that many columns share.
    pub background: bool,
    /// Whether a kernel of every column is fitted too.
    pub broad: bool,
    /// Whether copies of a row become one row.
    pub merge: bool,
    /// Whether the refit is the paper's.
    pub plain_refit: bool,
    pub kernel: &'static dyn Kernel,
    pub metric: Metric,
    pub standardize: bool,
    pub adaptive: Adaptive,
    pub gamma: f64,
    /// Per variable: 0 forces it in and infinity leaves it out.
    pub penalty_factor: Vec<f64>,
    pub theta0: f64,
    pub sigma: Option<f64>,
    pub bandwidth: Option<f64>,
    /// `None` keeps every pair.
    pub neighbors: Option<usize>,
    /// Whether random partners may replace neighbours that would miss a column's gaps.
    pub may_sample: bool,
    /// `None` makes every row a kernel centre.
    pub landmarks: Option<usize>,
    /// Whether the landmarks may also be the only anchors.
    pub may_anchor: bool,
    pub grid: Grid,
    /// Whether the path may end once more variables add no evidence.
    pub may_stop: bool,
    pub dfmax: usize,
    pub algorithm: Algorithm,
    pub strong_rule: bool,
    pub thresh: f64,
    pub maxit: usize,
}

impl Settings {
    /// The same, for a fold that only puts the variables in order.
    pub fn for_order(&self) -> Self {
        Self { thresh: self.thresh.max(FOLD_THRESH), care: Care::Rough, ..self.clone() }
    }

    /// How many variables are not left out.
    pub fn choices(&self) -> f64 {
        self.penalty_factor.iter().filter(|factor| factor.is_finite()).count() as f64
    }

    /// How many columns of a table a fit on this many rows works on. Pairs cost the square of that
    /// number, so it grows as the root of the `search` budget.
    pub fn capacity(&self, rows: usize, sparse: bool) -> usize {
        if self.format == Format::Old && !sparse {
            return usize::MAX;
        }
        let fewest = if sparse { FEWEST_SPARSE } else { FEWEST_DENSE };
        ((MOST_CELLS / rows.max(1) as f64).max(fewest) * self.search.max(1.0).sqrt()) as usize
    }

    /// How many landmarks anchor the pairs of data of this size, or `None` if every row does.
    pub fn anchors(&self, (rows, columns): (usize, usize)) -> Option<usize> {
        let cost = (rows as f64).powi(2) * (columns as f64 + PAIR_OVERHEAD);
        let fewer = (MOST_PAIRS / rows.max(1)).clamp(ANCHORS / 4, ANCHORS);
        let usual = if self.format == Format::Old { ANCHORS } else { fewer };
        (self.may_anchor && cost > EXACT_COST).then(|| self.landmarks.unwrap_or(usual).min(rows))
    }
}
