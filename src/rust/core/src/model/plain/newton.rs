//! Newton's method for a kernel classifier, on features in which its penalty is a plain ridge.

use super::{Classifier, Sample};
use crate::error::Result;
use crate::kernel::{decay, Gaussian, Kernel};
use crate::numeric::linalg::{
    apply, back_substitute, cholesky, cholesky_solve, invert_lower, lower_gram_into,
    pivoted_cholesky, whiten,
};
use crate::numeric::matrix::{from_fn, from_vec, zeros, Columns, Matrix};
use crate::numeric::simd::{add_scaled, dot, largest, sum};
use crate::vectorised;

/// Centres are dropped once they leave this much of the kernel's unit diagonal, on average.
const RANK_TOLERANCE: f64 = 1e-9;
/// Rows with under this share of the largest curvature are left out of the Hessian.
const FLAT_ROW: f64 = 1e-3;
const MAX_STEPS: usize = 100;

/// Kernel centres with their squared distances, which serve every sigma.
pub struct Centres {
    points: Matrix,
    among: Matrix,
    from_rows: Matrix,
}

impl Centres {
    pub fn new(rows: &Matrix, points: Matrix) -> Self {
        Self {
            among: Gaussian.distances(&points, &points),
            from_rows: Gaussian.distances(rows, &points),
            points,
        }
    }
}

/// `K(points, centres) L^-T` with centred columns, where `L L' = K(centres, centres)`.
pub struct Features {
    /// The last column is the intercept's.
    values: Matrix,
    means: Vec<f64>,
    factor: Matrix,
    centres: Matrix,
    sigma: f64,
    /// The share of the kernel's unit diagonal that the centres reproduce.
    pub coverage: f64,
}

/// The centres that add to the span, and the Cholesky factor of their kernel matrix.
fn independent_centres(kernel: &Matrix) -> (Vec<usize>, Matrix) {
    let size = kernel.nrows();
    // Without pivoting the factorisation is far quicker, and good if no pivot is small.
    let mut factor = kernel.clone();
    if cholesky(&mut factor).is_ok() && factor.diag().iter().all(|&pivot| pivot > 1e-3) {
        return ((0..size).collect(), factor);
    }
    let low_rank = pivoted_cholesky(kernel, RANK_TOLERANCE * size as f64, size);
    let factor = low_rank.factor.pick_rows(&low_rank.pivots);
    (low_rank.pivots, factor)
}

impl Features {
    pub fn new(centres: &Centres, sigma: f64) -> Self {
        let (distances, mut inner) = (&centres.from_rows, centres.among.clone());
        decay(inner.values_mut(), Gaussian.width(sigma));
        let (kept, factor) = independent_centres(&inner);
        let (rows, rank) = (distances.nrows(), kept.len());
        let mut values = Vec::with_capacity(rows * (rank + 1));
        kept.iter().for_each(|&c| values.extend_from_slice(distances.col(c)));
        decay(&mut values, Gaussian.width(sigma));
        whiten(&mut values, &factor);
        let coverage = vectorised!(dot(&values, &values)) / rows as f64;
        let mut means = Vec::with_capacity(rank);
        for column in values.chunks_exact_mut(rows) {
            let mean = sum(column) / rows as f64;
            column.iter_mut().for_each(|value| *value -= mean);
            means.push(mean);
        }
        values.resize(rows * (rank + 1), 1.0);
        let centres = centres.points.pick_rows(&kept);
        Self { values: from_vec(rows, rank + 1, values), means, factor, centres, sigma, coverage }
    }

    fn rank(&self) -> usize {
        self.means.len()
    }
}

/// The loss near some link, as a quadratic in the coefficients.
pub struct Quadratic {
    hessian: Matrix,
    /// The slope and the curvature of each row's loss, along its link.
    slopes: Vec<f64>,
    curvatures: Vec<f32>,
}

pub struct Newton<'a> {
    sample: Sample<'a>,
    pub features: Features,
    pub ridge: f64,
    coefficients: Vec<f64>,
    pub link: Vec<f64>,
}

impl<'a> Newton<'a> {
    /// Starts from the class prior.
    pub fn new(sample: Sample<'a>, features: Features, ridge: f64) -> Self {
        let link = sample.loss.best_constant(sample.y, sample.weights);
        let mut coefficients = vec![0.0; features.rank()];
        coefficients.push(link);
        Self { sample, features, ridge, coefficients, link: vec![link; sample.y.len()] }
    }

    fn objective_at(&self, coefficients: &[f64], link: &[f64]) -> f64 {
        let penalised = &coefficients[..self.features.rank()];
        self.sample.loss.total(link, self.sample.y, self.sample.weights)
            + 0.5 * self.ridge * dot(penalised, penalised)
    }

    pub fn objective(&self) -> f64 {
        self.objective_at(&self.coefficients, &self.link)
    }

    /// The squared RKHS norm of the current function.
    pub fn squared_norm(&self) -> f64 {
        let penalised = &self.coefficients[..self.features.rank()];
        dot(penalised, penalised)
    }

    fn derivatives(&self, link: &[f64]) -> (Vec<f64>, Vec<f32>) {
        let (mut slopes, mut curvatures) = (vec![0.0; link.len()], vec![0.0; link.len()]);
        self.sample.loss.derivatives(
            link,
            self.sample.y,
            self.sample.weights,
            &mut slopes,
            &mut curvatures,
        );
        (slopes, curvatures)
    }

