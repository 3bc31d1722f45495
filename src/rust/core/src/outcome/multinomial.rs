//! Several classes, numbered from 1, with an output each. The path sets each class against the
//! rest, which keeps its Hessians small; the pilot and the refit use the softmax.

use super::{refined, Amounts, Derivatives, Outcome, Targets};
use crate::loss::Logistic;
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::exp_negative;
use crate::vectorised;

pub struct Multinomial {
    pub classes: usize,
}

/// The exponentials of the links less each row's largest, then each row's largest and its sum.
fn exponentials(links: &Matrix) -> (Matrix, Vec<f64>, Vec<f64>) {
    let (mut tops, mut sums) = (links.col(0).to_vec(), vec![0.0; links.nrows()]);
    let mut powers = links.clone();
    vectorised!({
        for k in 1..links.ncols() {
            tops.iter_mut().zip(links.col(k)).for_each(|(top, &f)| *top = top.max(f));
        }
        for k in 0..links.ncols() {
            for ((power, top), sum) in powers.col_mut(k).iter_mut().zip(&tops).zip(&mut sums) {
                *power = exp_negative(*power - top);
                *sum += *power;
            }
        }
    });
    (powers, tops, sums)
}

impl Outcome for Multinomial {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, _: Amounts) -> Targets {
        let target = |i: usize, k: usize| if y[[i, 0]] as usize == k + 1 { 1.0 } else { -1.0 };
        Targets::new(from_fn(y.nrows(), self.classes, target), offset, Logistic)
    }

    fn dispersion(&self, _: f64) -> f64 {
        1.0
    }

    fn is_separable(&self) -> bool {
        true
    }

    fn outputs(&self) -> usize {
        self.classes
    }

    fn freedom(&self) -> usize {
        self.classes - 1
    }

    fn identify(&self, coefficients: &mut Matrix) {
        for mut row in coefficients.rows_mut() {
            row -= row.sum() / self.classes as f64;
        }
    }

    fn prior(&self, targets: &Targets, weights: &[f64]) -> Vec<f64> {
        let share = |k: usize| (0.5 + 0.5 * mean(targets.values.col(k), weights)).max(1e-12);
        let mut links = from_fn(1, self.classes, |_, k| share(k).ln());
        self.identify(&mut links);
        refined(self, targets, weights, links.values().to_vec())
    }

    fn total(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        let (_, mut losses, sums) = exponentials(links);
        losses.iter_mut().zip(sums).for_each(|(loss, sum)| *loss += sum.ln());
        for k in 0..self.classes {
            for ((loss, f), y) in losses.iter_mut().zip(links.col(k)).zip(targets.values.col(k)) {
                *loss -= f * (0.5 + 0.5 * y);
            }
        }
        crate::numeric::simd::dot(&losses, weights)
    }

    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        let (powers, _, sums) = exponentials(links);
        let share = |i: usize, k: usize| powers[[i, k]] / sums[i];
        let slope =
            |i: usize, k: usize| weights[i] * (share(i, k) - (0.5 + 0.5 * targets.values[[i, k]]));
        let curvature =
            |i: usize, k: usize| (weights[i] * share(i, k) * (1.0 - share(i, k))) as f32;
        (from_fn(sums.len(), self.classes, slope), from_fn(sums.len(), self.classes, curvature))
    }

    fn coupling(&self, links: &Matrix, weights: &[f64]) -> Option<Matrix> {
        let (powers, _, sums) = exponentials(links);
        Some(from_fn(sums.len(), self.classes, |i, k| weights[i].sqrt() * powers[[i, k]] / sums[i]))
    }

    fn has_one_curvature(&self) -> bool {
        false
    }
}
