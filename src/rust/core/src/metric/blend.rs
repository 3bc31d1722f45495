//! Guards against a metric that has only picked favourites among many informative variables.
//!
//! When most columns carry the signal, as correlated measurements do, the learned scales fit
//! little better than equal ones and change from sample to sample. Equal scales then select better.

use crate::classifier::{self, Sample};
use crate::data::Data;
use crate::error::Result;
use crate::kernel::stretch;
use crate::loss::Loss;
use crate::monitor::Monitor;

/// With this many rows of the rarer class per column, learned scales are steady enough to keep.
const AMPLE_EVENTS: usize = 10;
/// The log evidence that fitting one scale gains by chance, and the most allowed for in all.
const OPTIMISM: f64 = 3.0;
const MAX_OPTIMISM: f64 = 20.0;
/// Equal scales must by themselves explain this much log evidence, and this share of the learned scales'.
const CLEAR_EVIDENCE: f64 = 10.0;
const CLEAR_SHARE: f64 = 0.75;

/// The weight to give to equal scales beside the learned ones, of which `fitted` are positive.
pub fn weight(
    data: &Data,
    learned: &[f64],
    equal: &[f64],
    fitted: usize,
    loss: &dyn Loss,
    monitor: &Monitor,
) -> Result<f64> {
    let positives = data.y.iter().filter(|&&y| y > 0.0).count();
    if positives.min(data.rows() - positives)
        >= AMPLE_EVENTS * equal.iter().filter(|&&scale| scale > 0.0).count()
    {
        return Ok(0.0);
    }
    let evidence = |scales: &[f64]| {
        let points = stretch(&data.x, scales);
        classifier::evidence(Sample::new(&points, data, loss, monitor))
    };
    let plain = evidence(equal)?;
    if plain < CLEAR_EVIDENCE {
        return Ok(0.0);
    }
    let tailored = evidence(learned)?;
    let optimism = (OPTIMISM * fitted as f64).min(MAX_OPTIMISM);
    // The posterior probability of equal scales.
    let belief = 1.0 / (1.0 + (tailored - optimism - plain).exp());
    Ok(if plain > CLEAR_SHARE * tailored && belief > 0.05 { belief } else { 0.0 })
}
