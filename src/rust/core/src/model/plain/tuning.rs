//! Chooses a classifier's sigma and ridge on its own training rows, by the Laplace approximation
//! to the marginal likelihood (MacKay's evidence framework).
//!
//! A first search is made on a limited number of rows and centres. It is then taken up on all
//! rows, and with more centres if the kernel it chose is too narrow for the first ones to span.

use super::newton::{Centres, Features, Newton};
use super::{Classifier, Sample};
use crate::error::Result;
use crate::kernel::landmarks::cluster_means;
use crate::numeric::matrix::{evenly_spaced, pick, Columns, Matrix};
use crate::numeric::moments::mean_squared_distance;

/// Sigma squared is the mean squared distance times `RUNG_RATIO` to the power of a rung.
const RUNG_RATIO: f64 = 3.0;
const RUNGS: (f64, f64) = (-4.0, 2.0);
const RIDGE_RANGE: (f64, f64) = (1e-6, 1e3);
const FIRST_RIDGE: f64 = 0.01;
/// The first search takes at most this many rows of each class.
const SEARCH_ROWS: usize = 500;
const FIRST_CENTRES: usize = 100;
/// Centres that reproduce less of the kernel than this give way to a third as many as rows ...
const GOOD_COVERAGE: f64 = 0.88;
/// ... up to this many.
const MAX_CENTRES: usize = 400;
/// Few centres make the evidence favour a wide kernel. More narrow it by this many rungs for each
/// factor of e.
const NARROWING: f64 = 0.5;
/// Until a rung beats the class prior by this much log evidence, narrower ones are still tried.
const CLEAR_EVIDENCE: f64 = 10.0;
/// A smaller promise of log evidence is not worth another fit.
const WORTHWHILE_EVIDENCE: f64 = 0.5;
const MAX_ROUNDS: usize = 15;

struct Candidate<'a> {
    newton: Newton<'a>,
    rung: f64,
    /// The log evidence, relative to the class prior's.
    evidence: f64,
}

/// A sample with its centres.
struct Search<'a> {
    sample: Sample<'a>,
    centres: Centres,
    spread: f64,
}

/// Alternates Newton steps with MacKay's update, ridge = effective parameters / squared norm.
/// Returns the negative log evidence.
fn settle(newton: &mut Newton) -> Result<f64> {
    let mut cost = f64::INFINITY;
    for round in 1..=MAX_ROUNDS {
        let quadratic = newton.quadratic(&newton.link)?;
        let factor = newton.factorise(&quadratic)?;
        let fall = newton.step(&factor);
        let (parameters, log_determinant) = newton.complexity(&factor);
        cost = newton.objective() + 0.5 * log_determinant;
        let change =
            (parameters.max(1e-9) / newton.squared_norm() / newton.ridge).clamp(0.05, 20.0);
        let ridge = (newton.ridge * change).clamp(RIDGE_RANGE.0, RIDGE_RANGE.1);
        // The evidence that the update could still gain.
        let gain = 0.25 * parameters * (ridge / newton.ridge).ln().powi(2);
        if fall.max(gain) < (1e-3 * cost).max(0.1) || round == MAX_ROUNDS {
            break;
        }
        newton.ridge = ridge;
        let factor = newton.factorise(&quadratic)?;
        newton.step(&factor);
    }
    Ok(cost)
}

impl<'a> Search<'a> {
    fn new(sample: Sample<'a>, centres: Matrix, spread: f64) -> Self {
        Self { sample, centres: Centres::new(sample.points, centres), spread }
    }

    /// Fits one rung from a first guess of the ridge, and perhaps of the link.
    fn attempt(&self, rung: f64, ridge: f64, link: Option<&[f64]>) -> Result<Candidate<'a>> {
        let features = Features::new(&self.centres, (RUNG_RATIO.powf(rung) * self.spread).sqrt());
        let mut newton =
            Newton::new(self.sample, features, ridge.clamp(RIDGE_RANGE.0, RIDGE_RANGE.1));
        let prior_cost = newton.objective();
        if let Some(link) = link {
            newton.imitate(link)?;
        }
        let evidence = prior_cost - settle(&mut newton)?;
        Ok(Candidate { newton, rung, evidence })
    }

    /// Replaces `best` by the fit at `rung` if that is better. Returns that fit's evidence.
    fn challenge(&self, best: &mut Candidate<'a>, rung: f64) -> Result<f64> {
        // A wider kernel needs larger coefficients to draw the same function.
        let ridge = best.newton.ridge * RUNG_RATIO.powf(1.5 * (best.rung - rung));
        let next = self.attempt(rung, ridge, Some(&best.newton.link))?;
        let evidence = next.evidence;
        if evidence > best.evidence {
            *best = next;
        }
        Ok(evidence)
    }

    /// Steps from rung 0 for as long as the evidence rises, then interpolates between rungs.
    fn climb(&self) -> Result<Candidate<'a>> {
        let mut best = self.attempt(0.0, FIRST_RIDGE, None)?;
        let mut tried = vec![(0.0, best.evidence)];
        for direction in [-1.0, 1.0] {
            let mut rung = direction;
            while (RUNGS.0..=RUNGS.1).contains(&rung) && best.rung * direction >= 0.0 {
                tried.push((rung, self.challenge(&mut best, rung)?));
                if best.rung != rung && (direction > 0.0 || best.evidence > CLEAR_EVIDENCE) {
                    break;
                }
                rung += direction;
            }
        }
        let fall_at = |rung: f64| {
            tried.iter().find(|tried| tried.0 == rung).map(|tried| best.evidence - tried.1)
        };
        if let (Some(below), Some(above)) = (fall_at(best.rung - 1.0), fall_at(best.rung + 1.0)) {
            // The peak of the parabola through the three rungs.
            let shift = 0.5 * (below - above) / (below + above);
            if 0.25 * shift * (below - above) > WORTHWHILE_EVIDENCE {
                let peak = best.rung + shift;
                self.challenge(&mut best, peak)?;
            }
        }
        Ok(best)
    }
}

pub fn tuned(sample: Sample) -> Result<Classifier> {
    let (n, spread) = (sample.y.len(), mean_squared_distance(sample.points, sample.weights));
    let thin = |class: f64| {
        let members: Vec<usize> = (0..n).filter(|&i| sample.y[i] == class).collect();
        pick(&members, &evenly_spaced(members.len(), SEARCH_ROWS))
    };
    let mut rows = [thin(-1.0), thin(1.0)].concat();
    rows.sort_unstable();
    let (points, y, weights) =
        (sample.points.pick_rows(&rows), pick(sample.y, &rows), pick(sample.weights, &rows));
    let centres = cluster_means(sample.points, FIRST_CENTRES);
    let first = Search::new(
        Sample { points: &points, y: &y, weights: &weights, ..sample },
        centres.clone(),
        spread,
    )
    .climb()?;

    let count = (n / 3).min(MAX_CENTRES);
    let grow = first.newton.features.coverage < GOOD_COVERAGE
        && first.evidence > CLEAR_EVIDENCE
        && count > FIRST_CENTRES;
    if rows.len() == n && !grow {
        return first.newton.finish();
    }
    let search = Search::new(
        sample,
        if grow { cluster_means(sample.points, count) } else { centres },
        spread,
    );

    let narrowing = if grow { NARROWING * (count as f64 / FIRST_CENTRES as f64).ln() } else { 0.0 };
    let link = first.newton.classifier().link(sample.points);
    search.attempt(first.rung - narrowing, first.newton.ridge, Some(&link))?.newton.finish()
}
