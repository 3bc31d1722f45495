use super::*;
use crate::data::Data;
use crate::monitor::Monitor;
use crate::numeric::linalg::{apply, cholesky, cholesky_solve, product};
use crate::numeric::matrix::{from_fn, from_vec};
use crate::outcome;
use crate::settings::Care;
use crate::training::Training;

const ROWS: usize = 150;

/// One row's slopes and Hessian along its links, written out from each loss's definition.
fn derivatives(loss: &str, f: &[f64], y: &[f64]) -> (Vec<f64>, Matrix) {
    let one = |slope: f64, curvature: f64| (vec![slope], from_vec(1, 1, vec![curvature]));
    let residual = f[0] - y[0];
    match (loss, f.len()) {
        ("squared", _) => one(residual, 1.0),
        ("poisson", _) => one(f[0].exp() - y[0], f[0].exp()),
        ("huber", _) => one(residual.clamp(-0.7, 0.7), 1.0),
        ("sqhinge", _) => one(-2.0 * y[0] * (1.0 - y[0] * f[0]).max(0.0), 2.0),
        (_, 1) => one(-y[0] / (1.0 + (y[0] * f[0]).exp()), 0.25 / (f[0] / 2.0).cosh().powi(2)),
        (_, classes) => {
            let total: f64 = f.iter().map(|f| f.exp()).sum();
            let p: Vec<f64> = f.iter().map(|f| f.exp() / total).collect();
            let slopes = p.iter().zip(y).map(|(p, &y)| p - f64::from(y > 0.0)).collect();
            (slopes, from_fn(classes, classes, |a, b| p[a] * (f64::from(a == b) - p[b])))
        }
    }
}

/// The links that minimise a model's objective, by dense Newton steps on all its coefficients.
fn solved_densely(training: &Trainer, model: &Model, loss: &str) -> Matrix {
    let (mut columns, mut precisions) = (vec![1.0; ROWS], vec![0.0]);
    for part in &model.parts {
        columns.extend(part.features.values[0].values().iter().map(|&value| f64::from(value)));
        precisions.extend(part.prior.variances(part).iter().map(|variance| variance.recip()));
    }
    let (size, outputs) = (precisions.len(), training.data.outputs());
    let (x, mut b) = (from_vec(ROWS, size, columns), vec![0.0; size * outputs]);
    let links =
        |b: &[f64]| training.data.y.with_offset(x.dot(&from_vec(size, outputs, b.to_vec())));
    for _ in 0..150 {
        let mut gradient: Vec<f64> = (0..b.len()).map(|t| precisions[t % size] * b[t]).collect();
        let mut hessian =
            from_fn(b.len(), b.len(), |s, t| f64::from(s == t) * (precisions[t % size] + 1e-6));
        for (i, f) in links(&b).rows().into_iter().enumerate() {
            let (slopes, curvatures) =
                derivatives(loss, &f.to_vec(), &training.data.y.values.row(i).to_vec());
            let at = |t: usize| x[[i, t % size]];
            let weight = training.weights[i] / model.dispersion;
            (0..b.len()).for_each(|t| gradient[t] += weight * slopes[t / size] * at(t));
            hessian += &from_fn(b.len(), b.len(), |s, t| {
                weight * curvatures[[s / size, t / size]] * at(s) * at(t)
            });
        }
        cholesky(&mut hessian).unwrap();
        cholesky_solve(&hessian, &mut gradient);
        b.iter_mut().zip(&gradient).for_each(|(b, step)| *b -= step);
        if gradient.iter().all(|step| step.abs() < 1e-7) {
            break;
        }
    }
    links(&b)
}

