//! A sum of smooth functions of few variables each, weighed by the evidence (the marginal
//! likelihood). It is the refit of a selected set, from which predictions, effects and intervals are all read.
//!
//! A *part* is a line in one variable or a kernel of several. Each learns its own size, so a ring is
//! not blurred for the sake of a plane beside it.

pub mod additions;
mod block;
pub mod covariance;
pub mod curvature;
mod design;
pub mod directions;
mod features;
mod finish;
pub mod kernel;
mod laplace;
mod part;
pub mod plain;
pub mod predictor;
pub mod prior;
mod strata;
mod trainer;
pub mod tuning;
pub mod whitened;

pub use features::{broad_centres, Form};
pub use part::Part;
pub use trainer::{Limits, Trainer};

use crate::error::Result;
use crate::numeric::matrix::{distinct, from_fn, from_vec, Columns, Matrix};
use crate::numeric::simd::sum;
use crate::outcome::{Derivatives, Targets};
use laplace::MAX_ROUNDS;
use std::ops::Range;
use std::sync::Arc;
use tuning::GROWTH;

#[derive(Clone)]
pub struct Model {
    pub parts: Vec<Part>,
    intercepts: Vec<f64>,
    /// At the training rows.
    pub links: Matrix,
    pub dispersion: f64,
    learned: Option<Arc<Targets>>,
    /// The log evidence, up to a constant of the training.
    pub evidence: f64,
}

impl Model {
    /// The model of no variables.
    pub fn null(trainer: &Trainer) -> Self {
        let (y, weights) = (trainer.y(), &trainer.weights);
        let intercepts = trainer.outcome.prior(y, weights);
        let links = y.links(&intercepts);
        let (loss, observations) = (trainer.outcome.misfit(&links, y, weights), sum(weights));
        let dispersion = trainer.outcome.dispersion(loss / (observations - 1.0).max(1.0));
        let evidence =
            -loss / dispersion - 0.5 * observations * links.ncols() as f64 * dispersion.ln();
        Self { parts: Vec::new(), intercepts, links, dispersion, learned: None, evidence }
    }

    /// This model's part for the line in `variable`, or a new one, with at least the variance `least`.
    pub fn line(&self, trainer: &Trainer, variable: usize, least: f64) -> Result<Part> {
        let lines = || self.parts.iter().filter(|part| part.is_line());
        let shared = lines().map(|part| part.prior.variance).fold(self.dispersion, f64::min);
        let mut line = match lines().find(|part| part.variables() == [variable]) {
            Some(line) => line.clone(),
            None => Part::new(trainer, &[variable], Form::Line, 0, shared)?,
        };
        line.prior.variance = line.prior.variance.max(least);
        Ok(line)
    }

    /// The model of these `parts`, found from this one, and then [`Self::grown`].
    pub fn with(&self, trainer: &Trainer, parts: Vec<Part>) -> Result<Self> {
        self.relearned(trainer, parts)?.grown(trainer)
    }

    /// With more centres for its crowded kernels, for as long as that adds evidence.
    pub fn grown(self, trainer: &Trainer) -> Result<Self> {
        let mut model = self;
        while model.parts.iter().any(|part| part.is_crowded(trainer)) {
            let grow = |part: &Part| {
                if !part.is_crowded(trainer) {
                    return Ok(part.clone());
                }
                part.rebuilt(
                    trainer,
                    part.variables(),
                    part.features.form.clone(),
                    2 * part.centres(),
                    0.0,
                )
            };
            let parts = model.parts.iter().map(grow).collect::<Result<_>>()?;
            let grown = laplace::fit(trainer, parts, &model, MAX_ROUNDS)?;
            if grown.evidence < model.evidence + GROWTH {
                for part in model.parts.iter_mut().filter(|part| part.is_crowded(trainer)) {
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

    /// The model of these `parts` with the centres that they have, found from this one.
    pub fn relearned(&self, trainer: &Trainer, parts: Vec<Part>) -> Result<Self> {
        laplace::fit(trainer, parts, self, MAX_ROUNDS)
    }

    /// The outcome, with the parameters of its own that this model has learned.
    pub fn targets<'a>(&'a self, trainer: &'a Trainer) -> &'a Targets {
        self.learned.as_deref().unwrap_or(trainer.y())
    }

    pub fn derivatives(&self, trainer: &Trainer) -> Derivatives {
        trainer.outcome.derivatives(&self.links, self.targets(trainer), &trainer.weights)
    }

    /// The effective number of its parameters, but for the intercepts.
    fn freedom(&self) -> f64 {
        self.parts.iter().map(|part| sum(&part.freedoms)).sum()
    }

    /// The [`Trainer::variation`] of some `outputs`, given its `derivatives`, with what the fit has taken put back.
    fn variation(
        &self,
        trainer: &Trainer,
        derivatives: &Derivatives,
        outputs: Range<usize>,
    ) -> f64 {
        let observations = sum(&trainer.data.counts);
        let used = 1.0 + self.freedom() / trainer.outcome.freedom() as f64;
        let ratio = trainer.variation(derivatives, outputs);
        (ratio * observations / (observations - used).max(1.0)).max(trainer.least_variation)
    }

    /// Features by outputs. The last feature is the intercept's.
    pub fn coefficients(&self) -> Matrix {
        coefficients(&self.parts, &self.intercepts)
    }

    /// Each part with the positions of its features.
    pub fn spans(&self) -> impl Iterator<Item = (Range<usize>, &Part)> {
        self.parts.iter().scan(0, |end, part| {
            *end += part.features.size();
            Some((*end - part.features.size()..*end, part))
        })
    }

    /// Its prediction matrix: rows by features. `cells` gives some variables' columns at those rows, on the
    /// working scale.
    pub fn terms(&self, trainer: &Trainer, cells: impl Fn(&[usize]) -> Matrix) -> Matrix {
        let (rows, mut values) = (cells(&[]).nrows(), Vec::new());
        for part in &self.parts {
            values.extend(part.terms(trainer, &cells(part.variables())).values());
        }
        values.extend(vec![1.0; rows]);
        from_vec(rows, size(&self.parts), values)
    }
}

/// The number of the features of some `parts`, with the intercept's.
fn size(parts: &[Part]) -> usize {
    1 + parts.iter().map(|part| part.features.size()).sum::<usize>()
}

/// Those of some `parts`, and then the `intercepts`.
fn coefficients(parts: &[Part], intercepts: &[f64]) -> Matrix {
    let rows: Vec<_> = parts.iter().flat_map(|part| part.coefficients.rows()).collect();
    from_fn(rows.len() + 1, intercepts.len(), |f, k| {
        rows.get(f).map_or(intercepts[k], |row| row[k])
    })
}

#[cfg(test)]
mod tests;
