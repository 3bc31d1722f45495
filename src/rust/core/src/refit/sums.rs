//! Any linear function of a model's links. To first order a mean risk or a mean count is one, so these give the
//! errors of effects on the scale of the response, and other packages what they need for theirs.

use super::estimates::{Reader, Sample};
use super::{Doubts, Estimates, Refitter};
use crate::error::Result;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{by_rows, from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot};
use rayon::prelude::*;

/// Some rows on the working scale. The variables that they lack are at its centre.
pub struct Points {
    /// In rising order.
    pub variables: Vec<usize>,
    pub values: Matrix,
}

/// Some sums over the same points. The columns of the two matrices are the sums for one output after another.
pub struct Sums {
    pub points: Points,
    /// A row for each point's link, and for each place's baseline.
    pub weights: Matrix,
    pub multiples: Matrix,
}

/// The error of an output's links is `terms`, times that output's rows of `root`, times standard normals.
pub struct Basis {
    pub terms: Matrix,
    pub root: Matrix,
    pub freedom: f64,
}

impl Reader<'_> {
    /// The prediction matrix.
    fn terms_at(&self, points: &Points) -> Matrix {
        let trainer = self.sample.trainer;
        let known = trainer.data.columns_of(&points.variables);
        by_rows(&points.values, |values| {
            self.model.terms(trainer, |variables| {
                let columns = trainer.data.columns_of(variables);
                let places: Vec<_> = columns.iter().map(|c| known.binary_search(c)).collect();
                from_fn(values.nrows(), places.len(), |i, c| {
                    places[c].map_or(0.0, |at| values[[i, at]])
                })
            })
        })
    }

    /// One column, with a row for each sum. The baselines are taken to have independent errors of their own.
    pub(super) fn sums(&self, all: &[Sums], places: &[(f64, f64)]) -> Result<Estimates> {
        let (units, coefficients) = (&self.sample.trainer.data.y.units, self.coefficients());
        let (size, outputs) = coefficients.dim();
        let baselines: Option<Vec<_>> = (0..outputs).map(|k| self.baselines(k, places)).collect();
        // Each sum's mean, the variance from the baselines, and its multiples of the coefficients.
        let expanded = |sums: &Sums| -> Result<Vec<(f64, f64, Vec<f64>)>> {
            self.sample.trainer.monitor.check()?;
            let terms = self.terms_at(&sums.points);
            let terms = if baselines.is_some() { terms } else { self.levelled(terms) };
            let totals = product(terms.t(), sums.weights.view());
            let count = totals.ncols() / outputs;
            let of_sum = |s: usize| {
                let (mut mean, mut variance, mut side) = (0.0, 0.0, Vec::new());
                for (k, unit) in units.iter().enumerate() {
                    let mut own = totals.col(k * count + s).to_vec();
                    mean += dot(&own, coefficients.col(k));
                    if let Some((levels, slopes)) = baselines.as_ref().map(|all| &all[k]) {
                        let multiples = sums.multiples.col(k * count + s);
                        for (multiple, level) in
                            multiples.iter().zip(levels).filter(|(m, _)| **m != 0.0)
                        {
                            mean += multiple * level.0;
                            variance += multiple * multiple * level.1;
                        }
                        let moved: Vec<f64> =
                            slopes.iter().map(|slopes| dot(slopes, multiples)).collect();
                        add_scaled(&mut own, 1.0, &moved);
                    }
                    side.extend(own.iter().map(|multiple| multiple * unit.spread));
                }
                (mean, variance, side)
            };
            Ok((0..count).map(of_sum).collect())
        };
        let each = all.par_iter().map(expanded).collect::<Result<Vec<_>>>()?.concat();
        let sides = each.iter().flat_map(|sum| &sum.2).copied().collect();
        let variances = self.covariance.variances(&from_vec(size * outputs, each.len(), sides))?;
        Ok(Estimates {
            means: from_fn(each.len(), 1, |s, _| each[s].0),
            errors: from_fn(each.len(), 1, |s, _| (variances[s] + each[s].1).sqrt()),
            freedom: self.covariance.freedom(),
        })
    }
}

impl Refitter<'_> {
    /// That of a set's eased model at some `points`.
    pub fn basis(mut self, (set, doubts): (&[usize], &Doubts), points: &Points) -> Result<Basis> {
        let base = self.base(set)?;
        let (model, sample) = (self.eased(&base, set, doubts)?, Sample::new(&self.trainer));
        let references = zeros(0, 0);
        let reader = Reader::new(&sample, &model, &references)?;
        let (terms, mut root) =
            (reader.levelled(reader.terms_at(points)), reader.covariance.root()?);
        let units = &self.trainer.data.y.units;
        root.indexed_iter_mut()
            .for_each(|((f, _), entry)| *entry *= units[f / terms.ncols()].spread);
        Ok(Basis { terms, root, freedom: reader.covariance.freedom() })
    }
}
