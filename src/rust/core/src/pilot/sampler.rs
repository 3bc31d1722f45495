//! The chains of the reported probabilities: how they start, and when they stop.

use super::chain::{Chain, Target};
use super::convergence::Convergence;
use super::draws::Draws;
use super::tuning::CHAINS;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::random::Random;
use rayon::prelude::*;

/// The fullest start has so many candidates.
const FULLEST: usize = 48;
/// The chains find their modes in so many sweeps, and leap between them for as many, before any count.
const WARM_UP: usize = 16;
/// They then make so many sweeps, and double in length until every probability is precise.
const FIRST_SWEEPS: usize = 64;

/// Starts the chains apart. The first two are empty and the last two hold the most promising candidates, of
/// which those between hold a part. Every second one is without the background at first.
fn start(target: &Target, promising: &[usize], k: usize, chain: &mut Chain) {
    let (mut random, share) = (Random::new(k as u64), (k / 2) as f64 / (CHAINS / 2 - 1) as f64);
    chain.barred = k % 2 == 1;
    let background = (0..target.pool.background).filter(|_| !chain.barred);
    let mut held: Vec<usize> = background.chain(promising.iter().copied()).collect();
    held.retain(|_| random.uniform() < share);
    if !held.is_empty() {
        chain.start_with(&held);
    }
}

/// Makes up to the `most` draws. `promises` are rough probabilities of the candidates. Also returns the
/// candidate on which the chains agree least, and how well.
pub fn run<'t>(
    target: &'t Target,
    promises: &[f64],
    most: usize,
    monitor: &Monitor,
) -> Result<(Draws<'t>, usize, Convergence)> {
    let mut promising: Vec<usize> = (target.forced..promises.len()).collect();
    promising.sort_by(|&a, &b| promises[b].total_cmp(&promises[a]));
    promising.truncate(FULLEST);
    let mut draws = Draws::new(target, CHAINS, |k, chain| start(target, &promising, k, chain));
    for _ in 0..2 {
        draws.extend_to(WARM_UP, 0, monitor)?;
        draws.share_haunts();
        draws.regroup();
        draws.forget();
    }
    let mut sweeps = FIRST_SWEEPS;
    loop {
        draws.extend_to(sweeps, 2 * FIRST_SWEEPS, monitor)?;
        let each: Vec<_> =
            (0..promises.len()).into_par_iter().map(|c| draws.convergence(c)).collect();
        let worst = each
            .iter()
            .copied()
            .enumerate()
            .max_by(|a, b| a.1.shortfall().total_cmp(&b.1.shortfall()));
        let (worst, convergence) = worst.unwrap_or((0, Convergence::PERFECT));
        if each.iter().all(Convergence::is_precise) || 2 * sweeps * CHAINS > most {
            return Ok((draws, worst, convergence));
        }
        draws.share_haunts();
        sweeps *= 2;
    }
}
