//! Runs the pipeline on many subsets of the rows at once: folds, or half samples.

use crate::data::table::{Rows, Table};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::fit::{Fit, Links, Report, Start};
use crate::memory;
use crate::monitor::Monitor;
use crate::numeric::matrix::zeros;
use crate::path::course::{entry_order, Goal, Matching};
use crate::path::Solution;
use crate::settings::{Care, Settings};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

/// A spare thread makes at most this many starts ahead, since each holds a copy of the data.
const STARTS_AHEAD: usize = 2;

/// What a job is for.
pub enum Task {
    /// The fit of all rows.
    Model,
    /// A fold, which goes as far as a path whose solutions had these sizes, or else as the first job.
    Fold(Matching, Option<Vec<usize>>),
    /// The order in which up to so many variables enter.
    Order(usize),
}

pub struct Job {
    pub rows: Rows,
    pub dfmax: usize,
    pub task: Task,
    /// The rows to predict.
    pub test: Vec<usize>,
}

pub enum Output {
    Model(Box<Fit>),
    Summary(Box<Summary>),
}

/// What is kept of any fit but a [`Task::Model`].
pub struct Summary {
    /// Per refit, its links at the test rows and its number of variables.
    pub links: Vec<Links>,
    pub sizes: Vec<usize>,
    /// The refit of each step or size.
    pub refit_index: Vec<usize>,
    /// The links of the refit on no variables.
    pub prior: Vec<f64>,
    /// Those of the kernel of every column at the test rows.
    pub broad: Option<Links>,
    pub entered: Vec<usize>,
    pub converged: Vec<bool>,
}

impl Job {
    /// `lead` is the fit of the first job, if that is a model.
    fn goal(&self, lead: Option<&Fit>) -> Result<Goal> {
        let size = |solution: &Solution| solution.alpha.variables().len();
        Ok(match (&self.task, lead) {
            (Task::Model, _) => Goal::Model,
            (Task::Order(size), _) => Goal::Order(*size),
            (Task::Fold(matching, Some(sizes)), _) => matching.goal(sizes),
            (Task::Fold(matching, None), Some(lead)) => {
                matching.goal(&lead.path.solutions.iter().map(size).collect::<Vec<_>>())
            }
            (Task::Fold(..), None) => {
                return Err(Error::Invalid("A fold has no fit to follow.".into()))
            }
        })
    }

    fn settings(&self, shared: &Settings) -> Settings {
        let suited = match self.task {
            Task::Fold(Matching::BySize, _) => shared.for_order(),
            Task::Order(_) => Settings { care: Care::Rough, ..shared.clone() },
            _ => shared.clone(),
        };
        let background = shared.background && matches!(self.task, Task::Model);
        Settings { dfmax: self.dfmax, background, ..suited }
    }

    fn start(&self, table: &Table, shared: &Settings, monitor: &Monitor) -> Result<Start> {
        let (is_model, settings) = (matches!(self.task, Task::Model), &self.settings(shared));
        let report = if is_model { Report::Probabilities } else { Report::Nothing };
        Start::new(Data::new(table, &self.rows, settings, monitor)?, settings, report, monitor)
    }

    fn finish(
        &self,
        start: Start,
        goal: &Goal,
        shared: &Settings,
        monitor: &Monitor,
    ) -> Result<Fit> {
        let mut fit = Fit::new(start, &self.settings(shared), goal, monitor)?;
        // Only the results are kept while the other jobs run.
        fit.start.data.x = zeros(0, 0);
        Ok(fit)
    }
}

fn summary(fit: &Fit, table: &Table, test: &[usize]) -> Result<Summary> {
    let links = fit.refits.iter().map(|refit| fit.predict(refit, table, test));
    Ok(Summary {
        links: links.collect::<Result<_>>()?,
        sizes: fit.refits.iter().map(|refit| refit.variables.len()).collect(),
        refit_index: fit.refit_index.clone(),
        prior: fit.prior.clone(),
        broad: fit
            .broad
            .as_ref()
            .map(|broad| fit.predict(&broad.refit, table, test))
            .transpose()?,
        entered: entry_order(&fit.path.solutions),
        converged: fit.path.solutions.iter().map(|solution| solution.converged).collect(),
    })
}

