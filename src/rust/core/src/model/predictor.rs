//! A trained model, free of its training rows. Saved fits hold these numbers, so the formulas here
//! must never change.

use super::kernel::SoftLaplacian;
use crate::data::scaling::{self, ColumnMap};
use crate::numeric::linalg::product;
use crate::numeric::matrix::{from_fn, Columns, Matrix};
use crate::outcome::Unit;

/// `sum_c coefficients[c] kernel(u[columns] axes, centres[c])`.
#[derive(Clone)]
pub struct Term {
    pub columns: Vec<usize>,
    /// Columns by the kernel's coordinates; `None` if those are the columns themselves.
    pub axes: Option<Matrix>,
    pub kernel: SoftLaplacian,
    pub centres: Matrix,
    /// Centres by outputs.
    pub coefficients: Matrix,
}

impl Term {
    fn coordinates(&self, warped: &Matrix) -> Matrix {
        let points = warped.pick_cols(&self.columns);
        self.axes.as_ref().map(|axes| product(points.view(), axes.view())).unwrap_or(points)
    }

    /// Rows by outputs.
    pub fn values(&self, warped: &Matrix) -> Matrix {
        let kernel = self.kernel.matrix(&self.coordinates(warped), &self.centres);
        product(kernel.view(), self.coefficients.view())
    }

    /// Adds to `all` the derivative of each of some `outputs` along each warped column.
    fn add_gradients(&self, warped: &Matrix, outputs: &[usize], all: &mut [Matrix]) {
        let functions: Vec<&[f64]> = outputs.iter().map(|&k| self.coefficients.col(k)).collect();
        let gradients = self.kernel.gradients(&self.coordinates(warped), &self.centres, &functions);
        for (out, slopes) in all.iter_mut().zip(gradients) {
            let slopes =
                self.axes.as_ref().map(|axes| product(slopes.view(), axes.t())).unwrap_or(slopes);
            for (k, &c) in self.columns.iter().enumerate() {
                out.column_mut(c).scaled_add(1.0, &slopes.column(k));
            }
        }
    }
}

/// From a working value back to the user's own, centred and scaled.
#[derive(Clone, Copy)]
pub struct Unwarping {
    /// The map that made the working value.
    pub map: ColumnMap,
    pub centre: f64,
    pub spread: f64,
}

impl Unwarping {
    /// The value and its derivative.
    pub fn at(&self, working: f64) -> (f64, f64) {
        let given = self.map.inverse(working);
        ((given - self.centre) / self.spread, (self.map.at(given).1 * self.spread).recip())
    }
}

/// A line in one column's own units.
#[derive(Clone)]
pub struct Straight {
    pub column: usize,
    pub unwarping: Unwarping,
    /// Per output.
    pub slopes: Vec<f64>,
}

/// Beyond the training rows a kernel would fade, and take back whatever part of a trend it had carried. So the
/// terms stay as they are at the edge, and their mean slope goes on.
#[derive(Clone)]
pub struct Beyond {
    /// The least and the greatest of each warped column: 2 by columns.
    pub edges: Matrix,
    /// Columns by outputs.
    pub trends: Matrix,
}

/// `intercepts + u lines + straights + sum of terms(u)`, where `u` is the working point passed through `maps`.
#[derive(Clone)]
pub struct Predictor {
    pub maps: Vec<ColumnMap>,
    pub intercepts: Vec<f64>,
    /// Columns by outputs.
    pub lines: Matrix,
    pub straights: Vec<Straight>,
    pub terms: Vec<Term>,
    pub beyond: Option<Beyond>,
    /// The columns whose lines and straights are those of forced variables.
    pub forced: Vec<usize>,
}

impl Predictor {
    pub fn warped(&self, points: &Matrix) -> Matrix {
        let mut warped = points.clone();
        scaling::apply(&self.maps, &mut warped);
        warped
    }

    /// Some `warped` points, moved to within the edges.
    fn inside(&self, warped: &Matrix) -> Matrix {
        let Some(Beyond { edges, .. }) = &self.beyond else { return warped.clone() };
        from_fn(warped.nrows(), warped.ncols(), |i, c| {
            warped[[i, c]].max(edges[[0, c]]).min(edges[[1, c]])
        })
    }

