//! Counts whose variance is `mean + mean^2 / size`, with the log link. The size is its parameter.

use super::poisson::wildness;
use super::{as_rates, expected, settled, Amounts, Derivatives, Outcome, Targets};
use crate::loss::{Loss, NegativeBinomial};
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::newton;
use crate::numeric::simd::largest;
use libm::lgamma;

/// The logs of the least and the largest size. At the second, the counts are Poisson's.
const LOG_SIZES: (f64, f64) = (-9.0, 14.0);
/// The weights of the counts under this are summed before their gamma functions are taken.
const COMMON: usize = 64;

pub struct Negbin;

fn loss(size: f64, counts: &[f64]) -> NegativeBinomial {
    NegativeBinomial { size, largest_count: largest(counts.iter().copied()) }
}

/// The whole negative log likelihood at some links but for a constant, as a function of the size.
fn likelihood<'a>(links: &'a Matrix, y: &'a [f64], weights: &'a [f64]) -> impl Fn(f64) -> f64 + 'a {
    let mut counts: Vec<(f64, f64)> = (0..COMMON).map(|count| (count as f64, 0.0)).collect();
    for (&count, &weight) in y.iter().zip(weights) {
        match (count as usize) < COMMON {
            true => counts[count as usize].1 += weight,
            false => counts.push((count, weight)),
        }
    }
    counts.retain(|&(count, weight)| count * weight > 0.0);
    move |size| {
        let (log, gamma) = (size.ln(), lgamma(size));
        let rest =
            |&(count, weight): &(f64, f64)| weight * (gamma - lgamma(count + size) + count * log);
        loss(size, y).total(links.values(), y, weights) + counts.iter().map(rest).sum::<f64>()
    }
}

impl Outcome for Negbin {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        let targets = as_rates(y.clone(), offset, amounts.weights, loss(1.0, y.values()));
        let targets = Targets { parameters: vec![1.0], ..targets };
        settled(self, &targets.links(&[0.0]), targets, amounts.weights)
    }

    fn relearned(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Targets> {
        let y = targets.values.values();
        let cost = likelihood(links, y, weights);
        let [log] =
            newton::step([targets.parameters[0].ln()], [LOG_SIZES], |[log]| cost(log.exp()))?;
        Some(targets.under(loss(log.exp(), y), vec![log.exp()]))
    }

    fn is_log_mean(&self) -> bool {
        true
    }

    fn dispersion(&self, _: f64) -> f64 {
        1.0
    }

    fn least_dispersion(&self) -> f64 {
        1.0
    }

    fn events(&self, targets: &Targets) -> Option<Vec<f64>> {
        Some(targets.values.iter().map(|&count| f64::from(count > 0.0)).collect())
    }

    fn excess(&self, links: &Matrix, targets: &Targets, _: &[f64]) -> Option<Vec<f64>> {
        let of_row = |(link, &count): (&f64, &f64)| {
            let mean = link.clamp(-50.0, 50.0).exp();
            wildness(count, mean, 1.0 + mean / targets.parameters[0])
        };
        Some(links.iter().zip(&targets.values).map(of_row).collect())
    }

    fn misfit(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        likelihood(links, targets.values.values(), weights)(targets.parameters[0])
    }

    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        let size = targets.parameters[0];
        expected(links, targets, weights, |link| size / (1.0 + size * (-link).exp()))
    }
}
