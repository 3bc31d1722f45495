//! How a model is trained, and what its sets share.

use super::features::{Features, Form};
use super::predictor::Unwarping;
use super::prior::{Evidence, Learning};
use super::tuning::{FOLD_CENTRES, MOST_CENTRES};
use super::whitened::Whitened;
use super::Model;
use crate::dependence::Slab;
use crate::error::Result;
use crate::numeric::matrix::{stacked, Columns, Matrix};
use crate::numeric::moments::{deviation, mean};
use crate::numeric::simd::{sum, sum_by};
use crate::outcome::{Derivatives, Targets};
use crate::settings::Care;
use crate::training::Training;
use std::ops::{Deref, Range};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A kernel's features have at most this many cells.
const MOST_CELLS: usize = 16_000_000;

/// How far the optimiser goes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The most centres of a kernel.
    pub centres: usize,
    /// The priors are updated up to this many times on one Hessian.
    pub updates: usize,
    /// A smaller gain in log evidence is not worth another round.
    pub worthwhile: f64,
    /// The coefficients have converged once a step gains less than this, or than this per row.
    pub tolerance: f64,
    pub row_tolerance: f64,
    /// A Hessian is summed over about this many slabs of rows at the most.
    pub hessian_slabs: usize,
}

impl Limits {
    pub fn new(care: Care, rows: usize) -> Self {
        let (centres, worthwhile, tolerance) = match care {
            Care::Full => (MOST_CENTRES, 0.5, 1e-5),
            Care::Rough => (FOLD_CENTRES, 2.0, 1e-2),
        };
        let centres = Self::affordable(centres, rows);
        Self { centres, updates: 1, worthwhile, tolerance, row_tolerance: 1e-6, hessian_slabs: 32 }
    }

    /// As many of some `centres` as a kernel of so many `rows` may have.
    pub fn affordable(centres: usize, rows: usize) -> usize {
        centres.min(MOST_CELLS / rows)
    }

    /// The least gain that is worth a round. That of many rows is lost in their rounding.
    pub(super) fn worthwhile(&self, training: &Training) -> f64 {
        self.worthwhile.max(1e-4 * sum(&training.weights))
    }
}

pub struct Trainer<'a> {
    training: Training<'a>,
    pub limits: Limits,
    pub learning: &'a dyn Learning,
    /// See [`crate::outcome::Outcome::strata`].
    pub(super) strata: Option<Vec<usize>>,
    /// If it is fitted by generalised least squares.
    pub(super) whitened: Option<Whitened>,
    /// The least [`Self::variation`] that standard errors may rest on.
    pub(super) least_variation: f64,
    /// The features of groups, with the centres that were asked for. A tall table's are too large to keep.
    groups: Mutex<Vec<(usize, Arc<Features>)>>,
    /// Per variable, made when first needed.
    straights: Vec<OnceLock<Option<Unwarping>>>,
}

impl<'a> Deref for Trainer<'a> {
    type Target = Training<'a>;

    fn deref(&self) -> &Self::Target {
        &self.training
    }
}

impl<'a> Trainer<'a> {
    pub fn new(training: Training<'a>, care: Care) -> Self {
        Self {
            limits: Limits::new(care, training.data.rows()),
            learning: &Evidence,
            strata: training.outcome.strata(&training.data.y),
            whitened: None,
            least_variation: 0.0,
            groups: Mutex::default(),
            straights: training.data.variables.iter().map(|_| OnceLock::new()).collect(),
            training,
        }
    }

    /// What its models are fitted to.
    pub(super) fn y(&self) -> &Targets {
        self.whitened.as_ref().map_or(&self.data.y, |whitened| &whitened.y)
    }

    /// Fits by generalised least squares from here on, with the dependence that some `residuals` show.
    pub fn whiten(&mut self, residuals: Matrix) {
        self.whitened = Some(Whitened::new(self.data, residuals));
        self.training.weights = self.data.information(&self.data.counts);
        self.groups = Mutex::default();
    }

