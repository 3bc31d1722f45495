//! Matrices, linear algebra and vectorised loops.

pub mod linalg;
pub mod matrix;
pub mod moments;
pub mod newton;
pub mod random;
pub mod ranges;
pub mod simd;
pub mod simplex;
