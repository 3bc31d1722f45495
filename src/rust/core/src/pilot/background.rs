//! The directions along which a cause that nobody measured would move the rows.
//!
//! A batch, a site or ancestry moves many columns at once, and so it shows among their leading
//! principal components. Those make one more candidate, the *background*. Each has a prior variance in
//! proportion to its eigenvalue, which is what a small line in every column would give it (Zhou et al.
//! 2013). The other components are left out, since they would soak up real effects.

use crate::data::panel::{Factors, Panel};
use crate::data::Data;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::{eigen, orthonormalise, product};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::random::Random;
use crate::numeric::simd::{dot, largest, sum};
use ndarray::s;
use std::f64::consts::SQRT_2;

/// So many components are found, by so many passes of subspace iteration, on at most so many rows of a
/// dense table.
const COMPONENTS: usize = 24;
const PASSES: usize = 3;
const ROWS: usize = 16_384;
/// A component leads if its eigenvalue is this many times the largest that independent columns have
/// (Marchenko and Pastur 1967).
const EDGE: f64 = 1.1;
/// A component is no hidden cause if it rests on fewer columns than this, or if one of them shares this
/// much of its variance. It is then as good as measured, and would take that column's probability.
const FEWEST_COLUMNS: f64 = 10.0;
const MEASURED: f64 = 0.9;

/// A cause may act through a curve, and components mix the causes. So the products of every two of so
/// many components are terms too.
const BENT: usize = 4;

#[derive(Default)]
pub struct Background {
    /// Rows by terms: a line in each direction, and then the bends.
    pub values: Matrix<f32>,
    pub directions: usize,
}

impl Background {
    /// The `suspects` are as for [`scores`].
    pub fn new(data: &Data, suspects: &[usize], monitor: &Monitor) -> Result<Self> {
        let lines = scores(data, suspects, monitor)?;
        let (rows, directions) = lines.dim();
        let spread = |values: &[f64]| (dot(values, values) / rows as f64).sqrt().max(1e-30);
        let spreads: Vec<f64> = (0..directions).map(|k| spread(lines.col(k))).collect();
        // Like a variable's curves, they level off in the tails.
        let level = |i: usize, k: usize| lines[[i, k]] / lines[[i, k]].hypot(SQRT_2 * spreads[k]);
        let mut values: Vec<f32> = lines.values().iter().map(|&score| score as f32).collect();
        for (a, b) in (0..directions.min(BENT)).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let bend = centred(from_fn(rows, 1, |i, _| level(i, a) * level(i, b)));
            let scale = (spreads[a] * spreads[b]).sqrt() / spread(bend.values());
            values.extend(bend.iter().map(|value| (scale * value) as f32));
        }
        Ok(Self { values: from_vec(rows, values.len() / rows, values), directions })
    }
}

/// Per leading component, the multipliers of the columns that give its scores.
fn leading(x: &dyn Factors, monitor: &Monitor) -> Result<Matrix> {
    let ((rows, columns), moments) = (x.size(), x.moments());
    let scale = |&(mean, square): &(f64, f64)| match square - mean * mean {
        variance if variance > 1e-9 * square => variance.sqrt().recip(),
        _ => 0.0,
    };
    let scales: Vec<f64> = moments.iter().map(scale).collect();
    let varying = scales.iter().filter(|&&scale| scale > 0.0).count();
    let count = COMPONENTS.min(varying).min(rows - 1);
    if (varying as f64) < FEWEST_COLUMNS || count == 0 {
        return Ok(zeros(columns, 0));
    }
    let scaled = |by: &Matrix| from_fn(columns, by.ncols(), |c, k| scales[c] * by[[c, k]]);
    let covariances = |scores: Matrix| scaled(&x.transposed_times(&centred(scores))) / rows as f64;
    let mut random = Random::new(1);
    let mut image =
        covariances(from_vec(rows, count, (0..rows * count).map(|_| random.normal()).collect()));
    let mut basis = zeros(0, 0);
    for _ in 0..PASSES {
        monitor.check()?;
        basis = orthonormalise(&image);
        image = covariances(x.times(&scaled(&basis)));
    }
    let (values, turn) = eigen(&product(basis.t(), image.view()))?;
    let vectors = product(basis.view(), turn.view());
    let edge = EDGE * (1.0 + (varying as f64 / rows as f64).sqrt()).powi(2);
    let is_hidden = |&k: &usize| {
        let squares: Vec<f64> = vectors.col(k).iter().map(|v| v * v).collect();
        dot(&squares, &squares) * FEWEST_COLUMNS <= 1.0 && values[k] * largest(squares) < MEASURED
    };
    let kept: Vec<usize> = (0..count).filter(|&k| values[k] > edge).filter(is_hidden).collect();
    let typical = kept.iter().map(|&k| values[k]).sum::<f64>() / kept.len() as f64;
    Ok(scaled(&vectors.pick_cols(&kept)) / typical.sqrt())
}

