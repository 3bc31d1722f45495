//! Gradient-based variable selection (Kang & Shin, arXiv:2109.14282).
//!
//! Data flows one way: [`data`] -> [`pilot`] -> [`geometry`] -> [`objective`] -> [`path`] ->
//! [`refit`]. [`fit`] runs that pipeline once and [`jobs`] runs it on many row subsets at a time.
//! A refit's standard errors are estimated afterwards, on request, and [`legacy`] has what only old fits need. Each
//! stage's tuned constants are in its `tuning.rs`.
//! `docs/contributing.md` has a glossary, and the method vignette the mathematics.
//!
//! Random choices come from fixed seeds and no sum depends on scheduling, so a fit is a function
//! of its data and settings alone, whatever the number of threads.

pub mod data;
pub mod dependence;
pub mod error;
pub mod fit;
pub mod geometry;
pub mod jobs;
pub mod kernel;
pub mod legacy;
pub mod loss;
pub mod memory;
pub mod model;
pub mod monitor;
pub mod numeric;
pub mod objective;
pub mod outcome;
pub mod path;
pub mod pilot;
pub mod refit;
pub mod saved;
pub mod settings;
#[cfg(test)]
mod testing;
pub mod training;
