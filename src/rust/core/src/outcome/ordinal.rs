//! Grades, numbered from 1, under proportional odds. Its parameters are the thresholds between them, which take the
//! intercept's place. A grade that has no rows, as in a fold, has no width.

use super::{expected, settled, Amounts, Baselines, Derivatives, Outcome, Targets, Verdict};
use crate::loss::Cumulative;
use crate::numeric::linalg::{cholesky, cholesky_solve};
use crate::numeric::matrix::{zeros, Columns, Matrix};
use crate::numeric::moments::mean;
use crate::numeric::simd::{dot, largest, sum};

/// No threshold moves further in one step.
const LONGEST_STEP: f64 = 3.0;

pub struct Ordinal {
    pub grades: usize,
}

/// The loss as a parabola in the distinct finite thresholds.
struct Parabola {
    /// Per threshold, its position among those.
    places: Vec<Option<usize>>,
    gradient: Vec<f64>,
    /// Cholesky's factor of the Hessian.
    factor: Matrix,
}

impl Ordinal {
    /// Per grade, the sum of some `weights`.
    fn totals(&self, y: &[f64], weights: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.grades];
        y.iter().zip(weights).for_each(|(&grade, weight)| totals[grade as usize - 1] += weight);
        totals
    }

    fn parabola(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Parabola> {
        let (y, thresholds) = (targets.values.values(), &targets.parameters);
        let mut distinct = thresholds.clone();
        distinct.retain(|threshold| threshold.abs() < Cumulative::END);
        distinct.dedup();
        let place = |threshold: &f64| distinct.iter().position(|other| other == threshold);
        let places: Vec<Option<usize>> = thresholds.iter().map(place).collect();
        let ends =
            |k: usize| [k.checked_sub(1).and_then(|k| places[k]), *places.get(k).unwrap_or(&None)];

        let (loss, mut sums) = (Cumulative::new(thresholds), vec![[(0.0, 0.0); 2]; self.grades]);
        for ((&link, &grade), weight) in links.iter().zip(y).zip(weights) {
            for (sum, tail) in sums[grade as usize - 1].iter_mut().zip(loss.tails(link, grade)) {
                *sum = (sum.0 + weight * tail.0, sum.1 + weight * tail.1);
            }
        }
        let (mut gradient, mut factor) =
            (vec![0.0; distinct.len()], zeros::<f64>(distinct.len(), distinct.len()));
        for (k, total) in self.totals(y, weights).into_iter().enumerate().filter(|t| t.1 > 0.0) {
            let mut odds = 0.0;
            if let [Some(a), Some(b)] = ends(k) {
                odds = (distinct[b] - distinct[a]).exp_m1().max(1e-150).recip();
                factor[[b, a]] -= total * odds * (1.0 + odds);
            }
            for ((end, sign), (tail, density)) in ends(k).into_iter().zip([1.0, -1.0]).zip(sums[k])
            {
                let Some(end) = end else { continue };
                gradient[end] += sign * (tail + total * odds);
                factor[[end, end]] += density + total * odds * (1.0 + odds) + 1e-10;
            }
        }
        (!distinct.is_empty()).then(|| cholesky(&mut factor).ok())??;
        Some(Parabola { places, gradient, factor })
    }
}

impl Outcome for Ordinal {
    fn targets(&self, y: &Matrix, offset: Option<Matrix>, amounts: Amounts) -> Targets {
        let totals = self.totals(y.values(), amounts.weights);
        let level = offset.as_ref().map_or(0.0, |offset| mean(offset.values(), amounts.weights));
        let threshold = |k: usize| {
            let [below, above]: [f64; 2] =
                [&totals[..k], &totals[k..]].map(|part| part.iter().sum());
            (level + (below / above).ln()).clamp(-Cumulative::END, Cumulative::END)
        };
        let parameters: Vec<f64> = (1..self.grades).map(threshold).collect();
        let targets = Targets::new(y.clone(), offset, Cumulative::new(&parameters));
        settled(self, &targets.links(&[0.0]), Targets { parameters, ..targets }, amounts.weights)
    }

