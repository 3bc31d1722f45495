//! What a model is trained on.

use super::warp;
use crate::data::outcome::Outcome;
use crate::data::scaling::ColumnMap;
use crate::data::{variance, Data, Variable};
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_vec, Columns, Matrix};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;

/// Rows are worked on this many at a time. Threads share the slabs, and sums go in their order.
const SLAB: usize = 2048;

struct Warped {
    maps: Vec<ColumnMap>,
    values: Matrix<f32>,
}

pub struct Sample<'a> {
    pub data: &'a Data,
    pub outcome: &'a dyn Outcome,
    /// See [`Data::information`].
    pub weights: Vec<f64>,
    pub monitor: &'a Monitor,
    /// Per variable, made when first needed.
    warped: Vec<OnceLock<Warped>>,
}

impl<'a> Sample<'a> {
    pub fn new(data: &'a Data, outcome: &'a dyn Outcome, monitor: &'a Monitor) -> Self {
        let warped = data.variables.iter().map(|_| OnceLock::new()).collect();
        Self { data, outcome, weights: data.information(), monitor, warped }
    }

    fn warped(&self, variable: usize) -> &Warped {
        self.warped[variable].get_or_init(|| {
            let Variable { columns, categorical } = &self.data.variables[variable];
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
                columns.map(|column| warp::learn(column, &self.weights)).collect()
            };
            maps.iter().enumerate().for_each(|(c, map)| map.apply(values.col_mut(c)));
            Warped { maps, values: values.mapv(|value| value as f32) }
        })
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
        for values in variables.iter().map(|&v| &self.warped(v).values) {
            for column in (0..values.ncols()).map(|c| values.col(c)) {
                points.extend(rows.clone().map(|i| T::from(column[i])));
            }
        }
        from_vec(rows.len(), points.len() / rows.len(), points)
    }

    /// The result of `work` on each slab, given its number and its rows.
    pub fn by_slab<T: Send>(&self, work: impl Fn(usize, Range<usize>) -> T + Sync) -> Vec<T> {
        let rows = self.data.rows();
        let slabs = (0..rows.div_ceil(SLAB)).into_par_iter();
        slabs.map(|slab| work(slab, slab * SLAB..rows.min((slab + 1) * SLAB))).collect()
    }
}
