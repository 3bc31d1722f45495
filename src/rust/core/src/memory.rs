//! What a fit needs in memory. A failed allocation would abort R, so it is tried in advance.

use crate::error::{Error, Result};
use crate::refit::Broad;
use crate::settings::Settings;

/// An estimate of one fit's peak use, in bytes.
pub fn per_fit(rows: usize, columns: usize, sparse: bool, settings: &Settings) -> f64 {
    let (n, outputs) = (rows as f64, settings.outcome.outputs() as f64);
    let columns = columns.min(settings.capacity(rows, sparse)) as f64;
    // A weight per pair, and a slope and a curvature for each output.
    let per_pair = 8.0 + 12.0 * outputs;
    // The working copy of the data with its bins, and the features of the pilot and the refits.
    let rest = n * (10.0 * columns + 100.0 * outputs) + (3000.0 * n).min(5e8) + 2e7;
    // The features and the Hessians of the kernel of every column, were it to grow.
    let grown =
        if settings.broad { Broad::most_centres(rows, settings).min(rows) as f64 } else { 0.0 };
    let rest = rest + grown * (8.0 * n + 56.0 * grown * outputs);
    if let Some(anchors) = settings.anchors((rows, columns as usize)) {
        return rest + anchors as f64 * (n * per_pair + 64.0 * anchors as f64);
    }
    let partners = settings.neighbors.map_or(n, |k| n.min(k as f64 + 1.0));
    let centres = settings.landmarks.map_or(n, |m| n.min(m as f64));
    // The neighbour search also keeps lists.
    let pairs = n * partners * (per_pair + if partners < n { 20.0 } else { 0.0 });
    // The kernel, its features, and the work space of the decomposition.
    let kernel = n * centres * 32.0 + centres * centres * 32.0;
    // Further copies of the data, and the plain refits' features.
    rest + pairs + kernel + n * (22.0 * columns + 6000.0)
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
