//! Why an analysis stopped: as the crate passes it on, and as its callers get it.

use crate::message::Message;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Refused(Message),
    #[error("The analysis was cancelled.")]
    Cancelled,
}

/// Why an analysis stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PublicError {
    /// The input cannot be used. The message names the file or setting, the cause and the remedy.
    #[error("{0}")]
    Refused(String),
    /// The caller asked to stop.
    #[error("The analysis was cancelled.")]
    Cancelled,
}

impl From<Error> for PublicError {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(message) => Self::Refused(message.to_string()),
            Error::Cancelled => Self::Cancelled,
        }
    }
}

impl Error {
    pub fn message(&self) -> Message {
        match self {
            Self::Refused(message) => message.clone(),
            Self::Cancelled => self.to_string().into(),
        }
    }

    /// The same error, after words that say what it is about.
    pub fn after(&self, opening: impl Into<Message>) -> Self {
        match self {
            Self::Refused(message) => Self::Refused(opening.into().then(message.clone())),
            Self::Cancelled => Self::Cancelled,
        }
    }

    /// The same refusal, with more words at its end.
    pub fn then(self, more: impl Into<Message>) -> Self {
        Self::Refused(self.message().then(more))
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Builds an [`Error::Refused`] from a template; see [`crate::message`].
macro_rules! refusal {
    ($($message:tt)*) => { $crate::error::Error::Refused($crate::message::message!($($message)*)) };
}

/// Returns an [`Error::Refused`] from the enclosing function.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::refusal!($($message)*)) };
}

pub(crate) use {refusal, refuse};

/// Every value, or one error that lists every failure on a line of its own.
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
    match messages.into_iter().reduce(|lines, line| lines.then("\n").then(line)) {
        Some(lines) => Err(Error::Refused(lines)),
        None => Ok(values),
    }
}
