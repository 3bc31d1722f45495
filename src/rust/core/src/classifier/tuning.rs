//! Chooses a classifier's sigma and ridge on its own training rows, by the Laplace approximation
//! to the marginal likelihood (MacKay's evidence framework).

use super::newton::{Features, Newton};
use super::{Classifier, Sample};
use crate::data::mean_squared_distance;
use crate::error::Result;
use crate::kernel::{Gaussian, Kernel};
use crate::landmarks;
use crate::matrix::Columns;

/// The candidates for sigma squared, as multiples of the mean squared distance.
const LADDER: [f64; 7] = [9.0, 3.0, 1.0, 0.33, 0.11, 0.037, 0.012];
const FIRST_RUNG: usize = 2;
const RIDGE_RANGE: (f64, f64) = (1e-6, 1e3);
/// Until a rung beats the class prior by this much log evidence, narrower ones are still tried.
const CLEAR_EVIDENCE: f64 = 10.0;
const MAX_ROUNDS: usize = 15;

/// The number of centres: enough to span what a binary sample of this size can estimate.
fn centre_count(rows: usize) -> usize {
    ((crate::tune("CC", 5.0) * (rows as f64).sqrt()) as usize)
        .clamp(100, crate::tune("CMAX", 256.0) as usize)
}

struct Candidate<'a> {
    newton: Newton<'a>,
    /// The negative log evidence.
    cost: f64,
}

/// Alternates Newton steps with MacKay's update, ridge = effective parameters / squared norm.
fn settle(mut newton: Newton) -> Result<Candidate> {
    let mut cost = f64::INFINITY;
    for round in 1..=MAX_ROUNDS {
        let quadratic = newton.quadratic(&newton.link)?;
        let factor = newton.factorise(&quadratic)?;
        let fall = newton.step(&factor);
        let (parameters, log_determinant) = newton.complexity(&factor);
        cost = newton.objective() + 0.5 * log_determinant;
        let target = parameters.max(1e-9) / newton.squared_norm();
        let ridge = target
            .clamp(newton.ridge / 20.0, newton.ridge * 20.0)
            .clamp(RIDGE_RANGE.0, RIDGE_RANGE.1);
        // The evidence that the update could still gain.
        let gain = 0.25 * parameters * (ridge / newton.ridge).ln().powi(2);
        if (fall < 0.1 && gain < crate::tune("GAIN", 0.05)) || round == MAX_ROUNDS {
            break;
        }
        newton.ridge = ridge;
        let factor = newton.factorise(&quadratic)?;
        newton.step(&factor);
    }
    Ok(Candidate { newton, cost })
}

/// Walks the ladder from its middle for as long as the evidence rises.
pub fn tuned(sample: Sample) -> Result<Classifier> {
    let spread = mean_squared_distance(sample.points, sample.weights);
    let centres = landmarks::choose(sample.points, centre_count(sample.y.len()));
    let distances = Gaussian.distances(sample.points, &sample.points.pick_rows(&centres));
    let start = |rung: usize, ridge: f64| {
        Newton::new(
            sample,
            Features::new(&distances, &centres, (LADDER[rung] * spread).sqrt()),
            ridge,
        )
    };
    let next_to = |best: &Candidate, from: usize, rung: usize| {
        // A wider kernel needs larger coefficients to draw the same function.
        let ridge = best.newton.ridge * (LADDER[from] / LADDER[rung]).powf(1.5);
        let mut newton = start(rung, ridge.clamp(RIDGE_RANGE.0, RIDGE_RANGE.1));
        newton.imitate(&best.newton.link)?;
        settle(newton)
    };

    let first = start(FIRST_RUNG, 0.01);
    let prior_cost = first.objective();
    let (mut best, mut best_rung) = (settle(first)?, FIRST_RUNG);
    for rung in FIRST_RUNG + 1..LADDER.len() {
        let candidate = next_to(&best, best_rung, rung)?;
        if candidate.cost < best.cost {
            (best, best_rung) = (candidate, rung);
        } else if best.cost < prior_cost - CLEAR_EVIDENCE {
            break;
        }
    }
    while (1..=FIRST_RUNG).contains(&best_rung) {
        let candidate = next_to(&best, best_rung, best_rung - 1)?;
        if candidate.cost >= best.cost {
            break;
        }
        (best, best_rung) = (candidate, best_rung - 1);
    }
    best.newton.finish()
}
