//! The negative log likelihood of a cost whose variance is a power `p` of its mean `m = exp(f)`, up to what does not
//! depend on that: `m^(2 - p) / (2 - p) + y m^(1 - p) / (p - 1)`, over the dispersion. At a power of 2, which is the
//! gamma distribution's, the first term is `f`. Both exponentials go on as parabolas where no cost calls for them.

use super::{weighted_derivatives, weighted_sum, Exponential, Loss};
use crate::numeric::moments::mean;
use crate::numeric::simd::largest;

/// No mean is expected under this, where the costs have a mean of 1.
const LEAST_MEAN: f64 = 1e-12;

pub struct Power {
    /// `2 - p` and `p - 1`, each with its exponential.
    rising: (f64, Exponential),
    falling: (f64, Exponential),
    precision: f64,
    largest: f64,
}

impl Power {
    /// For a `power` over 1 and up to 2, and some `costs` with a mean of about 1.
    pub fn new(power: f64, dispersion: f64, costs: &[f64]) -> Self {
        let least = costs.iter().copied().filter(|&y| y > 0.0).fold(1.0, f64::min).max(LEAST_MEAN);
        let side = |rate: f64, end: f64| (rate, Exponential::up_to(end.powf(rate)));
        let largest = largest(costs.iter().copied());
        Self {
            rising: side(2.0 - power, largest),
            falling: side(power - 1.0, least.recip()),
            precision: dispersion.recip(),
            largest,
        }
    }
}

impl Loss for Power {
    fn curvature_bound(&self) -> f64 {
        let bound = |(rate, side): &(f64, Exponential)| rate * side.curvature_bound();
        self.precision * (bound(&self.rising) + self.largest * bound(&self.falling))
    }

    fn best_constant(&self, targets: &[f64], weights: &[f64]) -> f64 {
        mean(targets, weights).max(LEAST_MEAN).ln()
    }

    fn total(&self, links: &[f64], targets: &[f64], weights: &[f64]) -> f64 {
        let ((up, rising), (down, falling)) = (&self.rising, &self.falling);
        let (line, curve) = if *up > 0.0 { (0.0, up.recip()) } else { (1.0, 0.0) };
        self.precision
            * weighted_sum(
                links,
                targets,
                weights,
                #[inline(always)]
                |f, y| {
                    line * f + curve * rising.at(up * f)[0] + y * falling.at(-down * f)[0] / down
                },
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
        let ((up, rising), (down, falling)) = (&self.rising, &self.falling);
        weighted_derivatives(
            (links, targets, weights),
            slopes,
            curvatures,
            #[inline(always)]
            |f, y| {
                let (a, b) = (rising.at(up * f), falling.at(-down * f));
                (self.precision * (a[1] - y * b[1]), self.precision * (up * a[2] + down * y * b[2]))
            },
        );
    }
}
