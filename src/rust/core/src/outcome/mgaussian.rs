//! Several numbers, each centred and scaled, with an output each.

use super::gaussian::Gaussian;
use super::{Amounts, Outcome, Targets};
use crate::numeric::matrix::Matrix;

pub struct Mgaussian {
    pub outputs: usize,
}

impl Outcome for Mgaussian {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        Gaussian::Squared.targets(y, offset, amounts)
    }

    /// The outputs share one dispersion, their mean.
    fn dispersion(&self, mean_loss: f64) -> f64 {
        Gaussian::Squared.dispersion(mean_loss / self.outputs as f64)
    }

    fn is_additive(&self) -> bool {
        true
    }

    fn outputs(&self) -> usize {
        self.outputs
    }
}
