//! Two classes, coded -1 and +1.

use super::{Outcome, Unit};
use crate::numeric::matrix::{from_vec, Matrix};
use crate::objective::loss::{Logistic, Loss, SquaredHinge};

pub struct Binomial {
    loss: &'static dyn Loss,
    dispersion: f64,
}

impl Binomial {
    pub const LOGISTIC: Self = Self { loss: &Logistic, dispersion: 1.0 };
    /// Halved, the squared hinge is the normal likelihood of labels with variance 1.
    pub const HINGE: Self = Self { loss: &SquaredHinge, dispersion: 2.0 };
}

impl Outcome for Binomial {
    fn loss(&self) -> &'static dyn Loss {
        self.loss
    }

    fn targets(&self, y: &[f64], _: &[f64]) -> (Matrix, Unit) {
        (from_vec(y.len(), 1, y.to_vec()), Unit::NONE)
    }

    fn dispersion(&self, _: f64) -> f64 {
        self.dispersion
    }
}
