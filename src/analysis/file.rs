//! The analysis file: its keys, their defaults, and the combinations that are refused.

use crate::correction::{Correction, NO_GATE, Needs};
use crate::error::{Result, all_or_every_error, refusal, refuse};
use crate::io::{Folder, text_of};
use crate::limits;
use crate::multivariate::ModelSettings;
use crate::study::{BlockSource, Input, Kind, MaskThreshold, MinSubjects, Scale};
use crate::voxelwise::{TestKind, TestSettings};
use serde::{Deserialize, Serialize};
use serde_json::json;

/// The newest format of the analysis file. Results carry the format of their analysis.
pub const FORMAT: u32 = 2;

/// JavaScript cannot hold a larger whole number.
const LARGEST_SEED: u64 = 1 << 53;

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

/// A simulated deficit: a sphere, or one label of `input.atlas`.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct Planted {
    pub centre_mm: Option<[f64; 3]>,
    pub radius_mm: Option<f64>,
    pub label: Option<i64>,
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
    #[cfg_attr(target_arch = "wasm32", tsify(type = "Correction[]", optional))]
    pub corrections: Option<Vec<Correction>>,
    pub models: Option<Vec<ModelSettings>>,
    pub error_check: Option<ErrorCheck>,
    pub planted: Option<Planted>,
}

fn first_format() -> u32 {
    1
}

