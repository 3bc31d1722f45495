//! What a fit needs in memory. A failed allocation would abort R, so it is tried in advance.

use crate::error::{Error, Result};

/// An estimate of one fit's peak use, in bytes.
pub fn per_fit(
    rows: usize,
    columns: usize,
    neighbors: Option<usize>,
    landmarks: Option<usize>,
) -> f64 {
    let n = rows as f64;
    let partners = neighbors.map_or(n, |k| n.min(k as f64 + 1.0));
    let centres = landmarks.map_or(n, |m| n.min(m as f64));
    // A weight, a slope and a curvature per pair, and the neighbour search's lists.
    let pairs = n * partners * if partners < n { 40.0 } else { 20.0 };
    // The kernel, its features, and the work space of the decomposition.
    let kernel = n * centres * 32.0 + centres * centres * 32.0;
    // Copies of the data, then the refits' features, then the metric's batches.
    let rest = n * columns as f64 * 32.0 + n * 6000.0 + n.min(8000.0) * 8000.0;
    pairs + kernel + rest
}

/// How many fits of `bytes` each, up to `wanted`, the limit and the system allow at a time.
pub fn affordable(bytes: f64, limit: f64, wanted: usize) -> Result<usize> {
    let granted = |count: &usize| {
        let mut probe = Vec::<u8>::new();
        let granted = probe.try_reserve_exact((bytes * *count as f64) as usize).is_ok();
        std::hint::black_box(&probe);
        granted
    };
    let most = wanted.min((limit / bytes) as usize).max(1);
    (1..=most).rev().find(granted).ok_or(Error::OutOfMemory(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_caps_concurrency_and_the_impossible_is_refused() {
        assert_eq!(affordable(1e6, 3.5e6, 8), Ok(3));
        assert_eq!(affordable(1e6, f64::INFINITY, 2), Ok(2));
        assert_eq!(affordable(1e18, f64::INFINITY, 2), Err(Error::OutOfMemory(1e18)));
    }
}
