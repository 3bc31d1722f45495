//! The kinds of outcome. Nothing outside this folder knows which it has.
//!
//! An outcome has one or more *outputs*, each with its own link. The path sums [`Targets::loss`]
//! over the pairs and the outputs. The pilot and the refit use [`Outcome::total`], which may couple
//! outputs or rows.

mod binomial;
pub mod competing;
mod conditional;
mod cox;
mod gamma;
mod gaussian;
mod matched;
mod mgaussian;
mod multinomial;
mod negbin;
mod ordinal;
mod poisson;
pub mod risk_sets;
mod targets;
mod tweedie;

pub use conditional::Verdict;
pub use targets::{Amounts, Targets, Unit};

use crate::loss::Loss;
use crate::numeric::matrix::{from_fn, zeros, Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::sum;
use rayon::prelude::*;
use std::sync::Arc;
use targets::as_rates;

/// Threads take this many rows at a time.
const PART: usize = 16_384;

/// The first and second derivative of a loss along each link: rows by outputs.
pub type Derivatives = (Matrix, Matrix<f32>);

/// For each of some places, what is added to a link there, and the variance of that were the links known.
pub type Baselines = Vec<(f64, f64)>;

/// Links are rows by outputs, and include any offset.
pub trait Outcome: Send + Sync {
    /// From the user's outcome and offset.
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets;

    /// What `total` is divided by to make a negative log likelihood, given the `misfit` per
    /// residual degree of freedom.
    fn dispersion(&self, mean_loss: f64) -> f64;

    /// If it has parameters of its own, the targets with those that suit some links better. A model takes turns
    /// between this and its coefficients, as mgcv's extended families do. [`Self::misfit`] must then be the whole
    /// negative log likelihood, and the offset must stay as it is.
    fn relearned(&self, _links: &Matrix, _: &Targets, _weights: &[f64]) -> Option<Targets> {
        None
    }

    /// The least dispersion that the pilot may estimate, as a share of the likelihood's.
    fn least_dispersion(&self) -> f64 {
        0.0
    }

    /// If rows either have events or have none, 1 or 0 for each.
    fn events(&self, _: &Targets) -> Option<Vec<f64>> {
        None
    }

    /// If the outcome may vary more than its likelihood says, and unevenly, each row's ratio of the two
    /// at some links.
    fn excess(&self, _links: &Matrix, _: &Targets, _weights: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// Whether the link is the outcome's mean itself.
    fn is_additive(&self) -> bool {
        false
    }

    /// Whether it is the logarithm of that mean.
    fn is_log_mean(&self) -> bool {
        false
    }

    /// Whether the loss of rows whose classes are told apart goes on falling as their links grow.
    fn is_separable(&self) -> bool {
        false
    }

    /// If not, a constant changes nothing, and the links of a model are given a mean of 0.
    fn has_intercept(&self) -> bool {
        true
    }

    /// If there are several strata, and a constant within any changes nothing, each row's number.
    fn strata(&self, _: &Targets) -> Option<Vec<usize>> {
        None
    }

    fn outputs(&self) -> usize {
        1
    }

    /// How many of the outputs can vary freely.
    fn freedom(&self) -> usize {
        self.outputs()
    }

    /// Removes from `coefficients`, which have a column per output, the part that has no effect.
    fn identify(&self, _coefficients: &mut Matrix) {}

    /// The best constant links beside the offset.
    fn prior(&self, targets: &Targets, weights: &[f64]) -> Vec<f64> {
        let best = |k: usize| targets.loss.best_constant(targets.values.col(k), weights);
        refined(self, targets, weights, (0..self.outputs()).map(best).collect())
    }

    fn total(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        total_loss(&*targets.loss, links, &targets.values, weights)
    }

    /// What the evidence and the dispersion take for `total`.
    fn misfit(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        self.total(links, targets, weights)
    }

    /// Those of `total`.
    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        loss_derivatives(links, targets, weights)
    }

    /// If the loss couples a row's outputs, its second derivative along two of them is minus the product of their
    /// entries here: rows by outputs.
    fn coupling(&self, _links: &Matrix, _weights: &[f64]) -> Option<Matrix> {
        None
    }

    /// If the loss couples the rows, what it makes of one observation of each, for one output after another.
    fn verdicts(&self, _links: &Matrix, _: &Targets, _weights: &[f64]) -> Option<Vec<Verdict>> {
        None
    }

    /// If its predictions need a baseline, that of one output's `links` at some `places`, which are a stratum and a time.
    fn baselines(
        &self,
        (links, _): (&Matrix, usize),
        targets: &Targets,
        weights: &[f64],
        places: &[(f64, f64)],
    ) -> Option<Baselines> {
        Some(targets.risk_sets()?.cumulative(&targets.without_hazard(links), weights, places))
    }

    /// Whether one curvature per row suits all of its outputs at any links, up to a factor for each, and not
    /// only at those of no variables.
    fn has_one_curvature(&self) -> bool {
        true
    }
}

/// The `targets` with the parameters that suit some `links` best.
pub fn settled<O: Outcome + ?Sized>(
    outcome: &O,
    links: &Matrix,
    mut targets: Targets,
    weights: &[f64],
) -> Targets {
    for _ in 0..100 {
        let Some(new) = outcome.relearned(links, &targets, weights) else { break };
        let old = std::mem::replace(&mut targets, new).parameters;
        if old.iter().zip(&targets.parameters).all(|(a, b)| (a - b).abs() < 1e-6) {
            break;
        }
    }
    targets
}

/// The derivatives of the targets' loss, with the `curvature` that a row is expected to have at its link. They give
/// Fisher's scoring, whose weights do not depend on the outcome.
fn expected(
    links: &Matrix,
    targets: &Targets,
    weights: &[f64],
    curvature: impl Fn(f64) -> f64,
) -> Derivatives {
    let slopes = loss_derivatives(links, targets, weights).0;
    (slopes, from_fn(weights.len(), 1, |i, _| (weights[i] * curvature(links[[i, 0]])) as f32))
}

fn loss_derivatives(links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
    let (mut slopes, mut curvatures) =
        (zeros(weights.len(), links.ncols()), zeros(weights.len(), links.ncols()));
    for k in 0..links.ncols() {
        let (links, values) = (links.col(k), targets.values.col(k));
        let firsts = slopes.col_mut(k).par_chunks_mut(PART);
        let parts = firsts.zip(curvatures.col_mut(k).par_chunks_mut(PART));
        parts.enumerate().for_each(|(part, (first, second))| {
            let rows = part * PART..part * PART + first.len();
            let (links, values) = (&links[rows.clone()], &values[rows.clone()]);
            targets.loss.derivatives(links, values, &weights[rows], first, second);
        });
    }
    (slopes, curvatures)
}

fn total_loss(loss: &dyn Loss, links: &Matrix, values: &Matrix, weights: &[f64]) -> f64 {
    let of_output = |k: usize| {
        let total = |(part, weights): (usize, &[f64])| {
            let rows = part * PART..part * PART + weights.len();
            loss.total(&links.col(k)[rows.clone()], &values.col(k)[rows], weights)
        };
        sum(&weights.par_chunks(PART).enumerate().map(total).collect::<Vec<_>>())
    };
    (0..links.ncols()).map(of_output).sum()
}

/// The best constant links beside the offset, by Newton's method from the best `constants` without
/// it. Steps are bounded, since a loss can be almost flat far from its minimum.
fn refined<O: Outcome + ?Sized>(
    outcome: &O,
    targets: &Targets,
    weights: &[f64],
    mut constants: Vec<f64>,
) -> Vec<f64> {
    let Some(offset) = &targets.offset else { return constants };
    for (k, constant) in constants.iter_mut().enumerate() {
        *constant -= mean(offset.col(k), weights);
    }
    for round in 0..200 {
        let k = round % constants.len();
        let (slopes, curvatures) =
            outcome.derivatives(&targets.links(&constants), targets, weights);
        let step = sum(slopes.col(k)) / f64::from(sum(curvatures.col(k))).max(1e-300);
        constants[k] -= step.clamp(-1.0, 1.0);
        if step.abs() < 1e-12 && constants.len() == 1 {
            break;
        }
    }
    constants
}

/// `columns` is the number of classes, grades, causes or several numbers.
pub fn by_name(family: &str, loss: &str, columns: usize) -> Option<Arc<dyn Outcome>> {
    Some(match (family, loss) {
        ("binomial", "logistic") => Arc::new(binomial::Binomial::Logistic),
        ("binomial", "sqhinge") => Arc::new(binomial::Binomial::Hinge),
        ("proportion", "logistic") => Arc::new(binomial::Binomial::Proportion),
        ("gaussian", "squared") => Arc::new(gaussian::Gaussian::Squared),
        ("gaussian", "huber") => Arc::new(gaussian::Gaussian::Huber),
        ("mgaussian", "squared") => Arc::new(mgaussian::Mgaussian { outputs: columns }),
        ("multinomial", "logistic") => Arc::new(multinomial::Multinomial { classes: columns }),
        ("poisson", "poisson") => Arc::new(poisson::Poisson),
        ("cox", "efron") => Arc::new(cox::Cox::Efron),
        ("cox", "breslow") => Arc::new(cox::Cox::Breslow),
        ("competing", "efron") => Arc::new(competing::Competing { causes: columns }),
        ("ordinal", "logistic") => Arc::new(ordinal::Ordinal { grades: columns }),
        ("gamma", "gamma") => Arc::new(gamma::Gamma),
        ("tweedie", "tweedie") => Arc::new(tweedie::Tweedie),
        ("negbin", "negbin") => Arc::new(negbin::Negbin),
        ("matched", "exact") => Arc::new(matched::Matched),
        _ => return None,
    })
}
