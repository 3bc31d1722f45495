//! Every row partners each of a few anchors, which estimates the sum over all pairs. Each pass is
//! a matrix product per slab of rows, and the pairs are stored slab by slab.
//!
//! Along a column outside the metric an anchor sits at the mean. With few anchors, its own value
//! there would only be noise that the classifier has to absorb.
//!
//! Without that, two classes lost 0.009 of AUC, and the relative loss of the other outcomes rose by 0.03.

use super::{at_origin, Hessian, Pattern, Terms, Visitor};
use crate::data::Data;
use crate::kernel::{Gaussian, Kernel};
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_vec, stacked, zeros, Columns, Matrix};
use crate::numeric::simd::sum;
use crate::vectorised;
use ndarray::ArrayView2;
use rayon::prelude::*;
use std::ops::Range;

const SLAB: usize = 512;
/// A thread takes this many slabs at a time.
const SLABS_AT_ONCE: usize = 8;
/// Products of columns are formed this many at a time, which stay in the cache.
const PRODUCTS_AT_ONCE: usize = 128;

pub struct AnchoredPairs {
    pub rows: usize,
    pub anchors: usize,
}

impl AnchoredPairs {
    /// Also gives the pairs' weights. `points` is the data stretched by the metric.
    pub fn new(
        data: &Data,
        points: &Matrix,
        anchors: &[usize],
        bandwidth: f64,
    ) -> (Self, Vec<f64>) {
        let this = Self { rows: data.rows(), anchors: anchors.len() };
        let (centres, mut weights) =
            (points.pick_rows(anchors), vec![0.0; this.rows * this.anchors]);
        weights.par_chunks_mut(this.part_length()).enumerate().for_each(|(slab, weights)| {
            let rows: Vec<usize> = this.rows_of(slab).collect();
            let near = Gaussian.matrix(&points.pick_rows(&rows), &centres, bandwidth);
            for (j, weights) in weights.chunks_exact_mut(rows.len()).enumerate() {
                for ((weight, near), &i) in weights.iter_mut().zip(near.col(j)).zip(&rows) {
                    *weight = near * data.weights[i] * data.weights[anchors[j]];
                }
            }
        });
        (this, weights)
    }

    fn rows_of(&self, slab: usize) -> Range<usize> {
        slab * SLAB..self.rows.min((slab + 1) * SLAB)
    }

    /// The terms' multipliers at some rows, about the origin.
    fn design<T: Clone>(
        terms: &Terms,
        rows: Range<usize>,
        convert: impl Fn(f64) -> T,
    ) -> Matrix<T> {
        let mut values = Vec::with_capacity(rows.len() * terms.len());
        for term in terms {
            match term {
                Some(column) => {
                    values.extend(column.rows[rows.clone()].iter().map(|&x| convert(x)))
                }
                None => values.resize(values.len() + rows.len(), convert(1.0)),
            }
        }
        from_vec(rows.len(), terms.len(), values)
    }

    /// The sum of `add(total, rows, values)` over the slabs, where `values` is anchors by rows.
    fn total<T: Sync>(
        &self,
        values: &[T],
        columns: usize,
        add: impl Fn(&mut Matrix, Range<usize>, ArrayView2<T>) + Sync,
    ) -> Matrix {
        let shares = values.par_chunks(SLABS_AT_ONCE * self.part_length()).enumerate().map(
            |(share, values)| {
                let mut total = zeros(self.anchors, columns);
                for (slab, values) in values.chunks(self.part_length()).enumerate() {
                    let rows = self.rows_of(share * SLABS_AT_ONCE + slab);
                    let values = ArrayView2::from_shape((self.anchors, rows.len()), values)
                        .expect("every pair");
                    add(&mut total, rows, values);
                }
                total
            },
        );
        shares.collect::<Vec<_>>().into_iter().reduce(|total, share| total + share).expect("a row")
    }
}

impl Pattern for AnchoredPairs {
    fn part_length(&self) -> usize {
        SLAB * self.anchors
    }

    #[cfg(test)]
    fn pairs(&self) -> Vec<(usize, usize)> {
        let of_slab =
            |slab| (0..self.anchors).flat_map(move |j| self.rows_of(slab).map(move |i| (i, j)));
        (0..self.rows.div_ceil(SLAB)).flat_map(of_slab).collect()
    }

