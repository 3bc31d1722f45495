//! The groups of rows that are independent of each other, for the sandwich (White 1980; Liang and Zeger
//! 1986): a score is added up within each *cluster*, and the squares of those totals are its variance.

use crate::data::Data;
use crate::numeric::simd::{dot, sorted};

/// A leverage or a correlation stops here, since 1 less it divides.
pub const NEARLY_ALL: f32 = 0.999;

/// A grouping of some units, each of which is a row or a subject.
pub struct Clusters {
    /// Each unit's cluster, and their number; `None` if each is its own.
    pub members: Option<(Vec<usize>, usize)>,
    /// Whether they follow each other in time.
    pub serial: bool,
}

impl Clusters {
    pub const APART: Self = Self { members: None, serial: false };

    pub fn of(labels: Vec<usize>, serial: bool) -> Self {
        let count = labels.iter().max().map_or(0, |last| last + 1);
        Self { members: Some((labels, count)), serial }
    }

    /// Of some `rows`: by subject, or else each by itself; and by time, if there is one.
    pub fn all(data: &Data, rows: &[usize]) -> Vec<Self> {
        let by_subject =
            |subjects: &Vec<usize>| Self::of(rows.iter().map(|&i| subjects[i]).collect(), false);
        let by_time = |times: &Vec<f64>| {
            let mut distinct = sorted(times.iter().copied());
            distinct.dedup();
            let place = |&i: &usize| distinct.partition_point(|&time| time < times[i]);
            Self::of(rows.iter().map(place).collect(), true)
        };
        let first = data.subjects.as_ref().map_or(Self::APART, by_subject);
        [first].into_iter().chain(data.times.as_ref().map(by_time)).collect()
    }

    /// Per cluster, the sum of the products of `a` and `b`.
    pub fn totals(&self, a: &[f32], b: &[f32]) -> Vec<f32> {
        let products = a.iter().zip(b).map(|(a, b)| a * b);
        let Some((labels, count)) = &self.members else { return products.collect() };
        let mut totals = vec![0.0; *count];
        labels.iter().zip(products).for_each(|(&label, product)| totals[label] += product);
        totals
    }

    /// How much more the sum of the clusters' `scores` varies than if they were independent.
    ///
    /// Their correlations in time are added up for as long as they are positive (Geyer 1992). A short series
    /// hides the later ones, so the sum is at least an autoregression's (Andrews and Monahan 1992).
    #[inline(always)]
    pub fn serial_factor(&self, scores: &[f32]) -> f32 {
        if !self.serial {
            return 1.0;
        }
        let total = dot(scores, scores) + 1e-30;
        let correlation = |lag: usize| dot(&scores[lag..], scores) / total;
        let first = correlation(1).clamp(0.0, NEARLY_ALL);
        let later = (1..=scores.len().isqrt()).map(correlation).take_while(|&later| later > 0.0);
        1.0 + 2.0 * later.sum::<f32>().max(first / (1.0 - first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_series_under_noise_has_its_long_run_variance() {
        let (mut random, mut level) = (crate::numeric::random::Random::new(1), 0.0);
        let next = |_| {
            level = 0.8 * level + 0.6 * random.normal();
            (level + 2.0 * random.normal()) as f32
        };
        let scores: Vec<f32> = (0..50_000).map(next).collect();
        let times = Clusters { members: None, serial: true };
        // The level adds (1 + 0.8) / (1 - 0.8) and the noise 4, to a variance of 5.
        assert!((times.serial_factor(&scores) / 2.6 - 1.0).abs() < 0.1);
    }
}
