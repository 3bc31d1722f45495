//! The model that predicts from a selected set.

pub mod plain;

use crate::data::Data;
use crate::error::Result;
use crate::model::predictor::Predictor;
use crate::model::{Form, Model, Part, Sample};
use crate::numeric::matrix::{by_rows, from_vec, Columns, Matrix};
use crate::settings::Settings;
use plain::Classifier;

/// A new kernel of the whole set has this many centres, and this many more for each variable.
const FIRST_CENTRES: (usize, usize) = (12, 2);
/// The kernel of the whole set starts each refit with this share of the dispersion as its variance,
/// at the least, since one that was idle may be needed now.
const REVIVAL: f64 = 0.1;
/// In that kernel a variable's weight is its relevance to this power.
const EMPHASIS: f64 = 0.25;
/// This much more relevance halves the doubt about a part; see [`Part::doubt`].
const BEYOND_DOUBT: f64 = 5.0;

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

/// Variables that the pilot gave a kernel of their own, and how many centres it had.
#[derive(Clone)]
pub struct Group {
    pub variables: Vec<usize>,
    pub centres: usize,
}

impl Group {
    pub fn all_in(pilot: &Model) -> Vec<Self> {
        let group =
            |part: &Part| Self { variables: part.variables().to_vec(), centres: part.centres() };
        pilot.parts.iter().filter(|part| !part.is_line()).map(group).collect()
    }
}

/// Refits one set after another, each from the last, which along a path is nearly the same.
pub struct Refitter<'a> {
    sample: &'a Sample<'a>,
    settings: &'a Settings,
    groups: &'a [Group],
    relevance: &'a [f64],
    /// The kernels that the pilot has built already.
    spare: Vec<Part>,
    latest: Model,
    /// The latest kernel of a whole set.
    joint: Option<Part>,
    pub refits: Vec<Refit>,
}

impl<'a> Refitter<'a> {
    pub fn new(
        sample: &'a Sample,
        settings: &'a Settings,
        groups: &'a [Group],
        relevance: &'a [f64],
        spare: Vec<Part>,
    ) -> Self {
        let latest = Model::null(sample);
        Self { sample, settings, groups, relevance, spare, latest, joint: None, refits: Vec::new() }
    }

    /// The log evidence of the latest sum of kernels.
    pub fn evidence(&self) -> f64 {
        self.latest.evidence
    }

    /// The position in `refits` of the refit on `variables`, which are in rising order.
    pub fn index_of(&mut self, variables: Vec<usize>) -> Result<usize> {
        if let Some(index) = self.refits.iter().position(|refit| refit.variables == variables) {
            return Ok(index);
        }
        let rule =
            if self.settings.plain_refit { self.plain(&variables)? } else { self.sum(&variables)? };
        self.refits.push(Refit { variables, rule });
        Ok(self.refits.len() - 1)
    }

    fn plain(&self, variables: &[usize]) -> Result<Rule> {
        let Sample { data, outcome, monitor, .. } = *self.sample;
        let Data { y, weights, .. } = data;
        let (points, loss) = (&data.x.pick_cols(&data.columns_of(variables)), outcome.loss());
        Ok(Rule::Plain(if variables.is_empty() {
            Classifier::constant(loss.best_constant(y.values(), weights))
        } else {
            plain::tuned(plain::Sample { points, y: y.values(), weights, loss, monitor })?
        }))
    }

    /// A line for each variable, no tighter than the pilot's.
    fn lines(&self, variables: &[usize]) -> Result<Vec<Part>> {
        let line = |&v: &usize| {
            let mut line = self.latest.line(self.sample, v)?;
            let pilots = self.spare.iter().find(|part| part.is_line() && part.variables() == [v]);
            line.loosen(pilots.map_or(0.0, Part::variance));
            Ok(line)
        };
        variables.iter().map(line).collect()
    }

    /// A kernel for what each of the pilot's groups has of the variables.
    fn kernels(&self, variables: &[usize]) -> Result<Vec<Part>> {
        let mut parts: Vec<Part> = Vec::new();
        for group in self.groups {
            let own: Vec<usize> =
                group.variables.iter().copied().filter(|v| variables.contains(v)).collect();
            let is_own = |part: &Part| part.is_group() && part.variables() == own;
            if own.is_empty() || parts.iter().any(is_own) {
                continue;
            }
            // In a smaller set, other parts may have stood in for this one and left it idle.
            let known = self
                .spare
                .iter()
                .chain(&self.latest.parts)
                .find(|part| is_own(part) && !part.is_idle());
            let most = if own == group.variables { usize::MAX } else { 8 * own.len().pow(2) };
            parts.push(match known {
                Some(part) => part.clone(),
                None => Part::new(
                    self.sample,
                    &own,
                    Form::Group,
                    group.centres.min(most),
                    self.latest.dispersion,
                )?,
            });
        }
        Ok(parts)
    }

    /// A kernel of all the variables.
    fn whole(&self, variables: &[usize]) -> Result<Part> {
        let form = Form::Whole(
            variables.iter().map(|&v| self.relevance[v].max(1e-9).powf(EMPHASIS)).collect(),
        );
        let (centres, dispersion) =
            (FIRST_CENTRES.0 + FIRST_CENTRES.1 * variables.len(), self.latest.dispersion);
        match &self.joint {
            Some(joint) => joint.rebuilt(
                self.sample,
                variables,
                form,
                centres.max(joint.centres()),
                REVIVAL * dispersion,
            ),
            None => Part::new(self.sample, variables, form, centres, dispersion),
        }
    }

    fn sum(&mut self, variables: &[usize]) -> Result<Rule> {
        let (sample, mut parts) =
            (self.sample, [self.lines(variables)?, self.kernels(variables)?].concat());
        // The best of many variables fits well by chance, unless it is far beyond chance.
        let choices =
            (self.settings.penalty_factor.iter().filter(|factor| factor.is_finite()).count()
                as f64)
                .ln();
        for part in &mut parts {
            let least =
                part.variables().iter().map(|&v| self.relevance[v]).fold(f64::INFINITY, f64::min);
            part.doubt = 1.0 + choices / (1.0 + (least - 1.0).max(0.0) / BEYOND_DOUBT);
        }
        let has_joint = !variables.is_empty()
            && !parts.iter().any(|part| part.is_group() && part.variables() == variables);
        if has_joint {
            parts.push(self.whole(variables)?);
        }
        self.latest = if parts.is_empty() {
            Model::null(sample)
        } else {
            self.latest.with(sample, parts, true)?
        };
        if has_joint {
            self.joint = self.latest.parts.last().cloned();
        }
        Ok(Rule::Sum(self.latest.predictor(sample).in_unit(sample.data.unit)))
    }
}
