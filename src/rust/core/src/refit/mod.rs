//! The model of a selected set: its predictor, and on request its standard errors.

mod broad;
mod eased;
mod estimates;
mod groups;
mod modifiers;
mod parts;
mod sums;
mod whole;

pub use broad::Broad;
pub use eased::Doubts;
pub use estimates::{Answer, Curve, Estimates, Question};
pub use groups::Group;
pub use modifiers::{Candidate, Modifiers};
pub use sums::{Basis, Points, Sums};

use crate::data::{thinning, Data};
use crate::error::Result;
use crate::geometry::Geometry;
use crate::model::plain::{self, Classifier};
use crate::model::predictor::Predictor;
use crate::model::prior::{Apart, Evidence, Learning};
use crate::model::whitened::Whitened;
use crate::model::{Limits, Model, Trainer};
use crate::monitor::Monitor;
use crate::numeric::matrix::{by_rows, from_vec, zeros, Columns, Matrix};
use crate::pilot::tuning::HELD;
use crate::settings::{Care, Settings};
use crate::training::{standardised, Mapper, Training};
use rayon::prelude::*;

/// A refit is trained on a weighted sample of this many rows at the most. Its few hundred parameters
/// gain next to nothing from more, and its features would take more memory than the table.
const MOST_ROWS: usize = 100_000;
/// The refits' share of a fit in the progress report.
const SHARE: f64 = 0.4;

/// A function of a set's columns on the working scale.
pub enum Rule {
    /// The paper's: one Gaussian kernel classifier.
    Plain(Classifier),
    Sum(Box<Predictor>),
}

impl Rule {
    /// Rows by outputs.
    pub fn links(&self, points: &Matrix) -> Matrix {
        match self {
            Self::Plain(classifier) => from_vec(points.nrows(), 1, classifier.link(points)),
            Self::Sum(predictor) => by_rows(points, |points| predictor.links(points)),
        }
    }

    /// The lines of its forced variables alone, if it has any.
    pub fn forced_lines(&self) -> Option<Self> {
        let Self::Sum(predictor) = self else { return None };
        (!predictor.forced.is_empty()).then(|| Self::Sum(predictor.forced_lines().into()))
    }

    /// The derivative of one output along each column.
    pub fn gradient(&self, points: &Matrix, output: usize) -> Matrix {
        match self {
            Self::Plain(classifier) => classifier.gradient(points),
            Self::Sum(predictor) => by_rows(points, |points| predictor.gradient(points, output)),
        }
    }
}

pub struct Refit {
    /// In rising order.
    pub variables: Vec<usize>,
    pub rule: Rule,
}

/// The rows on which the refits of a very tall table are trained in its place.
pub fn sample(data: &Data, settings: &Settings) -> Option<Data> {
    (data.rows() > MOST_ROWS).then(|| thinning::thinned(data, &*settings.outcome, MOST_ROWS))
}

/// How a release makes its refits.
pub struct Recipe<'a> {
    pub mapper: Mapper,
    pub learning: &'a dyn Learning,
    /// For so many rows.
    pub limits: fn(&Settings, usize) -> Limits,
    /// Whether effects can be read from it: forced lines are not shrunk, dependent rows are whitened, and trends go
    /// on beyond the data.
    pub states_effects: bool,
    /// Makes the model of some variables, starting from another model.
    pub model: fn(&Refitter, &Model, &[usize]) -> Result<Model>,
}

impl Recipe<'_> {
    pub const CURRENT: Self = Self {
        mapper: standardised,
        learning: &Evidence,
        limits: |settings, rows| Limits {
            updates: settings.updates,
            ..Limits::new(settings.care, rows)
        },
        states_effects: true,
        model: whole::model,
    };
}

pub struct Refitter<'a> {
    pub trainer: Trainer<'a>,
    pub geometry: &'a Geometry,
    settings: &'a Settings,
    groups: &'a [Group],
    recipe: Recipe<'a>,
}