    /// Only the lines of its forced variables.
    pub fn forced_lines(&self) -> Self {
        let (rows, outputs) = self.lines.dim();
        let straights = self.straights.iter().filter(|line| self.forced.contains(&line.column));
        Self {
            intercepts: vec![0.0; outputs],
            lines: from_fn(rows, outputs, |c, k| {
                f64::from(self.forced.contains(&c)) * self.lines[[c, k]]
            }),
            straights: straights.cloned().collect(),
            terms: Vec::new(),
            beyond: None,
            ..self.clone()
        }
    }

    /// Per output, about the mean slope along a column, per standard deviation.
    pub fn mean_slopes(&self, column: usize) -> Vec<f64> {
        let straights = || self.straights.iter().filter(|line| line.column == column);
        let of_output = |k: usize| {
            let trend = self.beyond.as_ref().map_or(0.0, |beyond| beyond.trends[[column, k]]);
            self.lines[[column, k]] + trend + straights().map(|line| line.slopes[k]).sum::<f64>()
        };
        (0..self.lines.ncols()).map(of_output).collect()
    }

    /// Rows by outputs.
    pub fn links(&self, points: &Matrix) -> Matrix {
        let warped = self.warped(points);
        let (mut links, inside) = (product(warped.view(), self.lines.view()), self.inside(&warped));
        self.terms.iter().for_each(|term| links += &term.values(&inside));
        if let Some(beyond) = &self.beyond {
            links += &product((warped - inside).view(), beyond.trends.view());
        }
        for Straight { column, unwarping, slopes } in &self.straights {
            for ((i, k), link) in links.indexed_iter_mut() {
                *link += slopes[k] * unwarping.at(points[[i, *column]]).0;
            }
        }
        from_fn(links.nrows(), links.ncols(), |i, k| links[[i, k]] + self.intercepts[k])
    }

    /// The derivative of each of some `outputs` along each `warped` column, but for the straights.
    pub fn slopes(&self, warped: &Matrix, outputs: &[usize]) -> Vec<Matrix> {
        let lines = |&k: &usize| from_fn(warped.nrows(), warped.ncols(), |_, c| self.lines[[c, k]]);
        let mut all: Vec<Matrix> = outputs.iter().map(lines).collect();
        self.terms.iter().for_each(|term| term.add_gradients(warped, outputs, &mut all));
        all
    }

    /// The derivative of one output along each column of `points`.
    pub fn gradient(&self, points: &Matrix, output: usize) -> Matrix {
        let warped = self.warped(points);
        let inside = self.inside(&warped);
        let slopes = self.slopes(&inside, &[output]).remove(0);
        let mut gradient = from_fn(points.nrows(), points.ncols(), |i, c| {
            let beyond = self.beyond.as_ref().filter(|_| inside[[i, c]] != warped[[i, c]]);
            let slope = beyond.map_or(slopes[[i, c]], |beyond| {
                self.lines[[c, output]] + beyond.trends[[c, output]]
            });
            slope * self.maps[c].at(points[[i, c]]).1
        });
        for Straight { column, unwarping, slopes } in &self.straights {
            for (entry, &x) in gradient.col_mut(*column).iter_mut().zip(points.col(*column)) {
                *entry += slopes[output] * unwarping.at(x).1;
            }
        }
        gradient
    }

    /// The same function on the user's scale.
    pub fn in_units(mut self, units: &[Unit]) -> Self {
        for (k, unit) in units.iter().enumerate() {
            self.intercepts[k] = unit.centre + unit.spread * self.intercepts[k];
            self.straights.iter_mut().for_each(|straight| straight.slopes[k] *= unit.spread);
            let terms = self.terms.iter_mut().map(|term| &mut term.coefficients);
            let trends = self.beyond.iter_mut().map(|beyond| &mut beyond.trends);
            for coefficients in terms.chain(trends).chain([&mut self.lines]) {
                coefficients.col_mut(k).iter_mut().for_each(|value| *value *= unit.spread);
            }
        }
        self
    }
}
