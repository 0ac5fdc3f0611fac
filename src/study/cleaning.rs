//! What the user may say about a table's cells: `input.missing` and `input.where`.

use crate::error::{Result, refuse};
use crate::text::{clip, composed};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A cell's content, as an analysis file gives it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged, expecting = "expected a number or a text")]
pub enum Literal {
    Number(f64),
    Text(String),
}

impl Literal {
    /// Whether a cell holds it. Letter case does not count, and `2`, `2.0` and `"2"` are one number.
    pub fn is_in(&self, cell: &str, number: Option<f64>) -> bool {
        match self {
            Self::Number(wanted) => number == Some(*wanted) || cell == wanted.to_string(),
            Self::Text(wanted) => {
                let is_same_number = number.is_some() && number == wanted.trim().parse().ok();
                is_same_number || composed(wanted.trim()).to_lowercase() == composed(cell).to_lowercase()
            }
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => out.write_str(&clip(text)),
        }
    }
}

/// A condition that a subject must meet to be included.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct Condition {
    pub column: String,
    pub is: Option<Vec<Literal>>,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
}

impl Condition {
    pub fn has_bounds(&self) -> bool {
        self.at_least.is_some() || self.at_most.is_some()
    }

    pub fn is_within_bounds(&self, number: f64) -> bool {
        self.at_least.is_none_or(|least| number >= least) && self.at_most.is_none_or(|most| number <= most)
    }

    pub fn validate(&self) -> Result<()> {
        let column = clip(&self.column);
        if self.is.as_ref().map_or(!self.has_bounds(), Vec::is_empty) {
            refuse!(
                "The condition on \"{column}\" in \"input.where\" asks for nothing. Give it \"is\", \"at_least\" or \"at_most\"."
            );
        }
        if self.at_least.zip(self.at_most).is_some_and(|(least, most)| least > most) {
            refuse!("No one can meet the condition on \"{column}\", as \"at_least\" exceeds \"at_most\". Swap them.");
        }
        Ok(())
    }

    /// Such as `age is at least 18 and at most 80`.
    pub fn describe(&self) -> String {
        let levels = self.is.as_ref().map(|levels| levels.iter().map(Literal::to_string).collect::<Vec<_>>());
        let parts = [
            levels.map(|levels| levels.join(" or ")),
            self.at_least.map(|least| format!("at least {least}")),
            self.at_most.map(|most| format!("at most {most}")),
        ];
        format!("{} is {}", clip(&self.column), parts.into_iter().flatten().collect::<Vec<_>>().join(" and "))
    }
}