impl<'a> Refitter<'a> {
    pub fn new(
        mut recipe: Recipe<'a>,
        data: &'a Data,
        (geometry, groups): (&'a Geometry, &'a [Group]),
        settings: &'a Settings,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        recipe.states_effects &= !settings.adjusts;
        let training = Training::new(data, &*settings.outcome, monitor).mapped_by(recipe.mapper);
        let mut trainer = Trainer::new(training, settings.care);
        trainer.limits = (recipe.limits)(settings, data.rows());
        trainer.learning = recipe.learning;
        let mut this = Self { trainer, geometry, settings, groups, recipe };
        if this.recipe.states_effects && settings.outcome.is_additive() && Whitened::suits(data) {
            let is_held = |&v: &usize| this.is_forced(v) || geometry.probabilities[v] >= HELD;
            let held: Vec<usize> =
                (0..data.variables.len()).filter(is_held).filter(|&v| data.varies(v)).collect();
            // The first residuals still hold what the first, imprecise fit has missed.
            for _ in 0..2 {
                let null = Model::null(&this.trainer);
                let model = null.with(&this.trainer, this.sums(&null, &held, &[])?)?;
                this.trainer.whiten(model.residuals(&this.trainer));
            }
        }
        Ok(this)
    }

    fn is_forced(&self, variable: usize) -> bool {
        self.recipe.states_effects && self.settings.is_forced(variable)
    }

    /// That of some variables, starting from the model `near`.
    fn model(&self, variables: &[usize], near: &Model) -> Result<Model> {
        match variables.is_empty() {
            true => Ok(Model::null(&self.trainer)),
            false => (self.recipe.model)(self, near, variables),
        }
    }

    /// Prepares for standard errors, and gives the model of a `set`. Its eased models can then be made.
    fn base(&mut self, set: &[usize]) -> Result<Model> {
        self.trainer.weigh_by_variation();
        let base = self.model(set, &Model::null(&self.trainer))?;
        self.trainer.learning = &Apart;
        Ok(base)
    }

    /// A refit for each set, which depends on that set alone. Its variables are in rising order.
    pub fn each(&self, sets: Vec<Vec<usize>>) -> Result<Vec<Refit>> {
        let null = Model::null(&self.trainer);
        let count = sets.len();
        let refit = |set: Vec<usize>| self.refit(set, &mut null.clone(), count);
        // A tall table's rows keep the threads busy, and several refits at once would fill memory.
        if self.trainer.is_tall() {
            return sets.into_iter().map(refit).collect();
        }
        sets.into_par_iter().map(refit).collect()
    }

    /// The same to within the optimiser's tolerance, and quicker: each starts from the one before.
    pub fn in_turn(&self, sets: Vec<Vec<usize>>) -> Result<Vec<Refit>> {
        let (mut latest, count) = (Model::null(&self.trainer), sets.len());
        sets.into_iter().map(|set| self.refit(set, &mut latest, count)).collect()
    }

    /// The links of the refit on no variables.
    pub fn prior(&self) -> Result<Vec<f64>> {
        let empty = self.refit(Vec::new(), &mut Model::null(&self.trainer), usize::MAX)?;
        Ok(empty.rule.links(&zeros(1, 0)).values().to_vec())
    }

    /// Starts from the model `latest`, and replaces it. It is one of `count` refits.
    fn refit(&self, variables: Vec<usize>, latest: &mut Model, count: usize) -> Result<Refit> {
        self.trainer.monitor.advance(SHARE / count as f64);
        if self.settings.plain_refit {
            return Ok(Refit { rule: Rule::Plain(self.plain(&variables)?), variables });
        }
        *latest = self.model(&variables, latest)?;
        // A fold's few rows beyond the others' range are not worth the time.
        let goes_on = self.recipe.states_effects && self.settings.care == Care::Full;
        let predictor =
            latest.finished(&self.trainer, goes_on).in_units(&self.trainer.data.y.units);
        Ok(Refit { variables, rule: Rule::Sum(predictor.into()) })
    }

    fn plain(&self, variables: &[usize]) -> Result<Classifier> {
        let Training { data, monitor, .. } = *self.trainer;
        let (y, weights, loss) = (data.y.values.values(), &data.weights, &*data.y.loss);
        if variables.is_empty() {
            return Ok(Classifier::constant(loss.best_constant(y, weights)));
        }
        let points = &data.x.pick_cols(&data.columns_of(variables));
        plain::tuned(plain::Sample { points, y, weights, loss, monitor })
    }
}
