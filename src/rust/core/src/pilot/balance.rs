//! Evens out the rows' scores, where a few would otherwise decide.
//!
//! Weights may be multiplied by any function of the predictors without changing which of those matter.
//! The best such function is 1 over the excess variance of a row's score (Godambe 1960). Overdispersed
//! counts have some where their mean is large. So has a case-control sample where events are likely:
//! a few heavy rows without one stand against many light rows with one, and any curve that slips
//! between the heavy ones seems real. With that function, and the curvature that a row was expected to
//! have, two classes are fitted as if they had no weights.
//!
//! Without this, the share found fell from 0.98 to 0.83 in a case-control sample, from 0.95 to 0.65 on
//! overdispersed counts, and from 0.81 to 0.14 beside one wild count.

use crate::data::Data;
use crate::numeric::matrix::Matrix;
use crate::numeric::simd::{sum, sum_by};
use crate::training::Training;

pub struct Balance {
    /// The part of each row's weight that its outcome does not explain.
    pub unexplained: Vec<f64>,
    /// The weight that a row with its link is expected to have, over the one that it has.
    pub surprises: Vec<f64>,
}

/// The rows' `weights` as they suit their `links`, with a balance if that can change them.
pub fn evened(
    training: &Training,
    weights: Vec<f64>,
    links: &Matrix,
) -> (Vec<f64>, Option<Balance>) {
    let Training { data, outcome, .. } = training;
    let excess = outcome.excess(links, &data.y, &weights);
    let (mut weights, mut balance) =
        match outcome.events(&data.y).and_then(|events| by_events(data, &events, links)) {
            Some((weights, balance)) => (weights, Some(balance)),
            None => (weights, None),
        };
    if let Some(excess) = excess {
        balance.get_or_insert_with(|| Balance {
            unexplained: weights.clone(),
            surprises: vec![1.0; weights.len()],
        });
        weights.iter_mut().zip(excess).for_each(|(weight, ratio)| *weight /= ratio);
    }
    (weights, balance)
}

/// The rows' new weights, given which have `events` (1 or 0) and their `links`. `None` if the weights do
/// not depend on the events.
fn by_events(data: &Data, events: &[f64], links: &Matrix) -> Option<(Vec<f64>, Balance)> {
    let (Data { weights, counts, .. }, rows) = (data, || 0..events.len());
    // The weight of an observation with an event, and of one without.
    let [with, without] = [0.0, 1.0].map(|other: f64| {
        let total = |values: &[f64]| sum_by(events, values, |event, v| (event - other).abs() * v);
        total(weights) / total(counts)
    });
    if !(with / without).ln().is_finite() || (with / without - 1.0).abs() < 1e-9 {
        return None;
    }
    let typical = |i: usize| events[i] * with + (1.0 - events[i]) * without;
    let mut unexplained: Vec<f64> = rows().map(|i| weights[i] / typical(i)).collect();
    let worth =
        sum(&unexplained) / sum_by(&unexplained, counts, |weight, count| weight * weight / count);
    unexplained.iter_mut().for_each(|weight| *weight *= worth);

    let links = data.y.without_hazard(links);
    let odds = |i: usize| links[i].clamp(-50.0, 50.0).exp();
    let level = sum_by(weights, events, |weight, event| weight * event)
        / rows().map(|i| weights[i] * (1.0 - events[i]) * odds(i)).sum::<f64>();
    let factor = |i: usize| (1.0 + level * odds(i)) / (with + without * level * odds(i));
    let surprises = rows().map(|i| with * without * factor(i) / typical(i)).collect();
    Some((
        rows().map(|i| unexplained[i] * typical(i) * factor(i)).collect(),
        Balance { unexplained, surprises },
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::from_fn;
    use crate::testing::{draws, numeric_data};

    /// Prentice and Pyke (1979): with the weights left out, only the intercept is wrong.
    #[test]
    fn a_case_control_sample_gets_the_derivatives_of_the_unweighted_logistic_model() {
        let (x, events) = (draws()(40), (0..40).map(|i| f64::from(i % 2)).collect::<Vec<_>>());
        let controls: f64 = x.iter().step_by(2).map(|x| 100.0 * x.exp()).sum();
        let links = from_fn(40, 1, |i, _| x[i] + (20.0 / controls).ln());
        let (mut data, _) = numeric_data(links.clone(), events.clone());
        assert!(by_events(&data, &events, &links).is_none());
        data.weights = events.iter().map(|event| 100.0 - 99.0 * event).collect();
        let (weights, balance) = by_events(&data, &events, &links).unwrap();
        for i in 0..40 {
            let [p, plain] = [1.0, 100.0].map(|by: f64| 1.0 / (1.0 + (-links[[i, 0]]).exp() / by));
            assert!((weights[i] * (events[i] - p) - (events[i] - plain)).abs() < 1e-9);
            let curvature = weights[i] * balance.surprises[i] * p * (1.0 - p);
            assert!((curvature - plain * (1.0 - plain)).abs() < 1e-9);
        }
    }
}
