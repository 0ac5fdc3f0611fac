//! One entry of `corrections` in an analysis file, checked against the catalogue.

use super::method::question;
use super::{METHODS, Method, find};
use crate::error::{Result, refuse};
use crate::numeric::Level;
use crate::text::{clip, is_safe_folder_name};
use crate::volume::Connectivity;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};

/// How a file that a setting names is read.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum FileUse {
    Values,
    Partition,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Setting {
    pub key: &'static str,
    pub label: &'static str,
    /// As JSON; `null` leaves the value to the method.
    #[serde(serialize_with = "as_json")]
    #[cfg_attr(target_arch = "wasm32", tsify(type = "string | number | boolean | null"))]
    pub default: &'static str,
    /// The numbers that it takes, ends included.
    pub range: Option<(f64, f64)>,
    pub whole: bool,
    /// Other values that it takes, as JSON without quotation marks.
    pub choices: &'static [&'static str],
    pub file: Option<FileUse>,
    pub required: bool,
}

fn literal(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|_| text.into())
}

fn as_json<S: Serializer>(text: &str, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    literal(text).serialize(serializer)
}

impl Setting {
    /// The first choice is the default.
    pub const fn choice(key: &'static str, label: &'static str, choices: &'static [&'static str]) -> Self {
        let default = if let [first, ..] = choices { *first } else { "null" };
        Self { key, label, default, range: None, whole: false, choices, file: None, required: false }
    }

    pub const fn number(key: &'static str, label: &'static str, default: &'static str, low: f64, high: f64) -> Self {
        Self { default, range: Some((low, high)), ..Self::choice(key, label, &[]) }
    }

    pub const fn count(key: &'static str, label: &'static str, default: &'static str, high: f64) -> Self {
        Self { whole: true, ..Self::number(key, label, default, 1.0, high) }
    }

    pub const fn map(key: &'static str, label: &'static str) -> Self {
        Self { file: Some(FileUse::Values), ..Self::choice(key, label, &[]) }
    }

    fn is_choice(&self, value: &Value) -> bool {
        self.choices
            .iter()
            .map(|choice| literal(choice))
            .any(|choice| choice == *value || (choice.is_number() && choice.as_f64() == value.as_f64()))
    }

    fn accepts(&self, value: &Value) -> bool {
        let in_range = |number: f64| {
            self.range.is_some_and(|(low, high)| (low..=high).contains(&number))
                && (!self.whole || number.fract() == 0.0)
        };
        self.is_choice(value) || value.as_f64().is_some_and(in_range) || (self.file.is_some() && value.is_string())
    }

    /// The values that it takes, in words.
    pub fn describe(&self) -> String {
        let number = self
            .range
            .map(|(low, high)| format!("a {}number from {low} to {high}", if self.whole { "whole " } else { "" }));
        let choices = self.choices.iter().map(|&choice| choice.to_owned());
        choices.chain(number).chain(self.file.map(|_| "the path of an image".into())).collect::<Vec<_>>().join(", or ")
    }
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Correction {
    pub id: Option<String>,
    pub method: String,
    pub level: Option<f64>,
    /// Whether it reports nothing unless the test for any effect is significant at its level.
    pub gate: Option<bool>,
    #[serde(flatten)]
    pub settings: Map<String, Value>,
}

impl Correction {
    /// A method with its defaults, and with `settings` (a JSON object) laid over them.
    pub fn of(method: &str, settings: Value) -> Result<Self> {
        let mut fields = settings;
        fields["method"] = method.into();
        let mut correction: Self = serde_json::from_value(fields).map_err(|error| crate::error::refusal!("{error}"))?;
        correction.complete().map(|()| correction)
    }

