//! What the pilot and the refits are trained on: the rows, and their columns at a variance of 1.

use crate::data::scaling::ColumnMap;
use crate::data::Data;
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_vec, Columns, Matrix};
use crate::numeric::moments::variance;
use crate::outcome::Outcome;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;

/// Rows are worked on this many at a time. Threads share the slabs, and sums go in their order.
pub const SLAB: usize = 2048;
const TALL: usize = 8 * SLAB;

/// Gives a map for each column of a variable.
pub type Mapper = fn(&Training, usize) -> Vec<ColumnMap>;

pub struct Training<'a> {
    pub data: &'a Data,
    pub outcome: &'a dyn Outcome,
    /// See [`Data::information`].
    pub weights: Vec<f64>,
    pub monitor: &'a Monitor,
    mapper: Mapper,
    /// Per variable, made when first needed.
    maps: Vec<OnceLock<Vec<ColumnMap>>>,
}

/// The `map` followed by the shift and stretch that give a `column` a mean of 0 and a variance of 1.
pub fn standardising(map: ColumnMap, column: &[f64], weights: &[f64]) -> ColumnMap {
    let centred = map.centred_on(&map.values(column), weights);
    ColumnMap { spread: if centred.spread > 0.0 { centred.spread } else { map.spread }, ..centred }
}

/// A factor's columns share their spread, so that its levels stay equally far apart.
pub fn standardised(training: &Training, variable: usize) -> Vec<ColumnMap> {
    let (Training { data, weights, .. }, identity) = (training, ColumnMap::IDENTITY);
    let columns = data.variables[variable].columns.clone().map(|c| data.x.col(c));
    if !data.variables[variable].categorical {
        return columns.map(|column| standardising(identity, column, weights)).collect();
    }
    let total: f64 = columns.clone().map(|column| variance(column, weights)).sum();
    vec![ColumnMap { spread: total.sqrt().max(1e-300), ..identity }; columns.len()]
}

impl<'a> Training<'a> {
    pub fn new(data: &'a Data, outcome: &'a dyn Outcome, monitor: &'a Monitor) -> Self {
        let maps = data.variables.iter().map(|_| OnceLock::new()).collect();
        let weights = data.information(&data.independent);
        Self { data, outcome, weights, monitor, mapper: standardised, maps }
    }

    /// The same with other maps than the [`standardised`] ones.
    pub fn mapped_by(self, mapper: Mapper) -> Self {
        Self { mapper, ..self }
    }

    /// Whether its rows alone give several threads work.
    pub fn is_tall(&self) -> bool {
        self.data.rows() > TALL
    }

    pub fn maps(&self, variable: usize) -> &[ColumnMap] {
        self.maps[variable].get_or_init(|| (self.mapper)(self, variable))
    }

    /// The mapped columns of some variables, at some rows.
    pub fn points<T: From<f32>>(
        &self,
        variables: &[usize],
        rows: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Matrix<T> {
        let (mut points, mut cells) = (Vec::new(), Vec::new());
        for &v in variables {
            for (map, c) in self.maps(v).iter().zip(self.data.variables[v].columns.clone()) {
                let column = self.data.x.col(c);
                cells.extend(rows.clone().map(|i| column[i]));
                map.apply(&mut cells);
                points.extend(cells.drain(..).map(|cell| T::from(cell as f32)));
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
