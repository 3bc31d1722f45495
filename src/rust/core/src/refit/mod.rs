//! The model that predicts from a selected set.

mod broad;
mod format_2;
mod format_3;
mod groups;
mod whole;

pub use broad::Broad;
pub use groups::Group;

use crate::data::{thinning, Data};
use crate::error::Result;
use crate::geometry::Geometry;
use crate::model::plain::{self, Classifier};
use crate::model::predictor::Predictor;
use crate::model::{Form, Model, Part, Training};
use crate::numeric::matrix::{by_rows, from_vec, zeros, Columns, Matrix};
use crate::settings::{Format, Settings};
use rayon::prelude::*;

/// The kernel of the whole set starts with this many centres, and this many more for each variable.
const FIRST_CENTRES: (usize, usize) = (12, 2);
/// A prior variance, in units of the dispersion, that hardly restrains a kernel. A whole set's starts
/// there, since its estimate falls quickly, but rises so slowly that it would stop short.
const AMPLE: f64 = 100.0;
/// Taken over from the last set, that kernel starts with this share of the dispersion as its
/// variance at the least, since one that was idle may be needed now.
const REVIVAL: f64 = 0.1;
/// Times the log of the number of variables, what is added to a [`Part::selection_penalty`] (set on the
/// wide real tables).
const SELECTION_PENALTY: f64 = 0.125;
/// A refit is trained on a weighted sample of this many rows at the most. Its few hundred parameters
/// gain next to nothing from more, and its features would take more memory than the table.
const MOST_ROWS: usize = 100_000;
/// The refits' share of a fit in the progress report.
const SHARE: f64 = 0.4;

/// A function of a set's columns on the working scale.
pub enum Rule {
    /// The paper's: one Gaussian kernel classifier.
    Plain(Classifier),
    Sum(Predictor),
}

impl Rule {
    /// Rows by outputs.
    pub fn links(&self, points: &Matrix) -> Matrix {
        match self {
            Self::Plain(classifier) => from_vec(points.nrows(), 1, classifier.link(points)),
            Self::Sum(predictor) => by_rows(points, |points| predictor.links(points)),
        }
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
    (settings.format != Format::Old && data.rows() > MOST_ROWS)
        .then(|| thinning::thinned(data, &*settings.outcome, MOST_ROWS))
}

pub struct Refitter<'a> {
    pub training: &'a Training<'a>,
    pub settings: &'a Settings,
    pub geometry: &'a Geometry,
    pub groups: &'a [Group],
}