    /// If it compares rows within subjects, their slabs.
    pub fn subjects(&self) -> Option<&[Slab]> {
        Some(&self.whitened.as_ref().filter(|_| self.data.subjects.is_some())?.slabs)
    }

    /// The variance of the slopes of some `outputs` over their curvature. It is the dispersion if the
    /// likelihood is right and the weights are even.
    pub(super) fn variation(
        &self,
        (slopes, curvatures): &Derivatives,
        outputs: Range<usize>,
    ) -> f64 {
        let squares = |k: usize| sum_by(slopes.col(k), &self.data.counts, |s, count| s * s / count);
        let curvature = outputs.clone().flat_map(|k| curvatures.col(k)).map(|&c| f64::from(c));
        outputs.map(squares).sum::<f64>() / curvature.sum::<f64>().max(1e-300)
    }

    /// Prepares for standard errors. Weights that follow the outcome, as in a case-control sample, can leave far
    /// more information than Kish's number says, so they are raised by as much.
    pub fn weigh_by_variation(&mut self) {
        if self.outcome.is_additive() {
            return;
        }
        let (weights, counts) = (&self.weights, &self.data.counts);
        let each = sum_by(weights, counts, |w, count| w * w / count) / sum(weights);
        let is_even =
            weights.iter().zip(counts).all(|(w, count)| (w / count / each - 1.0).abs() < 1e-6);
        let null = self.variation(&Model::null(self).derivatives(self), 0..self.data.outputs());
        self.least_variation = each * self.outcome.dispersion(0.0);
        if !is_even {
            let factor = (self.least_variation / null.max(1e-300)).clamp(1.0, 1e6);
            self.training.weights.iter_mut().for_each(|weight| *weight *= factor);
        }
    }

    fn made(&self, variables: &[usize], form: Form, asked: usize) -> Result<Arc<Features>> {
        let mut features = Features::new(self, variables, form, asked)?;
        if let Some(whitened) = &self.whitened {
            let white = whitened.apply(self.data, &stacked(std::mem::take(&mut features.values)));
            features.values = self.by_slab(|_, rows| white.pick_rows(&Vec::from_iter(rows)));
        }
        Ok(Arc::new(features))
    }

    /// Those of a part with up to so many `centres`. A group's are made only once.
    pub(super) fn features(
        &self,
        variables: &[usize],
        form: Form,
        centres: usize,
    ) -> Result<Arc<Features>> {
        let asked = centres.min(self.limits.centres);
        if !matches!(form, Form::Group(_)) || self.is_tall() {
            return self.made(variables, form, asked);
        }
        let known = || self.groups.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted = |(count, features): &&(usize, Arc<Features>)| {
            *count == asked
                && features.variables == variables
                && matches!((&features.form, &form), (Form::Group(old), Form::Group(new)) if old.softness == new.softness)
        };
        if let Some((_, features)) = known().iter().find(is_wanted) {
            return Ok(Arc::clone(features));
        }
        let features = self.made(variables, form, asked)?;
        known().push((asked, Arc::clone(&features)));
        Ok(features)
    }

    /// A number's link is in the user's units, so a straight effect of a variable that has been bent
    /// needs a line of its own. This gives the way back to those units, if so.
    pub fn straight(&self, variable: usize) -> Option<Unwarping> {
        *self.straights[variable].get_or_init(|| {
            self.outcome.is_additive().then(|| self.unwarping(variable, 0)).flatten()
        })
    }

    /// The way back from one of a variable's columns, if that has been bent.
    pub fn unwarping(&self, variable: usize, place: usize) -> Option<Unwarping> {
        let column = self.data.variables[variable].columns.clone().nth(place)?;
        let map = *self.data.maps.get(column)?;
        let is_bent = !map.is_straight() || !self.maps(variable)[place].is_straight();
        (is_bent && !self.data.variables[variable].categorical).then(|| {
            let given: Vec<f64> = self.data.x.col(column).iter().map(|&x| map.inverse(x)).collect();
            let spread = deviation(&given, &self.weights).max(f64::MIN_POSITIVE);
            Unwarping { map, centre: mean(&given, &self.weights), spread }
        })
    }
}