fn fresh_seed() -> u64 {
    #[cfg(target_arch = "wasm32")]
    return (js_sys::Math::random() * f64::from(u32::MAX)) as u64;
    #[cfg(not(target_arch = "wasm32"))]
    getrandom::u32().unwrap_or(1).into()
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

    /// Checks the analysis and fills in every default that does not depend on the data.
    pub fn complete(&mut self) -> Result<()> {
        self.input.validate()?;
        let (input, is_map) = (&mut self.input, self.test.is_none());
        match (&mut self.test, input.kind) {
            (None, Kind::Map) if input.scale.is_some_and(Scale::is_signed) => _ = input.tail.get_or_insert_default(),
            (None, Kind::Map) => {}
            (Some(_), Kind::Map) => refuse!(
                "A ready-made map has been tested already. Remove \"test\"; its direction goes in \"input.tail\"."
            ),
            (None, kind) => refuse!(
                "Input of kind \"{}\" needs a \"test\", such as {{\"kind\": \"regression\", \"variable\": \"score\"}}.",
                kind.name()
            ),
            (Some(test), kind) => {
                test.validate(input)?;
                test.fill_defaults(kind, self.format);
                if kind == Kind::Images {
                    let is_automatic = self.format >= 2 && input.mask.is_none() && input.regions.is_none();
                    input.mask_threshold.get_or_insert(if is_automatic {
                        MaskThreshold::AUTO
                    } else {
                        MaskThreshold::NONE
                    });
                }
                if kind == Kind::Lesions {
                    input.min_subjects.get_or_insert(MinSubjects::Text("10%".into()));
                    if input.regions.is_some() {
                        input.region_threshold.get_or_insert(if test.kind.uses_loads() { 0.0 } else { 0.1 });
                    }
                }
            }
        }
        if *self.seed.get_or_insert_with(fresh_seed) > LARGEST_SEED {
            refuse!("\"seed\" is too large for the page to repeat. Use a whole number up to {LARGEST_SEED}.");
        }
        self.complete_corrections(is_map)?;
        self.complete_models()?;
        let permutes = self.permutes() || !self.models().is_empty();
        if permutes || !is_map {
            self.permutations.get_or_insert(10_000);
        }
        if self.permutations.is_some_and(|count| count > limits::PERMUTATIONS || (permutes && count == 0)) {
            refuse!(
                "\"permutations\" must be from 1 to the limit of {}. 10,000 is enough for a level of 0.05.",
                limits::PERMUTATIONS
            );
        }
        match &self.error_check {
            Some(_) if is_map => refuse!(
                "\"error_check\" shuffles subjects, which a ready-made map lacks. Analyse the subjects' images instead, or remove it."
            ),
            Some(check) if !(1..=limits::SHUFFLES).contains(&check.shuffles) => {
                refuse!("\"error_check.shuffles\" must be from 1 to the limit of {}.", limits::SHUFFLES)
            }
            _ => self.planted.as_ref().map_or(Ok(()), |planted| planted.validate(&self.input)),
        }
    }

    fn complete_corrections(&mut self, is_map: bool) -> Result<()> {
        // Rows of one block are not independent, as a parametric p takes them to be.
        let p_is_wrong = self.test.as_ref().is_some_and(|test| test.moves_blocks() && !test.pools());
        if self.corrections.is_none() {
            let defaults = match (is_map, p_is_wrong) {
                (true, _) => &["bh"][..],
                (false, true) => &["permutation_fwer"],
                (false, false) => &["permutation_fwer", "bh"],
            };
            self.corrections =
                Some(defaults.iter().map(|method| Correction::of(method, json!({}))).collect::<Result<_>>()?);
        }
        let corrections = self.corrections.get_or_insert_default();
        if corrections.len() > 200 {
            refuse!("There are {} corrections; the limit is 200.", corrections.len());
        }
        all_or_every_error(corrections.iter_mut().map(Correction::complete))?;
        for (index, correction) in corrections.iter().enumerate() {
            if corrections[..index].iter().any(|earlier| earlier.id().to_lowercase() == correction.id().to_lowercase())
            {
                refuse!("Two corrections have the id \"{}\". Give each its own \"id\".", correction.id());
            }
            if p_is_wrong && correction.measure().is_none() {
                refuse!(
                    "{} reads parametric p-values, which are wrong when whole blocks are shuffled, as their rows are not independent. Use a permutation method, or set \"p_values\" to \"pooled\".",
                    correction.method
                );
            }
            if is_map && correction.is_gated() {
                refuse!("Correction \"{}\": {NO_GATE}", correction.id());
            }
            if is_map && correction.about().needs.contains(&Needs::Subjects) {
                refuse!(
                    "{} permutes subjects, which a ready-made map lacks. Use bh or holm, or analyse the subjects' images.",
                    correction.method
                );
            }
        }
        Ok(())
    }

    fn complete_models(&mut self) -> Result<()> {
        if self.models().is_empty() {
            return Ok(());
        }
        if self.input.kind != Kind::Lesions || self.input.regions.is_some() {
            refuse!(
                "\"models\" need lesion masks that are tested voxel by voxel. Remove them, or \"regions\" if that is set."
            );
        }
        let is_one_column = |test: &TestSettings| {
            test.kind != TestKind::FTest && test.interaction_with.is_none() && test.compare.is_none()
        };
        if !self.test.as_ref().is_some_and(is_one_column) {
            refuse!(
                "\"models\" predict one score, so they take no F-test or interaction. Remove them, or choose regression."
            );
        }
        if self.models().len() > 20 {
            refuse!("There are {} models; the limit is 20.", self.models().len());
        }
        all_or_every_error(self.models.iter_mut().flatten().map(ModelSettings::complete))?;
        let ids = self.ids();
        for (index, id) in ids.iter().enumerate() {
            if ids[..index].iter().any(|earlier| earlier.to_lowercase() == id.to_lowercase()) {
                refuse!("A model shares the id \"{id}\" with another model or a correction. Give each its own \"id\".");
            }
        }
        Ok(())
    }

    pub fn models(&self) -> &[ModelSettings] {
        self.models.as_deref().unwrap_or_default()
    }

    /// Of the corrections, and then of the models.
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

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_default()
    }

    /// Rewrites every path.
    pub fn relocate(&mut self, mut moved: impl FnMut(&str) -> String) {
        self.input.images.iter_mut().flatten().for_each(|path| *path = moved(path));
        self.input.single_files().for_each(|path| *path = moved(path));
        if let Some(BlockSource::File(path)) = self.test.as_mut().and_then(|test| test.blocks.as_mut()) {
            *path = moved(path);
        }
        for correction in self.corrections.iter_mut().flatten() {
            let paths: Vec<_> =
                correction.files().map(|(setting, path)| (setting.key.to_owned(), moved(path).into())).collect();
            correction.settings.extend(paths);
        }
    }

    /// The names of the files that serve as masks, atlases or side maps.
    pub fn side_files(&self, folder: &dyn Folder) -> Vec<String> {
        let (mut copy, mut names) = (self.clone(), Vec::new());
        copy.input.images = None;
        copy.relocate(|path| {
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
        if self.centre_mm.is_some() == self.label.is_some() || (self.label.is_some() && input.named_atlas().is_none()) {
            refuse!("\"planted\" needs either \"centre_mm\" for a sphere, or a \"label\" of \"input.atlas\".");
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
