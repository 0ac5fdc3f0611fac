//! A design's settings, given as `name=value`.

use crate::error::{Result, refusal, refuse};
use std::collections::HashMap;
use std::ops::RangeInclusive;

pub struct Options(HashMap<&'static str, String>);

impl Options {
    pub fn new(known: &[(&'static str, &str, &str)], given: &[String]) -> Result<Self> {
        let mut values: HashMap<_, _> = known.iter().map(|&(name, default, _)| (name, default.to_owned())).collect();
        for option in given {
            let Some((value, text)) =
                option.split_once('=').and_then(|(name, text)| Some((values.get_mut(name)?, text)))
            else {
                refuse!(
                    "\"{option}\" is not an option of this design. Write name=value, with one of: {}.",
                    known.iter().map(|o| o.0).collect::<Vec<_>>().join(", ")
                );
            };
            *value = text.into();
        }
        Ok(Self(values))
    }

    pub fn text(&self, name: &str) -> &str {
        &self.0[name]
    }

    pub fn number(&self, name: &str, range: RangeInclusive<f64>) -> Result<f64> {
        let value = self.text(name).parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| refusal!("The option {name} must be a number from {} to {}.", range.start(), range.end()))
    }

    pub fn count(&self, name: &str, range: RangeInclusive<usize>) -> Result<usize> {
        let value = self.text(name).parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| {
            refusal!("The option {name} must be a whole number from {} to {}.", range.start(), range.end())
        })
    }

    pub fn choice(&self, name: &str, choices: &[&str]) -> Result<usize> {
        let place = choices.iter().position(|choice| choice.eq_ignore_ascii_case(self.text(name)));
        place.ok_or_else(|| refusal!("The option {name} must be one of: {}.", choices.join(", ")))
    }
}
