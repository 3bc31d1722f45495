//! The leading principal components of the columns, but for those that a few columns measure.

use crate::data::panel::{Factors, Panel};
use crate::data::Data;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::linalg::{eigen, orthonormalise, product};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::moments;
use crate::numeric::random::Random;
use crate::numeric::simd::{dot, largest, sum};
use crate::pilot::tuning::{EDGE, FEWEST_COLUMNS, MEASURED};
use ndarray::s;

/// So many components are found, by so many passes of subspace iteration, on at most so many rows of a
/// dense table.
const COMPONENTS: usize = 24;
const PASSES: usize = 3;
const ROWS: usize = 16_384;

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
    let mut left: Vec<f64> = scales.iter().map(|&scale| f64::from(scale > 0.0)).collect();
    // A component leads if it has more than one column has, and more than independent columns can
    // (Marchenko and Pastur 1967) if each had the variance that it and those before it leave.
    let leads = |&k: &usize| {
        left.iter_mut().zip(vectors.col(k)).for_each(|(left, v)| *left -= values[k] * v * v);
        // Columns with unequal variances act as fewer that have more.
        let (total, squares) = (sum(&left).max(1e-9), dot(&left, &left));
        let root = (squares / total).sqrt() + (total / rows as f64).sqrt();
        values[k] > (EDGE * root * root).max(1.0)
    };
    let is_hidden = |&k: &usize| {
        let squares: Vec<f64> = vectors.col(k).iter().map(|v| v * v).collect();
        dot(&squares, &squares) * FEWEST_COLUMNS <= 1.0 && values[k] * largest(squares) < MEASURED
    };
    let kept: Vec<usize> = (0..count).take_while(leads).filter(is_hidden).collect();
    Ok(scaled(&from_fn(columns, kept.len(), |c, k| vectors[[c, kept[k]]] / values[kept[k]].sqrt())))
}

/// The components weigh every row alike.
pub fn centred(scores: Matrix) -> Matrix {
    let equal = vec![1.0; scores.nrows()];
    moments::centred(scores, &equal)
}

/// Per leading component, the multipliers of the columns that give scores of variance 1.
pub struct Components(Matrix);

impl Components {
    pub fn new(data: &Data, monitor: &Monitor) -> Result<Self> {
        let dense = |x: &Matrix| leading(&x.slice(s![..x.nrows().min(ROWS), ..]), monitor);
        Ok(Self(match &data.panel {
            None => dense(&data.x)?,
            Some(Panel::Dense(x)) => dense(x)?,
            Some(Panel::Sparse(x)) => leading(x, monitor)?,
        }))
    }

    pub fn count(&self) -> usize {
        self.0.ncols()
    }

    /// Rows by components.
    ///
    /// Variables that may matter are left out of the scores, which would otherwise carry a part of their own
    /// effects (Listgarten et al. 2012). Each is left out as far as its entry of `suspicions` says, since with a
    /// sharp bar the scores would jump when one crossed it. A panel is too wide for that to count.
    pub fn scores(&self, data: &Data, suspicions: &[f64]) -> Matrix {
        centred(match &data.panel {
            None => {
                let mut multipliers = self.0.clone();
                for (variable, suspicion) in data.variables.iter().zip(suspicions) {
                    multipliers
                        .slice_mut(s![variable.columns.clone(), ..])
                        .mapv_inplace(|m| m * (1.0 - suspicion));
                }
                data.x.view().times(&multipliers)
            }
            Some(Panel::Dense(x)) => x.view().times(&self.0),
            Some(Panel::Sparse(x)) => x.times(&self.0),
        })
    }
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
        (Components::new(&data, &Monitor::default()).unwrap().scores(&data, &[]), x)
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
        let components = Components::new(&data, &Monitor::default()).unwrap();
        let share = all - components.scores(&data, &[0.0, 0.0, 1.0]);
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
