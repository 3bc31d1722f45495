//! The rows that one fit works on, with their columns grouped into variables.

pub mod copies;
pub mod filling;
pub mod order;
pub mod panel;
pub mod scaling;
pub mod screen;
pub mod table;
pub mod thinning;
pub mod tuning;

use crate::error::Result;
use crate::monitor::Monitor;
use crate::numeric::matrix::{distinct, from_fn, keep_rows, pick, Columns, Matrix};
use crate::numeric::moments::is_constant;
use crate::numeric::simd::{sum, sum_by};
use crate::outcome::{Amounts, Outcome, Targets};
use crate::settings::Settings;
use filling::Filler;
use scaling::ColumnMap;
use std::collections::HashMap;
use std::ops::Range;
use table::{Rows, Table};

/// One or more adjacent columns that enter and leave the model together.
#[derive(Clone, Debug)]
pub struct Variable {
    pub columns: Range<usize>,
    /// Whether the columns are a factor's indicators.
    pub categorical: bool,
    /// Whether the last of those is of its missing values.
    pub marked: bool,
}

pub struct Data {
    pub x: Matrix,
    /// What has been applied to each column of `x`; none while that is on the user's scale.
    pub maps: Vec<ColumnMap>,
    pub fillers: Vec<Filler>,
    pub y: Targets,
    /// Positive, with mean 1.
    pub weights: Vec<f64>,
    /// How many observations each row stands for, and how many independent ones those are worth.
    pub counts: Vec<f64>,
    pub independent: Vec<f64>,
    /// Numbered from 0 in the order of the rows.
    pub subjects: Option<Vec<usize>>,
    pub times: Option<Vec<f64>>,
    /// Subjects by outputs: what [`Self::remove_levels`] has taken from `y`, if anything.
    pub levels: Matrix,
    /// All of the table's; one that is left out has no columns.
    pub variables: Vec<Variable>,
    /// The table's row behind each row, and its column behind each column.
    pub origins: Vec<usize>,
    pub sources: Vec<usize>,
    /// Of a table that has been screened, until its background has been found.
    pub panel: Option<panel::Panel>,
}

impl Data {
    /// Copies of a row are merged, or else counts are written out, so both give the same data.
    pub fn new(table: &Table, rows: &Rows, settings: &Settings, monitor: &Monitor) -> Result<Self> {
        let mut kept = screen::kept(table, rows, settings, monitor)?;
        settings.unscreened.iter().for_each(|&v| kept[v] = true);
        let rows = if settings.merge { rows.clone() } else { written_out(rows) };
        Self::of_variables(table, &rows, &kept, settings, monitor)
    }

