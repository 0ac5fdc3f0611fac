//! Reporting progress, and stopping early.

use crate::error::{Error, Result};

/// Follows an analysis and can stop it. Every method has a default that does nothing.
pub trait Progress: Sync {
    /// A stage of `total` steps begins. `total` is 0 when the number is not known.
    fn begin(&self, _stage: &str, _total: usize) {}
    /// Some steps of the stage are done. Any thread may call this.
    fn advance(&self, _steps: usize) {}
    /// Polled often; `true` ends the analysis with [`Error::Cancelled`](crate::Error::Cancelled).
    fn cancelled(&self) -> bool {
        false
    }
}

impl Progress for () {}

impl dyn Progress + '_ {
    pub(crate) fn check(&self) -> Result<()> {
        if self.cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn step(&self, steps: usize) -> Result<()> {
        self.advance(steps);
        self.check()
    }
}

/// Passes cancellation on and hides the stages of work nested in another stage.
pub(crate) struct Nested<'a>(pub &'a dyn Progress);

impl Progress for Nested<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}
