//! How much each variable moves the pilot, measured by giving rows another row's value of it.
//! Differences, unlike derivatives, also see a factor or a step between two levels.

use crate::model::{Model, Sample};
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_fn, Columns};
use crate::numeric::simd::{dot, sum};

const ROWS: usize = 256;

/// Root mean squares, in links per standard deviation.
#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub slope: f64,
    /// The part of the slope that is not the same everywhere.
    pub bend: f64,
}

/// `ROWS` rows, each with a chance in proportion to its weight.
fn draw(weights: &[f64]) -> Vec<usize> {
    let (stride, mut rows, mut reached) = (sum(weights) / ROWS as f64, Vec::new(), 0.0);
    for (row, weight) in weights.iter().enumerate() {
        reached += weight;
        while (rows.len() as f64 + 0.5) * stride < reached {
            rows.push(row);
        }
    }
    rows
}

/// Per variable of the data.
pub fn of(sample: &Sample, model: &Model) -> Vec<Effect> {
    let (variables, predictor) = (model.variables(), model.predictor(sample));
    let rows = draw(&sample.weights);
    let mut others: Vec<usize> = (0..rows.len()).collect();
    let mut random = fastrand::Rng::with_seed(1);
    (1..others.len()).for_each(|i| others.swap(i, random.u32(..=i as u32) as usize));
    let points = sample.points::<f64>(&variables, rows.iter().copied());
    let values: Vec<_> = predictor.terms.iter().map(|term| term.values(&points)).collect();

    let (mut effects, mut first) = (vec![Effect::default(); sample.data.variables.len()], 0);
    for v in variables {
        let own = first..first + sample.data.variables[v].columns.len();
        let swapped = from_fn(rows.len(), points.ncols(), |i, c| {
            points[[if own.contains(&c) { others[i] } else { i }, c]]
        });
        let steps = &swapped - &points;
        let mut changes = product(steps.view(), predictor.lines.view());
        for (term, before) in
            predictor.terms.iter().zip(&values).filter(|(term, _)| term.columns.contains(&first))
        {
            changes += &(term.values(&swapped) - before);
        }
        let (total, mut straight) = (dot(changes.values(), changes.values()), 0.0);
        for (c, k) in own.clone().flat_map(|c| (0..changes.ncols()).map(move |k| (c, k))) {
            straight += dot(steps.col(c), changes.col(k)).powi(2)
                / (dot(steps.col(c), steps.col(c)) + 1e-12);
        }
        // A step between two random rows has variance 2.
        let size = |squares: f64| (squares.max(0.0) / (2 * rows.len()) as f64).sqrt();
        effects[v] = Effect { slope: size(total), bend: size(total - straight) };
        first = own.end;
    }
    effects
}

/// The slope that the best of `candidates` noise variables would show beside the pilot.
pub fn chance(sample: &Sample, model: &Model, candidates: usize) -> f64 {
    let curvatures = sample.outcome.derivatives(&model.links, &sample.data.y, &sample.weights).1;
    let information =
        f64::from(sum(curvatures.values())) / curvatures.ncols() as f64 / model.dispersion;
    let squares = 2.0 * (1.0 + candidates as f64).ln() + (sample.outcome.freedom() - 1) as f64;
    (squares / information.max(1e-9)).sqrt()
}
