//! One part of a model: its features, their prior and their coefficients.

use super::features::{Features, Form};
use super::prior::Prior;
use super::tuning::CROWDED;
use super::Trainer;
use crate::error::Result;
use crate::numeric::linalg::{apply, product};
use crate::numeric::matrix::{from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::{sum, sum_by};
use std::sync::Arc;

/// A kernel is *idle* if its effective number of parameters is under this.
const IDLE: f64 = 0.2;

#[derive(Clone)]
pub struct Part {
    pub(super) features: Arc<Features>,
    pub prior: Prior,
    /// Its number of variables when more centres were last tried and did not help, or 0.
    pub(super) ample_at: usize,
    /// Features by outputs.
    pub(super) coefficients: Matrix,
    /// Per feature, its effective number of parameters.
    pub(super) freedoms: Vec<f64>,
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
        Ok(Self { features, prior: Prior::new(variance), ample_at: 0, coefficients, freedoms })
    }

    /// The lines of a variable in its own units, which nothing shrinks.
    pub fn forced(trainer: &Trainer, variable: usize) -> Result<Self> {
        let places = 0..trainer.data.variables[variable].columns.len();
        let form = Form::Forced(places.map(|place| trainer.unwarping(variable, place)).collect());
        Ok(Self::new(trainer, &[variable], form, 0, Prior::FLAT)?.fixed())
    }

    /// With a variance that is not learned.
    pub fn fixed(mut self) -> Self {
        self.prior.range = (self.prior.variance, self.prior.variance);
        self
    }

    /// With a variance that never falls under `least`.
    pub fn at_least(mut self, least: f64) -> Self {
        let Prior { variance, range, .. } = &mut self.prior;
        (*variance, range.0) = (variance.max(least), range.0.max(least));
        self
    }

    /// What it would add to a chi-square at a variance of 1, if the loss has these `curvatures`.
    pub fn information(&self, trainer: &Trainer, curvatures: &[f32]) -> f64 {
        let shares = Prior { variance: 1.0, ..self.prior }.variances(self);
        let slabs = trainer.by_slab(|slab, rows| {
            let (values, curvatures) = (&self.features.values[slab], &curvatures[rows]);
            let squares = |f: usize| f64::from(sum_by(values.col(f), curvatures, |x, c| c * x * x));
            shares.iter().enumerate().map(|(f, share)| share * squares(f)).sum::<f64>()
        });
        sum(&slabs)
    }

    /// Its features at some `cells` of its variables, on the working scale.
    pub fn terms(&self, trainer: &Trainer, cells: &Matrix) -> Matrix {
        self.features.projected(self.features.raw(trainer, cells))
    }

    /// The weighted mean of those as one row, and its own values there: rows by outputs.
    pub fn averaged(&self, trainer: &Trainer, cells: &Matrix, weights: &[f64]) -> (Matrix, Matrix) {
        let raw = self.features.raw(trainer, cells);
        let mean = self.features.projected(from_vec(1, raw.ncols(), apply(raw.t(), weights)));
        (mean, product(raw.view(), self.features.multiples(&self.coefficients).view()))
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
        matches!(self.features.form, Form::Whole(_) | Form::Broad(_) | Form::Given(_))
    }

    /// Those of its kernel's metric, if it has any.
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

    pub(super) fn is_crowded(&self, trainer: &Trainer) -> bool {
        self.variables().len() >= 2 * self.ample_at
            && self
                .features
                .shape
                .as_ref()
                .is_some_and(|shape| !shape.complete && shape.asked < trainer.limits.centres)
            && sum(&self.freedoms) > CROWDED * (self.centres() * trainer.outcome.freedom()) as f64
    }
}
