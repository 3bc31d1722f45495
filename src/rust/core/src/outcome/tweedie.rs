//! Costs of 0 or more, each a Poisson number of gamma amounts, with the log link (Jorgensen 1987). The parameters are
//! the power, the dispersion of the costs over their mean, and that mean. The loss is already over the dispersion.

use super::gamma::costs;
use super::{expected, settled, Amounts, Derivatives, Outcome, Targets};
use crate::loss::{Loss, Power};
use crate::numeric::matrix::{Columns, Matrix};
use crate::numeric::newton;
use crate::numeric::simd::{exp_negative, log_sum, sum_by};
use libm::lgamma;

/// Nearer to 1, the likelihood has a peak for every unit to which the costs may have been rounded.
const POWERS: (f64, f64) = (1.05, 1.99);
/// What the density has beyond its deviance changes slowly with the cost, and is summed over so many bins.
const BINS: usize = 48;

pub struct Tweedie;

/// Minus the log of the density at its mean, times that mean, where so many `amounts` are expected and each has this
/// `shape`. By the series of Dunn and Smyth (2005), whose terms are a bell that few of them trace well enough.
fn at_mean(amounts: f64, shape: f64) -> f64 {
    let log = (1.0 + shape) * amounts.ln() + shape * shape.ln();
    let term = |j: f64| j * log - lgamma(j + 1.0) - lgamma(j * shape);
    let (middle, stride) =
        (amounts.round().max(1.0), (0.7 * (amounts / (1.0 + shape)).sqrt()).floor().max(1.0));
    let least = term(middle) - 25.0;
    let side = |first: f64, step: f64| {
        let places = (0..200).map(move |k| first + step * f64::from(k)).take_while(|&j| j >= 1.0);
        places.map(term).take_while(move |&term| term > least)
    };
    let terms: Vec<f64> = side(middle, stride).chain(side(middle - stride, -stride)).collect();
    (1.0 + shape) * amounts - log_sum(&terms) - stride.ln()
}

/// The whole negative log likelihood at some links but for a constant, as a function of the power and the dispersion.
fn likelihood<'a>(
    links: &'a Matrix,
    y: &'a [f64],
    weights: &'a [f64],
) -> impl Fn(f64, f64) -> f64 + 'a {
    let positive = y.iter().zip(weights).filter(|(&y, _)| y > 0.0);
    let (logs, shares): (Vec<f64>, Vec<f64>) = positive.map(|(y, w)| (y.ln(), w)).unzip();
    let [low, high] = [f64::min, f64::max].map(|end| logs.iter().copied().fold(0.0, end));
    let mut bins = [(0.0, 0.0); BINS];
    for (log, share) in logs.iter().zip(&shares) {
        let bin = &mut bins[(BINS as f64 * (log - low) / (high - low + 1e-9)) as usize];
        *bin = (bin.0 + share, bin.1 + share * log);
    }
    move |power, dispersion| {
        let (up, down) = (2.0 - power, power - 1.0);
        let least = sum_by(&logs, &shares, |log, share| share * exp_negative(up * (log - high)))
            * (up * high).exp()
            / (up * down * dispersion);
        let of_bin = |&(share, logs): &(f64, f64)| {
            share * at_mean((up * logs / share).exp() / (up * dispersion), up / down)
        };
        Power::new(power, dispersion, y).total(links.values(), y, weights) - least
            + bins.iter().filter(|bin| bin.0 > 0.0).map(of_bin).sum::<f64>()
    }
}

impl Outcome for Tweedie {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        let (targets, unit) = costs(y, offset, amounts.weights, 1.5);
        let targets = Targets { parameters: vec![1.5, 1.0, unit], ..targets };
        settled(self, &targets.links(&[0.0]), targets, amounts.weights)
    }

    fn relearned(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Targets> {
        let ((low, high), y) = (POWERS, targets.values.values());
        let [power, dispersion, unit] = targets.parameters[..] else { return None };
        let of = |[odds, log]: [f64; 2]| (low + (high - low) / (1.0 + (-odds).exp()), log.exp());
        let cost = likelihood(links, y, weights);
        let from = [((power - low) / (high - power)).ln(), dispersion.ln()];
        let to = newton::step(from, [(-7.0, 7.0), (-14.0, 20.0)], |at| cost(of(at).0, of(at).1))?;
        let (power, dispersion) = of(to);
        Some(targets.under(Power::new(power, dispersion, y), vec![power, dispersion, unit]))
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
        Some(targets.values.iter().map(|&cost| f64::from(cost > 0.0)).collect())
    }

    fn misfit(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        let Targets { values, parameters, .. } = targets;
        likelihood(links, values.values(), weights)(parameters[0], parameters[1])
    }

    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        let (up, dispersion) = (2.0 - targets.parameters[0], targets.parameters[1]);
        expected(links, targets, weights, |link| (up * link.min(50.0)).exp() / dispersion)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_vec;

    #[test]
    fn the_density_is_a_poisson_mixture_of_gamma_densities() {
        for (power, dispersion) in [(1.1, 2.0), (1.5, 0.01), (1.5, 30.0), (1.98, 0.5)] {
            for (y, mean) in [(0.0, 0.7), (0.3, 0.4), (2.5, 2.0f64)] {
                let shape: f64 = (2.0 - power) / (power - 1.0);
                let amounts = mean.powf(2.0 - power) / (dispersion * (2.0 - power));
                let scale = mean / (amounts * shape);
                let term = |j: f64| {
                    j * (amounts.ln() + shape * (y / scale).ln())
                        - y / scale
                        - (lgamma(j + 1.0) + lgamma(j * shape))
                };
                let terms: Vec<f64> = (1..5000).map(|j| term(f64::from(j))).collect();
                let exact = amounts - if y > 0.0 { log_sum(&terms) } else { 0.0 };
                let found =
                    likelihood(&from_vec(1, 1, vec![mean.ln()]), &[y], &[1.0])(power, dispersion);
                assert!((found - exact).abs() < 1e-7, "{power} {dispersion} {y}: {found} {exact}");
            }
        }
    }
}