#[test]
fn every_outcome_agrees_with_a_dense_solver_and_its_own_predictor() {
    let mut draw = crate::testing::draws();
    let families = [
        ("binomial", "logistic"),
        ("binomial", "sqhinge"),
        ("gaussian", "squared"),
        ("gaussian", "huber"),
        ("multinomial", "logistic"),
        ("poisson", "poisson"),
    ];
    for (family, loss) in families {
        let (mut x, noise) = (from_vec(ROWS, 3, draw(3 * ROWS)), draw(ROWS));
        let signal = |i: usize| 2.0 * x[[i, 0]] * x[[i, 1]] + x[[i, 2]] + noise[i].powi(3);
        let y: Vec<f64> = (0..ROWS)
            .map(signal)
            .map(|f| match family {
                "binomial" => f.signum(),
                "gaussian" => f,
                "poisson" => (f + 1.0).exp().round(),
                _ => 2.0 + f.round().clamp(-1.0, 1.0),
            })
            .collect();
        x.col_mut(2).iter_mut().for_each(|value| *value = (3.0 * *value).exp());
        let (outcome, monitor) = (outcome::by_name(family, loss, 3).unwrap(), Monitor::default());
        let weights: Vec<f64> = draw(ROWS).iter().map(|v| 1.0 + v / 2.0).collect();
        let amounts = crate::outcome::Amounts { weights: &weights, counts: &[1.0; ROWS] };
        let data = Data::plain(x, outcome.targets(&from_vec(ROWS, 1, y), None, amounts), weights);
        let training = Trainer::new(Training::new(&data, &*outcome, &monitor), Care::Full);
        let rough = kernel::SoftLaplacian {
            widths: vec![1; 2],
            rates: vec![1.2; 2],
            softness: 0.4,
            is_round: false,
        };
        let parts = [
            (&[2][..], Form::Line),
            (&[0, 1], Form::group(&training, &[0, 1])),
            (&[0, 2], Form::Broad(None)),
            (&[1, 2], Form::Given(rough)),
            (&[0, 1, 2], Form::Whole(from_vec(3, 2, vec![1.0, 0.5, 0.0, -0.3, 1.0, 0.7]))),
        ];
        let parts =
            parts.map(|(variables, form)| Part::new(&training, variables, form, 12, 1.0).unwrap());
        let model = Model::null(&training).with(&training, parts.into()).unwrap();
        assert!(model.evidence > Model::null(&training).evidence + 10.0, "{family}");

        let predictor = model.predictor(&training);
        let far = |other: &Matrix| (other - &model.links).pow2().mean().unwrap().sqrt();
        assert!(far(&solved_densely(&training, &model, loss)) < 3e-3, "{family} {loss}");
        assert!(far(&data.y.with_offset(predictor.links(&data.x))) < 1e-3, "{family} {loss}");
        let (last, step) = (data.outputs() - 1, 1e-6);
        let gradient = predictor.gradient(&data.x, last);
        for c in 0..3 {
            let moved = |by: f64| {
                predictor.links(&from_fn(ROWS, 3, |i, k| data.x[[i, k]] + by * f64::from(k == c)))
            };
            let slopes = (moved(step) - moved(-step)) / (2.0 * step);
            assert!((&slopes.column(last) - &gradient.column(c))
                .iter()
                .all(|error| error.abs() < 1e-4));
        }
    }
}

