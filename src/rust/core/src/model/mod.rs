//! A sum of smooth functions of few variables each, weighed by the evidence (the marginal
//! likelihood). It is both the pilot of the learned metric and the refit.
//!
//! A *part* is a line in one variable or a kernel of several. Each learns its own size and
//! smoothness, so a ring is not blurred for the sake of a plane beside it.

mod basis;
mod design;
pub mod kernel;
mod laplace;
pub mod predictor;
mod prior;
mod sample;
mod warp;

pub use basis::Form;
pub use sample::Sample;

use crate::error::Result;
use crate::numeric::matrix::{distinct, from_fn, zeros, Matrix};
use crate::numeric::simd::sum;
use basis::Basis;
use predictor::Predictor;
use prior::Prior;
use std::sync::Arc;

/// A kernel is tried with twice the centres once each is worth this many parameters per output ...
const CROWDED: f64 = 0.25;
/// ... up to this many, or as many as fit in this many cells.
const MOST_CENTRES: usize = 320;
const MOST_CELLS: usize = 50_000_000;
/// More centres must add this much log evidence.
const GROWTH: f64 = 2.0;
/// A kernel worth fewer parameters than this is idle.
const IDLE: f64 = 0.2;

#[derive(Clone)]
pub struct Part {
    basis: Arc<Basis>,
    prior: Prior,
    /// How many times over its parameters count when its variance is set. Above 1, it allows for
    /// its variables having been chosen for how well they fit.
    pub doubt: f64,
    /// Its number of variables when more centres were last tried and did not help, or 0.
    ample_at: usize,
    /// Features by outputs.
    coefficients: Matrix,
    /// Per feature, its effective number of parameters.
    freedoms: Vec<f64>,
}

impl Part {
    /// Its `variables` are in rising order.
    pub fn new(
        sample: &Sample,
        variables: &[usize],
        form: Form,
        centres: usize,
        variance: f64,
    ) -> Result<Self> {
        let basis = Basis::new(sample, variables, form, centres.min(most_centres(sample)))?;
        let (coefficients, freedoms) =
            (zeros(basis.size(), sample.data.outputs()), vec![0.0; basis.size()]);
        let prior = Prior { variance, power: 1.0, stride: 0.0 };
        Ok(Self { basis: Arc::new(basis), prior, doubt: 1.0, ample_at: 0, coefficients, freedoms })
    }

    pub fn variables(&self) -> &[usize] {
        &self.basis.variables
    }

    pub fn is_line(&self) -> bool {
        self.basis.shape.is_none()
    }

    pub fn variance(&self) -> f64 {
        self.prior.variance
    }

    /// Raises the variance of its prior to at least this.
    pub fn loosen(&mut self, variance: f64) {
        self.prior.variance = self.prior.variance.max(variance);
    }

    pub fn is_group(&self) -> bool {
        self.basis.form == Form::Group
    }

    pub fn is_idle(&self) -> bool {
        !self.is_line() && sum(&self.freedoms) < IDLE
    }

    /// How many centres it was given; 0 for a line.
    pub fn centres(&self) -> usize {
        self.basis.shape.as_ref().map_or(0, |shape| shape.asked)
    }

    /// Its successor on another basis, with at least the variance `least`.
    pub fn rebuilt(
        &self,
        sample: &Sample,
        variables: &[usize],
        form: Form,
        centres: usize,
        least: f64,
    ) -> Result<Self> {
        let new = Self::new(sample, variables, form, centres, self.prior.variance.max(least))?;
        let prior = Prior { power: self.prior.power, ..new.prior };
        Ok(Self { prior, doubt: self.doubt, ample_at: self.ample_at, ..new })
    }

    fn is_crowded(&self, sample: &Sample) -> bool {
        self.variables().len() >= 2 * self.ample_at
            && self
                .basis
                .shape
                .as_ref()
                .is_some_and(|shape| !shape.complete && shape.asked < most_centres(sample))
            && sum(&self.freedoms) > CROWDED * (self.centres() * sample.outcome.freedom()) as f64
    }
}

