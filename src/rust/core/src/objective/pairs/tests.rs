use super::*;
use crate::geometry::Geometry;
use crate::loss::Logistic;
use crate::monitor::Monitor;
use crate::outcome::Targets;

/// Each pass against sums over the pairs written out, for every pattern, with one output and two.
#[test]
fn passes_match_their_definitions() {
    let mut draw = crate::testing::draws();
    let cases = [
        (37, 2, None, 1),
        (37, 12, None, 2),
        (37, 2, Some(5), 2),
        (37, 12, Some(9), 1),
        (4500, 3, Some(0), 2),
        (600, 17, Some(0), 1),
    ];
    for (n, p, neighbors, outputs) in cases {
        let y = from_vec(n, outputs, draw(n * outputs)).signum();
        let offset = from_vec(n, outputs, draw(n * outputs)) * f64::from(p > 2);
        let y = Targets::new(y, (p > 2).then(|| offset.clone()), Logistic);
        let data =
            Data::plain(from_vec(n, p, draw(n * p)), y, draw(n).iter().map(|v| v + 2.0).collect());
        let pairs = if neighbors == Some(0) {
            let scales = (0..p).map(|c| (c % 2) as f64).collect();
            let geometry = Geometry {
                scales,
                bandwidth: 2.0,
                centres: vec![3, 90, 555],
                ..Default::default()
            };
            Pairs::with_landmarks(&data, &data.x, &geometry)
        } else {
            Pairs::among_rows(&data, &data.x, 2.0, neighbors, false, &Monitor::default()).unwrap()
        };
        let (anchors, count) = (pairs.anchors.as_ref().unwrap_or(&data.x), outputs * (p + 1));
        let terms: Vec<usize> = (0..count).collect();
        let values = from_vec(anchors.nrows(), count, draw(anchors.nrows() * count));
        let mut derivatives = pairs.uniform_derivatives(0.0);
        pairs.differentiate(&Logistic, &terms, &values, &mut derivatives);

        let (mut total, mut slopes, mut curvatures) = (0.0, 0.0 * &values, 0.0 * &values);
        for ((i, j), w) in pairs.pattern.pairs().into_iter().zip(&pairs.weights) {
            let delta = |t: usize| {
                (t / outputs).checked_sub(1).map_or(1.0, |c| data.x[[i, c]] - anchors[[j, c]])
            };
            for k in 0..outputs {
                let of_output = (k..count).step_by(outputs);
                let margin = data.y.values[[i, k]]
                    * (offset[[i, k]]
                        + of_output.clone().map(|t| values[[j, t]] * delta(t)).sum::<f64>());
                let wrong = 1.0 / (1.0 + margin.exp());
                total += w * (-margin).exp().ln_1p();
                for t in of_output {
                    slopes[[j, t]] -= w * wrong * data.y.values[[i, k]] * delta(t);
                    curvatures[[j, t]] +=
                        w * wrong * (1.0 - wrong) * delta(t) * delta(outputs * p + k);
                }
            }
        }
        let (gradient, hessian) =
            (pairs.gradient(&derivatives, &terms), pairs.hessian(&derivatives, &terms));
        assert!((pairs.loss(&Logistic, &terms, &values) - total).abs() < 1e-12);
        for ((j, t), slope) in slopes.indexed_iter() {
            assert!((gradient[[j, t]] - slope).abs() < 1e-13);
            let curvature = f64::from(hessian.entry(t, outputs * p + t % outputs)[j]);
            assert!((curvature - curvatures[[j, t]]).abs() < 1e-5 / anchors.nrows() as f64);
        }
        let bound = pairs.gradient_bound(&derivatives) * crate::numeric::simd::norm(data.x.col(1));
        assert!(crate::numeric::simd::norm(gradient.col(2 * outputs)) <= bound);
    }
}
