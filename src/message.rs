//! An error or a warning as its parts, so that a report can leave out the subjects' names and the page can show a
//! setting under its label.
//!
//! In a template, which is text that we wrote, `"key"` is a key of the analysis file and `"key" to "value"` a choice
//! for it. Whatever is filled into a template is plain text, so a user's column is never taken for a setting.

use crate::text::{clip, count, in_a_row, plural};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;

/// A longer list of subjects is cut down to its first few.
const MOST_LISTED: usize = 5;
const EXAMPLES: usize = 3;

#[derive(Clone, Debug, PartialEq)]
enum Part {
    Text(String),
    Setting {
        key: String,
        value: Option<String>,
    },
    File(String),
    /// It reads as the key `input.missing`, and holds what to declare there.
    Declaration(Declaration),
    /// Names that may identify people, and what they are the names of, such as `image`.
    Subjects {
        noun: &'static str,
        names: Vec<String>,
    },
}

/// Codes that a warning suspects of standing for missing values, and the columns that hold them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Declaration {
    pub columns: Vec<String>,
    pub codes: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Message(Vec<Part>);

/// A part as the page gets it. `text` is what the command line prints for it.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Phrase {
    pub text: String,
    /// The key of the setting that it names, without its section.
    pub setting: Option<String>,
    pub value: Option<String>,
    pub declaration: Option<Declaration>,
}

/// Builds a [`Message`] as `format!` builds a string.
macro_rules! message {
    ($template:literal $($arguments:tt)*) => {
        $crate::message::Message::filled_in($template, format_args!($template $($arguments)*))
    };
}

pub(crate) use message;

/// Receives the pieces of a template and its arguments in turn.
struct Filler {
    template: &'static str,
    message: Message,
}

impl fmt::Write for Filler {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        if self.template.contains(piece) {
            self.message.push_template(piece);
        } else {
            self.message.push_text(piece);
        }
        Ok(())
    }
}

/// The quoted key or value that `text` begins with, and the rest.
fn quoted_word(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = text.strip_prefix('"')?.split_once('"')?;
    let is_word = word.starts_with(|c: char| c.is_ascii_lowercase())
        && word.chars().all(|c| c.is_ascii_lowercase() || c == '_' || c == '.');
    is_word.then_some((word, rest))
}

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
    /// Builds a message from a template and its arguments. Only [`message!`] should call it.
    pub fn filled_in(template: &'static str, arguments: fmt::Arguments) -> Self {
        let mut filler = Filler { template, message: Self::default() };
        fmt::write(&mut filler, arguments).expect("a filler accepts every piece");
        filler.message
    }

    fn push_text(&mut self, text: &str) {
        match self.0.last_mut() {
            _ if text.is_empty() => {}
            Some(Part::Text(last)) => last.push_str(text),
            _ => self.0.push(Part::Text(text.into())),
        }
    }

    fn push_template(&mut self, mut template: &str) {
        while let Some(quote) = template.find('"') {
            let Some((key, rest)) = quoted_word(&template[quote..]) else {
                self.push_text(&template[..=quote]);
                template = &template[quote + 1..];
                continue;
            };
            self.push_text(&template[..quote]);
            let choice = rest.strip_prefix(" to ").and_then(quoted_word);
            self.0.push(Part::Setting { key: key.into(), value: choice.map(|(value, _)| value.into()) });
            template = choice.map_or(rest, |(_, rest)| rest);
        }
        self.push_text(template);
    }

    /// A key that is not known until the program runs.
    pub fn setting(key: &str) -> Self {
        Self(vec![Part::Setting { key: key.into(), value: None }])
    }

    pub fn declaration(declaration: Declaration) -> Self {
        Self(vec![Part::Declaration(declaration)])
    }

    /// Such as `mask.nii: the qform and sform disagree.`
    pub fn about_file(name: &str, text: impl Into<Self>) -> Self {
        Self(vec![Part::File(name.to_owned())]).then(": ").then(text)
    }

    /// The same, about the images of some subjects.
    pub fn about_images(names: impl IntoIterator<Item = impl Into<String>>, text: impl Into<Self>) -> Self {
        Self::default().naming("image", names).then(": ").then(text)
    }

    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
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

    /// The text with counts in place of the subjects' names.
    pub fn without_names(&self) -> String {
        let write = |part: &Part| match part {
            Part::Subjects { noun, names } => plural(names.len(), noun),
            _ => part.to_string(),
        };
        self.0.iter().map(write).collect()
    }

    pub fn phrases(&self) -> Vec<Phrase> {
        let phrase = |part: &Part| {
            let (setting, value, declaration) = match part {
                Part::Setting { key, value } => (key.rsplit('.').next(), value.clone(), None),
                Part::Declaration(declaration) => (Some("missing"), None, Some(declaration.clone())),
                _ => (None, None, None),
            };
            Phrase { text: part.to_string(), setting: setting.map(String::from), value, declaration }
        };
        self.0.iter().map(phrase).collect()
    }
}

impl fmt::Display for Part {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text(text) | Self::File(text) => out.write_str(text),
            Self::Setting { key, value: None } => write!(out, "\"{key}\""),
            Self::Setting { key, value: Some(value) } => write!(out, "\"{key}\" to \"{value}\""),
            Self::Declaration(_) => out.write_str("\"input.missing\""),
            Self::Subjects { noun, names } => out.write_str(&with_examples(noun, names)),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|part| part.fmt(out))
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A string may hold the user's words, so it is plain text.
impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

/// Static text is ours, so it is a template.
impl From<&'static str> for Message {
    fn from(template: &'static str) -> Self {
        let mut message = Self::default();
        message.push_template(template);
        message
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_column_is_not_taken_for_the_setting_of_its_name() {
        let column = String::from("blocks");
        let message = message!("\"{column}\" is constant. Set \"test.blocks\" to \"none\", or see \"gate\".");
        assert_eq!(message.to_string(), r#""blocks" is constant. Set "test.blocks" to "none", or see "gate"."#);
        let named: Vec<_> = message.phrases().into_iter().filter_map(|one| Some((one.setting?, one.value))).collect();
        assert_eq!(named, [("blocks".into(), Some("none".into())), ("gate".into(), None)]);
    }
}