    fn expand(
        &self,
        part: usize,
        targets: &[f64],
        terms: &Terms,
        values: &Matrix,
        visit: &mut Visitor,
    ) {
        let rows = self.rows_of(part);
        let design = Self::design(terms, rows.clone(), |x| x);
        let mut links = product(design.view(), values.t());
        let constant = terms.iter().position(Option::is_none);
        for j in 0..self.anchors {
            let shift = at_origin(terms, values, j) - constant.map_or(0.0, |k| values[[j, k]]);
            links.col_mut(j).iter_mut().for_each(|link| *link += shift);
            visit(j * rows.len()..(j + 1) * rows.len(), links.col(j), &targets[rows.clone()]);
        }
    }

    fn first_moments(&self, slopes: &[f64], terms: &Terms) -> Matrix {
        let size = terms.len();
        let sums = self.total(slopes, size + 1, |total, rows, slopes| {
            let moments = product(slopes, Self::design(terms, rows, |x| x).view());
            total.values_mut().iter_mut().zip(moments.values()).for_each(|(total, m)| *total += m);
            for (total, slopes) in total.col_mut(size).iter_mut().zip(slopes.rows()) {
                *total += vectorised!(sum(slopes.as_slice().expect("contiguous")));
            }
        });
        let (mut moments, totals) = (sums.values()[..size * self.anchors].to_vec(), sums.col(size));
        for (moments, column) in moments.chunks_exact_mut(self.anchors).zip(terms) {
            let at_anchors = column.map_or(&[][..], |column| column.anchors).iter().zip(totals);
            moments
                .iter_mut()
                .zip(at_anchors)
                .for_each(|(moment, (at, total))| *moment -= at * total);
        }
        from_vec(self.anchors, size, moments)
    }

    fn along_rows(&self, slopes: &[f64], features: &Matrix) -> Option<Matrix> {
        let of_slab = |slopes: &[f64]| {
            let slopes =
                ArrayView2::from_shape((self.anchors, slopes.len() / self.anchors), slopes);
            product(slopes.expect("every pair").t(), features.view())
        };
        Some(stacked(slopes.chunks(self.part_length()).map(of_slab).collect()))
    }

    /// Moments about the origin serve every anchor, and are then moved to each.
    fn second_moments(&self, curvatures: &[f32], terms: &Terms, out: &mut Hessian) {
        let all: Vec<_> =
            [None].into_iter().chain(terms.iter().flatten().copied().map(Some)).collect();
        let entries: Vec<(usize, usize)> =
            (0..all.len()).flat_map(|a| (0..=a).map(move |b| (a, b))).collect();
        let sums = self.total(curvatures, entries.len(), |total, rows, curvatures| {
            let design = Self::design(&all, rows.clone(), |x| x as f32);
            for (entries, total) in entries
                .chunks(PRODUCTS_AT_ONCE)
                .zip(total.values_mut().chunks_mut(PRODUCTS_AT_ONCE * self.anchors))
            {
                let mut products = Vec::with_capacity(rows.len() * entries.len());
                vectorised!(for &(a, b) in entries {
                    products.extend(design.col(a).iter().zip(design.col(b)).map(|(u, v)| u * v));
                });
                let moments =
                    product(curvatures, from_vec(rows.len(), entries.len(), products).view());
                total
                    .iter_mut()
                    .zip(moments.values())
                    .for_each(|(total, &m)| *total += f64::from(m));
            }
        });
        let places: Vec<usize> = (0..terms.len())
            .map(|k| if terms[k].is_some() { terms[..=k].iter().flatten().count() } else { 0 })
            .collect();
        for j in 0..self.anchors {
            let moment = |a: usize, b: usize| sums[[j, a.max(b) * (a.max(b) + 1) / 2 + a.min(b)]];
            let at_anchor = |a: usize| all[a].as_ref().map_or(0.0, |column| column.anchors[j]);
            out.set(j, |a, b| {
                let (a, b) = (places[a], places[b]);
                let about =
                    moment(a, b) - at_anchor(a) * moment(b, 0) - at_anchor(b) * moment(a, 0)
                        + at_anchor(a) * at_anchor(b) * moment(0, 0);
                // Lifted clear of the rounding error, which could make the matrix indefinite.
                (about + if a == b { 1e-5 * moment(a, a) } else { 0.0 }) as f32
            });
        }
    }
}
