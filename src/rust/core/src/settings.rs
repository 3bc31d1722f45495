//! What the user chose. The R package documents and checks every field.

use crate::objective::kernel::Kernel;
use crate::objective::loss::Loss;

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

/// Decreasing values of lambda.
#[derive(Clone)]
pub enum Grid {
    /// As fractions of lambda_max.
    Relative(Vec<f64>),
    Absolute(Vec<f64>),
}

#[derive(Clone)]
pub struct Settings {
    pub loss: &'static dyn Loss,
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
    pub grid: Grid,
    pub dfmax: usize,
    pub algorithm: Algorithm,
    pub strong_rule: bool,
    pub thresh: f64,
    pub maxit: usize,
}
