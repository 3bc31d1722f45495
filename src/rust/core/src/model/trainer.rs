//! How a model is trained, and what its sets share.

use super::features::{Features, Form};
use super::predictor::Unwarping;
use super::prior::{Evidence, Learning};
use super::tuning::{FOLD_CENTRES, MOST_CENTRES};
use crate::error::Result;
use crate::numeric::matrix::Columns;
use crate::numeric::moments::{deviation, mean};
use crate::numeric::simd::sum;
use crate::settings::Care;
use crate::training::Training;
use std::ops::Deref;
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
        let centres = centres.min(MOST_CELLS / rows);
        Self { centres, updates: 1, worthwhile, tolerance, row_tolerance: 1e-6, hessian_slabs: 32 }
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
            groups: Mutex::default(),
            straights: training.data.variables.iter().map(|_| OnceLock::new()).collect(),
            training,
        }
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
            return Features::new(self, variables, form, asked).map(Arc::new);
        }
        let known = || self.groups.lock().unwrap_or_else(PoisonError::into_inner);
        let is_wanted = |(count, features): &&(usize, Arc<Features>)| {
            *count == asked && features.variables == variables
        };
        if let Some((_, features)) = known().iter().find(is_wanted) {
            return Ok(Arc::clone(features));
        }
        let features = Arc::new(Features::new(self, variables, form, asked)?);
        known().push((asked, Arc::clone(&features)));
        Ok(features)
    }

    /// A number's link is in the user's units, so a straight effect of a variable that has been bent
    /// needs a line of its own. This gives the way back to those units, if so.
    pub fn straight(&self, variable: usize) -> Option<Unwarping> {
        *self.straights[variable].get_or_init(|| {
            let column = self.data.variables[variable].columns.start;
            let map = *self.data.maps.get(column).filter(|_| self.outcome.is_additive())?;
            let is_bent = !map.is_straight() || !self.maps(variable)[0].is_straight();
            (is_bent && !self.data.variables[variable].categorical).then(|| {
                let given: Vec<f64> =
                    self.data.x.col(column).iter().map(|&x| map.inverse(x)).collect();
                let spread = deviation(&given, &self.weights).max(f64::MIN_POSITIVE);
                Unwarping { map, centre: mean(&given, &self.weights), spread }
            })
        })
    }
}
