//! What the readers have to tell the user: each choice that they made, and each doubt.

use crate::message::Message;
use serde::{Deserialize, Serialize};

/// One choice made about the user's files. It names no subject, so that a report can show it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Reading {
    pub file: String,
    pub choice: String,
    pub reason: String,
    /// The key of the analysis file that changes it, such as `input.sheet`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
}

impl Reading {
    /// Names the key that changes this choice.
    pub fn set_by(&mut self, key: &str) {
        self.key = Some(key.to_owned());
    }
}

#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub readings: Vec<Reading>,
    pub warnings: Vec<Message>,
}

impl Notes {
    pub fn chose(&mut self, file: &str, choice: impl Into<String>, reason: impl Into<String>) -> &mut Reading {
        let reading = Reading { file: file.to_owned(), choice: choice.into(), reason: reason.into(), key: None };
        let is_same =
            |old: &Reading| old.file == reading.file && old.choice == reading.choice && old.reason == reading.reason;
        let place = self.readings.iter().position(is_same).unwrap_or_else(|| {
            self.readings.push(reading);
            self.readings.len() - 1
        });
        &mut self.readings[place]
    }

    pub fn warn(&mut self, warning: impl Into<Message>) {
        self.warnings.push(warning.into());
    }

    pub fn include(&mut self, other: &Self) {
        for reading in &other.readings {
            self.chose(&reading.file, &reading.choice, &reading.reason).key.clone_from(&reading.key);
        }
        self.warnings.extend_from_slice(&other.warnings);
    }

    /// Includes the notes on each subject's image. Like choices become one, under a count in place of the names.
    pub fn include_counted(&mut self, each: &[&Self]) {
        self.warnings.extend(Message::gathered(each.iter().flat_map(|notes| notes.warnings.iter().cloned())));
        if let [only] = each {
            return self.include(&Self { warnings: Vec::new(), ..Self::clone(only) });
        }
        let mut counted: Vec<(&Reading, usize)> = Vec::new();
        for reading in each.iter().flat_map(|notes| &notes.readings) {
            let alike =
                counted.iter_mut().find(|(old, _)| old.choice == reading.choice && old.reason == reading.reason);
            match alike {
                Some((_, count)) => *count += 1,
                None => counted.push((reading, 1)),
            }
        }
        for (reading, count) in counted {
            let files = some_images(count, each.len());
            self.chose(&files, &reading.choice, &reading.reason).key.clone_from(&reading.key);
        }
    }
}

/// Stands for the subjects' files in a reading.
pub fn some_images(count: usize, total: usize) -> String {
    if count == total { format!("All {total} images") } else { format!("{count} of the {total} images") }
}
