//! Margin losses. Each works on slices, so that its loop is vectorised.

mod logistic;
mod squared_hinge;

pub trait Loss: Send + Sync {
    /// An upper bound on the second derivative: the paper's C.
    fn curvature_bound(&self) -> f64;

    /// The best constant link when a share `prior` of the rows is positive.
    fn prior_link(&self, prior: f64) -> f64;

    /// The weighted sum of the losses.
    fn total(&self, margins: &[f64], weights: &[f64]) -> f64;

    /// Writes each margin's first and second derivative, times its weight.
    fn derivatives(
        &self,
        margins: &[f64],
        weights: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f32],
    );
}

pub fn by_name(name: &str) -> Option<&'static dyn Loss> {
    match name {
        "logistic" => Some(&logistic::Logistic),
        "sqhinge" => Some(&squared_hinge::SquaredHinge),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        for loss in ["logistic", "sqhinge"].map(|name| by_name(name).unwrap()) {
            for margin in [-40.0, -3.0, -0.2, 0.0, 0.7, 1.5, 9.0] {
                let at = |shift: f64| loss.total(&[margin + shift], &[2.0]);
                let (mut slope, mut curvature) = ([0.0], [0.0]);
                loss.derivatives(&[margin], &[2.0], &mut slope, &mut curvature);
                assert!((slope[0] - (at(1e-5) - at(-1e-5)) / 2e-5).abs() < 1e-6);
                let second = (at(1e-3) - 2.0 * at(0.0) + at(-1e-3)) / 1e-6;
                assert!((f64::from(curvature[0]) - second).abs() < 1e-5);
                assert!(f64::from(curvature[0]) <= 2.0 * loss.curvature_bound());
            }
            let link = loss.prior_link(0.2);
            let risk = |f: f64| loss.total(&[f, -f], &[0.2, 0.8]);
            assert!(risk(link) < risk(link + 1e-3) && risk(link) < risk(link - 1e-3));
        }
    }
}
