//! Who is at risk when, for survival times given as the columns start, stop, event (0 or 1) and
//! stratum; and the partial likelihood and baseline hazard that follow.

use crate::numeric::matrix::{pick, Columns, Matrix};
use crate::numeric::ranges;
use crate::numeric::simd::{exp_negative, sorted};
use std::cmp::Reverse;
use std::iter::successors;
use std::ops::Range;

/// Tied events leave their risk set in at most this many steps, several at a time if need be.
const MOST_STEPS: f64 = 1000.0;

/// A link counts as at most this far under the highest. Much further its risk would round to 0, and
/// the likelihood of its event would have no bound.
const DEEPEST: f64 = 250.0;

/// Who is at risk at each distinct time of an event.
pub struct RiskSets {
    /// The stratum and the time of each, in rising order.
    pub times: Vec<(f64, f64)>,
    /// Per row, the positions in `times` at which it is at risk. Its own event is the last.
    pub spans: Vec<Range<usize>>,
    pub(super) events: Vec<bool>,
    /// Per row, the observations that it stands for; 0 under Breslow's rule, which ignores them.
    pub(super) counts: Vec<f64>,
}

/// The estimate of the hazard at some links.
pub struct Baseline {
    /// Per time of an event, the hazard of a row whose link is `top`.
    pub hazards: Vec<f64>,
    pub top: f64,
    /// Per row, its hazard over that row's.
    risks: Vec<f64>,
    /// Per time of an event, the part of its hazard that the rows which fail there do not live to see,
    /// and the mean log of the total risk that they fail among.
    spared: Vec<f64>,
    log_at_risk: Vec<f64>,
    /// Minus the log of the partial likelihood.
    pub loss: f64,
}

/// The rows that fail at one time.
#[derive(Clone, Copy, Default)]
struct Tie {
    count: f64,
    weight: f64,
    risk: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    CensoredJoins,
    Compare,
    EventJoins,
    Leaves,
}

fn below(top: f64, link: f64) -> f64 {
    (link - top).clamp(-DEEPEST, 0.0)
}

impl RiskSets {
    /// With the rows' `counts`, ties follow Efron's rule (1977), and without them Breslow's (1974).
    pub fn new(y: &Matrix, counts: Option<&[f64]>) -> Self {
        let [start, stop, event, stratum] = [0, 1, 2, 3].map(|c| y.col(c));
        let rows = 0..y.nrows();
        let mut times: Vec<(f64, f64)> =
            rows.clone().filter(|&i| event[i] > 0.0).map(|i| (stratum[i], stop[i])).collect();
        times.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        times.dedup();
        let after = |i: usize, time: f64| times.partition_point(|&at| at <= (stratum[i], time));
        let spans = rows.map(|i| after(i, start[i])..after(i, stop[i])).collect();
        let counts = counts.map_or_else(|| vec![0.0; y.nrows()], <[f64]>::to_vec);
        Self { times, spans, events: event.iter().map(|&event| event > 0.0).collect(), counts }
    }

    /// It keeps every time; one whose event is not among the `rows` has no hazard.
    pub fn at_rows(&self, rows: &[usize]) -> Self {
        let spans = rows.iter().map(|&i| self.spans[i].clone()).collect();
        let (events, counts) = (pick(&self.events, rows), pick(&self.counts, rows));
        Self { times: self.times.clone(), spans, events, counts }
    }

    fn begins_stratum(&self, k: usize) -> bool {
        k == 0 || k == self.times.len() || self.times[k].0 != self.times[k - 1].0
    }

    /// Per row, the number of its stratum among those with events, if there are several. One that is never at
    /// risk has any.
    pub fn strata(&self) -> Option<Vec<usize>> {
        let starts: Vec<usize> =
            (1..self.times.len()).filter(|&k| self.begins_stratum(k)).collect();
        let number = |span: &Range<usize>| starts.partition_point(|&k| k <= span.start);
        (!starts.is_empty()).then(|| self.spans.iter().map(number).collect())
    }

