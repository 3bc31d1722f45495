//! The chains against the exact posterior of ten correlated flags, each of which has one term.

use super::Target;
use crate::data::{filling, Data};
use crate::monitor::Monitor;
use crate::numeric::linalg::{cholesky, forward_substitute};
use crate::numeric::matrix::{from_fn, from_vec, Matrix};
use crate::numeric::random::Random;
use crate::numeric::simd::{dot, largest, log_sum, sum};
use crate::outcome::{self, Amounts};
use crate::pilot::draws::Draws;
use crate::pilot::regression::{Pool, Regression};
use crate::pilot::rows::Rows;
use crate::pilot::sampler;
use crate::pilot::terms::Terms;
use crate::pilot::working::Expander;
use crate::training::Training;

const COLUMNS: usize = 10;
/// The sizes that stand for the lower and the upper half of the prior's, so that all models can be listed.
const SIZES: [usize; 2] = [1, 4];

/// Flags of -1 or 1, each of which copies the one before it, but in a share of the rows that it `flips`.
fn flags(rows: usize, flips: f64, random: &mut Random) -> Matrix {
    let mut x = from_vec(rows, COLUMNS, vec![1.0; rows * COLUMNS]);
    for (i, c) in (0..rows).flat_map(|i| (0..COLUMNS).map(move |c| (i, c))) {
        let sign = if random.uniform() < if c == 0 { 0.5 } else { flips } { -1.0 } else { 1.0 };
        x[[i, c]] = sign * x[[i, c.saturating_sub(1)]];
    }
    x
}

/// Gives `check` the target of an outcome `y`, expanded about some `links`.
fn with_target<T>(
    x: Matrix,
    (family, loss): (&str, &str),
    [y, links]: [Vec<f64>; 2],
    check: impl Fn(&Target) -> T,
) -> T {
    let (outcome, ones) = (outcome::by_name(family, loss, 2).unwrap(), vec![1.0; y.len()]);
    let y =
        outcome.targets(&from_vec(y.len(), 1, y), None, Amounts { weights: &ones, counts: &ones });
    let (mut data, monitor) = (Data::plain(x, y, ones), Monitor::default());
    filling::prepare(&mut data, true, false);
    let training = Training::new(&data, &*outcome, &monitor);
    let (terms, expander) = (Terms::new(&training), Expander::new(&training).unwrap());
    let working = expander.at(&from_vec(links.len(), 1, links)).unwrap();
    let pool = Pool::new(&(0..COLUMNS).collect::<Vec<_>>(), Vec::new(), &terms);
    let rows = Rows { terms: &terms, expander: &expander, working: &working };
    let regressions = [Regression::uninflated(&rows, &pool, &working.strata[0]).unwrap()];
    let mut target = Target::new(&pool, &regressions, 0, COLUMNS);
    let prior = &mut target.prior;
    for values in
        prior.shrinkage[0].iter_mut().chain(&mut prior.variances[0]).chain(&mut prior.complexity)
    {
        *values = std::array::from_fn(|m| values[SIZES[m % 8 / 4]]);
    }
    check(&target)
}

fn log_factorial(count: usize) -> f64 {
    (1..=count).map(|k| (k as f64).ln()).sum()
}

/// Each column's probability, summed over all models: every column is out, small or large.
fn enumerated(target: &Target) -> Vec<f64> {
    let Regression { gram, cross, squares, freedom, least, .. } = &target.regressions[0];
    let state = |model: usize, c: usize| model / 3usize.pow(c as u32) % 3;
    let log_posterior = |model: usize| {
        let held: Vec<usize> = (0..COLUMNS).filter(|&c| state(model, c) > 0).collect();
        let (count, large) = (held.len(), held.iter().filter(|&&c| state(model, c) == 2).count());
        let deviation =
            |c: usize| f64::from(target.prior.variances[0][c][4 * (state(model, c) - 1)]).sqrt();
        let mut factor = from_fn(count, count, |a, b| {
            f64::from(a == b)
                + deviation(held[a]) * deviation(held[b]) * f64::from(gram[[held[a], held[b]]])
        });
        cholesky(&mut factor).unwrap();
        let mut scores: Vec<f64> =
            held.iter().map(|&c| deviation(c) * f64::from(cross[[c, 0]])).collect();
        forward_substitute(&factor, &mut scores);
        let left = squares[0] - dot(&scores, &scores);
        let noise = (left / freedom).max(least[0]);
        let evidence =
            -0.5 * (freedom * noise.ln() + left / noise) - factor.diag().mapv(f64::ln).sum();
        let set = log_factorial(count)
            - count as f64 * (COLUMNS as f64).ln()
            - (count.max(1) as f64).ln();
        evidence + set + log_factorial(large) + log_factorial(count - large)
            - log_factorial(count + 1)
    };
    let logs: Vec<f64> = (0..3usize.pow(COLUMNS as u32)).map(log_posterior).collect();
    let total = log_sum(&logs);
    let holding = |c: usize| {
        (0..logs.len()).filter(|&m| state(m, c) > 0).map(|m| (logs[m] - total).exp()).sum()
    };
    (0..COLUMNS).map(holding).collect()
}

