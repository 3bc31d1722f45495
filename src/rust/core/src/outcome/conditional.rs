//! The chance that a matched set has its cases where it has them, given how many there are (Breslow and
//! Day 1980, section 7.2).
//!
//! One constant is added to the set's links, so that independent cases would have that number on average.
//! The conditional likelihood is then the logistic one over the chance of that number, which is a short sum
//! over its characteristic function (Hong 2013). So the cost is linear in the set's size, where the usual
//! recursion is quadratic.

use crate::numeric::simd::{dot, sum};
use faer::c64;
use std::f64::consts::TAU;

/// Terms under `exp(-DEPTH)` are lost to rounding.
const DEPTH: f64 = 36.0;

/// A row of a set.
#[derive(Clone, Copy, Default)]
pub struct Member {
    pub link: f64,
    pub is_case: bool,
    /// The observations that it stands for. With none, it does not move the others.
    pub count: f64,
}

/// What the likelihood makes of one observation.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    /// Its share of minus the log likelihood.
    pub loss: f64,
    /// 1 for a case or 0 for a control, less its chance of being a case.
    pub residual: f64,
}

fn logistic(link: f64) -> f64 {
    1.0 / (1.0 + (-link).exp())
}

/// The constant at which so many `cases` are expected, by Newton's method within a bracket.
fn tilt(members: &[Member], cases: f64, size: f64) -> f64 {
    let (even, links) = ((cases / (size - cases)).ln(), members.iter().map(|member| member.link));
    let mut low = even - links.clone().fold(f64::MIN, f64::max);
    let mut high = even - links.fold(f64::MAX, f64::min);
    let mut tilt = 0.5 * (low + high);
    for _ in 0..100 {
        let (mut excess, mut variance) = (-cases, 0.0);
        for member in members {
            let chance = logistic(member.link + tilt);
            excess += member.count * chance;
            variance += member.count * chance * (1.0 - chance);
        }
        if excess.abs() < 1e-13 * size {
            break;
        }
        *(if excess > 0.0 { &mut high } else { &mut low }) = tilt;
        let next = tilt - excess / variance;
        tilt = if low < next && next < high { next } else { 0.5 * (low + high) };
    }
    tilt
}

/// That of each member of a set. One of cases alone, or of controls alone, tells nothing.
pub fn verdicts(members: &[Member]) -> Vec<Verdict> {
    let counts: Vec<f64> = members.iter().map(|member| member.count).collect();
    let cases: f64 = members.iter().filter(|member| member.is_case).map(|case| case.count).sum();
    let size = sum(&counts);
    if cases == 0.0 || cases == size {
        return vec![Verdict::default(); members.len()];
    }
    let tilt = tilt(members, cases, size);
    let chances: Vec<f64> = members.iter().map(|member| logistic(member.link + tilt)).collect();
    let variance = dot(&counts, &chances.iter().map(|p| p * (1.0 - p)).collect::<Vec<_>>());

    // Numbers of cases that lie so far apart are confused, but the others have no chance. It is odd, so
    // that no factor is 0.
    let period = (cases.max(size - cases) + 1.0).min(9.0 * variance.sqrt() + 16.0) as usize | 1;
    let angles = (1..=period / 2).map(|k| TAU * k as f64 / period as f64);
    let (mut total, mut if_case) = (1.0, vec![1.0; members.len()]);
    for angle in angles.take_while(|angle| variance * (1.0 - angle.cos()) < DEPTH) {
        let turn = c64::cis(angle);
        let factor = |&chance: &f64| (turn - 1.0) * chance + 1.0;
        let powers = chances.iter().zip(&counts).map(|(p, &count)| factor(p).powu(count as u32));
        let term = 2.0 * c64::cis(-angle * cases) * powers.product::<c64>();
        total += term.re;
        let turned = term * turn;
        if_case.iter_mut().zip(&chances).for_each(|(sum, p)| *sum += (turned / factor(p)).re);
    }
    let shared = (total / period as f64).ln() / size;
    let verdict = |((member, chance), if_case): ((&Member, f64), f64)| {
        let against = if member.is_case { -(member.link + tilt) } else { member.link + tilt };
        Verdict {
            loss: against.max(0.0) + (-against.abs()).exp().ln_1p() + shared,
            residual: f64::from(member.is_case) - (chance * if_case / total).clamp(0.0, 1.0),
        }
    };
    members.iter().zip(chances).zip(if_case).map(verdict).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::log_sum;

    /// Minus the log likelihood by the recursion of Gail, Lubin and Rubinstein (1981), with copies written out.
    fn by_recursion(members: &[Member]) -> f64 {
        let all = members.iter().flat_map(|member| vec![member; member.count as usize]);
        let mut logs = vec![f64::MIN; 1 + all.clone().filter(|member| member.is_case).count()];
        logs[0] = 0.0;
        for member in all.clone() {
            (1..logs.len())
                .rev()
                .for_each(|d| logs[d] = log_sum(&[logs[d], logs[d - 1] + member.link]));
        }
        logs[logs.len() - 1]
            - all.filter(|member| member.is_case).map(|case| case.link).sum::<f64>()
    }

    #[test]
    fn the_loss_and_the_residuals_are_those_of_the_recursion() {
        let mut draw = crate::testing::draws();
        for (size, every, spread) in [
            (2, 2, 1.0),
            (3, 3, 30.0),
            (7, 2, 3.0),
            (60, 2, 2.0),
            (400, 400, 5.0),
            (500, 3, 1.0),
            (90, 4, 200.0),
        ] {
            let member = |(i, link): (usize, f64)| Member {
                link: spread * link,
                is_case: i % every == 0,
                count: 1.0 + f64::from(i % 5 == 4),
            };
            let members: Vec<Member> = draw(size).into_iter().enumerate().map(member).collect();
            let found = verdicts(&members);
            let loss: f64 =
                found.iter().zip(&members).map(|(found, one)| one.count * found.loss).sum();
            assert!((loss - by_recursion(&members)).abs() < 1e-8, "{size}");
            for i in 0..size.min(5) {
                let moved = |by: f64| {
                    let mut moved = members.clone();
                    moved[i].link += by;
                    by_recursion(&moved)
                };
                let slope = (moved(1e-4) - moved(-1e-4)) / 2e-4;
                assert!((slope + members[i].count * found[i].residual).abs() < 1e-6, "{size}");
            }
        }
    }
}