/// The bytes that a fit of these rows needs.
pub fn bytes(table: &Table, rows: &Rows, settings: &Settings) -> f64 {
    let count =
        if settings.merge { rows.indices.len() } else { rows.counts.iter().sum::<f64>() as usize };
    memory::per_fit(count, table.columns(), table.is_sparse(), settings)
}

/// An error unless the system has the memory for one fit.
pub fn check_memory(table: &Table, rows: &Rows, settings: &Settings) -> Result<()> {
    memory::affordable(bytes(table, rows, settings), f64::INFINITY, 1).map(|_| ())
}

/// The data of one fit, if the system has the memory for that fit.
pub fn data(table: &Table, rows: &Rows, settings: &Settings, monitor: &Monitor) -> Result<Data> {
    check_memory(table, rows, settings)?;
    Data::new(table, rows, settings, monitor)
}

/// Has `workers` threads do `work` on the numbers below `count` in turn, until one fails or `stop`
/// is set. Returns the results of those that were begun.
fn in_turn<T: Send + Sync>(
    count: usize,
    workers: usize,
    stop: &AtomicBool,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let slots: Vec<OnceLock<Result<T>>> = (0..count).map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let take_turns = || {
        while !stop.load(Relaxed) {
            let k = next.fetch_add(1, Relaxed);
            if slots.get(k).is_none_or(|slot| slot.get_or_init(|| work(k)).is_err()) {
                stop.store(true, Relaxed);
            }
        }
    };
    rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| take_turns())));
    slots.into_iter().map_while(OnceLock::into_inner).collect()
}

/// Runs the jobs on the current rayon pool, as many at a time as threads and `memory_limit` allow.
/// Only the first may be a [`Task::Model`]. The others then go as far as it went, and while it runs
/// the spare threads make their starts.
pub fn run(
    table: &Table,
    settings: &Settings,
    jobs: &[Job],
    memory_limit: f64,
    monitor: &Monitor,
) -> Result<Vec<Output>> {
    let bytes = jobs.iter().map(|job| bytes(table, &job.rows, settings)).fold(0.0, f64::max);
    let threads = rayon::current_num_threads();
    let wanted = jobs.len().min(1 + STARTS_AHEAD * (threads - 1));
    let room = memory::affordable(bytes, memory_limit, wanted)?;
    let workers = threads.min(room);

    let (model, starts, jobs) = match jobs {
        [first, rest @ ..] if matches!(first.task, Task::Model) => {
            let done = AtomicBool::new(false);
            let lead = || {
                let model = first
                    .start(table, settings, monitor)
                    .and_then(|start| first.finish(start, &Goal::Model, settings, monitor));
                done.store(true, Relaxed);
                model.map(Box::new)
            };
            let start = |k: usize| rest[k].start(table, settings, monitor);
            let (model, starts) =
                rayon::join(lead, || in_turn(room - 1, workers - 1, &done, start));
            (Some(model?), starts?, rest)
        }
        _ => (None, Vec::new(), jobs),
    };
    let starts: Vec<_> = starts.into_iter().map(|start| Mutex::new(Some(start))).collect();
    let summaries = in_turn(jobs.len(), workers, &AtomicBool::new(false), |k| {
        let (job, made) = (&jobs[k], starts.get(k).and_then(|slot| slot.lock().ok()?.take()));
        let start = made.map_or_else(|| job.start(table, settings, monitor), Ok)?;
        let fit = job.finish(start, &job.goal(model.as_deref())?, settings, monitor)?;
        summary(&fit, table, &job.test)
    })?;
    let summaries = summaries.into_iter().map(Box::new).map(Output::Summary);
    Ok(model.map(Output::Model).into_iter().chain(summaries).collect())
}

/// Starts `work` on a new pool of threads, which ends with it. A global pool would hang in a
/// forked process.
pub fn spawn(threads: usize, work: impl FnOnce() + Send + 'static) -> Result<()> {
    let refused = |_| {
        Error::Invalid(format!("The system would not start {threads} threads. Lower `nthreads`."))
    };
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(refused)?.spawn(work);
    Ok(())
}
