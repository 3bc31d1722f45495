//! Two classes, coded -1 and +1; or a proportion `p`, coded `2 p - 1`.

use super::{Amounts, Outcome, Targets};
use crate::loss::{Logistic, SquaredHinge};
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::sum_by;

#[derive(Clone, Copy, PartialEq)]
pub enum Binomial {
    Logistic,
    Hinge,
    /// The logistic loss with an estimated dispersion, as in a quasi-binomial model.
    Proportion,
}

impl Outcome for Binomial {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, _: Amounts) -> Targets {
        match self {
            Self::Hinge => Targets::new(y.clone(), offset, SquaredHinge),
            _ => Targets::new(y.clone(), offset, Logistic),
        }
    }

    fn events(&self, targets: &Targets) -> Option<Vec<f64>> {
        let whole = targets.values.iter().all(|sign| sign.abs() == 1.0);
        whole.then(|| targets.values.iter().map(|sign| 0.5 + 0.5 * sign).collect())
    }

    fn is_separable(&self) -> bool {
        *self == Self::Logistic
    }

    fn dispersion(&self, mean_loss: f64) -> f64 {
        match self {
            Self::Logistic => 1.0,
            // Halved, the squared hinge is the normal likelihood of labels with variance 1.
            Self::Hinge => 2.0,
            Self::Proportion => (2.0 * mean_loss).max(1e-6),
        }
    }

    /// Under 1, since an estimated noise brings the pilot's evidence closer to the likelihood ratio;
    /// above 0, or classes that are nearly separated would have none (set on the planted classes).
    fn least_dispersion(&self) -> f64 {
        0.5 * f64::from(*self == Self::Logistic)
    }

    /// Half the deviance: the loss, less the entropy that no link can remove.
    fn misfit(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        let total = self.total(links, targets, weights);
        if *self != Self::Proportion {
            return total;
        }
        let entropy = |p: f64| if p > 0.0 { -p * p.ln() } else { 0.0 };
        let least = |y: f64, w: f64| w * (entropy(0.5 + 0.5 * y) + entropy(0.5 - 0.5 * y));
        total - sum_by(targets.values.values(), weights, least)
    }
}
