//! The outcome of a fit's rows, as an [`super::Outcome`] prepares it.

use super::risk_sets::RiskSets;
use crate::loss::Loss;
use crate::numeric::matrix::{from_fn, pick, zeros, Columns, Matrix};
use crate::numeric::simd::{dot, sum_by};
use std::sync::Arc;

/// A link on the user's scale is `centre + spread * link`.
#[derive(Clone, Copy)]
pub struct Unit {
    pub centre: f64,
    pub spread: f64,
}

impl Unit {
    pub const NONE: Self = Self { centre: 0.0, spread: 1.0 };
}

/// How much each row counts.
#[derive(Clone, Copy)]
pub struct Amounts<'a> {
    /// Those of all of a row's observations together.
    pub weights: &'a [f64],
    /// How many observations it stands for.
    pub counts: &'a [f64],
}

/// The outcome of a fit's rows, on the working scale.
pub struct Targets {
    /// Rows by outputs.
    pub values: Matrix,
    /// Per output.
    pub units: Vec<Unit>,
    /// Added to the links: rows by outputs.
    pub offset: Option<Matrix>,
    /// The loss of one link against its value.
    pub loss: Arc<dyn Loss>,
    /// The outcome's own parameters, such as thresholds or a power; see [`super::Outcome::relearned`].
    pub parameters: Vec<f64>,
    /// Of survival times and matched sets: the risk sets, and the part of the offset that is their baseline.
    pub(super) survival: Option<(RiskSets, Vec<f64>)>,
    /// Of competing risks, those of each cause by itself.
    pub(super) causes: Vec<Targets>,
}

impl Targets {
    pub fn new(values: Matrix, offset: Option<Matrix>, loss: impl Loss + 'static) -> Self {
        let units = vec![Unit::NONE; values.ncols()];
        let (parameters, causes) = Default::default();
        Self { values, units, offset, loss: Arc::new(loss), parameters, survival: None, causes }
    }

    /// The same under other `parameters`, which make this `loss`.
    pub(super) fn under(&self, loss: impl Loss + 'static, parameters: Vec<f64>) -> Self {
        let new = Self::new(self.values.clone(), self.offset.clone(), loss);
        Self { units: self.units.clone(), parameters, ..new }
    }

    pub fn at_rows(&self, rows: &[usize]) -> Self {
        Self {
            values: self.values.pick_rows(rows),
            units: self.units.clone(),
            offset: self.offset.as_ref().map(|offset| offset.pick_rows(rows)),
            loss: Arc::clone(&self.loss),
            parameters: self.parameters.clone(),
            survival: self
                .survival
                .as_ref()
                .map(|(sets, hazards)| (sets.at_rows(rows), pick(hazards, rows))),
            causes: self.causes.iter().map(|cause| cause.at_rows(rows)).collect(),
        }
    }

    /// Of survival times and matched sets.
    pub fn risk_sets(&self) -> Option<&RiskSets> {
        self.survival.as_ref().map(|(sets, _)| sets)
    }

    /// The first output's `links`, less any baseline hazard that their offset holds.
    pub fn without_hazard(&self, links: &Matrix) -> Vec<f64> {
        let Some((_, hazards)) = &self.survival else { return links.col(0).to_vec() };
        links.col(0).iter().zip(hazards).map(|(link, hazard)| link - hazard).collect()
    }

    /// The links of every row, given a constant per output.
    pub fn links(&self, constants: &[f64]) -> Matrix {
        self.with_offset(from_fn(self.values.nrows(), constants.len(), |_, k| constants[k]))
    }

    pub fn with_offset(&self, mut links: Matrix) -> Matrix {
        if let Some(offset) = &self.offset {
            links += offset;
        }
        links
    }
}

/// Those of some `values` under the log link. The log of their mean rate joins the offset, so that a link of 0 is
/// about the model of no variables.
pub(super) fn as_rates(
    values: Matrix,
    offset: Option<Matrix>,
    weights: &[f64],
    loss: impl Loss + 'static,
) -> Targets {
    let offset = offset.unwrap_or_else(|| zeros(values.nrows(), 1));
    let top = offset.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let exposure = sum_by(offset.values(), weights, |o, w| w * (o - top).exp());
    let centre = (dot(values.values(), weights).max(1e-10) / exposure).ln() - top;
    let targets = Targets::new(values, Some(offset + centre), loss);
    Targets { units: vec![Unit { centre, spread: 1.0 }], ..targets }
}
