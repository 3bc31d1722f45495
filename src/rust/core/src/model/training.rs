//! What a model is trained on.

use super::features::Features;
use super::predictor::Unwarping;
use super::warp;
use crate::data::scaling::ColumnMap;
use crate::data::{Data, Variable};
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_vec, Columns, Matrix};
use crate::numeric::moments::{deviation, mean, variance};
use crate::outcome::Outcome;
use crate::settings::{Care, Format};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

/// Rows are worked on this many at a time. Threads share the slabs, and sums go in their order.
const SLAB: usize = 2048;
const TALL: usize = 8 * SLAB;

struct Warped {
    maps: Vec<ColumnMap>,
    /// Empty where they are made when needed, as in a tall table whose maps only shift and stretch.
    values: Matrix<f32>,
    straight: Option<Unwarping>,
}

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
    const FORMAT_2: Self = Self {
        centres: 320,
        updates: 2,
        worthwhile: 0.5,
        tolerance: 1e-5,
        row_tolerance: 0.0,
        hessian_slabs: usize::MAX,
    };
    const FULL: Self =
        Self { updates: 1, row_tolerance: 1e-6, hessian_slabs: 32, ..Self::FORMAT_2 };
    /// Those of format 3, and of a tall table, whose features would fill the memory.
    const LEAN: Self = Self { centres: 160, ..Self::FULL };
    const ROUGH: Self = Self { centres: 84, worthwhile: 2.0, tolerance: 1e-2, ..Self::FULL };
}

pub struct Training<'a> {
    pub data: &'a Data,
    pub outcome: &'a dyn Outcome,
    /// See [`Data::information`].
    pub weights: Vec<f64>,
    pub monitor: &'a Monitor,
    pub limits: Limits,
    /// The features of groups, which many sets share. A tall table's are too large to keep.
    pub(super) kernels: Mutex<Vec<(usize, Arc<Features>)>>,
    /// Whether skewed columns are warped.
    warps: bool,
    /// Per variable, made when first needed.
    warped: Vec<OnceLock<Warped>>,
}

impl<'a> Training<'a> {
    pub fn new(data: &'a Data, outcome: &'a dyn Outcome, monitor: &'a Monitor) -> Self {
        let warped = data.variables.iter().map(|_| OnceLock::new()).collect();
        let limits = match data.format {
            Format::Old => Limits::FORMAT_2,
            Format::Current if data.rows() <= TALL => Limits::FULL,
            _ => Limits::LEAN,
        };
        let (weights, kernels) = (data.information(&data.independent), Mutex::default());
        Self { data, outcome, weights, monitor, limits, kernels, warps: true, warped }
    }

    /// The same with every column left on the working scale.
    pub fn unwarped(self) -> Self {
        Self { warps: false, ..self }
    }

    pub fn with(self, care: Care) -> Self {
        Self { limits: if care == Care::Rough { Limits::ROUGH } else { self.limits }, ..self }
    }

    fn warped(&self, variable: usize) -> &Warped {
        self.warped[variable].get_or_init(|| {
            let Variable { columns, categorical } = &self.data.variables[variable];
            let first = columns.start;
            if !self.warps {
                let maps = vec![ColumnMap::IDENTITY; columns.len()];
                return Warped { maps, values: Matrix::default((0, 0)), straight: None };
            }
            let mut values = self.data.x.pick_cols(&columns.clone().collect::<Vec<_>>());
            let columns = (0..values.ncols()).map(|c| values.col(c));
            let maps: Vec<ColumnMap> = if *categorical {
                // Its levels stay equally far apart.
                let total: f64 = columns.map(|column| variance(column, &self.weights)).sum();
                vec![
                    ColumnMap { spread: total.sqrt().max(1e-300), ..ColumnMap::IDENTITY };
                    values.ncols()
                ]
            } else {
                columns.map(|column| warp::learn(column, &self.weights, self.data.format)).collect()
            };
            let straight = self.unwarping(first, &maps[0]).filter(|_| !*categorical);
            if self.is_tall() && maps.iter().all(ColumnMap::is_straight) {
                return Warped { maps, values: Matrix::default((0, 0)), straight };
            }
            maps.iter().enumerate().for_each(|(c, map)| map.apply(values.col_mut(c)));
            Warped { maps, values: values.mapv(|value| value as f32), straight }
        })
    }

    /// The way back to the user's units for a column that is bent on its way to `warp`.
    fn unwarping(&self, column: usize, warp: &ColumnMap) -> Option<Unwarping> {
        let map = *self.data.maps.get(column).filter(|_| self.outcome.is_additive())?;
        (!map.is_straight() || !warp.is_straight()).then(|| {
            let own: Vec<f64> = self.data.x.col(column).iter().map(|&x| map.inverse(x)).collect();
            let spread = deviation(&own, &self.weights).max(f64::MIN_POSITIVE);
            Unwarping { map, centre: mean(&own, &self.weights), spread }
        })
    }

    /// A number's link is in the user's units, so a straight effect of a warped variable needs a
    /// line of its own. This gives its scale, if so.
    pub fn straight(&self, variable: usize) -> Option<Unwarping> {
        self.warped(variable).straight
    }

    /// Whether its rows alone give several threads work.
    pub fn is_tall(&self) -> bool {
        self.data.rows() > TALL
    }

    /// The warp of each column of some variables.
    pub fn maps(&self, variables: &[usize]) -> Vec<ColumnMap> {
        variables.iter().flat_map(|&v| self.warped(v).maps.clone()).collect()
    }

    /// The warped columns of some variables, at some rows.
    pub fn points<T: From<f32>>(
        &self,
        variables: &[usize],
        rows: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Matrix<T> {
        let mut points = Vec::new();
        for &v in variables {
            let Warped { maps, values, .. } = self.warped(v);
            for (c, ColumnMap { centre, spread, .. }) in maps.iter().enumerate() {
                if values.is_empty() {
                    let x = self.data.x.col(self.data.variables[v].columns.start + c);
                    points.extend(rows.clone().map(|i| T::from(((x[i] - centre) / spread) as f32)));
                } else {
                    let column = values.col(c);
                    points.extend(rows.clone().map(|i| T::from(column[i])));
                }
            }
        }
        from_vec(rows.len(), points.len() / rows.len(), points)
    }

    pub fn slabs(&self) -> usize {
        self.data.rows().div_ceil(SLAB)
    }

    /// The result of `work` on each slab, given its number and its rows.
    pub fn by_slab<T: Send>(&self, work: impl Fn(usize, Range<usize>) -> T + Sync) -> Vec<T> {
        let rows = self.data.rows();
        let slabs = (0..self.slabs()).into_par_iter();
        slabs.map(|slab| work(slab, slab * SLAB..rows.min((slab + 1) * SLAB))).collect()
    }
}
