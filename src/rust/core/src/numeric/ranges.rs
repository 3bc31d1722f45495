//! Sums of positive numbers over ranges, in a binary tree. The difference of two running sums would
//! lose a small one among large ones.

use std::ops::Range;

/// The nodes that make up a range of so many `leaves`. Leaf `k` is node `leaves + k`.
fn nodes(leaves: usize, range: &Range<usize>, mut visit: impl FnMut(usize)) {
    let (mut low, mut high) = (range.start + leaves, range.end + leaves);
    while low < high {
        if low % 2 == 1 {
            visit(low);
        }
        if high % 2 == 1 {
            visit(high - 1);
        }
        (low, high) = (low.div_ceil(2), high / 2);
    }
}

/// At each of `count` positions, the sum of the values whose ranges hold it.
pub fn covering<'a>(
    count: usize,
    values: impl Iterator<Item = (&'a Range<usize>, f64)>,
) -> Vec<f64> {
    let mut tree = vec![0.0; 2 * count];
    values.for_each(|(range, value)| nodes(count, range, |node| tree[node] += value));
    (2..2 * count).for_each(|node| tree[node] += tree[node / 2]);
    tree.split_off(count)
}

/// A function that sums some `values` over a range.
pub fn summer(values: &[f64]) -> impl Fn(&Range<usize>) -> f64 {
    let (count, mut tree) = (values.len(), [values, values].concat());
    (1..count).rev().for_each(|node| tree[node] = tree[2 * node] + tree[2 * node + 1]);
    move |range| {
        let mut total = 0.0;
        nodes(count, range, |node| total += tree[node]);
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_sums_survive_beside_huge_ones() {
        for count in 1..12 {
            let ranges: Vec<_> = (0..count).flat_map(|a| (a..=count).map(move |b| a..b)).collect();
            let size = |k: usize| if k == 3 { 1e200 } else { k as f64 + 1.0 };
            let (sum, sizes) = (summer(&(0..count).map(size).collect::<Vec<_>>()), (0..).map(size));
            assert!(ranges.iter().all(|range| sum(range) == range.clone().map(size).sum::<f64>()));
            let values = || ranges.iter().zip(sizes.clone());
            for (k, total) in covering(count, values()).into_iter().enumerate() {
                let holding = values().filter(|(range, _)| range.contains(&k));
                assert_eq!(total, holding.map(|(_, value)| value).sum::<f64>());
            }
        }
    }
}
