//! Every row partners every anchor. The loops run along the partners, which stay in cache.

use super::{at_origin, Column, Hessian, Pattern, Terms, Visitor};
use crate::numeric::linalg::{product, product_into};
use crate::numeric::matrix::{from_fn, zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, sum, sum_by};
use crate::vectorised;
use ndarray::ArrayView2;

/// From this many terms on, a matrix product beats separate sums.
const MANY_TERMS: usize = 8;

pub struct AllPairs {
    pub rows: usize,
}

impl Pattern for AllPairs {
    #[cfg(test)]
    fn pairs(&self) -> Vec<(usize, usize)> {
        (0..self.rows * self.rows).map(|pair| (pair % self.rows, pair / self.rows)).collect()
    }

    fn expand(
        &self,
        _: usize,
        targets: &[f64],
        terms: &Terms,
        values: &Matrix,
        visit: &mut Visitor,
    ) {
        let mut links = vec![0.0; self.rows];
        let columns: Vec<(usize, &[f64])> =
            terms.iter().enumerate().filter_map(|(k, x)| Some((k, (*x)?.rows))).collect();
        vectorised!(for j in 0..self.rows {
            links.fill(at_origin(terms, values, j));
            for two in columns.chunks(2) {
                match *two {
                    [(k, first), (l, second)] => {
                        let (a, b) = (values[[j, k]], values[[j, l]]);
                        for ((link, u), v) in links.iter_mut().zip(first).zip(second) {
                            *link += a * u + b * v;
                        }
                    }
                    _ => add_scaled(&mut links, values[[j, two[0].0]], two[0].1),
                }
            }
            visit(j * self.rows..(j + 1) * self.rows, &links, targets);
        });
    }

    fn first_moments(&self, slopes: &[f64], terms: &Terms) -> Matrix {
        let n = self.rows;
        if terms.len() >= MANY_TERMS {
            let columns = from_fn(n, terms.len(), |i, k| terms[k].map_or(1.0, |x| x.rows[i]));
            let mut out = product(
                ArrayView2::from_shape((n, n), slopes).expect("every pair"),
                columns.view(),
            );
            let totals: Vec<f64> = slopes.chunks_exact(n).map(sum).collect();
            for (k, column) in terms.iter().enumerate() {
                for ((out, x), total) in
                    out.col_mut(k).iter_mut().zip(column.map_or(&[][..], |x| x.rows)).zip(&totals)
                {
                    *out -= x * total;
                }
            }
            return out;
        }
        let mut out = zeros(n, terms.len());
        vectorised!(for (j, slopes) in slopes.chunks_exact(n).enumerate() {
            for (k, column) in terms.iter().enumerate() {
                out[[j, k]] = match *column {
                    None => sum(slopes),
                    Some(Column { rows: x, .. }) => {
                        let at_anchor = x[j];
                        sum_by(slopes, x, move |slope, value| slope * (value - at_anchor))
                    }
                };
            }
        });
        out
    }

    fn second_moments(&self, curvatures: &[f32], terms: &Terms, out: &mut Hessian) {
        let (n, size) = (self.rows, terms.len());
        let columns = from_fn(n, size, |i, k| terms[k].map_or(1.0, |x| x.rows[i] as f32));
        let (mut plain, mut weighted, mut square) =
            (zeros::<f32>(n, size), zeros::<f32>(n, size), vec![0.0; size * size]);
        vectorised!(for (j, curvatures) in curvatures.chunks_exact(n).enumerate() {
            for (k, term) in terms.iter().enumerate() {
                let at_anchor = if term.is_some() { columns[[j, k]] } else { 0.0 };
                let targets = plain.col_mut(k).iter_mut().zip(weighted.col_mut(k));
                for (((plain, weighted), value), curvature) in
                    targets.zip(columns.col(k)).zip(curvatures)
                {
                    *plain = value - at_anchor;
                    *weighted = *plain * curvature;
                }
            }
            if size >= MANY_TERMS {
                product_into(&mut square, weighted.t(), plain.view());
                out.set(j, |a, b| square[a * size + b]);
            } else {
                out.set(
                    j,
                    #[inline(always)]
                    |a, b| dot(weighted.col(a), plain.col(b)),
                );
            }
        });
    }
}