    /// With the rows and their counts as they came, since rows that are copies in the columns which
    /// pass the screen may differ in the others.
    pub fn unmerged(
        table: &Table,
        rows: &Rows,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Self> {
        let kept = screen::kept(table, rows, settings, monitor)?;
        let settings = Settings { merge: false, background: false, ..settings.clone() };
        Self::of_variables(table, rows, &kept, &settings, monitor)
    }

    fn of_variables(
        table: &Table,
        rows: &Rows,
        kept: &[bool],
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (variables, sources) = packed(&table.variables, |v| kept[v]);
        let mut x = table.gather(&rows.indices, &sources)?;
        monitor.check()?;
        let Rows { indices: origins, counts } = arranged(table, rows, &mut x, settings);

        let mut weights: Vec<f64> =
            origins.iter().zip(&counts).map(|(&i, count)| table.weights[i] * count).collect();
        let typical = weights.iter().map(|weight| weight / origins.len() as f64).sum::<f64>();
        weights.iter_mut().for_each(|weight| *weight /= typical);
        let offset = table.offset.as_ref().map(|offset| offset.pick_rows(&origins));
        let amounts = Amounts { weights: &weights, counts: &counts };
        let y = settings.outcome.targets(&table.y.pick_rows(&origins), offset, amounts);
        let subjects = table.subjects.as_ref().map(|all| pick(all, &origins));
        let subjects = if settings.sorts_rows { renumbered(subjects) } else { subjects };
        let times = table.times.as_ref().map(|all| pick(all, &origins));
        let (independent, maps) = (Vec::new(), Vec::new());
        let mut this = Self {
            x,
            maps,
            fillers: Vec::new(),
            y,
            weights,
            counts,
            independent,
            subjects,
            times,
            levels: Matrix::default((0, 0)),
            variables,
            origins,
            sources,
            panel: None,
        };
        let allowed = table
            .variables
            .iter()
            .zip(&settings.penalty_factor)
            .filter(|(_, factor)| factor.is_finite());
        let columns: Vec<usize> =
            allowed.flat_map(|(variable, _)| variable.columns.clone()).collect();
        if settings.background && columns.len() > this.sources.len() {
            this.panel = Some(panel::Panel::new(table, &columns, &this)?);
        }
        this.count_independent();
        Ok(this)
    }

    /// Drops the columns of all variables but those that are `kept`, before any are scaled.
    pub fn keep(&mut self, kept: impl Fn(usize) -> bool) {
        let (variables, columns) = packed(&self.variables, kept);
        (self.x, self.sources) = (self.x.pick_cols(&columns), pick(&self.sources, &columns));
        self.variables = variables;
    }

    /// Moves `x` to the working scale.
    pub fn scale(&mut self, maps: Vec<ColumnMap>, fillers: Vec<Filler>) {
        filling::apply(&maps, &fillers, &mut self.x);
        (self.maps, self.fillers) = (maps, fillers);
    }

    /// Some of its `columns` at other `rows` of its table, on the working scale.
    pub fn points(&self, table: &Table, rows: &[usize], columns: &[usize]) -> Result<Matrix> {
        let fillers = self.fillers.iter().filter(|filler| columns.contains(&filler.holes.column));
        let all =
            distinct(fillers.clone().flat_map(Filler::sources).chain(columns.iter().copied()));
        let place = |c: usize| all.partition_point(|&other| other < c);
        let fillers: Vec<Filler> = fillers.map(|filler| filler.renumbered(place)).collect();
        let mut points = table.gather(rows, &pick(&self.sources, &all))?;
        filling::apply(&pick(&self.maps, &all), &fillers, &mut points);
        Ok(points.pick_cols(&columns.iter().map(|&c| place(c)).collect::<Vec<_>>()))
    }

    fn count_independent(&mut self) {
        let effects = match (&self.subjects, &self.times) {
            (Some(subjects), _) => copies::design_effects(subjects, &self.counts, &self.y.values),
            (_, Some(times)) => vec![copies::serial_effect(times, &self.y.values); self.rows()],
            _ => vec![1.0; self.rows()],
        };
        self.independent = self.counts.iter().zip(effects).map(|(count, by)| count / by).collect();
    }

    /// Takes the `levels` of its subjects (subjects by outputs, on the working scale) out of an
    /// additive outcome, and scales what is left as before.
    pub fn remove_levels(&mut self, levels: &Matrix, outcome: &dyn Outcome) {
        let Some(subjects) = self.subjects.as_ref().filter(|_| !levels.is_empty()) else { return };
        let amounts = Amounts { weights: &self.weights, counts: &self.counts };
        let mut y = outcome.targets(&self.y.values, Some(levels.pick_rows(subjects)), amounts);
        self.levels =
            from_fn(levels.nrows(), levels.ncols(), |s, k| levels[[s, k]] / y.units[k].spread);
        for (new, old) in y.units.iter_mut().zip(&self.y.units) {
            new.centre = old.centre + old.spread * new.centre;
            new.spread *= old.spread;
        }
        self.y = y;
        self.count_independent();
    }

    /// The values of the outcome with the subjects' levels put back.
    pub fn with_levels(&self) -> Matrix {
        match self.subjects.as_ref().filter(|_| !self.levels.is_empty()) {
            Some(subjects) => &self.y.values + &self.levels.pick_rows(subjects),
            None => self.y.values.clone(),
        }
    }

    /// Independent rows, with a variable per column.
    pub fn plain(x: Matrix, y: Targets, weights: Vec<f64>) -> Self {
        let (rows, columns) = x.dim();
        let variable = |c| Variable { columns: c..c + 1, categorical: false, marked: false };
        Self {
            x,
            maps: Vec::new(),
            fillers: Vec::new(),
            y,
            weights,
            counts: vec![1.0; rows],
            independent: vec![1.0; rows],
            subjects: None,
            times: None,
            levels: Matrix::default((0, 0)),
            variables: (0..columns).map(variable).collect(),
            origins: (0..rows).collect(),
            sources: (0..columns).collect(),
            panel: None,
        }
    }

    pub fn rows(&self) -> usize {
        self.y.values.nrows()
    }

    pub fn outputs(&self) -> usize {
        self.y.values.ncols()
    }

    pub fn columns_of(&self, variables: &[usize]) -> Vec<usize> {
        variables.iter().flat_map(|&v| self.variables[v].columns.clone()).collect()
    }

    /// The positions of the columns of some `variables` among those of a `set` that holds them, in rising order.
    pub fn places_in(&self, set: &[usize], variables: &[usize]) -> Vec<usize> {
        let all = self.columns_of(set);
        self.columns_of(variables).iter().map(|c| all.partition_point(|other| other < c)).collect()
    }

    /// Whether the variable takes more than one value.
    pub fn varies(&self, variable: usize) -> bool {
        self.variables[variable].columns.clone().any(|c| !is_constant(self.x.col(c)))
    }

    /// The weights, scaled to sum to Kish's effective number of observations, if each row is worth
    /// so many `independent` ones.
    pub fn information(&self, independent: &[f64]) -> Vec<f64> {
        let worth = sum(&self.weights) / sum_by(&self.weights, independent, |w, m| w * w / m);
        self.weights.iter().map(|weight| weight * worth).collect()
    }
}

/// Some variables once only those that are `kept` have columns, and which those columns were.
fn packed(all: &[Variable], kept: impl Fn(usize) -> bool) -> (Vec<Variable>, Vec<usize>) {
    let (mut variables, mut columns) = (Vec::new(), Vec::new());
    for (v, variable) in all.iter().enumerate() {
        let first = columns.len();
        columns.extend(variable.columns.clone().filter(|_| kept(v)));
        variables.push(Variable { columns: first..columns.len(), ..*variable });
    }
    (variables, columns)
}

fn written_out(rows: &Rows) -> Rows {
    let repeated = rows.indices.iter().zip(&rows.counts);
    let indices: Vec<usize> =
        repeated.flat_map(|(&i, &count)| std::iter::repeat_n(i, count as usize)).collect();
    Rows { counts: vec![1.0; indices.len()], indices }
}

fn renumbered(subjects: Option<Vec<usize>>) -> Option<Vec<usize>> {
    let mut numbers = HashMap::new();
    let number = |subject: usize| {
        let next = numbers.len();
        *numbers.entry(subject).or_insert(next)
    };
    subjects.map(|subjects| subjects.into_iter().map(number).collect())
}

/// The rows as a fit holds them: with their copies merged if the settings say so, and in the
/// [`order`] of their contents. Their cells `x` are rearranged to match.
fn arranged(table: &Table, rows: &Rows, x: &mut Matrix, settings: &Settings) -> Rows {
    let matrices = [Some(&table.y), table.offset.as_ref()].into_iter().flatten();
    let others = matrices.flat_map(|values| (0..values.ncols()).map(|k| values.col(k)));
    let others = others.chain([table.weights.as_slice()]).chain(table.times.as_deref());
    let others: Vec<Vec<f64>> = others.map(|values| pick(values, &rows.indices)).collect();
    let others: Vec<&[f64]> = others.iter().map(Vec::as_slice).collect();
    let subjects = table.subjects.as_ref().map(|all| pick(all, &rows.indices));

    let mut counts = rows.counts.clone();
    if settings.merge {
        let labels: Option<Vec<f64>> =
            subjects.as_ref().map(|subjects| subjects.iter().map(|&s| s as f64).collect());
        let cells = (0..x.ncols()).map(|c| x.col(c));
        let columns: Vec<&[f64]> =
            cells.chain(others.iter().copied()).chain(labels.as_deref()).collect();
        counts.fill(0.0);
        for (first, count) in copies::firsts(&columns, x.nrows()).into_iter().zip(&rows.counts) {
            counts[first] += count;
        }
    }
    let mut held: Vec<usize> = (0..counts.len()).filter(|&i| counts[i] > 0.0).collect();
    keep_rows(x, &held);
    if settings.sorts_rows {
        let others: Vec<Vec<f64>> = others
            .into_iter()
            .chain([counts.as_slice()])
            .map(|values| pick(values, &held))
            .collect();
        let others: Vec<&[f64]> = others.iter().map(Vec::as_slice).collect();
        let order = order::by_content(x, &others, subjects.map(|all| pick(&all, &held)).as_deref());
        keep_rows(x, &order);
        held = pick(&held, &order);
    }
    Rows { indices: pick(&rows.indices, &held), counts: pick(&counts, &held) }
}
