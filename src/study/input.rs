//! The `input` part of an analysis file.

use super::{Condition, Literal, harvard_oxford};
use crate::error::{Result, refusal, refuse};
use crate::io::{Decimal, Orientation};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub const NO_ATLAS: &str = "none";
/// As `regions`, this asks for a test of each tract.
const TRACTS: &str = "tracts";

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    #[default]
    Lesions,
    Images,
    Profiles,
    Map,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Tail {
    Less,
    Greater,
    #[default]
    TwoSided,
}

impl Tail {
    /// −1 where small statistics are the evidence, otherwise 1.
    pub fn sign(self) -> f64 {
        if self == Self::Less { -1.0 } else { 1.0 }
    }

    /// The statistic turned so that larger is stronger evidence.
    pub fn turn(self, stat: f64) -> f64 {
        if self == Self::TwoSided { stat.abs() } else { self.sign() * stat }
    }

    pub fn sides(self) -> f64 {
        if self == Self::TwoSided { 2.0 } else { 1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    P,
    OneMinusP,
    NegLog10P,
    Z,
    T,
    F,
    ChiSquared,
    NegLnP,
}

impl Scale {
    pub const NAMES: &str = "p, one_minus_p, neg_log10_p, neg_ln_p, z, t, f or chi_squared";

    pub fn is_signed(self) -> bool {
        matches!(self, Self::Z | Self::T)
    }

    pub fn is_probability(self) -> bool {
        matches!(self, Self::P | Self::OneMinusP)
    }

    pub fn has_df(self) -> bool {
        matches!(self, Self::T | Self::F | Self::ChiSquared)
    }

    /// As a reader would write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::P => "p",
            Self::OneMinusP => "1 − p",
            Self::NegLog10P => "−log10 p",
            Self::NegLnP => "−ln p",
            Self::Z => "z",
            Self::T => "t",
            Self::F => "F",
            Self::ChiSquared => "chi-squared",
        }
    }
}

/// The degrees of freedom of a map: one number, or for F those of the numerator and the denominator.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged, expecting = "expected a number, or for F a pair such as [2, 30]")]
pub enum Freedom {
    One(f64),
    Two([f64; 2]),
}

