//! The loss of a link against its target. Each works on slices, so that its loop is vectorised.

mod cumulative;
mod exponential;
mod huber;
mod logistic;
mod negative_binomial;
mod power;
mod squared_hinge;

pub use cumulative::Cumulative;
pub use exponential::Exponential;
pub use huber::Huber;
pub use logistic::Logistic;
pub use negative_binomial::NegativeBinomial;
pub use power::Power;
pub use squared_hinge::SquaredHinge;

pub trait Loss: Send + Sync {
    /// An upper bound on the second derivative: the paper's C.
    fn curvature_bound(&self) -> f64;

    /// The constant link with the least loss.
    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64;

    /// The weighted sum of the losses.
    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64;

    /// Writes the first and second derivative along each link, times its weight.
    fn derivatives(
        &self,
        links: &[f64],
        targets: &[f64],
        weights: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f32],
    );
}

/// The sum of `weight * loss(link, target)`.
#[inline(always)]
fn weighted_sum(
    links: &[f64],
    targets: &[f64],
    weights: &[f64],
    loss: impl Fn(f64, f64) -> f64,
) -> f64 {
    const CHUNK: usize = 64;
    let mut totals = [0.0; CHUNK];
    let chunks = links.chunks(CHUNK).zip(targets.chunks(CHUNK)).zip(weights.chunks(CHUNK));
    crate::vectorised!(for ((links, targets), weights) in chunks {
        for (((total, &f), &y), &w) in totals.iter_mut().zip(links).zip(targets).zip(weights) {
            *total += w * loss(f, y);
        }
    });
    crate::numeric::simd::sum(&totals)
}

/// Writes `weight * derivatives(link, target)`.
#[inline(always)]
fn weighted_derivatives(
    (links, targets, weights): (&[f64], &[f64], &[f64]),
    slopes: &mut [f64],
    curvatures: &mut [f32],
    derivatives: impl Fn(f64, f64) -> (f64, f64),
) {
    let rows = links.iter().zip(targets).zip(weights);
    crate::vectorised!(for ((slope, curvature), ((&f, &y), &w)) in
        slopes.iter_mut().zip(curvatures).zip(rows)
    {
        let (first, second) = derivatives(f, y);
        (*slope, *curvature) = (w * first, (w * second) as f32);
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        let counts = Exponential::up_to(1.0);
        let signed =
            [&Logistic as &dyn Loss, &SquaredHinge, &Huber::SQUARED, &Huber::ROBUST, &counts];
        let costs = [1.3, 2.0].map(|power| Power::new(power, 0.7, &[1.0, 2.0]));
        let overdispersed = NegativeBinomial { size: 1.5, largest_count: 2.0 };
        let positive =
            [&costs[0] as &dyn Loss, &costs[1], &overdispersed, &Cumulative::new(&[-1.0, 0.5])];
        let all = signed.map(|loss| (loss, [1.0, -1.0])).into_iter();
        for (loss, targets) in all.chain(positive.map(|loss| (loss, [1.0, 2.0]))) {
            for (link, y) in
                [-40.0, -3.0, -0.2, 0.0, 0.7, 1.5, 9.0].into_iter().zip(targets.repeat(4))
            {
                let at = |shift: f64| loss.total(&[link + shift], &[y], &[2.0]);
                let (mut slope, mut curvature) = ([0.0], [0.0]);
                loss.derivatives(&[link], &[y], &[2.0], &mut slope, &mut curvature);
                assert!((slope[0] - (at(1e-5) - at(-1e-5)) / 2e-5).abs() < 1e-6);
                let second = (at(1e-3) - 2.0 * at(0.0) + at(-1e-3)) / 1e-6;
                assert!((f64::from(curvature[0]) - second).abs() < 1e-5 * second.max(1.0));
                assert!(f64::from(curvature[0]) <= 2.0 * loss.curvature_bound());
            }
            let weights = [0.8, 0.2];
            let link = loss.best_constant(&targets, &weights);
            let risk = |f: f64| loss.total(&[f, f], &targets, &weights);
            assert!(risk(link) < risk(link + 1e-3) && risk(link) < risk(link - 1e-3));
        }
    }
}
