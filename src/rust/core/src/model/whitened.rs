//! Generalised least squares, for a number whose rows share a subject or follow each other in time. The
//! outcome and every feature pass through one [`Whitening`], and the model is then fitted as if the rows were
//! independent.

use crate::data::Data;
use crate::dependence::{self, correlation_within, Contrast, Slab, Whitening};
use crate::numeric::matrix::{from_fn, zeros, Columns, Matrix};
use crate::numeric::moments::centred;
use crate::outcome::Targets;

/// The correlation within subjects stops here.
const NEARLY_ONE: f64 = 1.0 - 1e-9;

pub struct Whitened {
    pub slabs: Vec<Slab>,
    whitening: Whitening,
    pub y: Targets,
    /// The intercept's feature.
    pub ones: Vec<f32>,
}

impl Whitened {
    /// Whether rows can be compared with their neighbours. Within subjects they cannot if the outcome or every
    /// column belongs to the subject as a whole.
    pub fn suits(data: &Data) -> bool {
        if data.subjects.is_none() {
            return data.times.is_some();
        }
        let slabs = dependence::slabs(data);
        let varies = |values: &Matrix| {
            let mut pairs = slabs.iter().flat_map(Slab::subjects).flat_map(|rows| rows.windows(2));
            pairs.any(|pair| values.row(pair[0]) != values.row(pair[1]))
        };
        varies(&data.y.values) && varies(&data.x)
    }

    /// That which leaves some `residuals` independent.
    pub fn new(data: &Data, residuals: Matrix) -> Self {
        let (slabs, weights) = (dependence::slabs(data), &data.weights);
        let residuals = centred(residuals, weights);
        let mut whitening = Whitening::new(Contrast::Rows, 0.0);
        if data.subjects.is_some() {
            whitening.correlation = correlation_within(&slabs, weights, &residuals).min(NEARLY_ONE);
        }
        if data.times.is_some() {
            let unfiltered = whitening.by_slab(&slabs, weights, &residuals);
            whitening = whitening.filtered(&slabs, &unfiltered);
        }
        let y = data.y.at_rows(&Vec::from_iter(0..data.rows()));
        let mut this = Self { slabs, whitening, y, ones: Vec::new() };
        this.y.values = this.apply(data, &data.with_levels().mapv(|y| y as f32)).mapv(f64::from);
        this.ones = this.apply(data, &from_fn(data.rows(), 1, |_, _| 1.0)).values().to_vec();
        this
    }

    /// Maps some columns of all rows. The rows keep their order and their weights.
    pub fn apply(&self, data: &Data, values: &Matrix<f32>) -> Matrix<f32> {
        let mut white = zeros(values.nrows(), values.ncols());
        for slab in &self.slabs {
            let mapped = self.whitening.apply(slab, &data.weights, values.pick_rows(&slab.rows));
            for ((place, c), value) in mapped.indexed_iter() {
                let i = slab.rows[place];
                white[[i, c]] = value / (data.weights[i] as f32).sqrt().max(f32::MIN_POSITIVE);
            }
        }
        white
    }
}