impl Freedom {
    /// The one number twice, or the two.
    pub fn both(self) -> [f64; 2] {
        match self {
            Self::One(df) => [df; 2],
            Self::Two(pair) => pair,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged, expecting = "expected a number, counted from 1, or a label")]
pub enum VolumeChoice {
    Number(usize),
    Label(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum ThresholdRule {
    Auto,
    None,
}

/// The mean above which a voxel of continuous images is tested.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged, expecting = "expected a number, \"auto\" or \"none\"")]
pub enum MaskThreshold {
    Above(f64),
    Rule(ThresholdRule),
}

impl MaskThreshold {
    pub const AUTO: Self = Self::Rule(ThresholdRule::Auto);
    pub const NONE: Self = Self::Rule(ThresholdRule::None);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged, expecting = "expected \"auto\", a count such as 10, or a percentage such as \"10%\"")]
pub enum MinSubjects {
    Count(usize),
    Text(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum FileOrder {
    Listed,
}

/// Whether rows are paired with images in order. `true` takes the images in the natural order of their names.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged, expecting = "expected true, false or \"listed\"")]
pub enum ByOrder {
    OfNames(bool),
    Other(FileOrder),
}

/// A share of the subjects leaves less to test the larger the cohort is, so `auto` never asks for more than this.
const AUTOMATIC_CAP: usize = 10;

/// A percentage of the subjects, rounded up.
fn percent_of(percent: f64, subjects: usize) -> usize {
    (percent * subjects as f64 / 100.0 - 1e-9).ceil() as usize
}

impl MinSubjects {
    /// What `"auto"` means: 10% of the subjects, but at most 10.
    pub fn automatic(subjects: usize) -> usize {
        percent_of(10.0, subjects).min(AUTOMATIC_CAP)
    }

    /// The least number lesioned, and spared, among `subjects`.
    pub fn of(&self, subjects: usize) -> Result<usize> {
        let text = match self {
            Self::Count(count) => return Ok(*count.max(&1)),
            Self::Text(text) => text.trim(),
        };
        let percent = text.strip_suffix('%').and_then(|number| number.trim().parse::<f64>().ok());
        let count = match percent {
            Some(percent) => (0.0..=50.0).contains(&percent).then(|| percent_of(percent, subjects)),
            None if text.eq_ignore_ascii_case("auto") => Some(Self::automatic(subjects)),
            None => text.parse().ok(),
        };
        count.map(|count| count.max(1)).ok_or_else(|| {
            refusal!(
                "\"min_subjects\" is \"{text}\". Give \"auto\", a count such as 10, or a percentage from \"0%\" to \"50%\"."
            )
        })
    }
}

/// Reads `"a"` as `["a"]`.
pub fn one_or_many<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> std::result::Result<Option<Vec<String>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a name or a list of names")]
    enum OneOrMore {
        One(String),
        Many(Vec<String>),
    }
    Ok(Option::<OneOrMore>::deserialize(deserializer)?.map(|names| match names {
        OneOrMore::One(name) => vec![name],
        OneOrMore::Many(names) => names,
    }))
}

/// Keys that are not set are left out when an analysis is written.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct Input {
    pub kind: Kind,
    #[serde(default, deserialize_with = "one_or_many")]
    pub images: Option<Vec<String>>,
    pub image: Option<String>,
    pub table: Option<String>,
    pub sheet: Option<String>,
    pub decimal: Option<Decimal>,
    pub contrasts: Option<String>,
    pub f_tests: Option<String>,
    pub id_column: Option<String>,
    pub pair_by_order: Option<ByOrder>,
    pub skip_unmatched: Option<bool>,
    /// The codes that stand for a missing value, by column.
    #[cfg_attr(target_arch = "wasm32", tsify(optional, type = "Record<string, Literal[]>"))]
    pub missing: Option<BTreeMap<String, Vec<Literal>>>,
    /// The identifiers of subjects to leave out.
    pub exclude: Option<Vec<Literal>>,
    #[serde(rename = "where")]
    pub conditions: Option<Vec<Condition>>,
    pub orientation: Option<Orientation>,
    pub resample: Option<bool>,
    pub mask: Option<String>,
    pub min_subjects: Option<MinSubjects>,
    pub lesion_threshold: Option<f64>,
    pub lesion_labels: Option<Vec<u32>>,
    pub regions: Option<String>,
    pub region_names: Option<String>,
    pub region_threshold: Option<f64>,
    #[serde(default, deserialize_with = "one_or_many")]
    pub tracts: Option<Vec<String>>,
    pub smoothing_fwhm_mm: Option<f64>,
    pub mask_threshold: Option<MaskThreshold>,
    #[serde(default, deserialize_with = "one_or_many")]
    pub positions: Option<Vec<String>>,
    pub tract: Option<String>,
    pub measure: Option<String>,
    pub scores: Option<String>,
    pub scores_sheet: Option<String>,
    pub scale: Option<Scale>,
    pub df: Option<Freedom>,
    pub volume: Option<VolumeChoice>,
    pub tail: Option<Tail>,
    pub levels: Option<u32>,
    pub keep_zeros: Option<bool>,
    pub atlas: Option<String>,
    pub atlas_names: Option<String>,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lesions => "lesions",
            Self::Images => "images",
            Self::Profiles => "profiles",
            Self::Map => "map",
        }
    }

    /// The keys of `input` that this kind reads; the first `required` of them must be given.
    pub fn keys(self) -> (Vec<&'static str>, usize) {
        const TABLE: &[&str] = &["table", "sheet", "decimal", "id_column", "missing", "exclude", "where"];
        const JOIN: &[&str] =
            &["contrasts", "f_tests", "pair_by_order", "skip_unmatched", "resample", "regions", "region_names"];
        const SPACE: &[&str] = &["mask", "orientation", "atlas", "atlas_names"];
        match self {
            Self::Lesions => (
                [
                    &["images"],
                    TABLE,
                    JOIN,
                    SPACE,
                    &["min_subjects", "lesion_threshold", "lesion_labels", "region_threshold", "tracts"],
                ]
                .concat(),
                2,
            ),
            Self::Images => ([&["images"], TABLE, JOIN, SPACE, &["smoothing_fwhm_mm", "mask_threshold"]].concat(), 1),
            Self::Profiles => {
                ([TABLE, &["positions", "tract", "measure", "scores", "scores_sheet", "skip_unmatched"]].concat(), 1)
            }
            Self::Map => ([&["image", "volume", "scale", "df", "tail", "levels", "keep_zeros"], SPACE].concat(), 1),
        }
    }
}

