//! What the unit tests share.

use crate::data::Data;
use crate::numeric::matrix::{from_vec, Matrix};
use crate::outcome::{self, Amounts, Outcome};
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