#[test]
fn the_hessian_of_matched_sets_is_that_of_their_partial_likelihood() {
    let (mut draw, monitor) = (crate::testing::draws(), Monitor::default());
    let (within, between) = (draw(2 * ROWS), draw(ROWS));
    let x = from_fn(ROWS, 2, |i, c| within[i + c * ROWS] + 2.0 * between[i / 3]);
    let y = from_fn(ROWS, 4, |i, c| [0.0, 1.0, f64::from(i % 3 == 0), (i / 3) as f64][c]);
    let (outcome, weights) = (outcome::by_name("cox", "efron", 4).unwrap(), vec![1.0; ROWS]);
    let amounts = crate::outcome::Amounts { weights: &weights, counts: &weights };
    let data = Data::plain(x, outcome.targets(&y, None, amounts), weights.clone());
    let trainer = Trainer::new(Training::new(&data, &*outcome, &monitor), Care::Full);
    let lines = [0, 1].map(|v| Part::new(&trainer, &[v], Form::Line, 0, 1.0).unwrap());
    let design = design::Design::new(&trainer, &lines);
    let derivatives = |moved: usize, by: f64| {
        let coefficients = from_fn(3, 1, |f, _| [0.7, -0.4, 0.0][f] + by * f64::from(f == moved));
        outcome.derivatives(&data.y.with_offset(design.times(&coefficients)), &data.y, &weights)
    };
    let (curvatures, numbers) = (derivatives(0, 0.0).1, outcome.strata(&data.y).unwrap());
    let strata = strata::Strata::new(&numbers, curvatures.values());
    let hessian = design.hessian(curvatures.values(), Some(&strata)).unwrap();
    for (f, g) in [(0, 0), (1, 0), (1, 1)] {
        let slope = |by: f64| design.project(&derivatives(g, by).0)[[f, 0]];
        let free_of_intercept =
            hessian[[f, g]] - hessian[[2, f]] * hessian[[2, g]] / hessian[[2, 2]];
        assert!((free_of_intercept - (slope(0.01) - slope(-0.01)) / 0.02).abs() < 0.01);
    }
}

/// A number that also rises with a known column, by a slope that is the outcome's own parameter.
struct Sloped(Vec<f64>);

impl outcome::Outcome for Sloped {
    fn targets(&self, y: &Matrix, _: Option<Matrix>, _: outcome::Amounts) -> Targets {
        let mut targets = Targets::new(y.clone(), None, crate::loss::Huber::SQUARED);
        targets.parameters = vec![0.0];
        targets
    }

    fn dispersion(&self, mean_loss: f64) -> f64 {
        2.0 * mean_loss
    }

    fn relearned(&self, links: &Matrix, targets: &Targets, _: &[f64]) -> Option<Targets> {
        let dot = crate::numeric::simd::dot;
        let step = dot((&targets.values - links).values(), &self.0) / dot(&self.0, &self.0);
        let mut new = targets.at_rows(&Vec::from_iter(0..ROWS));
        new.values.iter_mut().zip(&self.0).for_each(|(y, z)| *y -= step * z);
        new.parameters[0] += step;
        Some(new)
    }
}

#[test]
fn an_outcomes_own_parameter_is_learned_with_the_coefficients() {
    let mut draw = crate::testing::draws();
    let (x, other, noise) = (draw(ROWS), draw(ROWS), draw(ROWS));
    let z: Vec<f64> = (0..ROWS).map(|i| 0.5 * x[i] + other[i]).collect();
    let y = from_fn(ROWS, 1, |i, _| x[i] + 2.0 * z[i] + 0.1 * noise[i]);
    let both = from_fn(ROWS, 3, |i, c| [z[i], x[i], 1.0][c]);
    let (mut gram, mut exact) = (product(both.t(), both.view()), apply(both.t(), y.values()));
    cholesky(&mut gram).unwrap();
    cholesky_solve(&gram, &mut exact);

    let (sloped, ones, monitor) = (Sloped(z), vec![1.0; ROWS], Monitor::default());
    let amounts = outcome::Amounts { weights: &ones, counts: &ones };
    let targets = outcome::Outcome::targets(&sloped, &y, None, amounts);
    let data = Data::plain(from_vec(ROWS, 1, x), targets, ones);
    let trainer = Trainer::new(Training::new(&data, &sloped, &monitor), Care::Full);
    let parts = vec![Part::forced(&trainer, 0).unwrap()];
    let model = Model::null(&trainer).with(&trainer, parts).unwrap();
    let (learned, predictor) = (model.targets(&trainer).parameters[0], model.predictor(&trainer));
    assert!((learned - exact[0]).abs() < 0.005, "{learned}, {exact:?}");
    assert!((predictor.gradient(&data.x, 0)[[0, 0]] - exact[1]).abs() < 0.005);
}