impl Input {
    pub fn validate(&self) -> Result<()> {
        let (kind, (keys, required)) = (self.kind.name(), self.kind.keys());
        let given = serde_json::to_value(self).unwrap_or_default();
        if let Some(key) = given
            .as_object()
            .into_iter()
            .flat_map(|map| map.keys())
            .find(|&key| key != "kind" && !keys.contains(&key.as_str()))
        {
            refuse!("\"input.{key}\" does not apply to input of kind \"{kind}\". Its keys are: {}.", keys.join(", "));
        }
        if let Some(key) = keys[..required].iter().find(|&&key| given.get(key).is_none()) {
            refuse!("Input of kind \"{kind}\" needs \"input.{key}\". Add it.");
        }
        let ranges = [
            ("lesion_threshold", self.lesion_threshold, 0.0, 0.999),
            ("region_threshold", self.region_threshold, 0.0, 0.999),
            ("smoothing_fwhm_mm", self.smoothing_fwhm_mm, 0.0, 100.0),
            ("df", self.df.map(|df| df.both()[0]), 1.0, 1e12),
            ("df", self.df.map(|df| df.both()[1]), 1.0, 1e12),
            ("levels", self.levels.map(f64::from), 2.0, 16_777_216.0),
        ];
        if let Some((key, _, low, high)) =
            ranges.iter().find(|(_, value, low, high)| value.is_some_and(|value| value < *low || value > *high))
        {
            refuse!("\"input.{key}\" must lie between {low} and {high}.");
        }
        if self.lesion_labels.as_ref().is_some_and(|labels| labels.is_empty() || labels.contains(&0)) {
            refuse!(
                "\"input.lesion_labels\" needs one or more labels from 1, as 0 is the background. Correct it, or remove it."
            );
        }
        if self.lesion_labels.is_some() && self.lesion_threshold.is_some() {
            refuse!("\"input.lesion_labels\" and \"input.lesion_threshold\" each say what is lesion. Remove one.");
        }
        if self.f_tests.is_some() && self.contrasts.is_none() {
            refuse!("\"input.f_tests\" combines the rows of \"input.contrasts\". Add design.con, or remove it.");
        }
        if self.region_names.is_some() && self.regions.is_none() {
            refuse!(
                "\"input.region_names\" names the labels of \"input.regions\". Add that image, or remove the names."
            );
        }
        if self.table.is_none() && (self.missing.is_some() || self.conditions.is_some()) {
            refuse!("\"input.missing\" and \"input.where\" name columns, so they need \"input.table\". Add a table.");
        }
        self.validate_tracts()?;
        self.conditions.iter().flatten().try_for_each(Condition::validate)?;
        self.min_subjects.as_ref().map_or(Ok(()), |minimum| minimum.of(100).map(drop))
    }

    fn validate_tracts(&self) -> Result<()> {
        if self.tracts.as_ref().is_some_and(Vec::is_empty) {
            refuse!("\"input.tracts\" is empty. Name a tractogram, or remove it.");
        }
        if self.tests_tracts() && self.tracts.is_none() {
            refuse!(
                "\"input.regions\" asks for tracts, which needs lesion masks and \"input.tracts\". Add a tractogram."
            );
        }
        if self.tests_tracts() && (self.mask.is_some() || self.region_names.is_some()) {
            refuse!(
                "Tracts are tested whole and have their own names, so \"input.mask\" and \"input.region_names\" do not apply. Remove them."
            );
        }
        Ok(())
    }

    pub fn tests_tracts(&self) -> bool {
        self.regions.as_deref() == Some(TRACTS)
    }

    /// The label image whose regions are tested.
    pub fn region_image(&self) -> Option<&String> {
        self.regions.as_ref().filter(|_| !self.tests_tracts())
    }

    pub fn pairs_by_order(&self) -> bool {
        self.pair_by_order.is_some_and(|order| order != ByOrder::OfNames(false))
    }

    pub fn pairs_as_listed(&self) -> bool {
        self.pair_by_order == Some(ByOrder::Other(FileOrder::Listed))
    }

    /// The paths of single files, for a caller that rewrites or excludes them.
    pub fn single_files(&mut self) -> impl Iterator<Item = &mut String> {
        let Self { image, table, scores, contrasts, f_tests, mask, regions, region_names, atlas, atlas_names, .. } =
            self;
        [image, table, scores, contrasts, f_tests, mask, regions, region_names, atlas, atlas_names]
            .into_iter()
            .flatten()
            .filter(|path| ![NO_ATLAS, TRACTS, harvard_oxford::KEY].contains(&path.as_str()))
    }

    /// The atlas that is asked for, be it a file or the one that Voxsift ships.
    pub fn named_atlas(&self) -> Option<&str> {
        self.atlas.as_deref().filter(|&atlas| atlas != NO_ATLAS)
    }
}
