//! Survival times, as [`RiskSets`] takes them.
//!
//! Given the cumulative baseline hazard `H`, Cox's likelihood is that of a count: the event, with
//! the offset `log(H(stop) - H(start))` (Breslow 1974). The path takes `H` from the model of no
//! variables. The pilot and the refit use the partial likelihood itself, which estimates `H` anew
//! at any links.

use super::risk_sets::RiskSets;
use super::{Amounts, Derivatives, Outcome, Targets, Verdict};
use crate::loss::Exponential;
use crate::numeric::matrix::{from_fn, from_vec, Columns, Matrix};

/// The hazard that stands for none, in a row that is at risk at no event.
const NO_HAZARD: f64 = 1e-12;

/// By its rule for tied events.
#[derive(Clone, Copy, PartialEq)]
pub enum Cox {
    Efron,
    /// That of the fits which 0.3.0 saved.
    Breslow,
}

/// The risk sets, and the links less the baseline hazard that their offset holds.
fn own_links<'a>(links: &Matrix, targets: &'a Targets) -> (&'a RiskSets, Vec<f64>) {
    (targets.risk_sets().expect("the targets of survival times"), targets.without_hazard(links))
}

impl Outcome for Cox {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        let (Amounts { weights, counts }, rows) = (amounts, y.nrows());
        let sets = RiskSets::new(y, (*self == Self::Efron).then_some(counts));
        let given = offset.map_or_else(|| vec![0.0; rows], |offset| offset.values().to_vec());
        let expected = sets.expected(&given, weights);
        let offset = from_fn(rows, 1, |i, _| expected[i].max(NO_HAZARD).ln());
        let hazards = offset.iter().zip(given).map(|(both, given)| both - given).collect();
        let targets = Targets::new(y.pick_cols(&[2]), Some(offset), Exponential::up_to(1.0));
        Targets { survival: Some((sets, hazards)), ..targets }
    }

    fn events(&self, targets: &Targets) -> Option<Vec<f64>> {
        Some(targets.values.values().to_vec())
    }

    fn dispersion(&self, _: f64) -> f64 {
        1.0
    }

    fn least_dispersion(&self) -> f64 {
        1.0
    }

    fn has_intercept(&self) -> bool {
        false
    }

    fn strata(&self, targets: &Targets) -> Option<Vec<usize>> {
        targets.risk_sets().filter(|_| *self == Self::Efron)?.strata()
    }

    fn prior(&self, _: &Targets, _: &[f64]) -> Vec<f64> {
        vec![0.0]
    }

    fn total(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        let (sets, links) = own_links(links, targets);
        sets.baseline(&links, weights).loss
    }

    /// The curvatures are the count's, which bound the partial likelihood's.
    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        let (sets, links) = own_links(links, targets);
        let (expected, events) = (sets.expected(&links, weights), targets.values.values());
        let curvatures = expected.iter().zip(weights).map(|(mean, w)| (w * mean) as f32).collect();
        let slopes = from_fn(links.len(), 1, |i, _| weights[i] * (expected[i] - events[i]));
        (slopes, from_vec(links.len(), 1, curvatures))
    }

    /// The martingale residuals sum to 0. With them, a row has a part in the baseline hazard too (Lin and Wei
    /// 1989).
    fn verdicts(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Vec<Verdict>> {
        let (sets, links) = own_links(links, targets);
        let (factors, expected) = (sets.losses(&links, weights), sets.expected(&links, weights));
        let verdict = |i: usize| {
            let residual = targets.values[[i, 0]] - expected[i];
            Verdict { loss: factors[i] - residual, residual }
        };
        Some((0..links.len()).map(verdict).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_that_are_far_apart_gain_no_likelihood_by_rounding() {
        let y = from_fn(3, 4, |i, c| [0.0, 1.0 + i as f64, 1.0, 1.0][c]);
        let ones = [1.0; 3];
        let targets = Cox::Efron.targets(&y, None, Amounts { weights: &ones, counts: &ones });
        for gap in [100.0, 400.0, 1e4] {
            // The first to fail is certain to, and the other two are a toss of a coin.
            let links = targets.with_offset(from_vec(3, 1, vec![gap, 0.0, 0.0]));
            assert!((Cox::Efron.total(&links, &targets, &ones) - 2f64.ln()).abs() < 1e-9);
        }
    }

    /// With ties, late entry and two strata.
    #[test]
    fn the_partial_likelihood_and_its_slopes_match_their_definitions() {
        let (mut draw, n) = (crate::testing::draws(), 40);
        let (noise, links) = (draw(n), draw(n));
        let weights: Vec<f64> = draw(n).iter().map(|w| w + 2.0).collect();
        let y = from_fn(n, 4, |i, c| {
            [(i % 3) as f64, 6.0 + (4.0 * noise[i]).round(), f64::from(i % 4 > 0), (i % 2) as f64]
                [c]
                + f64::from(c == 1)
        });
        // Efron (1977), with the mean weight of tied events as in the survival package.
        let naive = |links: &[f64], cox: Cox| -> f64 {
            let of_event = |i: usize| {
                let same = |j: usize| y[[j, 3]] == y[[i, 3]];
                let at_risk =
                    |&j: &usize| same(j) && y[[j, 0]] < y[[i, 1]] && y[[j, 1]] >= y[[i, 1]];
                let is_tied = |&j: &usize| same(j) && y[[j, 1]] == y[[i, 1]] && y[[j, 2]] > 0.0;
                let risk = |j: usize| weights[j] * links[j].exp();
                let total: f64 = (0..n).filter(at_risk).map(risk).sum();
                let tied: Vec<usize> = (0..n).filter(is_tied).collect();
                let step = tied.iter().map(|&j| risk(j)).sum::<f64>() / tied.len() as f64;
                let gone = |k: usize| k as f64 * step * f64::from(cox == Cox::Efron);
                let logs: f64 = (0..tied.len()).map(|k| (total - gone(k)).ln()).sum();
                weights[i] * (logs / tied.len() as f64 - links[i])
            };
            (0..n).filter(|&i| y[[i, 2]] > 0.0).map(of_event).sum()
        };
        assert!((naive(&links, Cox::Efron) - naive(&links, Cox::Breslow)).abs() > 1.0);
        for cox in [Cox::Efron, Cox::Breslow] {
            let targets = cox.targets(&y, None, Amounts { weights: &weights, counts: &[1.0; 40] });
            let whole = targets.with_offset(from_vec(n, 1, links.clone()));
            assert!((cox.total(&whole, &targets, &weights) - naive(&links, cox)).abs() < 1e-9);
            for (i, slope) in cox.derivatives(&whole, &targets, &weights).0.iter().enumerate() {
                let moved = |by: f64| {
                    let moved: Vec<f64> =
                        (0..n).map(|j| links[j] + by * f64::from(i == j)).collect();
                    naive(&moved, cox)
                };
                assert!((slope - (moved(1e-5) - moved(-1e-5)) / 2e-5).abs() < 1e-6);
            }
        }
    }
}
