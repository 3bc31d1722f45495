//! Survival times, as the columns start, stop, event (0 or 1) and stratum. Ties are Breslow's.
//!
//! Given the cumulative baseline hazard `H`, Cox's likelihood is that of a count: the event, with
//! the offset `log(H(stop) - H(start))` (Breslow 1974). The path takes `H` from the model of no
//! variables. The pilot and the refit use the partial likelihood itself, which estimates `H` anew
//! at any links.

use super::{Derivatives, Outcome, Targets};
use crate::loss::Exponential;
use crate::numeric::matrix::{from_fn, from_vec, pick, Columns, Matrix};
use crate::numeric::simd::{exp_negative, sorted};
use std::cmp::Reverse;
use std::iter::successors;
use std::ops::Range;

/// The hazard that stands for none, in a row that is at risk at no event.
const NO_HAZARD: f64 = 1e-12;

/// Who is at risk at each distinct time of an event.
pub struct RiskSets {
    /// The stratum and the time of each, in rising order.
    pub times: Vec<(f64, f64)>,
    /// Per row, the positions in `times` at which it is at risk. Its own event is the last.
    spans: Vec<Range<usize>>,
    events: Vec<bool>,
}

/// Breslow's estimate at some links.
pub struct Baseline {
    /// Per time of an event, the hazard of a row whose link is `top`.
    pub hazards: Vec<f64>,
    pub top: f64,
    /// Per row, its hazard over that row's.
    risks: Vec<f64>,
    /// Per time of an event, the sum of those over the rows at risk.
    at_risk: Vec<f64>,
    /// Minus the log of the partial likelihood.
    loss: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    CensoredJoins,
    Compare,
    EventJoins,
    Leaves,
}

impl RiskSets {
    pub fn new(y: &Matrix) -> Self {
        let [start, stop, event, stratum] = [0, 1, 2, 3].map(|c| y.col(c));
        let rows = 0..y.nrows();
        let mut times: Vec<(f64, f64)> =
            rows.clone().filter(|&i| event[i] > 0.0).map(|i| (stratum[i], stop[i])).collect();
        times.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        times.dedup();
        let after = |i: usize, time: f64| times.partition_point(|&at| at <= (stratum[i], time));
        let spans = rows.map(|i| after(i, start[i])..after(i, stop[i])).collect();
        Self { times, spans, events: event.iter().map(|&event| event > 0.0).collect() }
    }

    /// It keeps every time; one whose event is not among the `rows` has no hazard.
    pub fn at_rows(&self, rows: &[usize]) -> Self {
        let spans = rows.iter().map(|&i| self.spans[i].clone()).collect();
        Self { times: self.times.clone(), spans, events: pick(&self.events, rows) }
    }

    fn begins_stratum(&self, k: usize) -> bool {
        k == 0 || k == self.times.len() || self.times[k].0 != self.times[k - 1].0
    }

    pub fn baseline(&self, links: &[f64], weights: &[f64]) -> Baseline {
        let top = links.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let risks: Vec<f64> = links.iter().map(|link| exp_negative(link - top)).collect();
        // Going back in time, a row joins the risk set at its stop and leaves it at its start.
        let (mut changes, mut hazards) = (vec![0.0; self.times.len()], vec![0.0; self.times.len()]);
        let mut loss = 0.0;
        for (i, span) in self.spans.iter().enumerate().filter(|(_, span)| !span.is_empty()) {
            changes[span.end - 1] += weights[i] * risks[i];
            if !self.begins_stratum(span.start) {
                changes[span.start - 1] -= weights[i] * risks[i];
            }
            if self.events[i] {
                hazards[span.end - 1] += weights[i];
                loss -= weights[i] * (links[i] - top);
            }
        }
        let mut at_risk = changes;
        for k in (0..hazards.len()).rev() {
            let later = if self.begins_stratum(k + 1) { 0.0 } else { at_risk[k + 1] };
            at_risk[k] = (at_risk[k] + later).max(1e-300);
            loss += hazards[k] * at_risk[k].ln();
            hazards[k] /= at_risk[k];
        }
        Baseline { hazards, top, risks, at_risk, loss }
    }

    /// Per row, minus the log of its factor in the partial likelihood; 0 if it has no event.
    pub fn losses(&self, links: &[f64], weights: &[f64]) -> Vec<f64> {
        let Baseline { top, at_risk, .. } = self.baseline(links, weights);
        let loss = |i: usize| at_risk[self.spans[i].end - 1].ln() - (links[i] - top);
        (0..links.len()).map(|i| if self.events[i] { loss(i) } else { 0.0 }).collect()
    }

