//! What the unit tests share.

use crate::data::Data;
use crate::numeric::matrix::{from_vec, Matrix};
use crate::outcome::{self, Amounts, Outcome};
use crate::settings::{Adaptive, Algorithm, Care, Grid, Metric, Settings};
use std::sync::Arc;

/// A seeded source of vectors of a given length, with values between about -1 and 1.
pub fn draws() -> impl FnMut(usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    move |count| (0..count).map(|_| f64::from(random.i16(..)) / 3e4).collect()
}

/// Independent rows with a numeric outcome.
pub fn numeric_data(x: Matrix, y: Vec<f64>) -> (Data, Arc<dyn Outcome>) {
    let (outcome, weights) =
        (outcome::by_name("gaussian", "squared", 0).unwrap(), vec![1.0; y.len()]);
    let amounts = Amounts { weights: &weights, counts: &weights };
    let targets = outcome.targets(&from_vec(y.len(), 1, y), None, amounts);
    (Data::plain(x, targets, weights), outcome)
}

/// Those of R's defaults, for so many free `variables`.
pub fn settings(outcome: Arc<dyn Outcome>, variables: usize) -> Settings {
    Settings {
        outcome,
        sorts_rows: true,
        screens_dense: true,
        unscreened: Vec::new(),
        care: Care::Full,
        search: 1.0,
        draws: 4096,
        background: true,
        broad: false,
        merge: true,
        plain_refit: false,
        adjusts: false,
        updates: 3,
        may_anchor: true,
        may_stop: true,
        kernel: crate::kernel::by_name("gaussian").unwrap(),
        metric: Metric::Learned,
        adaptive: Adaptive::Gradient,
        algorithm: Algorithm::Accelerated,
        grid: Grid::Relative(vec![1.0]),
        standardize: true,
        gamma: 1.0,
        penalty_factor: vec![1.0; variables],
        theta0: 1.0,
        sigma: None,
        bandwidth: None,
        neighbors: None,
        may_sample: true,
        landmarks: None,
        dfmax: variables,
        strong_rule: true,
        thresh: 1e-3,
        maxit: 100_000,
    }
}
