//! Where each stratum has its own baseline, a loss is curved only within the strata. The rows'
//! curvatures alone would credit a feature with what it tells of the differences between them.

use crate::numeric::simd::sum;

/// The rows' strata and curvatures.
pub struct Strata<'a> {
    pub numbers: &'a [usize],
    curvatures: &'a [f32],
    /// Per stratum, the sum of its curvatures.
    totals: Vec<f64>,
}

impl<'a> Strata<'a> {
    pub fn new(numbers: &'a [usize], curvatures: &'a [f32]) -> Self {
        let mut totals = vec![f64::MIN_POSITIVE; numbers.iter().max().map_or(0, |last| last + 1)];
        numbers.iter().zip(curvatures).for_each(|(&s, &c)| totals[s] += f64::from(c));
        Self { numbers, curvatures, totals }
    }

    /// Per stratum, how far its mean of the rows' `values` lies above the mean of all, by curvature.
    pub fn levels(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.totals.len()];
        for ((&s, &curvature), value) in self.numbers.iter().zip(self.curvatures).zip(values) {
            sums[s] += f64::from(curvature) * value;
        }
        let mean = sum(&sums) / sum(&self.totals);
        sums.iter().zip(&self.totals).map(|(sum, total)| sum / total - mean).collect()
    }
}
