//! The paper's objective and its derivatives.

pub mod basis;
pub mod kernel;
pub mod loss;
pub mod pairs;
pub mod problem;
