//! The `test` part of an analysis file, and which settings each test takes.

use crate::error::{Result, refuse};
use crate::study::{BlockSource, Kind, Tail, Transform, Variables, Which};
use crate::voxelwise::BlockShuffle;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum TestKind {
    #[default]
    Regression,
    Welch,
    BrunnerMunzel,
    Fisher,
    Liebermeister,
    Logistic,
    OneSample,
    Paired,
    SeedCorrelation,
    FTest,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum LesionVolume {
    #[default]
    None,
    Covariate,
    /// Volume and its logarithm are both covariates.
    VolumeAndLog,
    Score,
    Dtlvc,
}

impl LesionVolume {
    /// Whether volume is in the model beside the other covariates.
    pub fn is_covariate(self) -> bool {
        matches!(self, Self::Covariate | Self::VolumeAndLog)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum PValueSource {
    /// From the test's own distribution.
    #[default]
    Parametric,
    /// From the permutations of like sites.
    Pooled,
}

/// One of several scores: its column, perhaps with a direction of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged, deny_unknown_fields, expecting = "expected a column, or {\"variable\": column, \"tail\": direction}")]
pub enum Score {
    Column(String),
    Directed { variable: String, tail: Tail },
}

impl Score {
    pub fn column(&self) -> &String {
        let (Self::Column(column) | Self::Directed { variable: column, .. }) = self;
        column
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum AcrossScores {
    #[default]
    LeastP,
    None,
}

/// A group's label may be written as a number.
fn label<'de, D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Option<String>, D::Error> {
    let text = |value: serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    Ok(Option::deserialize(deserializer)?.map(text))
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct TestSettings {
    pub kind: TestKind,
    pub variable: Option<String>,
    pub variables: Option<Vec<Score>>,
    pub across_scores: Option<AcrossScores>,
    #[serde(default, deserialize_with = "crate::study::one_or_many")]
    pub joint: Option<Vec<String>>,
    pub pairwise: Option<bool>,
    pub compare: Option<[String; 2]>,
    pub interaction_with: Option<String>,
    #[serde(default, deserialize_with = "label")]
    pub reference: Option<String>,
    #[serde(default, deserialize_with = "crate::study::one_or_many")]
    pub covariates: Option<Vec<String>>,
    #[serde(default, deserialize_with = "crate::study::one_or_many")]
    pub categorical: Option<Vec<String>>,
    pub lesion_volume: Option<LesionVolume>,
    pub tail: Option<Tail>,
    pub transform: Option<Transform>,
    #[cfg_attr(target_arch = "wasm32", tsify(type = "number | \"all\"", optional))]
    pub contrast: Option<Which>,
    pub pair: Option<String>,
    pub seed_mm: Option<[f64; 3]>,
    pub firth: Option<bool>,
    pub large_sample: Option<bool>,
    #[cfg_attr(target_arch = "wasm32", tsify(type = "string", optional))]
    pub blocks: Option<BlockSource>,
    pub block_shuffle: Option<BlockShuffle>,
    pub p_values: Option<PValueSource>,
}

/// What a test takes. Validation, the form and the methods text all read this.
#[derive(Debug, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct TestInfo {
    pub kind: TestKind,
    pub name: &'static str,
    pub title: &'static str,
    pub for_lesions: bool,
    pub for_images: bool,
    pub takes_variable: bool,
    pub takes_covariates: bool,
    /// Whether the variable must have exactly two values, in lesion studies and in the others.
    pub needs_two_values: [bool; 2],
    pub lesion_volumes: Vec<LesionVolume>,
}

pub static TESTS: std::sync::LazyLock<[TestInfo; 10]> = std::sync::LazyLock::new(|| {
    use {LesionVolume::*, TestKind::*};
    let info = |kind, name, title| TestInfo {
        kind,
        name,
        title,
        for_lesions: matches!(kind, Regression | Welch | BrunnerMunzel | Fisher | Liebermeister | Logistic | FTest),
        for_images: matches!(kind, Regression | Welch | OneSample | Paired | SeedCorrelation | FTest),
        takes_variable: !matches!(kind, OneSample | SeedCorrelation),
        takes_covariates: matches!(kind, Regression | Logistic | OneSample | SeedCorrelation | FTest),
        needs_two_values: [matches!(kind, Fisher | Liebermeister), matches!(kind, Welch | Paired)],
        lesion_volumes: match kind {
            Regression => vec![None, Covariate, VolumeAndLog, Score, Dtlvc],
            Welch | BrunnerMunzel => vec![None, Score],
            Logistic => vec![None, Covariate, VolumeAndLog, Score],
            FTest => vec![None, Covariate, VolumeAndLog],
            _ => vec![None],
        },
    };
    [
        info(Regression, "regression", "t-test or regression"),
        info(Welch, "welch", "Welch's t-test (unequal variances)"),
        info(BrunnerMunzel, "brunner_munzel", "Brunner-Munzel (ranks)"),
        info(Fisher, "fisher", "Fisher's exact test"),
        info(Liebermeister, "liebermeister", "Liebermeister's test"),
        info(Logistic, "logistic", "Logistic regression"),
        info(OneSample, "one_sample", "One-sample t-test"),
        info(Paired, "paired", "Paired t-test"),
        info(SeedCorrelation, "seed_correlation", "Correlation with a seed"),
        info(FTest, "f_test", "F-test (three or more groups, or several columns)"),
    ]
});

impl TestKind {
    pub fn info(self) -> &'static TestInfo {
        &TESTS[self as usize]
    }

    /// Whether regions enter by how much of each is lost, and not as lesioned or spared.
    pub fn uses_loads(self) -> bool {
        matches!(self, Self::Regression | Self::FTest)
    }

    /// A variance within each group takes two subjects.
    pub fn smallest_group(self) -> usize {
        if matches!(self, Self::Welch | Self::BrunnerMunzel) { 2 } else { 1 }
    }
}

impl TestSettings {
    /// An F has no sign: its large values are the evidence.
    pub fn tail(&self) -> Tail {
        if self.kind == TestKind::FTest { Tail::Greater } else { self.tail.unwrap_or_default() }
    }

    /// Whether this stands for several tests, each with results of its own.
    pub fn is_many(&self) -> bool {
        self.variables.is_some() || self.pairwise == Some(true) || self.contrast == Some(Which::All)
    }

    pub fn lesion_volume(&self) -> LesionVolume {
        self.lesion_volume.unwrap_or_default()
    }

    pub fn controls_volume(&self) -> bool {
        self.lesion_volume() != LesionVolume::None
    }

    pub fn pools(&self) -> bool {
        self.p_values == Some(PValueSource::Pooled)
    }

    /// Whether shuffles move whole blocks, whose rows are then not independent.
    pub fn moves_blocks(&self) -> bool {
        self.block_shuffle.unwrap_or_default() != BlockShuffle::Within
    }

    /// Fills in the settings that are left out, as a file of this `format` has them.
    pub fn fill_defaults(&mut self, kind: Kind, format: u32) {
        self.tail = (self.kind != TestKind::FTest).then(|| self.tail());
        if self.is_many() {
            self.across_scores.get_or_insert_default();
        }
        if self.variable.is_some() || self.variables.is_some() {
            self.transform.get_or_insert_default();
        }
        if kind == Kind::Lesions {
            self.lesion_volume.get_or_insert_default();
        }
        let by_volume = format >= 2 && self.controls_volume();
        self.blocks.get_or_insert(if by_volume { BlockSource::LesionVolume } else { BlockSource::None });
        self.block_shuffle.get_or_insert_default();
        let pools = format >= 2 && kind == Kind::Lesions;
        self.p_values.get_or_insert(if pools { PValueSource::Pooled } else { PValueSource::Parametric });
    }

    pub fn variables(&self) -> Variables {
        Variables {
            variable: self.variable.clone(),
            covariates: self.covariates.clone(),
            categorical: self.categorical.clone().unwrap_or_default(),
            transform: self.transform.unwrap_or_default(),
            is_joint: self.kind == TestKind::FTest,
            joint: self.joint.clone().unwrap_or_default(),
            interaction_with: self.interaction_with.clone(),
            reference: self.reference.clone(),
            compare: self.compare.clone(),
            contrast: if let Some(Which::Number(number)) = self.contrast { Some(number) } else { None },
            paired: self.kind == TestKind::Paired,
            pair: self.pair.clone(),
            blocks: self.blocks.clone().unwrap_or_default(),
            all_scores: Vec::new(),
            selecting: Vec::new(),
        }
    }

    pub fn check_covariates(&self, any: bool) -> Result<()> {
        let info = self.kind.info();
        if any && !info.takes_covariates {
            let alternative = if info.needs_two_values[0] {
                "logistic or regression"
            } else {
                "regression (with the rank transform, if you want ranks)"
            };
            refuse!("The {} test cannot take covariates. Use {alternative}, or set \"covariates\" to [].", info.name);
        }
        Ok(())
    }
}