    pub fn baseline(&self, links: &[f64], weights: &[f64]) -> Baseline {
        let top = links.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let risks: Vec<f64> = links.iter().map(|&link| exp_negative(below(top, link))).collect();
        // Going back in time, a row joins the risk set at its stop, and only a late one leaves it.
        let times = self.times.len();
        let late =
            self.spans.iter().enumerate().filter(|(_, span)| !self.begins_stratum(span.start));
        let late = ranges::covering(times, late.map(|(i, span)| (span, weights[i] * risks[i])));
        let (mut joining, mut ties, mut loss) =
            (vec![0.0; times], vec![Tie::default(); times], 0.0);
        for (i, span) in self.spans.iter().enumerate().filter(|(_, span)| !span.is_empty()) {
            if self.begins_stratum(span.start) {
                joining[span.end - 1] += weights[i] * risks[i];
            }
            if self.events[i] && weights[i] > 0.0 {
                let tie = &mut ties[span.end - 1];
                tie.count += self.counts[i];
                tie.weight += weights[i];
                tie.risk += weights[i] * risks[i];
                loss -= weights[i] * below(top, links[i]);
            }
        }
        let [mut hazards, mut spared, mut log_at_risk] = [(); 3].map(|()| vec![0.0; times]);
        let mut early = 0.0;
        for (k, tie) in ties.iter().enumerate().rev() {
            early = joining[k] + if self.begins_stratum(k + 1) { 0.0 } else { early };
            let at_risk = (early + late[k]).max(tie.risk).max(1e-280);
            // The tied rows fail one after another, so at each failure a further share has gone.
            let (count, steps) = (tie.count.max(1.0), tie.count.clamp(1.0, MOST_STEPS));
            for step in 0..steps as usize {
                let gone = (step as f64 + 0.5) / steps - 0.5 / count;
                let left = at_risk - gone * tie.risk;
                hazards[k] += tie.weight / steps / left;
                spared[k] += gone * tie.weight / steps / left;
                log_at_risk[k] += left.ln() / steps;
            }
            loss += tie.weight * log_at_risk[k];
        }
        Baseline { hazards, top, risks, spared, log_at_risk, loss }
    }

    /// Per time of an event, the variance of its hazard over that hazard's square.
    pub(super) fn doubts(&self, weights: &[f64]) -> Vec<f64> {
        let mut ties = vec![(0.0, 0.0); self.times.len()];
        for (i, span) in
            self.spans.iter().enumerate().filter(|(i, span)| self.events[*i] && !span.is_empty())
        {
            ties[span.end - 1].0 += weights[i];
            ties[span.end - 1].1 += weights[i].powi(2) / self.counts[i].max(1.0);
        }
        ties.into_iter()
            .map(|(weight, squares)| squares / f64::max(weight * weight, 1e-300))
            .collect()
    }

    /// For each of some `places`, which are a stratum and a time: the log of the cumulative hazard at a link of 0,
    /// and the variance of that log were the links known (Aalen 1978).
    pub fn cumulative(
        &self,
        links: &[f64],
        weights: &[f64],
        places: &[(f64, f64)],
    ) -> Vec<(f64, f64)> {
        let Baseline { hazards, top, .. } = self.baseline(links, weights);
        let mut so_far = vec![(0.0, 0.0); hazards.len()];
        for (k, (hazard, doubt)) in hazards.iter().zip(self.doubts(weights)).enumerate() {
            let before = if self.begins_stratum(k) { (0.0, 0.0) } else { so_far[k - 1] };
            so_far[k] = (before.0 + hazard, before.1 + hazard * hazard * doubt);
        }
        let at = |place: &(f64, f64)| {
            let last = self.times.partition_point(|time| time <= place).checked_sub(1);
            let reached = last.filter(|&k| self.times[k].0 == place.0 && so_far[k].0 > 0.0);
            reached.map_or((f64::NEG_INFINITY, 0.0), |k| {
                (so_far[k].0.ln() - top, so_far[k].1 / so_far[k].0.powi(2))
            })
        };
        places.iter().map(at).collect()
    }

    /// Per row, minus the log of its factor in the partial likelihood; 0 if it has no event.
    pub(super) fn losses(&self, links: &[f64], weights: &[f64]) -> Vec<f64> {
        let Baseline { top, log_at_risk, .. } = self.baseline(links, weights);
        let loss = |i: usize| log_at_risk[self.spans[i].end - 1] - below(top, links[i]);
        (0..links.len()).map(|i| if self.events[i] { loss(i) } else { 0.0 }).collect()
    }

    /// Per row, the number of events that these links expect of it.
    pub fn expected(&self, links: &[f64], weights: &[f64]) -> Vec<f64> {
        let Baseline { mut hazards, risks, spared, .. } = self.baseline(links, weights);
        let between = ranges::summer(&hazards);
        for k in (0..hazards.len()).filter(|&k| !self.begins_stratum(k)) {
            hazards[k] += hazards[k - 1];
        }
        let gained = |(span, &event): (&Range<usize>, &bool)| {
            let Some(last) = span.clone().last() else { return 0.0 };
            let whole = if self.begins_stratum(span.start) { hazards[last] } else { between(span) };
            whole - if event { spared[last] } else { 0.0 }
        };
        let each = self.spans.iter().zip(&self.events).map(gained);
        each.zip(risks).map(|(gained, risk)| risk * gained).collect()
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
