//! The order in which a fit holds its rows. It depends on their contents and looks random, so any
//! evenly spaced rows are a random subsample, and no result depends on how the table was sorted.
//!
//! Rows are sorted by a hash of their cells. A cell counts by its place in its column's range, so
//! shifting or stretching a column changes nothing, and nor does moving it.

use crate::numeric::matrix::{Columns, Matrix};
use std::cmp::Ordering;

/// The finaliser of SplitMix64 (Steele, Lea and Flood 2014).
#[inline(always)]
fn mix(key: u64) -> u64 {
    let key = (key ^ (key >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let key = (key ^ (key >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    key ^ (key >> 31)
}

/// A hash of each cell's place in the column's range.
fn hash_cells(column: &[f64], hashes: &mut Vec<u64>) {
    let widen = |(low, high): (f64, f64), &x: &f64| {
        (if x < low { x } else { low }, if x > high { x } else { high })
    };
    let (low, high) = column.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen);
    let scale = 4096.0 / (high / 2.0 - low / 2.0);
    // The odd shift keeps round numbers, such as the middle of the range, clear of a step.
    let place = |&x: &f64| ((x / 2.0 - low / 2.0) * scale + 1.381_966) as i32;
    hashes.clear();
    hashes.extend(column.iter().map(|x| mix(place(x) as u64)));
}

fn total(hashes: &[u64]) -> u64 {
    hashes.iter().fold(0, |total, &hash| total.wrapping_add(hash))
}

/// The rows of `x` in order. Ties are broken by `others`, which are further values of the rows, and
/// then by what else their `subjects` hold.
pub fn by_content(x: &Matrix, others: &[&[f64]], subjects: Option<&[usize]>) -> Vec<usize> {
    // The first key does not see where a column stands. In a balanced design it ties, and the
    // second, which does, decides.
    let (mut keys, mut hashes) = (vec![[0u64; 2]; x.nrows()], Vec::new());
    for c in 0..x.ncols() {
        hash_cells(x.col(c), &mut hashes);
        let salts = [total(&hashes) | 1, mix(c as u64 + 1) | 1];
        for (key, hash) in keys.iter_mut().zip(&hashes) {
            *key = [0, 1].map(|k| key[k].wrapping_add(hash.wrapping_mul(salts[k])));
        }
    }
    let mut company = vec![0u64; x.nrows()];
    if let Some(subjects) = subjects {
        let mut totals = vec![0u64; subjects.iter().max().map_or(0, |last| last + 1)];
        for (i, &subject) in subjects.iter().enumerate() {
            let of_row =
                others.iter().fold(keys[i][1], |key, values| mix(key ^ values[i].to_bits()));
            totals[subject] = totals[subject].wrapping_add(of_row);
        }
        company = subjects.iter().map(|&subject| totals[subject]).collect();
    }
    let by_values = |a: usize, b: usize| {
        let columns = (0..x.ncols()).map(|c| x.col(c)).chain(others.iter().copied());
        let mut orders = columns.map(|values| values[a].total_cmp(&values[b]));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    };
    let mut rows: Vec<([u64; 2], usize)> = keys.iter().map(|key| key.map(mix)).zip(0..).collect();
    rows.sort_unstable_by(|(one, a), (other, b)| {
        one.cmp(other).then_with(|| by_values(*a, *b)).then(company[*a].cmp(&company[*b]))
    });
    rows.into_iter().map(|(_, row)| row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::{evenly_spaced, from_fn, from_vec, pick};

    #[test]
    fn the_order_ignores_positions_shifts_and_scales() {
        let x = from_vec(50, 3, crate::testing::draws()(150));
        let moved = from_fn(50, 3, |i, c| 7.0 * x[[49 - i, (c + 1) % 3]] + 100.0);
        let back: Vec<usize> = by_content(&moved, &[], None).iter().map(|i| 49 - i).collect();
        assert_eq!(back, by_content(&x, &[], None));
    }

    #[test]
    fn spaced_rows_of_a_factorial_design_are_balanced() {
        let x = from_fn(1024, 10, |i, c| ((i >> c) & 1) as f64);
        let some = x.pick_rows(&pick(&by_content(&x, &[], None), &evenly_spaced(1024, 256)));
        assert!(some.columns().into_iter().all(|column| (column.sum() - 128.0).abs() < 25.0));
    }
}
