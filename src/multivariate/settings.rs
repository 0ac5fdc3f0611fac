//! The `models` of an analysis file, and what each is.

use crate::error::{Result, refuse};
use crate::text::{clip, is_safe_folder_name};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum ModelKind {
    #[default]
    Places,
    Ridge,
    Svr,
}

/// How lesion volume enters Z.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum VolumeTerms {
    #[default]
    VolumeAndLog,
    Volume,
    None,
}

/// How the deficit may grow with the damage to a place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Link {
    /// Saturating for a score at ceiling, otherwise linear. A large saturating sphere can pass for a very small cause,
    /// so it is not weighed without a reason.
    #[default]
    Auto,
    Linear,
    /// Linearly, or only until half of the place is lost: the fit weighs both.
    Saturating,
}

impl Link {
    pub fn saturates(self, scores: &[f64]) -> bool {
        match self {
            Self::Auto => crate::study::is_at_ceiling(scores),
            Self::Linear => false,
            Self::Saturating => true,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Folds {
    #[default]
    Random,
    /// Subject i is in fold i mod 5, so that another program can use the same.
    InTurn,
}

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(deny_unknown_fields)]
pub struct ModelSettings {
    pub id: Option<String>,
    pub method: ModelKind,
    pub level: Option<f64>,
    pub folds: Option<Folds>,
    pub lesion_volume: Option<VolumeTerms>,
    pub link: Option<Link>,
    pub forming_p: Option<f64>,
    pub c: Option<f64>,
    pub gamma: Option<f64>,
    pub epsilon: Option<f64>,
}

#[derive(Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct ModelInfo {
    pub method: ModelKind,
    pub name: &'static str,
    pub title: &'static str,
    pub sentence: &'static str,
    /// Its keys, beyond `id`, `level` and `folds`.
    pub keys: &'static [&'static str],
}

pub static MODELS: [ModelInfo; 3] = [
    ModelInfo {
        method: ModelKind::Places,
        name: "places",
        title: "Place model",
        sentence: "Looks for up to four compact causes, and says how sure it is of where each lies. It is our own method.",
        keys: &["lesion_volume", "link"],
    },
    ModelInfo {
        method: ModelKind::Ridge,
        name: "ridge",
        title: "Ridge regression",
        sentence: "A second opinion that assumes no shape, and a test of whether place predicts more than volume does.",
        keys: &["lesion_volume", "forming_p"],
    },
    ModelInfo {
        method: ModelKind::Svr,
        name: "svr",
        title: "SVR-LSM",
        sentence: "Support vector regression as Zhang et al. (2014) published it, for comparing with the literature.",
        keys: &["forming_p", "c", "gamma", "epsilon"],
    },
];

impl ModelSettings {
    pub fn about(&self) -> &'static ModelInfo {
        &MODELS[self.method as usize]
    }

    pub fn id(&self) -> &str {
        self.id.as_deref().unwrap_or(self.about().name)
    }

    /// Names the model in a message: the title, and the id too if that is the user's own.
    pub fn name(&self) -> String {
        let ModelInfo { name, title, .. } = self.about();
        if self.id() == *name { (*title).into() } else { format!("{title} (\"{}\")", self.id()) }
    }

    pub fn level(&self) -> f64 {
        self.level.unwrap_or(0.05)
    }

    pub fn forming_p(&self) -> f64 {
        self.forming_p.unwrap_or(0.005)
    }

    pub fn c(&self) -> f64 {
        self.c.unwrap_or(30.0)
    }

    pub fn gamma(&self) -> f64 {
        self.gamma.unwrap_or(5.0)
    }

    pub fn epsilon(&self) -> f64 {
        self.epsilon.unwrap_or(0.1)
    }

    /// SVR-LSM allows for volume in its own way.
    pub fn volume_terms(&self) -> VolumeTerms {
        if self.method == ModelKind::Svr { VolumeTerms::None } else { self.lesion_volume.unwrap_or_default() }
    }

    /// Checks every value, and fills in the defaults.
    pub fn complete(&mut self) -> Result<()> {
        self.refuse_stray_keys()?;
        self.refuse_wrong_values()?;
        let has = |key| self.about().keys.contains(&key);
        *self = Self {
            id: Some(self.id().into()),
            method: self.method,
            level: Some(self.level()),
            folds: Some(self.folds.unwrap_or_default()),
            lesion_volume: has("lesion_volume").then(|| self.volume_terms()),
            link: has("link").then(|| self.link.unwrap_or_default()),
            forming_p: has("forming_p").then(|| self.forming_p()),
            c: has("c").then(|| self.c()),
            gamma: has("gamma").then(|| self.gamma()),
            epsilon: has("epsilon").then(|| self.epsilon()),
        };
        Ok(())
    }

    fn refuse_stray_keys(&self) -> Result<()> {
        let given = [
            ("lesion_volume", self.lesion_volume.is_some()),
            ("link", self.link.is_some()),
            ("forming_p", self.forming_p.is_some()),
            ("c", self.c.is_some()),
            ("gamma", self.gamma.is_some()),
            ("epsilon", self.epsilon.is_some()),
        ];
        let ModelInfo { name, keys, .. } = self.about();
        match given.into_iter().find(|(key, is_given)| *is_given && !keys.contains(key)) {
            Some((key, _)) => refuse!(
                "Model \"{}\": {name} has no setting \"{key}\". Its keys are: id, method, level, folds, {}.",
                clip(self.id()),
                keys.join(", ")
            ),
            None => Ok(()),
        }
    }

    fn refuse_wrong_values(&self) -> Result<()> {
        let id = clip(self.id());
        if !is_safe_folder_name(&id) {
            refuse!(
                "The model id \"{id}\" cannot name a folder among the result files. Use up to 64 letters, digits, _ and -, beginning with a letter or digit."
            );
        }
        let ranges = [
            ("level", self.level(), 1e-6, 0.999),
            ("forming_p", self.forming_p(), 1e-6, 0.1),
            ("c", self.c(), 1e-6, 1e6),
            ("gamma", self.gamma(), 1e-6, 1e6),
            ("epsilon", self.epsilon(), 0.0, 100.0),
        ];
        match ranges.into_iter().find(|&(_, value, low, high)| !(low..=high).contains(&value)) {
            Some((key, value, low, high)) => {
                refuse!("Model \"{id}\": \"{key}\" is {value}, but must lie between {low} and {high}.")
            }
            None => Ok(()),
        }
    }
}
