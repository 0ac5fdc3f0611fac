//! The analysis file: its keys, as the user wrote them. `plan` checks them and fills in their defaults.

use crate::correction::Correction;
use crate::error::{Result, refusal, refuse};
use crate::io::{Folder, text_of};
use crate::multivariate::ModelSettings;
use crate::study::{BlockSource, Input, Kind};
use crate::voxelwise::TestSettings;
use serde::{Deserialize, Serialize};

/// The newest format of the analysis file. Results carry the format of their analysis.
pub const FORMAT: u32 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct ErrorCheck {
    #[serde(default = "default_shuffles")]
    pub shuffles: usize,
}

fn default_shuffles() -> usize {
    1000
}

/// A simulated deficit: a sphere, one label of `input.atlas`, or one tract of `input.tracts`.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct Planted {
    pub centre_mm: Option<[f64; 3]>,
    pub radius_mm: Option<f64>,
    pub label: Option<i64>,
    pub tract: Option<String>,
    pub noise: Option<f64>,
    pub replicates: Option<usize>,
    pub sample_sizes: Option<Vec<usize>>,
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct Analysis {
    #[serde(default = "first_format")]
    pub format: u32,
    pub input: Input,
    pub test: Option<TestSettings>,
    pub permutations: Option<usize>,
    pub seed: Option<u64>,
    /// `false` leaves out the ladder of v, unless a gate needs it.
    pub ladder: Option<bool>,
    #[cfg_attr(target_arch = "wasm32", tsify(type = "Correction[]", optional))]
    pub corrections: Option<Vec<Correction>>,
    pub models: Option<Vec<ModelSettings>>,
    pub error_check: Option<ErrorCheck>,
    pub planted: Option<Planted>,
}

fn first_format() -> u32 {
    1
}

impl Analysis {
    /// Reads the keys, without checking how they go together.
    pub fn parse(bytes: &[u8], name: &str) -> Result<Self> {
        let text = text_of(bytes, name)?;
        let plain: serde_json::Value = serde_json::from_str(&text)
            .map_err(|error| refusal!("{name} is not valid JSON: {error}. Correct it there."))?;
        if let Some(format) = plain["format"].as_u64().filter(|&format| !(1..=u64::from(FORMAT)).contains(&format)) {
            refuse!(
                "{name} has \"format\": {format}, and this version of Voxsift reads formats 1 to {FORMAT}. Use a newer version."
            );
        }
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(&text)).map_err(|error| {
            let place = Some(error.path().to_string())
                .filter(|path| path != ".")
                .map(|path| format!(", at \"{path}\""))
                .unwrap_or_default();
            refusal!("{name}{place}: {}. Correct it there.", error.inner())
        })
    }

    pub fn models(&self) -> &[ModelSettings] {
        self.models.as_deref().unwrap_or_default()
    }

    /// Lists the ids of the corrections, and then those of the models.
    pub fn ids(&self) -> Vec<&str> {
        self.corrections().iter().map(Correction::id).chain(self.models().iter().map(ModelSettings::id)).collect()
    }

    pub fn corrections(&self) -> &[Correction] {
        self.corrections.as_deref().unwrap_or_default()
    }

    /// Whether the p-values or some correction need permutations.
    pub fn permutes(&self) -> bool {
        self.test.as_ref().is_some_and(|test| test.pools() || Correction::any_permutes(self.corrections()))
    }

    /// Whether it has several tests, each with results of its own.
    pub fn is_many(&self) -> bool {
        self.test.as_ref().is_some_and(TestSettings::is_many)
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_default()
    }

    /// A copy with every path rewritten.
    pub fn relocated(&self, mut moved: impl FnMut(&str) -> String) -> Self {
        let mut copy = self.clone();
        for path in copy.input.images.iter_mut().chain(&mut copy.input.tracts).flatten() {
            *path = moved(path);
        }
        for path in copy.input.single_files() {
            *path = moved(path);
        }
        if let Some(BlockSource::File(path)) = copy.test.as_mut().and_then(|test| test.blocks.as_mut()) {
            *path = moved(path);
        }
        for correction in copy.corrections.iter_mut().flatten() {
            let paths: Vec<_> =
                correction.files().map(|(setting, path)| (setting.key.to_owned(), moved(path).into())).collect();
            correction.settings.extend(paths);
        }
        copy
    }

    /// The names of the files that serve as masks, atlases or side maps.
    pub fn side_files(&self, folder: &dyn Folder) -> Vec<String> {
        let without_subjects = Self { input: Input { images: None, ..self.input.clone() }, ..self.clone() };
        let mut names = Vec::new();
        without_subjects.relocated(|path| {
            names.extend(folder.find(path).into_iter().flatten().map(|file| file.name));
            String::new()
        });
        names
    }
}

impl Planted {
    pub fn validate(&self, input: &Input) -> Result<()> {
        if input.kind != Kind::Lesions {
            refuse!("\"planted\" simulates scores from lesions, so it needs input of kind \"lesions\". Remove it.");
        }
        let causes =
            crate::numeric::count_true(&[self.centre_mm.is_some(), self.label.is_some(), self.tract.is_some()]);
        let lacks_source =
            (self.label.is_some() && input.named_atlas().is_none()) || (self.tract.is_some() && input.tracts.is_none());
        if causes != 1 || lacks_source {
            refuse!(
                "\"planted\" needs either \"centre_mm\" for a sphere, or a \"label\" of \"input.atlas\", or a \"tract\" of \"input.tracts\"."
            );
        }
        let in_range = self.noise.is_none_or(|noise| (0.0..=100.0).contains(&noise))
            && self.replicates.is_none_or(|replicates| (1..=1000).contains(&replicates))
            && self.sample_sizes.as_ref().is_none_or(|sizes| (1..=20).contains(&sizes.len()));
        if !in_range {
            refuse!(
                "\"planted\" takes a \"noise\" from 0 to 100, from 1 to 1000 \"replicates\" and from 1 to 20 \"sample_sizes\"."
            );
        }
        Ok(())
    }
}
