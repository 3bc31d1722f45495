//! The exact minimiser of a diagonal quadratic plus a group norm.

use crate::numeric::simd::{norm, sum_by};

/// Replaces `pull` by the `b` that minimises `sum_k (curvature[k] b_k^2 / 2 - pull[k] b_k) + weight |b|`.
///
/// The solution is `b_k = t pull_k / (t curvature_k + weight)`, where `t = |b|` solves the secular
/// equation `sum_k (pull_k / (t curvature_k + weight))^2 = 1`. The inverse root of its left side is
/// concave and increasing in `t`, so Newton's method converges on it from any `guess`.
#[inline(always)]
pub fn shrink(pull: &mut [f64], curvature: &[f64], weight: f64, guess: f64) {
    if norm(pull) <= weight {
        return pull.fill(0.0);
    }
    let mut size = if weight > 0.0 { guess } else { 1.0 };
    for _ in 0..if weight > 0.0 { 50 } else { 0 } {
        let squares = sum_by(pull, curvature, |z, c| (z / (size * c + weight)).powi(2));
        let slope = sum_by(pull, curvature, |z, c| z * z * c / (size * c + weight).powi(3));
        let step = squares * (squares.sqrt() - 1.0) / slope;
        size = (size + step).max(0.0);
        if step.abs() <= 1e-5 * size {
            break;
        }
    }
    pull.iter_mut().zip(curvature).for_each(|(z, c)| *z *= size / (size * c + weight));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_result_is_stationary() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut uniform = || f64::from(random.u32(..)) / 2f64.powi(32);
        for _ in 0..300 {
            let pull: Vec<f64> = (0..20).map(|_| uniform() - 0.5).collect();
            let curvature: Vec<f64> = (0..20).map(|_| 1e-8f64.powf(uniform())).collect();
            let (weight, mut b) = (1.5 * uniform() * norm(&pull), pull.clone());
            shrink(&mut b, &curvature, weight, 1e12f64.powf(uniform()) - 1.0);
            assert_eq!(norm(&b) == 0.0, norm(&pull) <= weight);
            for k in (0..20).filter(|_| norm(&b) > 0.0) {
                assert!((curvature[k] * b[k] - pull[k] + weight * b[k] / norm(&b)).abs() < 1e-8);
            }
        }
    }
}
