//! One of several tests may fail alone, and the others go on.

use super::Heading;
use crate::error::{Error, Result, all_or_every_error};
use crate::text::clip;

/// Applies `step` to each test that has not failed, with its place in the list.
///
/// A refusal becomes that test's result. A cancellation, or the failure of every test, ends the analysis.
pub fn for_each_test<Before, After>(
    headings: &[Heading],
    tests: Vec<Result<Before>>,
    mut step: impl FnMut(usize, Before) -> Result<After>,
) -> Result<Vec<Result<After>>> {
    let mut results = Vec::new();
    for (place, test) in tests.into_iter().enumerate() {
        match test.and_then(|test| step(place, test)) {
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            result => results.push(result),
        }
    }
    let errors: Vec<&Error> = results.iter().filter_map(|result| result.as_ref().err()).collect();
    if errors.len() < results.len() {
        return Ok(results);
    }
    if errors.iter().all(|error| *error == errors[0]) {
        return Err(errors[0].clone());
    }
    let named = |(heading, error): (&Heading, &Error)| Err(error.after(format!("\"{}\": ", clip(&heading.name))));
    all_or_every_error(headings.iter().zip(errors).map(named))
}