    /// Checks every key and value, and fills in the defaults.
    pub fn complete(&mut self) -> Result<()> {
        let Some(method) = find(&self.method) else {
            let names: Vec<_> = METHODS.iter().map(|method| method.name).collect();
            refuse!("\"{}\" is not a correction. The methods are: {}.", clip(&self.method), names.join(", "));
        };
        let id = clip(self.id.get_or_insert_with(|| method.name.into()));
        if !is_safe_folder_name(&id) {
            refuse!(
                "The correction id \"{id}\" cannot name a folder among the result files. Use up to 64 letters, digits, _ and -, beginning with a letter or digit."
            );
        }
        let level = *self.level.get_or_insert(0.05);
        if !(1e-12..1.0).contains(&level) {
            refuse!("Correction \"{id}\": \"level\" is {level}, but must lie between 0 and 1, such as 0.05.");
        }
        self.settings.retain(|_, value| !value.is_null());
        if let Some(key) = self.settings.keys().find(|&key| method.settings.iter().all(|setting| setting.key != key)) {
            let keys: Vec<_> = ["id", "method", "level", "gate"]
                .into_iter()
                .chain(method.settings.iter().map(|setting| setting.key))
                .collect();
            refuse!(
                "Correction \"{id}\": {} has no setting \"{}\". Its keys are: {}.",
                method.name,
                clip(key),
                keys.join(", ")
            );
        }
        for setting in method.settings {
            match (self.settings.get(setting.key), literal(setting.default)) {
                (Some(value), _) if !setting.accepts(value) => {
                    refuse!(
                        "Correction \"{id}\": \"{}\" is {}, but must be {}.",
                        setting.key,
                        clip(&value.to_string()),
                        setting.describe()
                    )
                }
                (None, _) if setting.required => {
                    refuse!("Correction \"{id}\" needs \"{}\": {}.", setting.key, setting.describe())
                }
                (Some(_), _) | (None, Value::Null) => {}
                (None, default) => _ = self.settings.insert(setting.key.into(), default),
            }
        }
        Ok(())
    }

    // The rest may be called once `complete` has succeeded.

    pub fn about(&self) -> &'static Method {
        find(&self.method).expect("the correction was checked")
    }

    pub fn id(&self) -> &str {
        self.id.as_deref().unwrap_or(&self.method)
    }

    /// The method's title, with what tells this use of it from another.
    pub fn title(&self) -> String {
        let title = self.about().title;
        match self.parse() {
            CommonSettings { v: Some(v), .. } if v > 1 => format!("{title}, v = {v}"),
            CommonSettings { variant: Some(Variant::Published), .. } => format!("{title}, as published"),
            _ => title.into(),
        }
    }

    /// Names the correction in a message: the title, and the id too if that is the user's own.
    pub fn name(&self) -> String {
        if self.id() == self.method { self.title() } else { format!("{} (\"{}\")", self.title(), self.id()) }
    }

    /// Whether its claim is about whole clusters, not about each site in them.
    pub fn is_about_clusters(&self) -> bool {
        [question::CLUSTERS, question::HOW_MUCH].contains(&self.about().question)
    }

    pub fn is_gated(&self) -> bool {
        self.gate == Some(true)
    }

    pub fn level(&self) -> Level {
        self.level.and_then(Level::new).unwrap_or_default()
    }

    /// The settings as the method's own type. One that is missing or wrong has its default, so the form may ask too.
    pub fn parse<Settings: DeserializeOwned>(&self) -> Settings {
        let entry = |setting: &Setting| {
            let given = self.settings.get(setting.key).filter(|value| setting.accepts(value));
            let value = given.cloned().unwrap_or_else(|| literal(setting.default));
            // JSON does not tell 5 from 5.0, but serde does.
            let whole = value.as_f64().filter(|number| number.fract() == 0.0).map(|number| (number as i64).into());
            (setting.key.to_owned(), whole.unwrap_or(value))
        };
        let values = Value::Object(self.about().settings.iter().map(entry).collect());
        serde_json::from_value(values).expect("a method's type agrees with its catalogue entry")
    }

    /// The settings that name files, with their paths.
    pub fn files(&self) -> impl Iterator<Item = (&'static Setting, &str)> {
        self.about().settings.iter().filter_map(|setting| {
            let value =
                self.settings.get(setting.key).filter(|value| setting.file.is_some() && !setting.is_choice(value))?;
            Some((setting, value.as_str()?))
        })
    }

    /// How many false sites make the error that it controls.
    pub fn errors_that_count(&self) -> usize {
        self.parse::<CommonSettings>().v.unwrap_or(1)
    }

    pub fn connectivity(&self) -> Connectivity {
        Connectivity(self.parse::<CommonSettings>().connectivity.unwrap_or(26))
    }
}

pub const VARIANT: Setting = Setting::choice("variant", "Variant", &["guarded", "published"]);

/// A procedure as its paper has it, or with our guards against false alarms.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Variant {
    Guarded,
    Published,
}

/// Settings that several methods have, and that matter outside them.
#[derive(Deserialize)]
struct CommonSettings {
    v: Option<usize>,
    connectivity: Option<u8>,
    variant: Option<Variant>,
}
