//! The paper's objective and its derivatives.

pub mod basis;
pub mod pairs;
pub mod problem;
pub mod sketch;