    /// One step of Newton's method.
    fn relearned(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Option<Targets> {
        let Parabola { places, gradient: mut step, factor } =
            self.parabola(links, targets, weights)?;
        cholesky_solve(&factor, &mut step);
        let first = (LONGEST_STEP / largest(step.iter().map(|step| step.abs()))).min(1.0);
        let bar = self.total(links, targets, weights) + 1e-12 * sum(weights);
        (0..20).find_map(|halvings| {
            let moved = |(threshold, place): (&f64, &Option<usize>)| {
                threshold - place.map_or(0.0, |place| first * 0.5f64.powi(halvings) * step[place])
            };
            let new: Vec<f64> = targets.parameters.iter().zip(&places).map(moved).collect();
            let new = new.is_sorted().then(|| targets.under(Cumulative::new(&new), new))?;
            (self.total(links, &new, weights) <= bar).then_some(new)
        })
    }

    fn dispersion(&self, _: f64) -> f64 {
        1.0
    }

    /// As for two classes.
    fn least_dispersion(&self) -> f64 {
        0.5
    }

    /// With the curvatures that were observed, 13% of the pilot's list was false, and not 5% (seeds from 1001).
    fn derivatives(&self, links: &Matrix, targets: &Targets, weights: &[f64]) -> Derivatives {
        expected(links, targets, weights, |link| {
            let under =
                targets.parameters.iter().map(|threshold| 1.0 / (1.0 + (link - threshold).exp()));
            let cubes = under
                .chain([1.0])
                .scan(0.0, |last, next| Some((next - std::mem::replace(last, next)).powi(3)));
            (1.0 - cubes.sum::<f64>()) / 3.0
        })
    }

    fn has_intercept(&self) -> bool {
        false
    }

    fn prior(&self, _: &Targets, _: &[f64]) -> Vec<f64> {
        vec![0.0]
    }

    /// The thresholds couple the rows. A residual is the chance of a lower grade less that of a higher one (Li and
    /// Shepherd 2012).
    fn verdicts(&self, links: &Matrix, targets: &Targets, _: &[f64]) -> Option<Vec<Verdict>> {
        let loss = Cumulative::new(&targets.parameters);
        let verdict = |(&link, &grade): (&f64, &f64)| {
            let [lower, higher] = loss.tails(link, grade);
            Verdict { loss: loss.at(link, grade), residual: lower.0 - higher.0 }
        };
        Some(links.iter().zip(&targets.values).map(verdict).collect())
    }

    /// Minus the threshold over a grade, which makes a link the log odds of a higher one. A place's time is that
    /// grade; halfway between two, it stands for the mean of their thresholds.
    fn baselines(
        &self,
        (links, _): (&Matrix, usize),
        targets: &Targets,
        weights: &[f64],
        places: &[(f64, f64)],
    ) -> Option<Baselines> {
        let new = self.relearned(links, targets, weights);
        let targets = new.as_ref().unwrap_or(targets);
        let parabola = self.parabola(links, targets, weights)?;
        let of_halves = |halves: usize| {
            let (mut level, mut shares) = (0.0, vec![0.0; parabola.gradient.len()]);
            for k in [halves / 2, halves.div_ceil(2)] {
                level -= 0.5 * targets.parameters[k];
                parabola.places[k].iter().for_each(|&place| shares[place] += 0.5);
            }
            let mut solved = shares.clone();
            cholesky_solve(&parabola.factor, &mut solved);
            (level, dot(&shares, &solved))
        };
        let all: Baselines = (0..2 * self.grades - 3).map(of_halves).collect();
        places.iter().map(|(_, grade)| all.get((2.0 * grade - 2.0) as usize).copied()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::{from_fn, from_vec};

    /// The grades 1, 3 and 6 have no rows.
    #[test]
    fn the_thresholds_maximise_the_likelihood_written_out() {
        let (mut draw, n, outcome) = (crate::testing::draws(), 90, Ordinal { grades: 6 });
        let (links, noise) = (from_vec(n, 1, draw(n)) * 3.0, draw(n));
        let weights: Vec<f64> = draw(n).iter().map(|w| w + 2.0).collect();
        let grade = |x: f64| [2.0, 4.0, 5.0][usize::from(x > -0.5) + usize::from(x > 0.4)];
        let y = from_fn(n, 1, |i, _| grade(links[[i, 0]] + 3.0 * noise[i]));
        let amounts = Amounts { weights: &weights, counts: &weights };
        let targets = outcome.targets(&y, Some(links.clone()), amounts);
        let naive = |low: f64, high: f64| -> f64 {
            let edges = [f64::NEG_INFINITY, low, low, high, f64::INFINITY];
            let under = |i: usize, k: usize| 1.0 / (1.0 + (links[[i, 0]] - edges[k]).exp());
            let chance =
                |i: usize| under(i, y[[i, 0]] as usize - 1) - under(i, y[[i, 0]] as usize - 2);
            (0..n).map(|i| -weights[i] * chance(i).ln()).sum()
        };
        let [first, low, same, high, last] = targets.parameters[..] else { panic!("five") };
        assert!(first == -Cumulative::END && low == same && last == Cumulative::END);
        assert!((outcome.total(&links, &targets, &weights) - naive(low, high)).abs() < 1e-8);
        for (a, b) in [(1e-3, 0.0), (-1e-3, 0.0), (0.0, 1e-3), (0.0, -1e-3)] {
            assert!(naive(low + a, high + b) > naive(low, high));
        }
    }
}
