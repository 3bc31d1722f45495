//! Each row partners itself and a few others. Partners are scattered, so the loops
//! run along the terms, on a row-major copy of their columns.

use super::{at_origin, Hessian, Partners, Pattern, Terms, Visitor};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::vectorised;
use std::ops::Range;

/// Expansions are handed on in runs of about this many pairs.
const RUN: usize = 1024;

pub struct NearbyPairs {
    /// The pairs of anchor j are `starts[j]..starts[j + 1]`.
    starts: Vec<usize>,
    partners: Vec<u32>,
}

/// The terms' columns by row, in vectors of `LANES`. f and the padding are 0.
struct Rows<T, const LANES: usize> {
    vectors: Vec<[T; LANES]>,
    width: usize,
}

impl<T: Copy + Default, const LANES: usize> Rows<T, LANES> {
    fn new(rows: usize, terms: &Terms, convert: impl Fn(f64) -> T) -> Self {
        let width = terms.len().div_ceil(LANES);
        let mut vectors = vec![[T::default(); LANES]; rows * width];
        for (k, column) in terms.iter().enumerate() {
            for (i, &value) in column.map_or(&[][..], |x| x.rows).iter().enumerate() {
                vectors[i * width + k / LANES][k % LANES] = convert(value);
            }
        }
        Self { vectors, width }
    }

    #[inline(always)]
    fn row(&self, i: usize) -> &[[T; LANES]] {
        &self.vectors[i * self.width..][..self.width]
    }
}

impl NearbyPairs {
    /// Turns each row's partners into each anchor's; also gives the pairs' weights, times the
    /// `row_weights`.
    pub fn new(lists: Partners, row_weights: &[f64]) -> (Self, Vec<f64>) {
        let n = lists.len();
        let mut starts = vec![0; n + 1];
        lists.iter().flatten().for_each(|&(_, j)| starts[j as usize + 1] += 1);
        for j in 0..n {
            starts[j + 1] += starts[j] + 1;
        }
        let (mut partners, mut weights, mut next) =
            (vec![0; starts[n]], vec![0.0; starts[n]], starts.clone());
        for (i, list) in (0u32..).zip(lists) {
            for (weight, j) in list.into_iter().chain([(1.0, i)]) {
                let slot = &mut next[j as usize];
                (partners[*slot], weights[*slot]) =
                    (i, weight * (row_weights[i as usize] * row_weights[j as usize]));
                *slot += 1;
            }
        }
        (Self { starts, partners }, weights)
    }

    /// The positions of an anchor's pairs.
    #[inline(always)]
    fn of(&self, anchor: usize) -> Range<usize> {
        self.starts[anchor]..self.starts[anchor + 1]
    }

    fn anchors(&self) -> usize {
        self.starts.len() - 1
    }
}

impl Pattern for NearbyPairs {
    #[cfg(test)]
    fn pairs(&self) -> Vec<(usize, usize)> {
        (0..self.anchors())
            .flat_map(|j| self.partners[self.of(j)].iter().map(move |&i| (i as usize, j)))
            .collect()
    }

    fn expand(
        &self,
        _: usize,
        targets: &[f64],
        terms: &Terms,
        values: &Matrix,
        visit: &mut Visitor,
    ) {
        let rows = Rows::<f64, 4>::new(self.anchors(), terms, |value| value);
        let (mut links, mut theirs, mut at_anchor) =
            (Vec::new(), Vec::new(), vec![[0.0; 4]; rows.width]);
        vectorised!(for j in 0..self.anchors() {
            at_anchor
                .as_flattened_mut()
                .iter_mut()
                .zip(values.row(j))
                .for_each(|(lane, &value)| *lane = value);
            let (base, pairs) = (at_origin(terms, values, j), self.of(j));
            for &i in &self.partners[pairs.clone()] {
                let mut lanes = [0.0; 4];
                for (x, g) in rows.row(i as usize).iter().zip(&at_anchor) {
                    lanes = std::array::from_fn(|k| lanes[k] + x[k] * g[k]);
                }
                theirs.push(targets[i as usize]);
                links.push(base + ((lanes[0] + lanes[2]) + (lanes[1] + lanes[3])));
            }
            if links.len() >= RUN || j + 1 == self.anchors() {
                visit(pairs.end - links.len()..pairs.end, &links, &theirs);
                links.clear();
                theirs.clear();
            }
        });
    }

    fn first_moments(&self, slopes: &[f64], terms: &Terms) -> Matrix {
        let n = self.anchors();
        let rows = Rows::<f64, 4>::new(n, terms, |value| value);
        let mut out = zeros(n, terms.len());
        let cells = out.values_mut();
        vectorised!(for j in 0..n {
            let (partners, slopes) = (&self.partners[self.of(j)], &slopes[self.of(j)]);
            for (v, (at_anchor, terms)) in rows.row(j).iter().zip(terms.chunks(4)).enumerate() {
                let mut lanes = [0.0; 4];
                for (&i, slope) in partners.iter().zip(slopes) {
                    let x = &rows.vectors[i as usize * rows.width + v];
                    lanes = std::array::from_fn(|k| lanes[k] + slope * (x[k] - at_anchor[k]));
                }
                for (k, (term, lane)) in terms.iter().zip(lanes).enumerate() {
                    cells[(4 * v + k) * n + j] =
                        if term.is_some() { lane } else { slopes.iter().sum() };
                }
            }
        });
        out
    }

    fn second_moments(&self, curvatures: &[f32], terms: &Terms, out: &mut Hessian) {
        let rows = Rows::<f32, 8>::new(self.anchors(), terms, |value| value as f32);
        let (width, constant) = (rows.width, terms.iter().position(Option::is_none));
        let (mut design, mut square) = (Vec::<[f32; 8]>::new(), vec![[0.0; 8]; 8 * width * width]);
        vectorised!(for j in 0..self.anchors() {
            design.clear();
            for (&i, curvature) in self.partners[self.of(j)].iter().zip(&curvatures[self.of(j)]) {
                let (root, first) = (curvature.sqrt(), design.len());
                for (x, at_anchor) in rows.row(i as usize).iter().zip(rows.row(j)) {
                    design.push(std::array::from_fn(|k| (x[k] - at_anchor[k]) * root));
                }
                if let Some(k) = constant {
                    design[first + k / 8][k % 8] = root;
                }
            }
            // Four rows of the matrix by one vector of its columns at a time.
            for a in (0..terms.len()).step_by(4) {
                for v in 0..=a / 8 {
                    let mut tile = [[0.0; 8]; 4];
                    for partner in design.chunks_exact(width) {
                        let (factors, x) = (&partner[a / 8][a % 8 / 4 * 4..][..4], partner[v]);
                        for (lanes, factor) in tile.iter_mut().zip(factors) {
                            *lanes = std::array::from_fn(|k| lanes[k] + factor * x[k]);
                        }
                    }
                    for (r, lanes) in tile.into_iter().enumerate() {
                        square[(a + r) * width + v] = lanes;
                    }
                }
            }
            let square = square.as_flattened();
            out.set(j, |a, b| square[8 * a * width + b]);
        });
    }
}