    /// The Hessian only steers the steps, so single precision costs no accuracy.
    pub fn quadratic(&self, link: &[f64]) -> Result<Quadratic> {
        self.sample.monitor.check()?;
        let (slopes, curvatures) = self.derivatives(link);
        let flat = FLAT_ROW * largest(curvatures.iter().map(|&c| f64::from(c)));
        let rows: Vec<usize> =
            (0..link.len()).filter(|&i| f64::from(curvatures[i]) > flat).collect();
        let roots: Vec<f32> = rows.iter().map(|&i| curvatures[i].sqrt()).collect();
        let size = self.coefficients.len();
        let mut weighted = Vec::with_capacity(rows.len() * size);
        for k in 0..size {
            let column = self.features.values.col(k);
            weighted.extend(rows.iter().zip(&roots).map(|(&i, root)| column[i] as f32 * root));
        }
        let mut hessian = zeros(size, size);
        lower_gram_into(&mut hessian, from_vec(rows.len(), size, weighted).t());
        Ok(Quadratic {
            hessian: from_fn(size, size, |i, j| f64::from(hessian[[i, j]])),
            slopes,
            curvatures,
        })
    }

    /// The Cholesky factor of the penalised Hessian, its diagonal lifted clear of rounding error.
    pub fn factorise(&self, quadratic: &Quadratic) -> Result<Matrix> {
        let mut lift = 1e-6;
        loop {
            let mut factor = quadratic.hessian.clone();
            for (k, entry) in factor.diag_mut().iter_mut().enumerate() {
                *entry += lift * *entry + if k < self.features.rank() { self.ridge } else { 1e-9 };
            }
            match cholesky(&mut factor) {
                Err(_) if lift < 1.0 => lift *= 30.0,
                outcome => return outcome.map(|()| factor),
            }
        }
    }

    /// The effective number of parameters, and the log determinant of the penalised Hessian over
    /// that of the penalty.
    pub fn complexity(&self, factor: &Matrix) -> (f64, f64) {
        let rank = self.features.rank();
        let mut inverse = zeros(rank + 1, rank + 1);
        invert_lower(&mut inverse, factor);
        let penalised = &inverse.values()[..rank * (rank + 1)];
        let trace = vectorised!(dot(penalised, penalised));
        let log_determinant = (0..rank).map(|k| (factor[[k, k]].powi(2) / self.ridge).ln()).sum();
        (rank as f64 - self.ridge * trace, log_determinant)
    }

    /// Moves to the Newton step from `link`, another classifier's fit, if that is an improvement.
    pub fn imitate(&mut self, link: &[f64]) -> Result<()> {
        let quadratic = self.quadratic(link)?;
        let working: Vec<f64> = (0..link.len())
            .map(|i| f64::from(quadratic.curvatures[i]) * link[i] - quadratic.slopes[i])
            .collect();
        let mut coefficients = apply(self.features.values.t(), &working);
        cholesky_solve(&self.factorise(&quadratic)?, &mut coefficients);
        let link = apply(self.features.values.view(), &coefficients);
        if self.objective_at(&coefficients, &link) < self.objective() {
            (self.coefficients, self.link) = (coefficients, link);
        }
        Ok(())
    }

    /// Takes a damped step with the factorised Hessian and returns the fall in the objective.
    pub fn step(&mut self, factor: &Matrix) -> f64 {
        let mut direction = apply(self.features.values.t(), &self.derivatives(&self.link).0);
        add_scaled(&mut direction, self.ridge, &self.coefficients[..self.features.rank()]);
        let gradient = direction.clone();
        cholesky_solve(factor, &mut direction);
        let (before, promised) = (self.objective(), dot(&gradient, &direction));
        let change = apply(self.features.values.view(), &direction);
        for length in (0..40).map(|halvings| 0.5f64.powi(halvings)) {
            let (mut coefficients, mut link) = (self.coefficients.clone(), self.link.clone());
            add_scaled(&mut coefficients, -length, &direction);
            add_scaled(&mut link, -length, &change);
            let fall = before - self.objective_at(&coefficients, &link);
            if fall >= 0.1 * length * promised - 1e-14 * before {
                (self.coefficients, self.link) = (coefficients, link);
                return fall;
            }
        }
        0.0
    }

    /// Converges at the current ridge. A Hessian is kept for as long as it gives fast progress.
    pub fn finish(mut self) -> Result<Classifier> {
        let mut factor = self.factorise(&self.quadratic(&self.link)?)?;
        let mut previous = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let fall = self.step(&factor);
            if fall < 1e-10 * self.link.len() as f64 {
                break;
            }
            if fall > 0.05 * previous {
                factor = self.factorise(&self.quadratic(&self.link)?)?;
            }
            previous = fall;
        }
        Ok(self.classifier())
    }

    pub fn classifier(&self) -> Classifier {
        let Features { means, factor, centres, sigma, .. } = &self.features;
        let mut coefficients = self.coefficients[..means.len()].to_vec();
        let intercept = self.coefficients[means.len()] - dot(&coefficients, means);
        back_substitute(factor, &mut coefficients);
        Classifier {
            centres: centres.clone(),
            coefficients,
            intercept,
            sigma: *sigma,
            ridge: self.ridge,
        }
    }
}
