//! The one error type.

/// Why an analysis stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input cannot be used. The message names the file or setting, the cause and the remedy.
    #[error("{0}")]
    Refused(String),
    /// The caller asked to stop.
    #[error("The analysis was cancelled.")]
    Cancelled,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Builds an [`Error::Refused`] from a format string.
macro_rules! refusal {
    ($($message:tt)*) => { $crate::error::Error::Refused(format!($($message)*)) };
}

/// Returns an [`Error::Refused`] from the enclosing function.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::refusal!($($message)*)) };
}

pub(crate) use {refusal, refuse};

/// Every value, or one error that lists every failure.
pub(crate) fn all_or_every_error<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let (mut values, mut messages) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(Error::Refused(message)) => messages.push(message),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
        }
    }
    messages.dedup();
    if messages.is_empty() { Ok(values) } else { Err(Error::Refused(messages.join("\n"))) }
}
