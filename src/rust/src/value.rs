//! A result in R's shapes, built on a worker's thread.
//!
//! When R cannot allocate, it jumps over Rust's frames and their memory leaks. So R itself allocates
//! the vectors for a result's numbers, while the result waits in a handle that R can always free.

use extendr_api::prelude::*;
use vsrkhs_core::numeric::matrix::Matrix;

#[derive(Debug)]
pub enum Value {
    Null,
    /// With the dimensions of a matrix, if it is one.
    Numbers(Vec<f64>, Option<[i32; 2]>),
    Integers(Vec<i32>),
    Flags(Vec<bool>),
    Text(&'static str),
    /// With no names, or one per item.
    List(Vec<&'static str>, Vec<Value>),
}

/// A named list.
macro_rules! record {
    ($($name:ident: $value:expr),* $(,)?) => {
        Value::List(vec![$(stringify!($name)),*], vec![$(Value::from($value)),*])
    };
}
pub(crate) use record;

impl Value {
    pub fn list(items: impl Iterator<Item = Self>) -> Self {
        Self::List(Vec::new(), items.collect())
    }

    pub fn counts(values: &[usize]) -> Self {
        Self::Integers(values.iter().map(|&count| count as i32).collect())
    }

    /// Counted from 1.
    pub fn indices(values: &[usize]) -> Self {
        Self::Integers(values.iter().map(|&index| index as i32 + 1).collect())
    }

    /// The length of each vector of numbers, in order.
    pub fn lengths(&self) -> Vec<f64> {
        match self {
            Self::Numbers(values, _) => vec![values.len() as f64],
            Self::List(_, items) => items.iter().flat_map(Self::lengths).collect(),
            _ => Vec::new(),
        }
    }

    /// `vectors` are new, and have the [`Self::lengths`].
    pub fn into_r(self, vectors: &mut impl Iterator<Item = Robj>) -> Robj {
        match self {
            Self::Numbers(values, dimensions) => {
                let mut vector = vectors.next().expect("a vector per length");
                if !values.is_empty() {
                    vector.as_real_slice_mut().expect("numbers").copy_from_slice(&values);
                }
                if let Some(dimensions) = dimensions {
                    vector.set_attrib("dim", dimensions).expect("a value per cell");
                }
                vector
            }
            Self::Null => ().into(),
            Self::Integers(values) => values.into(),
            Self::Flags(values) => values.into_iter().collect_robj(),
            Self::Text(text) => text.into(),
            Self::List(names, items) => {
                let items: Vec<Robj> = items.into_iter().map(|item| item.into_r(vectors)).collect();
                if names.is_empty() {
                    return List::from_values(items).into();
                }
                List::from_names_and_values(names, items).expect("a name per item").into()
            }
        }
    }
}

impl From<Vec<f64>> for Value {
    fn from(values: Vec<f64>) -> Self {
        Self::Numbers(values, None)
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        vec![value].into()
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flags(vec![flag])
    }
}

impl From<Matrix> for Value {
    fn from(matrix: Matrix) -> Self {
        let dimensions = [matrix.nrows() as i32, matrix.ncols() as i32];
        Self::Numbers(matrix.into_raw_vec_and_offset().0, Some(dimensions))
    }
}