fn most_centres(sample: &Sample) -> usize {
    (MOST_CENTRES).min(MOST_CELLS / sample.data.rows()).max(8)
}

#[derive(Clone)]
pub struct Model {
    pub parts: Vec<Part>,
    intercepts: Vec<f64>,
    /// At the training rows.
    pub links: Matrix,
    pub dispersion: f64,
    /// The log evidence, up to a constant of the sample.
    pub evidence: f64,
}

impl Model {
    /// The model of no variables.
    pub fn null(sample: &Sample) -> Self {
        let (y, weights) = (&sample.data.y, &sample.weights);
        let intercepts = sample.outcome.prior(y, weights);
        let links = from_fn(y.nrows(), y.ncols(), |_, k| intercepts[k]);
        let (loss, observations) = (sample.outcome.misfit(&links, y, weights), sum(weights));
        let dispersion = sample.outcome.dispersion(loss / (observations - 1.0).max(1.0));
        let evidence = -loss / dispersion - 0.5 * observations * dispersion.ln();
        Self { parts: Vec::new(), intercepts, links, dispersion, evidence }
    }

    /// This model's part for the line in `variable`, or a new one.
    pub fn line(&self, sample: &Sample, variable: usize) -> Result<Part> {
        let lines = || self.parts.iter().filter(|part| part.is_line());
        lines().find(|part| part.variables() == [variable]).cloned().map(Ok).unwrap_or_else(|| {
            let least = lines().map(|part| part.prior.variance).fold(self.dispersion, f64::min);
            Part::new(sample, &[variable], Form::Line, 0, least.max(0.01 * self.dispersion))
        })
    }

    /// The model of these `parts`, found from this one. Crowded kernels get more centres. Without
    /// `finely`, only its evidence is to be relied on.
    pub fn with(&self, sample: &Sample, parts: Vec<Part>, finely: bool) -> Result<Self> {
        let mut model = laplace::fit(sample, parts, self, finely)?;
        while model.parts.iter().any(|part| part.is_crowded(sample)) {
            let grow = |part: &Part| {
                if !part.is_crowded(sample) {
                    return Ok(part.clone());
                }
                part.rebuilt(
                    sample,
                    part.variables(),
                    part.basis.form.clone(),
                    2 * part.centres(),
                    0.0,
                )
            };
            let parts = model.parts.iter().map(grow).collect::<Result<_>>()?;
            let grown = laplace::fit(sample, parts, &model, finely)?;
            if grown.evidence < model.evidence + GROWTH {
                for part in model.parts.iter_mut().filter(|part| part.is_crowded(sample)) {
                    part.ample_at = part.variables().len();
                }
            } else {
                model = grown;
            }
        }
        Ok(model)
    }

    /// The variables that it uses, in rising order.
    pub fn variables(&self) -> Vec<usize> {
        distinct(self.parts.iter().flat_map(Part::variables).copied())
    }

    /// Its function of the columns of [`Self::variables`].
    pub fn predictor(&self, sample: &Sample) -> Predictor {
        let variables = self.variables();
        let columns = sample.data.columns_of(&variables);
        let (mut lines, mut terms) = (zeros(columns.len(), self.intercepts.len()), Vec::new());
        let mut intercepts = self.intercepts.clone();
        for part in &self.parts {
            let own = sample.data.columns_of(part.variables()).into_iter();
            let own: Vec<usize> =
                own.map(|c| columns.partition_point(|&other| other < c)).collect();
            match &part.basis.shape {
                Some(shape) => terms.push(shape.term(own, &part.coefficients, &mut intercepts)),
                None => own
                    .into_iter()
                    .zip(part.coefficients.rows())
                    .for_each(|(c, row)| lines.row_mut(c).assign(&row)),
            }
        }
        Predictor { maps: sample.maps(&variables), intercepts, lines, terms }
    }
}

#[cfg(test)]
mod tests;
