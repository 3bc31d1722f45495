use super::scan::{combinations, Scan};
use super::*;
use crate::data::{outcome, Data};
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_fn, from_vec};

/// The tiles and slabs of a scan against sums over the rows of each group's products.
#[test]
fn a_scan_ranks_groups_as_their_written_out_scores_do() {
    let mut draw = crate::testing::draws();
    let (outcome, monitor) =
        (outcome::by_name("gaussian", "squared", 0).unwrap(), Monitor::default());
    for (n, p, size, degree) in [(1100, 300, 2, 2), (1100, 12, 3, 2), (17_000, 9, 4, 1)] {
        let data = Data::plain(from_vec(n, p, draw(n * p)), from_vec(n, 1, draw(n)), vec![1.0; n]);
        let sample = Sample::new(&data, &*outcome, &monitor);
        let residuals = Residuals::new(&sample, &Model::null(&sample));
        let axes = axes::of(&data, &(0..p).collect::<Vec<_>>());
        let values = from_fn(n, p * degree, |i, k| {
            axes[k / degree].polynomial(k % degree)[usize::from(axes[k / degree].codes[i])]
        });
        let squares = |group: &Vec<usize>| -> f32 {
            let square = |code: usize| {
                let columns: Vec<usize> = (0..size)
                    .map(|k| group[k] * degree + code / degree.pow(k as u32) % degree)
                    .collect();
                let row = |i: usize| {
                    columns
                        .iter()
                        .fold(residuals.values[[i, 0]], |product, &c| product * values[[i, c]])
                };
                (0..n).map(row).sum::<f32>().powi(2)
            };
            (0..degree.pow(size as u32)).map(square).sum()
        };
        let mut expected: Vec<(f32, Vec<usize>)> =
            combinations(p, size).into_iter().map(|group| (squares(&group), group)).collect();
        expected.sort_by(|a, b| b.0.total_cmp(&a.0));

        let (axes, prefixes): (Vec<&Axis>, _) =
            (axes.iter().collect(), combinations(p - 1, size - 1));
        let scan = Scan {
            axes: &axes,
            residuals: &residuals,
            prefixes: &prefixes,
            ordered: true,
            degree,
            bar: 1.0,
        };
        let found = scan.run(&monitor).unwrap();
        (0..5).for_each(|k| assert_eq!(found[k], expected[k].1));
    }
}

#[test]
fn a_nearly_perfect_model_leaves_no_surprise_in_its_own_variable() {
    let (mut draw, n) = (crate::testing::draws(), 400);
    let (x, noise) = (draw(n), draw(n));
    let y = from_fn(n, 1, |i, _| (x[i] + 0.1 * noise[i]).signum());
    let data = Data::plain(from_vec(n, 1, x), y, vec![1.0; n]);
    let (outcome, monitor) =
        (outcome::by_name("binomial", "logistic", 2).unwrap(), Monitor::default());
    let sample = Sample::new(&data, &*outcome, &monitor);
    let null = Model::null(&sample);
    let line = null.with(&sample, vec![null.line(&sample, 0).unwrap()], true).unwrap();
    let surprise =
        |model: &Model| Residuals::new(&sample, model).test_one(&axes::of(&data, &[0])[0]).0;
    assert!(surprise(&null) > 100.0);
    assert!(surprise(&line) < 3.0, "{}", surprise(&line));
}
