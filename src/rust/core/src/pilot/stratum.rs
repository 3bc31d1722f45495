//! One set of comparisons between rows, and how much a typical score varies in it.
//!
//! A score is a column times the loss's slopes, so its variance is the sum of their squares, whatever
//! the weights mean. The *dispersion* is that variance for a column unrelated to the rows, over the
//! information that the regression's weights claim for it.
//!
//! Subjects have one set of comparisons within them and one between. With a single set, the share found fell
//! from 0.93 to 0.13 and the false share rose to 0.16.

use super::tuning::ROWS_PER_DIRECTION;
use super::working::Expander;
use crate::dependence::{correlation_within, design_effect, Contrast, Whitening};
use crate::error::Result;
use crate::numeric::linalg::{eigen, product};
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::simd::{sum, sum_by};

/// A stratum with under this share of the residuals' sum of squares has only their rounding.
const ROUNDING: f64 = 1e-11;

pub struct Stratum {
    pub whitening: Whitening,
    /// Outputs by directions in which the scores are uncorrelated with variance 1, and back.
    pub rotation: Matrix,
    pub inverse: Matrix,
    /// Whitened and rotated: units by directions.
    pub residuals: Matrix<f32>,
    pub dispersion: f64,
    /// The number of observations for which the residuals' sum of squares estimates the dispersion,
    /// and per direction the least variance that the noise may have.
    pub freedom: f64,
    pub least: Vec<f64>,
    /// Per direction, how far the sum of squares is over that number. A row with next to no weight can have a vast
    /// residual in one output, as an early event has, which no score feels.
    pub surplus: Vec<f64>,
}

/// What one whitened value is made of: a row, or between subjects all of one's rows.
pub struct Unit<'a> {
    pub rows: &'a [usize],
    /// Its weight in the regression.
    pub precision: f64,
    /// The number of independent copies that it stands for.
    pub copies: f64,
}

impl Whitening {
    /// In the order of the whitened values.
    pub fn units<'a>(
        &'a self,
        expander: &'a Expander,
        weights: &'a [f64],
    ) -> impl Iterator<Item = Unit<'a>> {
        let runs = expander.slabs.iter().flat_map(|slab| slab.subjects().zip(&slab.sizes));
        let is_between = self.contrast == Contrast::BetweenSubjects;
        runs.flat_map(move |(run, &size)| {
            run.chunks(if is_between { run.len() } else { 1 }).map(move |rows| {
                let precision: f64 = rows.iter().map(|&i| weights[i]).sum();
                let (effect, copies) = match is_between {
                    true => (design_effect(size, self.correlation), 1.0),
                    false => (1.0, expander.training.data.counts[rows[0]]),
                };
                Unit { rows, precision: precision / effect, copies }
            })
        })
    }
}

/// The part of the weights that goes to the levels which a contrast takes out: those of the subjects,
/// or the baseline hazard. Each row loses its own times its leverage there.
fn absorbed(expander: &Expander, weights: &[f64], contrast: Contrast) -> f64 {
    let counts = &expander.training.data.counts;
    if let Some(bands) = &expander.bands {
        return bands.absorbed(weights, counts);
    }
    let of_subject = |rows: &[usize]| {
        rows.iter().map(|&i| weights[i].powi(2) / counts[i]).sum::<f64>()
            / rows.iter().map(|&i| weights[i]).sum::<f64>()
    };
    let subjects = expander.slabs.iter().flat_map(|slab| slab.subjects());
    subjects.filter(|_| contrast == Contrast::WithinSubjects).map(of_subject).sum()
}

impl Stratum {
    /// `None` if it has too few observations, or no noise, to be of use.
    pub fn new(
        expander: &Expander,
        weights: &[f64],
        residuals: &Matrix,
        contrast: Contrast,
        least: f64,
    ) -> Result<Option<Self>> {
        let (training, slabs) = (expander.training, &expander.slabs);
        let mut whitening = Whitening::new(contrast, 0.0);
        if contrast == Contrast::BetweenSubjects {
            whitening.correlation = correlation_within(slabs, weights, residuals);
        } else if training.data.times.is_some() && expander.bands.is_none() {
            let unfiltered = whitening.by_slab(slabs, weights, residuals);
            whitening = whitening.filtered(slabs, &unfiltered);
        }
        let white = whitening.whole(slabs, weights, residuals).mapv(f64::from);
        let squares = product(white.t(), white.view());
        let (mut scores, mut information) = (white.clone(), -absorbed(expander, weights, contrast));
        for (unit, mut values) in whitening.units(expander, weights).zip(scores.rows_mut()) {
            values *= (unit.precision / unit.copies).sqrt();
            information += unit.precision;
        }
        let scores = product(scores.t(), scores.view());
        let slopes = scores.diag().sum() + 1e-300;
        let total = squares.diag().sum();
        let constant = f64::from(contrast != Contrast::WithinSubjects);
        let freedom = total * information / slopes - constant;
        let all: f64 = residuals.indexed_iter().map(|((i, _), r)| weights[i] * r * r).sum();
        if freedom < 1.0 || total <= ROUNDING * all {
            return Ok(None);
        }

        let (variances, vectors) = eigen(&(scores * (total / slopes / freedom)))?;
        let most = training.outcome.freedom().min((freedom / ROWS_PER_DIRECTION).ceil() as usize);
        let count = variances.iter().take(most).filter(|&&v| v > 1e-6 * variances[0]).count();
        let rotation = from_fn(white.ncols(), count, |k, d| vectors[[k, d]] / variances[d].sqrt());
        let likely = |d: usize| {
            sum_by(vectors.col(d), &expander.shares, |along, share| along * along / share)
        };
        let own = product(squares.view(), rotation.view()) * &rotation;
        Ok(Some(Self {
            surplus: own.columns().into_iter().map(|terms| terms.sum() - freedom).collect(),
            whitening,
            inverse: from_fn(count, white.ncols(), |d, k| vectors[[k, d]] * variances[d].sqrt()),
            residuals: product(white.view(), rotation.view()).mapv(|value| value as f32),
            rotation,
            dispersion: sum(&variances),
            freedom,
            least: (0..count).map(|d| least * likely(d) / variances[d]).collect(),
        }))
    }
}
