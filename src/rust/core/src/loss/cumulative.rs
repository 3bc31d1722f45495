//! The negative log likelihood of a grade under proportional odds (McCullagh 1980). Between the thresholds `a` and `b`
//! it is `log(1 + exp(a - f)) + log(1 + exp(f - b)) - log(1 - exp(a - b))`. Grades are numbered from 1.

use super::{weighted_derivatives, weighted_sum, Loss};
use crate::numeric::simd::{exp_negative, ln_1p_unit};

pub struct Cumulative {
    /// Per grade: `a`, `b` and the last term.
    grades: Vec<[f64; 3]>,
}

/// `log(1 + exp(x))`.
#[inline(always)]
fn soft(x: f64) -> f64 {
    ln_1p_unit(exp_negative(-x.abs())) + 0.5 * (x + x.abs())
}

/// Its first two derivatives.
#[inline(always)]
fn logistic(x: f64) -> (f64, f64) {
    let odds = exp_negative(-x.abs());
    let likelier = 1.0 / (1.0 + odds);
    (if x < 0.0 { odds * likelier } else { likelier }, odds * likelier * likelier)
}

impl Cumulative {
    /// Stands for the infinite threshold beyond the lowest or the highest grade.
    pub const END: f64 = 1e6;

    /// The `thresholds` never fall. Those about a grade that has no rows may be equal.
    pub fn new(thresholds: &[f64]) -> Self {
        let edges = [&[-Self::END], thresholds, &[Self::END]].concat();
        let grade = |two: &[f64]| [two[0], two[1], -(-(two[0] - two[1]).exp_m1()).max(1e-300).ln()];
        Self { grades: edges.windows(2).map(grade).collect() }
    }

    #[inline(always)]
    fn of(&self, grade: f64) -> [f64; 3] {
        self.grades[(grade as u32 as usize).clamp(1, self.grades.len()) - 1]
    }

    #[inline(always)]
    pub fn at(&self, link: f64, grade: f64) -> f64 {
        let [a, b, narrowness] = self.of(grade);
        soft(a - link) + soft(link - b) + narrowness
    }

    /// The chance of a lower grade and that of a higher one, each with its derivative.
    #[inline(always)]
    pub fn tails(&self, link: f64, grade: f64) -> [(f64, f64); 2] {
        let [a, b, _] = self.of(grade);
        [logistic(a - link), logistic(link - b)]
    }
}

impl Loss for Cumulative {
    fn curvature_bound(&self) -> f64 {
        0.5
    }

    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64 {
        let slope = |link: f64| {
            let each = targets.iter().map(|&grade| self.tails(link, grade));
            each.zip(weights).map(|([lower, higher], w)| w * (higher.0 - lower.0)).sum::<f64>()
        };
        (0..40).fold(0.0, |link, k| link - slope(link).signum() * 16.0 * 0.5f64.powi(k))
    }

    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64 {
        weighted_sum(
            links,
            targets,
            weights,
            #[inline(always)]
            |f, y| self.at(f, y),
        )
    }

    fn derivatives(
        &self,
        links: &[f64],
        targets: &[f64],
        weights: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f32],
    ) {
        weighted_derivatives(
            (links, targets, weights),
            slopes,
            curvatures,
            #[inline(always)]
            |f, y| {
                let [lower, higher] = self.tails(f, y);
                (higher.0 - lower.0, lower.1 + higher.1)
            },
        );
    }
}
