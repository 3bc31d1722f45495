//! A close upper bound on the gradient of very many columns, for a fraction of its cost.
//!
//! Along a column `x` whose anchors sit at the origin, the gradient in the basis is `M x`, with one matrix
//! `M` for all such columns. The kernel's spectrum falls fast, so a few rows of `M` hold nearly all of it.
//! The others add at most their norm times that of `x`.

use super::problem::Problem;
use crate::numeric::linalg::product;
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::simd::dot;
use crate::vectorised;
use ndarray::s;

/// Columns are multiplied this many at a time.
const AT_ONCE: usize = 1024;

/// Per column of the data, the square of the leading rows' part of its gradient; and the square of the
/// other rows' norm.
pub struct Sketch {
    leading: Vec<f64>,
    rest: f64,
}

impl Sketch {
    /// At the problem's derivatives, leaving out rows with a norm of up to `slack` in all. `None` if the
    /// anchors are not landmarks, or if so many `columns` are measured as quickly.
    pub fn new(problem: &Problem, columns: usize, slack: f64) -> Option<Self> {
        let Problem { data, pairs, basis, derivatives, .. } = problem;
        if columns < 8 * basis.rank() {
            return None;
        }
        let all: Matrix = pairs.along_rows(derivatives, &basis.features)?;
        let squares: Vec<f64> = (0..all.ncols()).map(|k| dot(all.col(k), all.col(k))).collect();
        let mut kept: Vec<usize> = (0..squares.len()).collect();
        kept.sort_by(|&a, &b| squares[b].total_cmp(&squares[a]));
        let mut rest = 0.0;
        while kept.len() > 1 && rest + squares[kept[kept.len() - 1]] <= slack * slack {
            rest += squares[kept.pop()?];
        }
        if kept.len() * data.x.ncols() > all.ncols() * columns {
            return None;
        }
        let (kept, mut leading) = (all.pick_cols(&kept), vec![0.0; data.x.ncols()]);
        for (first, totals) in (0..).step_by(AT_ONCE).zip(leading.chunks_mut(AT_ONCE)) {
            let parts = product(data.x.slice(s![.., first..first + totals.len()]).t(), kept.view());
            vectorised!(for parts in parts.values().chunks_exact(totals.len()) {
                totals.iter_mut().zip(parts).for_each(|(total, part)| *total += part * part);
            });
        }
        Some(Self { leading, rest })
    }

    /// The bound for a block, whose columns have this `norm`. It is infinite unless their
    /// anchors sit at the origin.
    pub fn bound(&self, problem: &Problem, block: usize, norm: f64) -> f64 {
        let Some(variable) = block.checked_sub(1) else { return f64::INFINITY };
        let mut columns = problem.data.variables[variable].columns.clone();
        let leading: f64 = self.leading[columns.clone()].iter().sum();
        match columns.all(|c| problem.pairs.sits_at_origin[c]) {
            true => (leading + self.rest * norm * norm).sqrt(),
            false => f64::INFINITY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Geometry;
    use crate::kernel::{Gaussian, Kernel};
    use crate::monitor::Monitor;
    use crate::numeric::matrix::from_vec;
    use crate::numeric::simd::norm;
    use crate::objective::basis::Basis;
    use crate::objective::pairs::Pairs;
    use crate::objective::problem::Coefficients;

    #[test]
    fn the_bound_is_above_each_gradient_by_no_more_than_its_slack() {
        // More rows than a slab has, and more columns than are multiplied at once.
        let (mut draw, n, p) = (crate::testing::draws(), 600, AT_ONCE + 70);
        let data = crate::testing::numeric_data(from_vec(n, p, draw(n * p)), draw(n)).0;
        let scales: Vec<f64> = (0..p).map(|c| f64::from(c < 2)).collect();
        let centres = (0..12).map(|j| 50 * j).collect();
        let geometry = Geometry { scales, centres, bandwidth: 1.0, ..Geometry::default() };
        let (points, monitor) = (data.x.pick_cols(&[0, 1]), Monitor::default());
        let at = points.pick_rows(&geometry.centres);
        let basis = Basis::new(&Gaussian.matrix(&at, &at, 1.0), 0.0).unwrap();
        let pairs = Pairs::with_landmarks(&data, &points, &geometry);
        let mut problem =
            Problem::new(&data, pairs, basis, &*data.y.loss, vec![1.0; p + 1], &monitor);
        problem.move_to(&Coefficients::default()).unwrap();
        let gradients = problem.gradients(&(1..=p).collect::<Vec<_>>()).unwrap();
        for slack in [0.0, 1e-3, 1e-2] {
            let sketch = Sketch::new(&problem, p, slack).unwrap();
            assert_eq!(sketch.rest > 0.0, slack > 0.0);
            for (c, gradient) in gradients.iter().enumerate() {
                let (exact, length) = (norm(&gradient.values), norm(data.x.col(c)));
                let bound = sketch.bound(&problem, c + 1, length);
                assert!(bound >= exact - 1e-12);
                assert_eq!(bound <= exact.hypot(slack * length) + 1e-12, c >= 2);
            }
        }
    }
}
