//! The one error type.

/// Why something could not be done. The message names the cause and, where there is one, the
/// remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, formula or file is at fault.
    #[error("{0}")]
    Input(String),
    /// The input was accepted, but the work failed.
    #[error("{0}")]
    Failed(String),
    /// The work was abandoned on request.
    #[error("interrupted")]
    Interrupted,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Says where the trouble lies: a file, a line, a flag.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            Self::Failed(cause) => Self::Failed(format!("{place}: {cause}")),
            Self::Interrupted => Self::Interrupted,
        }
    }
}

/// An [`Error::Input`] with a formatted message.
macro_rules! bad_input {
    ($($message:tt)*) => { $crate::error::Error::Input(format!($($message)*)) };
}

/// Returns an [`Error::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::bad_input!($($message)*)) };
}

pub(crate) use {bad_input, refuse};
