//! What the user chose. The R package documents and checks every field.

use crate::kernel::Kernel;
use crate::outcome::Outcome;
use std::sync::Arc;

// The tuned constants of the objective.

/// A pass over the pairs costs, per pair and output, about one operation per column and this many more.
const PAIR_OVERHEAD: f64 = 30.0;
/// Where landmarks may be the anchors, every row is one nonetheless if a pass costs at most this. At 0,
/// the held-out error of a linear outcome on 150 rows rose by 3%.
const EXACT_COST: f64 = 1e6;
/// Otherwise so many are, per unit of [`Care::effort`]. The path's time is in proportion to them.
const ANCHORS: usize = 16;

// Limits and tolerances.

/// By default there are fewer anchors if that would make over this many pairs, but at least so many.
const MOST_PAIRS: usize = 10_000_000;
const FEWEST_ANCHORS: usize = 8;
/// A fold's path, which only orders the variables, is solved to no finer a threshold than this.
const FOLD_THRESH: f64 = 0.2;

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

/// What sets a variable's penalty: a norm of the derivative of the paper's classifier, or nothing. Under
/// the learned metric, `Gradient` stands for the pilot's relevance.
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

/// How much work a fit takes over its pilot and its refits.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    Full,
    /// For one of many fits that are only averaged over: shorter chains and smaller kernels.
    Rough,
}

impl Care {
    /// What multiplies a fit's anchors, and its pilot's rounds, nominees, chains and sweeps.
    pub fn effort(self) -> usize {
        1 + usize::from(self == Self::Full)
    }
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
    /// Whether the rows are put in the order of their contents, and a wide dense table is screened.
    pub sorts_rows: bool,
    pub screens_dense: bool,
    /// Variables that are kept whatever the screen says.
    pub unscreened: Vec<usize>,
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
    /// Whether a refit only adjusts some tests. It should then leave as little as it can, and states no effect.
    pub adjusts: bool,
    /// How often a refit may update its priors on one Hessian.
    pub updates: usize,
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
        Self { thresh: self.thresh.max(FOLD_THRESH), care: Care::Rough, updates: 1, ..self.clone() }
    }

    pub fn is_forced(&self, variable: usize) -> bool {
        self.penalty_factor[variable] == 0.0
    }

    /// How many variables are not left out.
    pub fn choices(&self) -> f64 {
        self.penalty_factor.iter().filter(|factor| factor.is_finite()).count() as f64
    }

    /// How many columns of a table a fit on this many rows works on. Pairs cost the square of that
    /// number, so it grows as the root of the `search` budget.
    pub fn capacity(&self, rows: usize, sparse: bool) -> usize {
        if !self.screens_dense && !sparse {
            return usize::MAX;
        }
        let fewest = if sparse { FEWEST_SPARSE } else { FEWEST_DENSE };
        ((MOST_CELLS / rows.max(1) as f64).max(fewest) * self.search.max(1.0).sqrt()) as usize
    }

    /// How many landmarks anchor the pairs of data of this size, or `None` if every row does.
    pub fn anchors(&self, (rows, columns): (usize, usize)) -> Option<usize> {
        let each = (columns as f64 + PAIR_OVERHEAD) * self.outcome.outputs() as f64;
        let is_dear = (rows as f64).powi(2) * each > EXACT_COST;
        let usual = (MOST_PAIRS / rows.max(1)).clamp(FEWEST_ANCHORS, ANCHORS * self.care.effort());
        (self.may_anchor && is_dear).then(|| self.landmarks.unwrap_or(usual).min(rows))
    }
}