    /// Per row, the number of events that these links expect of it.
    pub fn expected(&self, links: &[f64], weights: &[f64]) -> Vec<f64> {
        let Baseline { mut hazards, risks, .. } = self.baseline(links, weights);
        for k in (0..hazards.len()).filter(|&k| !self.begins_stratum(k)) {
            hazards[k] += hazards[k - 1];
        }
        let gained = |span: &Range<usize>| match span {
            _ if span.is_empty() => 0.0,
            _ if self.begins_stratum(span.start) => hazards[span.end - 1],
            _ => hazards[span.end - 1] - hazards[span.start - 1],
        };
        self.spans.iter().zip(risks).map(|(span, risk)| risk * gained(span)).collect()
    }

    /// Harrell's C: of the pairs of an event and a row that outlives it, the weighted share in which
    /// the event has the higher link. Equal links count half. NaN if there is no such pair.
    pub fn concordance(&self, links: &[f64], weights: &[f64]) -> f64 {
        let mut ranked = sorted(links.iter().map(|link| link + 0.0));
        ranked.dedup();
        let rank = |i: usize| ranked.partition_point(|&link| link < links[i]);
        // Back in time again. At each time the censored join, the events are compared and then
        // join, and those that start there leave.
        let mut steps = Vec::new();
        for (i, span) in self.spans.iter().enumerate().filter(|(_, span)| !span.is_empty()) {
            let joins = if self.events[i] { Step::EventJoins } else { Step::CensoredJoins };
            steps.extend([
                (Reverse(span.end - 1), joins, i),
                (Reverse(span.start), Step::Leaves, i),
            ]);
            steps.extend(self.events[i].then_some((Reverse(span.end - 1), Step::Compare, i)));
        }
        steps.sort_unstable();
        // Fenwick's tree of the weight at risk, by the rank of the link.
        let (mut tree, mut agreeing, mut pairs) = (vec![0.0; ranked.len() + 1], 0.0, 0.0);
        for (_, step, i) in steps {
            if step == Step::Compare {
                let below = |end: usize| -> f64 {
                    successors(Some(end), |&k| (k > 0).then(|| k & (k - 1))).map(|k| tree[k]).sum()
                };
                agreeing += weights[i] * 0.5 * (below(rank(i)) + below(rank(i) + 1));
                pairs += weights[i] * below(ranked.len());
                continue;
            }
            let nodes = successors(Some(rank(i) + 1), |&k| Some(k + (k & k.wrapping_neg())));
            for k in nodes.take_while(|&k| k <= ranked.len()) {
                tree[k] += if step == Step::Leaves { -weights[i] } else { weights[i] };
            }
        }
        agreeing / pairs
    }
}

pub struct Cox;

/// The risk sets, and the links less the baseline hazard that their offset holds.
fn own_links<'a>(links: &Matrix, targets: &'a Targets) -> (&'a RiskSets, Vec<f64>) {
    let (sets, hazards) = targets.survival.as_ref().expect("the targets of survival times");
    (sets, links.iter().zip(hazards).map(|(link, hazard)| link - hazard).collect())
}

impl Outcome for Cox {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, weights: &[f64]) -> Targets {
        let (sets, rows) = (RiskSets::new(y), y.nrows());
        let given = offset.map_or_else(|| vec![0.0; rows], |offset| offset.values().to_vec());
        let expected = sets.expected(&given, weights);
        let offset = from_fn(rows, 1, |i, _| expected[i].max(NO_HAZARD).ln());
        let hazards = offset.iter().zip(given).map(|(both, given)| both - given).collect();
        let targets = Targets::new(y.pick_cols(&[2]), Some(offset), Exponential::up_to(1.0));
        Targets { survival: Some((sets, hazards)), ..targets }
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
}

#[cfg(test)]
mod tests {
    use super::*;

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
        let naive = |links: &[f64]| -> f64 {
            let of_event = |i: usize| {
                let at_risk = |&j: &usize| {
                    y[[j, 3]] == y[[i, 3]] && y[[j, 0]] < y[[i, 1]] && y[[j, 1]] >= y[[i, 1]]
                };
                let total: f64 = (0..n).filter(at_risk).map(|j| weights[j] * links[j].exp()).sum();
                weights[i] * y[[i, 2]] * (total.ln() - links[i])
            };
            (0..n).map(of_event).sum()
        };
        let targets = Cox.targets(&y, None, &weights);
        let whole = targets.with_offset(from_vec(n, 1, links.clone()));
        assert!((Cox.total(&whole, &targets, &weights) - naive(&links)).abs() < 1e-9);
        for (i, slope) in Cox.derivatives(&whole, &targets, &weights).0.iter().enumerate() {
            let moved = |by: f64| {
                naive(&(0..n).map(|j| links[j] + by * f64::from(i == j)).collect::<Vec<_>>())
            };
            assert!((slope - (moved(1e-5) - moved(-1e-5)) / 2e-5).abs() < 1e-6);
        }
    }
}
