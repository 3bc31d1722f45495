//! Gradient-based variable selection for binary outcomes (Kang & Shin, arXiv:2109.14282).
//!
//! Data flows one way: [`data`] -> [`scaling`] -> [`metric`] and [`pilot`] -> [`basis`] and
//! [`pairs`] -> [`problem`] -> [`path`] (screen, [`solver`], KKT check) -> [`classifier`].
//! [`fit`] runs that pipeline once and [`jobs`] runs it on many row subsets at a time.
//!
//! Random choices come from fixed seeds and no sum depends on scheduling, so a fit is a function
//! of its data and settings alone, whatever the number of threads.

pub mod basis;
pub mod classifier;
pub mod data;
pub mod error;
pub mod fit;
pub mod gaps;
pub mod geometry;
pub mod jobs;
pub mod kernel;
pub mod landmarks;
pub mod linalg;
pub mod loss;
pub mod matrix;
pub mod memory;
pub mod metric;
pub mod monitor;
pub mod pairs;
pub mod path;
pub mod pilot;
pub mod problem;
pub mod scaling;
pub mod settings;
pub mod simd;
pub mod solver;
#[cfg(test)]
mod testing;
