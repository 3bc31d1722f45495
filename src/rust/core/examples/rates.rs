//! Prints, as CSV, the arithmetic rate of each hot loop and its share of the rate of a large
//! matrix product in the same precision. Operations are counted from each loop's definition.

use std::hint::black_box;
use std::time::Instant;
use vsrkhs_core::data::Data;
use vsrkhs_core::loss::Logistic;
use vsrkhs_core::monitor::Monitor;
use vsrkhs_core::numeric::linalg::product;
use vsrkhs_core::numeric::matrix::{from_fn, Matrix};
use vsrkhs_core::objective::pairs::Pairs;
use vsrkhs_core::outcome::Targets;

const ROWS: usize = 500;
/// The operations in one logistic slope and curvature: the exponential's polynomial, mostly.
const LOSS_OPERATIONS: f64 = 38.0;

/// The best of many runs, in GFLOP/s.
fn rate<T>(operations: f64, mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        operations / start.elapsed().as_secs_f64() / 1e9
    };
    (0..100).map(once).fold(0.0, f64::max)
}

fn main() {
    let wave = |i: usize, j: usize| ((i * 31 + j * j * 17) as f64).sin();
    let (n, square): (f64, Matrix) = (ROWS as f64, from_fn(ROWS, ROWS, wave));
    let narrow = square.mapv(|value| value as f32);
    let double = rate(2.0 * n.powi(3), || product(square.view(), square.view()));
    let single = rate(2.0 * n.powi(3), || product(narrow.view(), narrow.view()));
    let report = |name: &str, rate: f64, best: f64| println!("{name},{rate:.1},{:.2}", rate / best);
    println!("loop,gflops,share");
    report("matrix product (double)", double, double);
    report("matrix product (single)", single, single);

    let loss = &Logistic;
    for columns in [3, 15] {
        let y = from_fn(ROWS, 1, |i, _| wave(i, 1).signum());
        let data = Data::plain(
            from_fn(ROWS, columns, wave),
            Targets::new(y, None, Logistic),
            vec![1.0; ROWS],
        );
        let pairs = Pairs::among_rows(&data, &data.x, 2.0, None, false, &Monitor::default())
            .expect("pairs");
        let (terms, values): (Vec<usize>, _) =
            ((0..=columns).collect(), from_fn(ROWS, columns + 1, wave));
        let (count, mut slopes) = (terms.len() as f64, pairs.uniform_derivatives(0.0));
        let name = |pass: &str| format!("{pass} with {columns} columns");
        let pass = || pairs.differentiate(loss, &terms, &values, &mut slopes);
        report(
            &name("margins and loss"),
            rate(n * n * (2.0 * count + LOSS_OPERATIONS), pass),
            double,
        );
        report(
            &name("gradient"),
            rate(n * n * 2.0 * count, || pairs.gradient(&slopes, &terms)),
            double,
        );
        let hessian = rate(n * n * count * (count + 1.0), || pairs.hessian(&slopes, &terms));
        report(&name("Hessians (single)"), hessian, single);
    }
}
