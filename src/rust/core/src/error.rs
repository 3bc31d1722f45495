//! The ways a fit can fail, worded for the user.

use std::fmt;

#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    Interrupted,
    /// The system would not grant this many bytes.
    OutOfMemory(f64),
    /// Far more than `dfmax` variables entered at one lambda.
    TooManyVariables,
    /// The named computation overflowed or broke down.
    Numerical(&'static str),
    Invalid(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interrupted => write!(f, "The computation was interrupted."),
            Self::OutOfMemory(bytes) => write!(
                f,
                "This fit needs about {:.2} GB of memory, which the system will not grant. \
                 Set `neighbors` and `landmarks` to small numbers, such as 20 and 150.",
                bytes / 1e9
            ),
            Self::TooManyVariables => write!(
                f,
                "Far more than `dfmax` variables enter at this lambda. \
                 Use a larger `lambda` (or `s`), or fit with a larger `dfmax`."
            ),
            Self::Numerical(what) => write!(
                f,
                "{what} broke down numerically. Use `standardize = TRUE`, and leave `sigma` \
                 and `bandwidth` at their defaults."
            ),
            Self::Invalid(message) => write!(f, "{message}"),
        }
    }
}

impl std::error::Error for Error {}
