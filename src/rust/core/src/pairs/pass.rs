//! The passes over the pairs. Each takes one anchor at a time, whose partners fit in cache.

use super::Pairs;
use crate::linalg::{product, product_into};
use crate::loss::Loss;
use crate::matrix::{from_fn, zeros, Columns, Matrix};
use crate::simd::{add_scaled, dot, largest, sum, sum_by};
use crate::vectorised;
use ndarray::{ArrayView2, ShapeBuilder};

/// From this many terms on, a matrix product beats separate sums.
const MANY_TERMS: usize = 8;

/// Per pair, the weighted loss's first and second derivative along the expansion.
pub struct Derivatives {
    slopes: Vec<f64>,
    curvatures: Vec<f32>,
}

/// The loss's Hessian in the terms' values: one small symmetric matrix per anchor.
pub struct Hessian {
    /// A column per entry of the lower triangle, row by row.
    entries: Matrix<f32>,
}

impl Hessian {
    /// Entry (a, b) at every anchor, where a and b are positions in the list of terms.
    #[inline(always)]
    pub fn entry(&self, a: usize, b: usize) -> &[f32] {
        self.entries.col(a.max(b) * (a.max(b) + 1) / 2 + a.min(b))
    }
}

impl Pairs<'_> {
    /// Derivatives with no slope and the given curvature per unit of weight.
    pub fn uniform_derivatives(&self, curvature: f64) -> Derivatives {
        let curvatures = self.weights.iter().map(|w| (w * curvature) as f32).collect();
        Derivatives { slopes: vec![0.0; self.weights.len()], curvatures }
    }

    /// Calls `visit(anchor, margins, labels)`; `values` holds each term's value at each anchor.
    #[inline(always)]
    fn for_margins(
        &self,
        terms: &[usize],
        values: &Matrix,
        mut visit: impl FnMut(usize, &[f64], &[f64]),
    ) {
        let (n, columns) = (self.data.rows(), self.columns(terms));
        let (mut margins, mut buffer) = (vec![0.0; n], vec![0.0; n]);
        vectorised!(for j in 0..n {
            let margins = &mut margins[..self.of(j).len()];
            let offset = |(k, column): (usize, &Option<&[f64]>)| {
                values[[j, k]] * column.map_or(1.0, |x| -x[j])
            };
            margins.fill(columns.iter().enumerate().map(offset).sum());
            for (k, column) in columns.iter().enumerate() {
                if let Some(column) = column {
                    add_scaled(margins, values[[j, k]], self.at_partners(j, column, &mut buffer));
                }
            }
            let labels = self.at_partners(j, &self.data.y, &mut buffer);
            margins.iter_mut().zip(labels).for_each(|(margin, y)| *margin *= y);
            visit(j, margins, labels);
        });
    }

    pub fn loss(&self, loss: &dyn Loss, terms: &[usize], values: &Matrix) -> f64 {
        let mut total = 0.0;
        self.for_margins(terms, values, |j, margins, _| {
            total += loss.total(margins, &self.weights[self.of(j)])
        });
        total
    }

    pub fn differentiate(
        &self,
        loss: &dyn Loss,
        terms: &[usize],
        values: &Matrix,
        out: &mut Derivatives,
    ) {
        self.for_margins(
            terms,
            values,
            #[inline(always)]
            |j, margins, labels| {
                let slopes = &mut out.slopes[self.of(j)];
                loss.derivatives(
                    margins,
                    &self.weights[self.of(j)],
                    slopes,
                    &mut out.curvatures[self.of(j)],
                );
                slopes.iter_mut().zip(labels).for_each(|(slope, y)| *slope *= y);
            },
        );
    }

    /// The loss's gradient in each term's value at each anchor.
    pub fn gradient(&self, derivatives: &Derivatives, terms: &[usize]) -> Matrix {
        let (n, columns) = (self.data.rows(), self.columns(terms));
        if self.partners.is_none() && terms.len() >= MANY_TERMS {
            let slopes = ArrayView2::from_shape((n, n), &derivatives.slopes).expect("every pair");
            let mut out = product(
                slopes,
                from_fn(n, terms.len(), |i, k| columns[k].map_or(1.0, |x| x[i])).view(),
            );
            let totals: Vec<f64> = derivatives.slopes.chunks_exact(n).map(sum).collect();
            for (k, column) in columns.iter().enumerate() {
                for ((out, x), total) in
                    out.col_mut(k).iter_mut().zip(column.unwrap_or(&[])).zip(&totals)
                {
                    *out -= x * total;
                }
            }
            return out;
        }
        let (mut out, mut buffer) = (zeros(n, terms.len()), vec![0.0; n]);
        vectorised!(for j in 0..n {
            let slopes = &derivatives.slopes[self.of(j)];
            for (k, column) in columns.iter().enumerate() {
                out[[j, k]] = match column {
                    None => sum(slopes),
                    Some(x) => {
                        let own = x[j];
                        sum_by(slopes, self.at_partners(j, x, &mut buffer), |slope, value| {
                            slope * (value - own)
                        })
                    }
                };
            }
        });
        out
    }

    /// A number that, times the norm of any column, bounds the norm of that column's gradient.
    pub fn gradient_bound(&self, derivatives: &Derivatives) -> f64 {
        let mut totals = vec![0.0; self.data.rows()];
        let mut squares = 0.0;
        vectorised!(for (j, total) in totals.iter_mut().enumerate() {
            let slopes = &derivatives.slopes[self.of(j)];
            *total = sum(slopes).abs();
            squares += dot(slopes, slopes);
        });
        squares.sqrt() + largest(totals)
    }

    /// The Hessian only steers the steps, so single precision costs no accuracy.
    pub fn hessian(&self, derivatives: &Derivatives, terms: &[usize]) -> Hessian {
        let (n, size, columns) = (self.data.rows(), terms.len(), self.columns(terms));
        let mut entries = zeros(n, size * (size + 1) / 2);
        let (mut design, mut roots, mut square) =
            (vec![0f32; n * size], vec![0f32; n], vec![0f32; size * size]);
        let mut buffer = vec![0.0; n];
        vectorised!(for j in 0..n {
            let curvatures = &derivatives.curvatures[self.of(j)];
            let count = curvatures.len();
            roots.iter_mut().zip(curvatures).for_each(|(root, curvature)| *root = curvature.sqrt());
            let design = &mut design[..count * size];
            for (target, column) in design.chunks_exact_mut(count).zip(&columns) {
                match column {
                    None => target.copy_from_slice(&roots[..count]),
                    Some(x) => {
                        let (own, partners) = (x[j], self.at_partners(j, x, &mut buffer));
                        for ((target, value), root) in target.iter_mut().zip(partners).zip(&roots) {
                            *target = (value - own) as f32 * root;
                        }
                    }
                }
            }
            if size >= MANY_TERMS {
                let view = ArrayView2::from_shape((count, size).f(), &*design)
                    .expect("a value per partner");
                product_into(&mut square, view.t(), view);
            }
            let mut slot = j;
            let entries = entries.values_mut();
            for a in 0..size {
                for b in 0..=a {
                    entries[slot] = if size >= MANY_TERMS {
                        square[a * size + b]
                    } else {
                        dot(&design[a * count..][..count], &design[b * count..][..count])
                    };
                    slot += n;
                }
            }
        });
        Hessian { entries }
    }
}
