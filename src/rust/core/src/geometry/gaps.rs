//! Gaps between a column's values. A gradient is only seen by pairs that cross them.

use super::tuning::TELLING_SHARE;
use crate::data::Data;
use crate::numeric::matrix::Columns;
use crate::numeric::moments::variance;
use crate::numeric::simd::largest;

/// The step that a pair must take to see the column change: the gap between its levels or
/// clusters if it has any, and otherwise the median spacing of its distinct values.
pub fn step(column: &[f64]) -> f64 {
    let mut sorted = column.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let n = sorted.len();
    let least = TELLING_SHARE * variance(&sorted, &vec![1.0; n]);
    let gaps = || sorted.windows(2).map(|pair| pair[1] - pair[0]);
    let telling = gaps().enumerate().filter(|&(i, gap)| {
        let below = (i + 1) as f64 / n as f64;
        gap * gap * below * (1.0 - below) > least
    });
    let widest = largest(telling.map(|(_, gap)| gap));
    let mut positive: Vec<f64> = gaps().filter(|&gap| gap > 0.0).collect();
    if widest > 0.0 || positive.is_empty() {
        return widest;
    }
    let middle = positive.len() / 2;
    *positive.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// Lowers the scales of variables whose levels a kernel of this `width` would not span: the
/// classifier could then jump between them with no gradient, and they would never be selected.
/// Returns the width that goes with the new scales, the largest of which is 1 again.
pub fn bridge(data: &Data, scales: &mut [f64], width: f64) -> f64 {
    for variable in &data.variables {
        let columns = variable.columns.clone();
        if scales[columns.clone()].iter().any(|&scale| scale > 0.0) {
            // Between two levels of a larger factor, two indicators change.
            let changes = if variable.categorical { columns.len().min(2) } else { 1 };
            let gap = largest(columns.clone().map(|c| step(data.x.col(c))));
            let most = (width / gap).powi(2) / changes as f64;
            scales[columns].iter_mut().for_each(|scale| *scale = scale.min(most));
        }
    }
    let top = largest(scales.iter().copied());
    scales.iter_mut().for_each(|scale| *scale /= top);
    width / top.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_and_clusters_have_a_gap_and_a_lone_outlier_does_not() {
        let column = |value: fn(usize) -> f64| (0..1000).map(value).collect::<Vec<_>>();
        assert_eq!(step(&column(|i| if i < 5 { 3.0 } else { 0.0 })), 3.0);
        assert_eq!(step(&column(|i| (i % 2 * 100 + i % 10) as f64)), 93.0);
        assert_eq!(step(&column(|i| if i == 0 { -50.0 } else { (i % 100) as f64 })), 1.0);
        assert_eq!(step(&[2.0; 4]), 0.0);
    }
}
