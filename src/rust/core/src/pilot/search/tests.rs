use super::*;
use crate::monitor::Monitor;
use crate::numeric::matrix::{from_fn, from_vec};
use crate::testing::numeric_data;

#[test]
fn combinations_are_the_bits_of_rising_numbers() {
    for (count, size) in (0..8).flat_map(|count| (0..5).map(move |size| (count, size))) {
        let bits = |number: usize| (0..count).filter(|k| number >> k & 1 == 1).collect::<Vec<_>>();
        let expected: Vec<_> = (0..1 << count).map(bits).filter(|set| set.len() == size).collect();
        assert_eq!(combinations(count, size), expected);
    }
}

/// The tiles and slabs of a scan against sums over the rows of each group's products.
#[test]
fn a_scan_ranks_groups_as_their_written_out_scores_do() {
    let mut draw = crate::testing::draws();
    let monitor = Monitor::default();
    for (n, p, size, degree) in [(1100, 300, 2, 2), (1100, 12, 3, 2), (17_000, 9, 4, 1)] {
        let data = numeric_data(from_vec(n, p, draw(n * p)), draw(n)).0;
        let residuals = Residuals::new(&data.y.values, &[1.0], &data.counts);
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
            completion: scan::Completion::Later,
            degree,
            bar: 1.0,
        };
        let found = scan.run(&monitor).unwrap();
        (0..5).for_each(|k| assert_eq!(found[k], expected[k].1));
    }
}
