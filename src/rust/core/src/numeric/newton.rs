//! Newton's method in a few parameters, by finite differences.

use super::linalg::eigen;
use super::matrix::from_fn;
use super::simd::largest;

/// The step of a difference, and the furthest that a parameter moves at once. They suit logarithms.
const NUDGE: f64 = 1e-2;
const LONGEST: f64 = 1.5;

/// A point within the `bounds` whose `cost` is lower than at `from`, if one step finds any.
pub fn step<const N: usize>(
    from: [f64; N],
    bounds: [(f64, f64); N],
    cost: impl Fn([f64; N]) -> f64,
) -> Option<[f64; N]> {
    let nudged = |which: [usize; 2], by: f64| {
        cost(std::array::from_fn(|k| from[k] + by * NUDGE * f64::from(which.contains(&k))))
    };
    let here = cost(from);
    let [ahead, behind] = [1.0, -1.0].map(|by| Vec::from_iter((0..N).map(|k| nudged([k, k], by))));
    let mut hessian = from_fn(N, N, |a, _| ahead[a] - 2.0 * here + behind[a]);
    for (a, b) in (0..N).flat_map(|a| (0..a).map(move |b| (a, b))) {
        hessian[[a, b]] = nudged([a, b], 1.0) - ahead[a] - ahead[b] + here;
        hessian[[b, a]] = hessian[[a, b]];
    }
    // Where the cost curves the wrong way, the step still goes downhill.
    let ((values, vectors), mut step) = (eigen(&hessian).ok()?, [0.0; N]);
    for (value, vector) in values.iter().zip(vectors.columns()) {
        let slope: f64 = (0..N).map(|k| 0.5 * vector[k] * (ahead[k] - behind[k])).sum();
        let length = (NUDGE * slope / value.abs().max(1e-300)).clamp(-LONGEST, LONGEST);
        step.iter_mut().zip(vector).for_each(|(step, along)| *step -= length * along);
    }
    let lengths = (0..6).map(|k| 0.3f64.powi(k));
    let worthwhile = lengths.take_while(|length| length * largest(step.map(f64::abs)) > 1e-5);
    let moved = |length: f64| {
        std::array::from_fn(|k| (from[k] + length * step[k]).clamp(bounds[k].0, bounds[k].1))
    };
    worthwhile.map(moved).take_while(|&to| to != from).find(|&to| cost(to) < here)
}

#[cfg(test)]
mod tests {
    #[test]
    fn steps_find_the_least_of_a_bent_valley_or_stop_at_a_bound() {
        let cost = |[a, b]: [f64; 2]| (a - 1.0).cosh().ln() + (b - a * a).powi(2);
        let last = |top: f64| {
            let next = |&at: &[f64; 2]| super::step(at, [(-9.0, 9.0), (-9.0, top)], cost);
            std::iter::successors(Some([-2.0, 0.0]), next).take(50).last().unwrap()
        };
        assert!(last(9.0).iter().all(|value| (value - 1.0).abs() < 5e-3), "{:?}", last(9.0));
        assert_eq!(last(0.5)[1], 0.5);
    }
}
