//! The kinds of outcome. Nothing outside this folder knows which it has.
//!
//! An outcome has one or more *outputs*, each with its own link. The path sums [`Targets::loss`]
//! over the pairs and the outputs. The pilot and the refit use [`Outcome::total`], which may couple
//! outputs or rows.

mod binomial;
mod conditional;
mod cox;
mod gaussian;
mod matched;
mod mgaussian;
mod multinomial;
mod poisson;
pub mod risk_sets;

pub use conditional::Verdict;

use crate::loss::Loss;
use crate::numeric::matrix::{from_fn, pick, zeros, Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::sum;
use rayon::prelude::*;
use risk_sets::RiskSets;
use std::sync::Arc;

/// Threads take this many rows at a time.
const PART: usize = 16_384;

/// A link on the user's scale is `centre + spread * link`.
#[derive(Clone, Copy)]
pub struct Unit {
    pub centre: f64,
    pub spread: f64,
}

impl Unit {
    pub const NONE: Self = Self { centre: 0.0, spread: 1.0 };
}

/// How much each row counts.
#[derive(Clone, Copy)]
pub struct Amounts<'a> {
    /// Those of all of a row's observations together.
    pub weights: &'a [f64],
    /// How many observations it stands for.
    pub counts: &'a [f64],
}

/// The outcome of a fit's rows, on the working scale.
pub struct Targets {
    /// Rows by outputs.
    pub values: Matrix,
    /// Per output.
    pub units: Vec<Unit>,
    /// Added to the links: rows by outputs.
    pub offset: Option<Matrix>,
    /// The loss of one link against its value.
    pub loss: Arc<dyn Loss>,
    /// The outcome's own parameters, such as thresholds or a power; see [`Outcome::relearned`].
    pub parameters: Vec<f64>,
    /// Of survival times and matched sets: the risk sets, and the part of the offset that is their baseline.
    survival: Option<(RiskSets, Vec<f64>)>,
}

impl Targets {
    pub fn new(values: Matrix, offset: Option<Matrix>, loss: impl Loss + 'static) -> Self {
        let units = vec![Unit::NONE; values.ncols()];
        Self { values, units, offset, loss: Arc::new(loss), parameters: Vec::new(), survival: None }
    }

    pub fn at_rows(&self, rows: &[usize]) -> Self {
        Self {
            values: self.values.pick_rows(rows),
            units: self.units.clone(),
            offset: self.offset.as_ref().map(|offset| offset.pick_rows(rows)),
            loss: Arc::clone(&self.loss),
            parameters: self.parameters.clone(),
            survival: self
                .survival
                .as_ref()
                .map(|(sets, hazards)| (sets.at_rows(rows), pick(hazards, rows))),
        }
    }

    /// Of survival times and matched sets.
    pub fn risk_sets(&self) -> Option<&RiskSets> {
        self.survival.as_ref().map(|(sets, _)| sets)
    }

    /// The first output's `links`, less any baseline hazard that their offset holds.
    pub fn without_hazard(&self, links: &Matrix) -> Vec<f64> {
        let Some((_, hazards)) = &self.survival else { return links.col(0).to_vec() };
        links.iter().zip(hazards).map(|(link, hazard)| link - hazard).collect()
    }

    /// The links of every row, given a constant per output.
    pub fn links(&self, constants: &[f64]) -> Matrix {
        self.with_offset(from_fn(self.values.nrows(), constants.len(), |_, k| constants[k]))
    }

    pub fn with_offset(&self, mut links: Matrix) -> Matrix {
        if let Some(offset) = &self.offset {
            links += offset;
        }
        links
    }
}

/// The first and second derivative of a loss along each link: rows by outputs.
pub type Derivatives = (Matrix, Matrix<f32>);

/// Links are rows by outputs, and include any offset.
pub trait Outcome: Send + Sync {
    /// From the user's outcome and offset.
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets;

    /// What `total` is divided by to make a negative log likelihood, given the `misfit` per
    /// residual degree of freedom.
    fn dispersion(&self, mean_loss: f64) -> f64;

    /// If it has parameters of its own, the targets with those that suit some links best. A model takes turns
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

    /// If the loss couples a row's outputs, its second derivative along two of them is minus the product of their
    /// entries here: rows by outputs.
    fn coupling(&self, _links: &Matrix, _weights: &[f64]) -> Option<Matrix> {
        None
    }

    /// If the loss couples the rows, what it makes of one observation of each.
    fn verdicts(&self, _links: &Matrix, _: &Targets, _weights: &[f64]) -> Option<Vec<Verdict>> {
        None
    }

    /// Whether one curvature per row suits all of its outputs at any links, and not only at those of
    /// no variables.
    fn has_one_curvature(&self) -> bool {
        true
    }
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

/// `columns` is the number of classes, or of several numbers.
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
        ("matched", "exact") => Arc::new(matched::Matched),
        _ => return None,
    })
}
