//! A sum of smooth functions of few variables each, weighed by the evidence (the marginal
//! likelihood). It is the refit of a selected set.
//!
//! A *part* is a line in one variable or a kernel of several. Each learns its own size, so a ring is
//! not blurred for the sake of a plane beside it.

mod curvature;
mod design;
pub mod directions;
mod features;
pub mod kernel;
mod laplace;
pub mod plain;
pub mod predictor;
pub mod prior;
mod strata;
mod trainer;
pub mod tuning;

pub use features::{broad_centres, Form};
pub use trainer::{Limits, Trainer};

use crate::error::Result;
use crate::numeric::matrix::{distinct, zeros, Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::sum;
use features::Features;
use laplace::MAX_ROUNDS;
use predictor::{Predictor, Straight};
use prior::Prior;
use std::sync::Arc;
use tuning::{CROWDED, GROWTH};

/// A kernel is *idle* if its effective number of parameters is under this.
const IDLE: f64 = 0.2;

#[derive(Clone)]
pub struct Part {
    features: Arc<Features>,
    pub prior: Prior,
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
        trainer: &Trainer,
        variables: &[usize],
        form: Form,
        centres: usize,
        variance: f64,
    ) -> Result<Self> {
        let features = trainer.features(variables, form, centres)?;
        let (coefficients, freedoms) =
            (zeros(features.size(), trainer.data.outputs()), vec![0.0; features.size()]);
        let prior = Prior { variance, power: 1.0, stride: 0.0 };
        Ok(Self { features, prior, ample_at: 0, coefficients, freedoms })
    }

    pub fn variables(&self) -> &[usize] {
        &self.features.variables
    }

    pub fn is_line(&self) -> bool {
        matches!(self.features.form, Form::Line)
    }

    pub fn is_group(&self) -> bool {
        matches!(self.features.form, Form::Group(_))
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.features.form, Form::Whole(_) | Form::Given(_))
    }

    /// Those of a [`Form::Whole`].
    pub fn axes(&self) -> Option<&Matrix> {
        self.features.form.axes()
    }

    pub fn is_idle(&self) -> bool {
        !self.is_line() && sum(&self.freedoms) < IDLE
    }

    /// How many centres it was given; 0 for a line.
    pub fn centres(&self) -> usize {
        self.features.shape.as_ref().map_or(0, |shape| shape.asked)
    }

    /// Its successor on other features, with at least the variance `least`.
    pub fn rebuilt(
        &self,
        trainer: &Trainer,
        variables: &[usize],
        form: Form,
        centres: usize,
        least: f64,
    ) -> Result<Self> {
        let new = Self::new(trainer, variables, form, centres, self.prior.variance.max(least))?;
        let prior = Prior { power: self.prior.power, ..new.prior };
        Ok(Self { prior, ample_at: self.ample_at, ..new })
    }

    fn is_crowded(&self, trainer: &Trainer) -> bool {
        self.variables().len() >= 2 * self.ample_at
            && self
                .features
                .shape
                .as_ref()
                .is_some_and(|shape| !shape.complete && shape.asked < trainer.limits.centres)
            && sum(&self.freedoms) > CROWDED * (self.centres() * trainer.outcome.freedom()) as f64
    }
}

#[derive(Clone)]
pub struct Model {
    pub parts: Vec<Part>,
    intercepts: Vec<f64>,
    /// At the training rows.
    pub links: Matrix,
    pub dispersion: f64,
    /// The log evidence, up to a constant of the training.
    pub evidence: f64,
}

impl Model {
    /// The model of no variables.
    pub fn null(trainer: &Trainer) -> Self {
        let (y, weights) = (&trainer.data.y, &trainer.weights);
        let intercepts = trainer.outcome.prior(y, weights);
        let links = y.links(&intercepts);
        let (loss, observations) = (trainer.outcome.misfit(&links, y, weights), sum(weights));
        let dispersion = trainer.outcome.dispersion(loss / (observations - 1.0).max(1.0));
        let evidence =
            -loss / dispersion - 0.5 * observations * links.ncols() as f64 * dispersion.ln();
        Self { parts: Vec::new(), intercepts, links, dispersion, evidence }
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

    /// The model of these `parts`, found from this one. Crowded kernels get more centres.
    pub fn with(&self, trainer: &Trainer, parts: Vec<Part>) -> Result<Self> {
        let mut model = laplace::fit(trainer, parts, self, MAX_ROUNDS)?;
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

    /// Its function of the columns of [`Self::variables`].
    pub fn predictor(&self, trainer: &Trainer) -> Predictor {
        let variables = self.variables();
        let columns = trainer.data.columns_of(&variables);
        let (mut lines, mut terms) = (zeros(columns.len(), self.intercepts.len()), Vec::new());
        let (mut intercepts, mut straights) = (self.intercepts.clone(), Vec::new());
        if !trainer.outcome.has_intercept() {
            let moved = &self.links - &trainer.data.y.links(&[0.0]);
            intercepts[0] -= mean(moved.values(), &trainer.weights);
        }
        for part in &self.parts {
            let places = trainer.data.columns_of(part.variables()).into_iter();
            let places: Vec<usize> =
                places.map(|c| columns.partition_point(|&other| other < c)).collect();
            match (&part.features.shape, &part.features.form) {
                (Some(shape), _) => {
                    terms.push(shape.term(places, &part.coefficients, &mut intercepts))
                }
                (None, &Form::Straight(unwarping)) => {
                    let slopes = part.coefficients.values().to_vec();
                    straights.push(Straight { column: places[0], unwarping, slopes });
                }
                (None, _) => places
                    .into_iter()
                    .zip(part.coefficients.rows())
                    .for_each(|(c, row)| lines.row_mut(c).assign(&row)),
            }
        }
        let maps = variables.iter().flat_map(|&v| trainer.maps(v)).copied().collect();
        Predictor { maps, intercepts, lines, straights, terms }
    }
}

#[cfg(test)]
mod tests;
