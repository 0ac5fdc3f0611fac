//! A warning as its parts, so that it can be shown with the subjects' names or without them.

use crate::text::{clip, count, in_a_row, plural};
use serde::{Serialize, Serializer};
use std::fmt;

/// A longer list of subjects is cut down to its first few.
const MOST_LISTED: usize = 5;
const EXAMPLES: usize = 3;

#[derive(Clone, Debug, PartialEq)]
enum Part {
    Text(String),
    File(String),
    /// Names that may identify people, and what they are the names of, such as `image`.
    Subjects {
        noun: &'static str,
        names: Vec<String>,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Message(Vec<Part>);

/// A count and a few examples, or a lone name.
fn with_examples(noun: &str, names: &[String]) -> String {
    if let [only] = names {
        return clip(only);
    }
    let shown = if names.len() > MOST_LISTED { EXAMPLES } else { names.len() };
    let mut examples: Vec<String> = names[..shown].iter().map(|name| clip(name)).collect();
    if shown < names.len() {
        examples.push(format!("{} more", count(names.len() - shown)));
    }
    format!("{} ({})", plural(names.len(), noun), in_a_row(&examples))
}

impl Message {
    /// Such as `mask.nii: the qform and sform disagree.`
    pub fn about_file(name: &str, text: impl fmt::Display) -> Self {
        Self(vec![Part::File(name.to_owned())]).then(format!(": {text}"))
    }

    /// The same, about the images of some subjects.
    pub fn about_images(names: impl IntoIterator<Item = impl Into<String>>, text: impl fmt::Display) -> Self {
        Self::default().naming("image", names).then(format!(": {text}"))
    }

    pub fn then(mut self, text: impl Into<String>) -> Self {
        self.0.push(Part::Text(text.into()));
        self
    }

    pub fn naming(mut self, noun: &'static str, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.push(Part::Subjects { noun, names: names.into_iter().map(Into::into).collect() });
        self
    }

    /// Joins the messages about subjects' files that differ only in the file.
    pub fn gathered(messages: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut groups: Vec<(Vec<String>, Vec<Part>)> = Vec::new();
        let mut others = Vec::new();
        for message in messages {
            let [Part::File(name), rest @ ..] = &message.0[..] else {
                others.push(message);
                continue;
            };
            match groups.iter_mut().find(|(_, text)| text == rest) {
                Some((names, _)) => names.push(name.clone()),
                None => groups.push((vec![name.clone()], rest.to_vec())),
            }
        }
        let joined = |(names, rest)| Self([vec![Part::Subjects { noun: "image", names }], rest].concat());
        groups.into_iter().map(joined).chain(others).collect()
    }

    fn written(&self, subjects: impl Fn(&str, &[String]) -> String) -> String {
        let write = |part: &Part| match part {
            Part::Text(text) | Part::File(text) => text.clone(),
            Part::Subjects { noun, names } => subjects(noun, names),
        };
        self.0.iter().map(write).collect()
    }

    /// The text with counts in place of the subjects' names.
    pub fn without_names(&self) -> String {
        self.written(|noun, names| plural(names.len(), noun))
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.written(with_examples))
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self::default().then(text)
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        Self::default().then(text)
    }
}
