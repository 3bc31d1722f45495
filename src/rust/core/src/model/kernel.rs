//! The kernel of a model's parts. Saved fits hold its numbers, so its formula must never change.
//!
//! `K(u, v) = exp(-sum_l rate_l (sqrt(|u_l - v_l|^2 + softness^2) - softness))`, over the variables
//! `l`. Like a forest's, it falls with the sum of the distances along each variable; the softness
//! rounds its peak, so that its functions have a gradient.

use crate::numeric::linalg::{product, Real};
use crate::numeric::matrix::{from_fn, zeros, Columns, Matrix};
use crate::numeric::simd::add_scaled;
use crate::vectorised;
use ndarray::Axis;
use std::ops::Range;

#[derive(Clone)]
pub struct SoftLaplacian {
    /// Per variable, its number of columns and its rate.
    pub widths: Vec<usize>,
    pub rates: Vec<f64>,
    pub softness: f64,
    /// Whether it has just one variable, and takes its distances by a product of matrices.
    pub is_round: bool,
}

impl SoftLaplacian {
    fn variables(&self) -> impl Iterator<Item = (Range<usize>, f64)> + '_ {
        self.widths.iter().zip(&self.rates).scan(0, |end, (width, &rate)| {
            *end += width;
            Some((*end - width..*end, rate))
        })
    }

    /// Writes the softened distance of each point from one centre, along some columns.
    #[inline(always)]
    fn roots<T: Real>(
        &self,
        points: &Matrix<T>,
        centres: &Matrix,
        centre: usize,
        columns: Range<usize>,
        out: &mut [T],
    ) {
        out.fill(T::of(self.softness.powi(2)));
        for c in columns {
            let at = T::of(centres[[centre, c]]);
            out.iter_mut().zip(points.col(c)).for_each(|(out, &x)| *out += (x - at) * (x - at));
        }
        out.iter_mut().for_each(|value| *value = value.sqrt());
    }

    /// The softened distance of each point from each centre, over all the columns.
    fn round_roots<T: Real>(&self, points: &Matrix<T>, centres: &Matrix) -> Matrix<T> {
        let squares = |x: &Matrix<T>| {
            let mut totals = vec![T::zero(); x.nrows()];
            vectorised!(for c in 0..x.ncols() {
                totals.iter_mut().zip(x.col(c)).for_each(|(total, &x)| *total += x * x);
            });
            totals
        };
        let (centres, floor) = (centres.mapv(T::of), T::of(self.softness.powi(2)));
        let (mut out, lengths) = (product(points.view(), centres.t()), squares(points));
        vectorised!(for (centre, square) in squares(&centres).into_iter().enumerate() {
            for (out, &length) in out.col_mut(centre).iter_mut().zip(&lengths) {
                *out = ((length + square - *out - *out).abs() + floor).sqrt();
            }
        });
        out
    }

    fn decayed<T: Real>(&self, mut roots: Matrix<T>) -> Matrix<T> {
        let (rate, softness) = (T::of(self.rates[0]), T::of(self.softness));
        vectorised!(for value in roots.values_mut() {
            *value = (rate * (*value - softness)).abs().decayed();
        });
        roots
    }

    fn round_gradients(
        &self,
        points: &Matrix,
        centres: &Matrix,
        functions: &[&[f64]],
    ) -> Vec<Matrix> {
        let roots = self.round_roots(points, centres);
        let falls = self.decayed(roots.clone()) / roots;
        let gradient = |coefficients: &&[f64]| {
            let mut pulls = falls.clone();
            for (mut pulls, coefficient) in pulls.columns_mut().into_iter().zip(*coefficients) {
                pulls *= coefficient * self.rates[0];
            }
            let (towards, totals) =
                (product(pulls.view(), centres.view()), pulls.sum_axis(Axis(1)));
            from_fn(points.nrows(), points.ncols(), |i, c| {
                towards[[i, c]] - totals[i] * points[[i, c]]
            })
        };
        functions.iter().map(gradient).collect()
    }

    /// Points by centres.
    pub fn matrix<T: Real>(&self, points: &Matrix<T>, centres: &Matrix) -> Matrix<T> {
        if self.is_round {
            return self.decayed(self.round_roots(points, centres));
        }
        let (mut out, mut roots) =
            (zeros(points.nrows(), centres.nrows()), vec![T::zero(); points.nrows()]);
        let (least, floor) =
            (self.softness * self.rates.iter().sum::<f64>(), T::of(self.softness.powi(2)));
        vectorised!(for centre in 0..centres.nrows() {
            let out = out.col_mut(centre);
            out.fill(T::of(-least));
            for (columns, rate) in self.variables() {
                if columns.len() == 1 {
                    let (at, rate) = (T::of(centres[[centre, columns.start]]), T::of(rate));
                    for (out, &x) in out.iter_mut().zip(points.col(columns.start)) {
                        *out += rate * (floor + (x - at) * (x - at)).sqrt();
                    }
                } else {
                    self.roots(points, centres, centre, columns, &mut roots);
                    add_scaled(out, T::of(rate), &roots);
                }
            }
            out.iter_mut().for_each(|value| *value = value.abs().decayed());
        });
        out
    }

    /// The derivative of `matrix(points, centres) coefficients` along each column, for the coefficients of
    /// each of some `functions`.
    pub fn gradients(
        &self,
        points: &Matrix,
        centres: &Matrix,
        functions: &[&[f64]],
    ) -> Vec<Matrix> {
        if self.is_round {
            return self.round_gradients(points, centres, functions);
        }
        let (values, mut roots) = (self.matrix(points, centres), vec![0.0; points.nrows()]);
        let mut all = vec![zeros::<f64>(points.nrows(), points.ncols()); functions.len()];
        vectorised!(for centre in 0..centres.nrows() {
            for (columns, rate) in self.variables() {
                self.roots(points, centres, centre, columns.clone(), &mut roots);
                for (out, coefficients) in all.iter_mut().zip(functions) {
                    for c in columns.clone() {
                        let (at, pull) = (centres[[centre, c]], coefficients[centre] * rate);
                        let rows = points.col(c).iter().zip(values.col(centre)).zip(&roots);
                        for (out, ((x, value), root)) in out.col_mut(c).iter_mut().zip(rows) {
                            *out += pull * value / root * (at - x);
                        }
                    }
                }
            }
        });
        all
    }
}