impl Refitter<'_> {
    /// A refit for each set, which depends on that set alone. Its variables are in rising order.
    pub fn each(&self, sets: Vec<Vec<usize>>) -> Result<Vec<Refit>> {
        let null = Model::null(self.training);
        let count = sets.len();
        let refit = |set: Vec<usize>| self.refit(set, &mut null.clone(), count);
        // A tall table's rows keep the threads busy, and several refits at once would fill memory.
        if self.training.is_tall() {
            return sets.into_iter().map(refit).collect();
        }
        sets.into_par_iter().map(refit).collect()
    }

    /// The same to within the optimiser's tolerance, and quicker: each starts from the one before.
    pub fn in_turn(&self, sets: Vec<Vec<usize>>) -> Result<Vec<Refit>> {
        let (mut latest, count) = (Model::null(self.training), sets.len());
        sets.into_iter().map(|set| self.refit(set, &mut latest, count)).collect()
    }

    /// The links of the refit on no variables.
    pub fn prior(&self) -> Result<Vec<f64>> {
        let empty = self.refit(Vec::new(), &mut Model::null(self.training), usize::MAX)?;
        Ok(empty.rule.links(&zeros(1, 0)).values().to_vec())
    }

    /// Starts from the model `latest`, and replaces it. It is one of `count` refits.
    fn refit(&self, variables: Vec<usize>, latest: &mut Model, count: usize) -> Result<Refit> {
        self.training.monitor.advance(SHARE / count as f64);
        if self.settings.plain_refit {
            return Ok(Refit { rule: Rule::Plain(self.plain(&variables)?), variables });
        }
        *latest = match self.settings.format {
            _ if variables.is_empty() => Model::null(self.training),
            Format::Old => format_2::model(self, &variables)?,
            Format::Third => format_3::model(self, latest, &variables)?,
            Format::Current => whole::model(self, latest, &variables)?,
        };
        let predictor = latest.predictor(self.training).in_units(&self.training.data.y.units);
        Ok(Refit { variables, rule: Rule::Sum(predictor) })
    }

    fn plain(&self, variables: &[usize]) -> Result<Classifier> {
        let Training { data, monitor, .. } = *self.training;
        let (y, weights, loss) = (data.y.values.values(), &data.weights, &*data.y.loss);
        if variables.is_empty() {
            return Ok(Classifier::constant(loss.best_constant(y, weights)));
        }
        let points = &data.x.pick_cols(&data.columns_of(variables));
        plain::tuned(plain::Sample { points, y, weights, loss, monitor })
    }

    /// A line for each variable, and a kernel for what each of the pilot's groups has of them. Those
    /// of the model `near` are taken over.
    fn lines_and_groups(&self, near: &Model, variables: &[usize]) -> Result<Vec<Part>> {
        let lines = variables.iter().map(|&v| near.line(self.training, v));
        let mut parts: Vec<Part> = lines.collect::<Result<_>>()?;
        for group in self.groups {
            let own: Vec<usize> =
                group.variables.iter().copied().filter(|v| variables.contains(v)).collect();
            let is_own = |part: &Part| part.is_group() && part.variables() == own;
            if own.is_empty() || parts.iter().any(is_own) {
                continue;
            }
            let most = if own == group.variables { usize::MAX } else { 8 * own.len().pow(2) };
            let centres = group.centres.min(most);
            // In a smaller set, other parts may have stood in for this one and left it idle.
            parts.push(match near.parts.iter().find(|part| is_own(part) && !part.is_idle()) {
                Some(part) => part.clone(),
                None => Part::new(self.training, &own, Form::Group, centres, near.dispersion)?,
            });
        }
        Ok(parts)
    }

    /// The parts of a set but for its whole kernel, each with its selection penalty.
    fn parts(&self, near: &Model, variables: &[usize]) -> Result<Vec<Part>> {
        let mut parts = self.lines_and_groups(near, variables)?;
        for &v in variables.iter().filter(|&&v| self.training.straight(v).is_some()) {
            parts.push(Part::new(
                self.training,
                &[v],
                Form::Straight,
                0,
                REVIVAL * near.dispersion,
            )?);
        }
        // The best of many variables fits well by chance; twice so if it is unlikely to matter.
        let penalty = SELECTION_PENALTY * self.settings.choices().ln();
        for part in &mut parts {
            let doubts = part.variables().iter().map(|&v| 1.0 - self.geometry.probabilities[v]);
            part.selection_penalty =
                1.0 + penalty * (1.0 + doubts.sum::<f64>() / part.variables().len() as f64);
        }
        Ok(parts)
    }

    /// The kernel of a whole set, with at least so many `centres`. It takes over from that of `near`,
    /// or else its variance starts at `start` times the dispersion.
    fn whole(
        &self,
        near: &Model,
        variables: &[usize],
        form: Form,
        centres: usize,
        start: f64,
    ) -> Result<Part> {
        let centres = centres.max(FIRST_CENTRES.0 + FIRST_CENTRES.1 * variables.len());
        match near.parts.iter().find(|part| part.is_whole()) {
            Some(last) => {
                let least = REVIVAL * near.dispersion;
                last.rebuilt(self.training, variables, form, centres.max(last.centres()), least)
            }
            None => Part::new(self.training, variables, form, centres, start * near.dispersion),
        }
    }
}