fn centred(mut scores: Matrix) -> Matrix {
    let rows = scores.nrows();
    for column in scores.values_mut().chunks_exact_mut(rows) {
        let mean = sum(column) / rows as f64;
        column.iter_mut().for_each(|score| *score -= mean);
    }
    scores
}

/// Rows by components, with a mean variance of 1.
///
/// The `suspects` are variables that may matter. They are left out of the scores, which would otherwise
/// carry a part of their own effects (Listgarten et al. 2012). A panel is too wide for that to count.
fn scores(data: &Data, suspects: &[usize], monitor: &Monitor) -> Result<Matrix> {
    let dense = |x: &Matrix, left_out: &[usize]| -> Result<Matrix> {
        let mut multipliers = leading(&x.slice(s![..x.nrows().min(ROWS), ..]), monitor)?;
        left_out.iter().for_each(|&c| multipliers.row_mut(c).fill(0.0));
        Ok(x.view().times(&multipliers))
    };
    let scores = match &data.panel {
        None => dense(&data.x, &data.columns_of(suspects))?,
        Some(Panel::Dense(x)) => dense(x, &[])?,
        Some(Panel::Sparse(x)) => x.times(&leading(x, monitor)?),
    };
    Ok(centred(scores))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::moments::deviation;
    use crate::testing::numeric_data;

    fn found(loading: impl Fn(usize) -> f64) -> (Matrix, Matrix) {
        let mut random = Random::new(2);
        let noise = from_vec(200, 61, (0..200 * 61).map(|_| random.normal()).collect());
        let x = from_fn(200, 60, |i, c| {
            5.0 + (c + 1) as f64 * (loading(c) * noise[[i, 60]] + noise[[i, c]])
        });
        let data = numeric_data(x.clone(), vec![0.0; 200]).0;
        (scores(&data, &[], &Monitor::default()).unwrap(), x)
    }

    #[test]
    fn a_shared_factor_gives_the_first_principal_component() {
        let (scores, x) = found(|c| (c % 3) as f64 - 1.0);
        let x = centred(x);
        let z = from_fn(200, 60, |i, c| x[[i, c]] / deviation(x.col(c), &[1.0; 200]));
        let exact = eigen(&product(z.view(), z.t())).unwrap().1;
        assert_eq!(scores.ncols(), 1);
        assert!((dot(scores.col(0), exact.col(0)).abs() / 200f64.sqrt() - 1.0).abs() < 1e-4);
    }

    #[test]
    fn a_suspect_takes_its_own_share_out_of_the_scores() {
        let (all, x) = found(|c| (c % 3) as f64 - 1.0);
        let data = numeric_data(x.clone(), vec![0.0; 200]).0;
        let share = all - scores(&data, &[2], &Monitor::default()).unwrap();
        let (share, x) = (share.col(0), centred(x));
        let cosine = dot(share, x.col(2)) / (dot(share, share) * dot(x.col(2), x.col(2))).sqrt();
        assert!((cosine.abs() - 1.0).abs() < 1e-4);
    }

    #[test]
    fn noise_a_few_columns_and_near_copies_have_no_background() {
        assert_eq!(found(|_| 0.0).0.ncols(), 0);
        assert_eq!(found(|c| if c < 5 { 2.0 } else { 0.0 }).0.ncols(), 0);
        assert_eq!(found(|c| if c < 30 { 10.0 } else { 0.0 }).0.ncols(), 0);
    }
}