fn gap(draws: &Draws, exact: &[f64]) -> f64 {
    largest((0..COLUMNS).map(|c| (draws.probability(c) - exact[c]).abs()))
}

/// Returns the exact probabilities, which the sampler must meet as it is run for a fit, and more closely in
/// long chains. Its starts get no hint.
fn check(target: &Target) -> Vec<f64> {
    let (exact, monitor) = (enumerated(target), Monitor::default());
    let (mut draws, _, convergence) =
        sampler::run(target, &[0.5; COLUMNS], 4096, &monitor).unwrap();
    assert!(convergence.is_settled(), "{convergence:?}");
    assert!(gap(&draws, &exact) < 0.09, "{} from {exact:?}", gap(&draws, &exact));
    draws.extend_to(8192, 0, &monitor).unwrap();
    assert!(gap(&draws, &exact) < 0.02, "{} from {exact:?}", gap(&draws, &exact));
    exact
}

fn is_open(probability: f64) -> bool {
    (0.15..0.85).contains(&probability)
}

/// The exact probabilities of each of eight seeds, once the chains have met them.
fn of_numbers(flips: f64, make: impl Fn(&mut Matrix, &mut Random) -> Vec<f64>) -> Vec<Vec<f64>> {
    let of_seed = |seed: u64| {
        let mut random = Random::new(seed);
        let mut x = flags(200, flips, &mut random);
        let y = make(&mut x, &mut random).iter().map(|mean| mean + random.normal()).collect();
        with_target(x, ("gaussian", "squared"), [y, vec![0.0; 200]], check)
    };
    (1..=8).map(of_seed).collect()
}

#[test]
fn one_proxy_for_two_causes_has_its_exact_probability() {
    // The last column is 1 where either cause is, and they are seldom 1 together.
    let exact = of_numbers(0.2, |x, random| {
        let row = |i: usize| {
            let kind = if i < 3 { 3 } else { random.below(3) };
            (x[[i, 0]], x[[i, 5]], x[[i, 9]]) =
                ((kind % 2) as f64, (kind / 2) as f64, f64::from(kind > 0));
            2.0 * (x[[i, 0]] + x[[i, 5]])
        };
        (0..200).map(row).collect()
    });
    assert!(
        exact.iter().filter(|exact| is_open(exact[9]) && is_open(exact[0])).count() >= 2,
        "{exact:?}"
    );
}

#[test]
fn near_copies_with_opposite_signs_have_their_exact_probabilities() {
    let exact = of_numbers(0.04, |x, _| (0..200).map(|i| 0.7 * (x[[i, 3]] - x[[i, 4]])).collect());
    assert!(exact.iter().filter(|exact| is_open(exact[3])).count() >= 2, "{exact:?}");
}

#[test]
fn nearly_separated_classes_have_their_exact_probabilities() {
    let of_seed = |seed: u64| {
        let mut random = Random::new(seed);
        let x = flags(60, 0.1, &mut random);
        let links: Vec<f64> = (0..60).map(|i| 4.0 * (x[[i, 2]] + x[[i, 5]] + x[[i, 8]])).collect();
        let class = |link: &f64| f64::signum(1.0 / (1.0 + (-link).exp()) - random.uniform());
        with_target(x, ("binomial", "logistic"), [links.iter().map(class).collect(), links], check)
    };
    assert!((1..=8).flat_map(of_seed).filter(|&probability| is_open(probability)).count() >= 8);
}

#[test]
fn the_draws_agree_with_their_chances_and_short_chains_far_apart_have_not_settled() {
    let mut random = Random::new(1);
    let x = flags(400, 0.005, &mut random);
    let y = (0..400)
        .map(|i| 0.2 * x[[i, 0]] + 9.0 * (x[[i, 6]] - x[[i, 8]]) + random.normal())
        .collect();
    with_target(x, ("gaussian", "squared"), [y, vec![0.0; 400]], |target| {
        let (monitor, all): (_, Vec<usize>) = (Monitor::default(), (0..COLUMNS).collect());
        let mut draws = Draws::new(target, 8, |k, chain| chain.start_with(&all[..k % 2 * COLUMNS]));
        draws.extend_to(8, 8, &monitor).unwrap();
        assert!(all.iter().any(|&c| !draws.convergence(c).is_settled()));
        draws.share_haunts();
        draws.extend_to(4096, 512, &monitor).unwrap();
        assert!(all.iter().all(|&c| draws.convergence(c).is_settled()));
        let (chances, pooled): (Vec<f64>, _) =
            (all.iter().map(|&c| draws.probability(c)).collect(), draws.pooled_frequencies());
        assert!((sum(&pooled) - all.iter().map(|&c| draws.frequency(c)).sum::<f64>()).abs() < 1e-9);
        let models = draws.models();
        assert_eq!(models.len(), 8 * 512);
        for c in all {
            let holding = models.iter().filter(|model| model.variables.contains(&c)).count();
            assert!((holding as f64 / 4096.0 - chances[c]).abs() < 0.03);
        }
    });
}
