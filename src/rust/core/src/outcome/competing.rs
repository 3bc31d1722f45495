//! Times to the first of several causes, whose number takes the place of the event in [`RiskSets`]. Each cause has an
//! output, the link of its own hazard, under which the other causes censor (Prentice and others 1978).

use super::cox::Cox;
use super::risk_sets::RiskSets;
use super::{Amounts, Baselines, Derivatives, Outcome, Targets, Verdict};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_fn, zeros, Columns, Matrix};
use rayon::prelude::*;

pub struct Competing {
    pub causes: usize,
}

/// The times `y` with only one cause as an event; causes are counted from 0.
fn of_cause(y: &Matrix, cause: usize) -> Matrix {
    let event = |i: usize| f64::from(y[[i, 2]] as usize == cause + 1);
    from_fn(y.nrows(), 4, |i, c| if c == 2 { event(i) } else { y[[i, c]] })
}

/// What some `work` makes of each cause's links and targets.
fn each<T>(links: &Matrix, targets: &Targets, work: impl Fn(&Matrix, &Targets) -> T) -> Vec<T> {
    targets.causes.iter().enumerate().map(|(k, own)| work(&links.pick_cols(&[k]), own)).collect()
}

impl Outcome for Competing {
    /// Its own risk sets are those of any event.
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        let given = |k: usize| offset.as_ref().map(|offset| offset.pick_cols(&[k]));
        let causes: Vec<Targets> = (0..self.causes)
            .map(|k| Cox::Efron.targets(&of_cause(y, k), given(k), amounts))
            .collect();
        let nulls: Vec<Matrix> = causes.iter().map(|cause| cause.links(&[0.0])).collect();
        let hazards = causes[0].survival.as_ref().map(|(_, hazards)| hazards.clone());
        Targets {
            values: from_fn(y.nrows(), self.causes, |i, k| causes[k].values[[i, 0]]),
            units: causes.iter().map(|cause| cause.units[0]).collect(),
            offset: Some(from_fn(y.nrows(), self.causes, |i, k| nulls[k][[i, 0]])),
            loss: causes[0].loss.clone(),
            parameters: Vec::new(),
            survival: hazards.map(|hazards| (RiskSets::new(y, Some(amounts.counts)), hazards)),
            causes,
        }
    }

    fn events(&self, targets: &Targets) -> Option<Vec<f64>> {
        Some(targets.values.rows().into_iter().map(|row| row.sum()).collect())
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
        Cox::Efron.strata(targets)
    }

    fn outputs(&self) -> usize {
        self.causes
    }

    fn prior(&self, _: &Targets, _: &[f64]) -> Vec<f64> {
        vec![0.0; self.causes]
    }

    fn total(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> f64 {
        each(links, targets, |links, own| Cox::Efron.total(links, own, weights)).iter().sum()
    }

    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        let all = each(links, targets, |links, own| Cox::Efron.derivatives(links, own, weights));
        let (rows, causes) = links.dim();
        (
            from_fn(rows, causes, |i, k| all[k].0[[i, 0]]),
            from_fn(rows, causes, |i, k| all[k].1[[i, 0]]),
        )
    }

    fn verdicts(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Vec<Verdict>> {
        let all = each(links, targets, |links, own| Cox::Efron.verdicts(links, own, weights));
        Some(all.into_iter().flatten().flatten().collect())
    }

    fn baselines(
        &self,
        (links, cause): (&Matrix, usize),
        targets: &Targets,
        weights: &[f64],
        places: &[(f64, f64)],
    ) -> Option<Baselines> {
        Cox::Efron.baselines(
            (&links.pick_cols(&[cause]), 0),
            &targets.causes[cause],
            weights,
            places,
        )
    }
}

/// Every cause's baseline hazard at each time of an event.
pub struct Hazards {
    /// The stratum and the time of each, in rising order.
    times: Vec<(f64, f64)>,
    /// Causes by times, for a row that has each cause's top link.
    steps: Matrix,
    /// The variance of each over its square (Aalen 1978).
    doubts: Matrix,
    tops: Vec<f64>,
}

impl Hazards {
    /// Of times `y` with these `links`, one for each cause. Ties are taken as by [`RiskSets::new`].
    pub fn new(y: &Matrix, links: &Matrix, weights: &[f64], counts: Option<&[f64]>) -> Self {
        let times = RiskSets::new(y, counts).times;
        let (mut steps, mut tops) = (zeros(links.ncols(), times.len()), Vec::new());
        let mut doubts = steps.clone();
        for k in 0..links.ncols() {
            let sets = RiskSets::new(&of_cause(y, k), counts);
            let baseline = sets.baseline(links.col(k), weights);
            for ((time, hazard), doubt) in
                sets.times.iter().zip(baseline.hazards).zip(sets.doubts(weights))
            {
                let place = [k, times.partition_point(|other| other < time)];
                (steps[place], doubts[place]) = (hazard, doubt);
            }
            tops.push(baseline.top);
        }
        Self { times, steps, doubts, tops }
    }

    /// One row's risks, `times` by causes, and after them their variances were the links known. This is the estimate
    /// of Aalen and Johansen (1978), with each step's hazards shared out of `1 - exp(-their sum)`, so that no risks add
    /// up to over 1. The times must rise.
    fn of_row(&self, links: &[f64], stratum: f64, times: &[f64]) -> Matrix {
        let count = links.len();
        let ratios: Vec<f64> =
            links.iter().zip(&self.tops).map(|(link, top)| (link - top).min(300.0).exp()).collect();
        // A step's error moves a later risk by a part of its own less that risk. Per cause, these are the sums of the
        // steps' variances times the powers 0, 1 and 2 of that part.
        let (mut risks, mut sums) = (vec![0.0; count], vec![[0.0; 3]; count]);
        let (mut out, mut left) = (zeros(times.len(), 2 * count), 1.0);
        let mut next = self.times.partition_point(|time| time.0 < stratum);
        for (t, &time) in times.iter().enumerate() {
            while self.times.get(next).is_some_and(|&event| event <= (stratum, time)) {
                let hazard = |k: usize| self.steps[[k, next]] * ratios[k];
                let variance = |k: usize| hazard(k).powi(2) * self.doubts[[k, next]];
                let total = (0..count).map(hazard).sum::<f64>().max(1e-300);
                let (all, lost) =
                    ((0..count).map(variance).sum::<f64>(), -left * (-total).exp_m1());
                left -= lost;
                for (k, (risk, sums)) in risks.iter_mut().zip(&mut sums).enumerate() {
                    *risk += lost * hazard(k) / total;
                    for (part, by) in [(*risk + left, variance(k)), (*risk, all - variance(k))] {
                        *sums = [sums[0] + by, sums[1] + by * part, sums[2] + by * part * part];
                    }
                }
                next += 1;
            }
            for (k, (risk, sums)) in risks.iter().zip(&sums).enumerate() {
                out[[t, k]] = *risk;
                out[[t, count + k]] =
                    (sums[2] - 2.0 * risk * sums[1] + risk * risk * sums[0]).max(0.0);
            }
        }
        out
    }

    /// The same for each row of some `links`, in its own of the `strata`.
    pub fn risks(
        &self,
        links: &Matrix,
        (strata, times): (&[f64], &[f64]),
        monitor: &Monitor,
    ) -> Result<Vec<Matrix>> {
        let of_row = |i: usize| {
            monitor.check()?;
            Ok(self.of_row(&links.row(i).to_vec(), strata[i], times))
        };
        (0..links.nrows()).into_par_iter().map(of_row).collect()
    }
}
