//! What the catalogue knows of a correction.

use super::{Context, Correction, Decision, Setting};
use crate::error::Result;
use crate::permutation::Measure;
use crate::voxelwise::Reads;
use serde::{Deserialize, Serialize, Serializer};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub enum Guarantee {
    #[serde(rename = "exact")]
    Exact,
    #[serde(rename = "proved under assumptions")]
    Proved,
    #[serde(rename = "exploratory")]
    Exploratory,
}

impl Guarantee {
    pub fn label(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Proved => "proved under assumptions",
            Self::Exploratory => "exploratory",
        }
    }
}

/// The question that a correction answers; the form groups them by it.
pub mod question {
    pub const ANY_FALSE: &str = "Is every voxel that I report real?";
    pub const SHARE_FALSE: &str = "What share of the voxels that I report is false?";
    pub const CLUSTERS: &str = "Is there an effect somewhere in this area?";
    pub const HOW_MUCH: &str = "How much of this cluster or region is real?";
    pub const POWER: &str = "Can voxels with more power count for more?";
    pub const NEIGHBOURS: &str = "Can voxels borrow strength from their neighbours?";
    pub const ROUNDED: &str = "What if my p-values are rounded?";
    pub const NONE: &str = "What would I see with no correction?";
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Needs {
    /// Subjects to permute.
    Subjects,
    /// Sites with neighbours, so not regions.
    Neighbours,
    Lesions,
    /// A two-group test of continuous data, or a map of the statistic.
    Auxiliary,
}

#[derive(Clone, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Method {
    pub name: &'static str,
    pub title: &'static str,
    pub question: &'static str,
    /// What it does, in one plain sentence.
    pub sentence: &'static str,
    /// The error rate that its level bounds.
    #[cfg_attr(target_arch = "wasm32", tsify(type = "string"))]
    pub controls: Controls,
    /// Keys of the works that describe it.
    #[serde(serialize_with = "as_names")]
    #[cfg_attr(target_arch = "wasm32", tsify(type = "string"))]
    pub citation: &'static [&'static str],
    pub needs: &'static [Needs],
    pub settings: &'static [Setting],
    /// The label for these settings, and what it rests on.
    #[serde(skip)]
    pub guarantee: fn(&Correction) -> (Guarantee, &'static str),
    /// What the permutation pass must record for it.
    #[serde(skip)]
    pub measure: Option<fn(&Correction) -> Measure>,
    #[serde(skip)]
    pub reads: Reads,
    #[serde(skip)]
    pub apply: fn(&Context) -> Result<Decision>,
}

fn as_names<S: Serializer>(keys: &[&str], serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(&crate::references::by_name(keys))
}

/// The error rate that a correction's level bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Controls {
    FamilyWise,
    FamilyWiseOfClusters,
    FalseDiscoveries,
    FalseDiscoveriesOfClusters,
    MarginalFalseDiscoveries,
    Bounds,
    SingleTest,
}

impl Controls {
    pub fn name(self) -> &'static str {
        match self {
            Self::FamilyWise => "family-wise error rate",
            Self::FamilyWiseOfClusters => "family-wise error rate of clusters",
            Self::FalseDiscoveries => "false discovery rate",
            Self::FalseDiscoveriesOfClusters => "false discovery rate of clusters",
            Self::MarginalFalseDiscoveries => "marginal false discovery rate",
            Self::Bounds => "chance that any bound is too high",
            Self::SingleTest => "error rate of each single test",
        }
    }
}

impl Serialize for Controls {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

pub const FDR: Controls = Controls::FalseDiscoveries;
pub const FWER: Controls = Controls::FamilyWise;

pub const POSITIVE_DEPENDENCE: (Guarantee, &str) = (
    Guarantee::Proved,
    "It assumes valid p-values, and independence or positive regression dependence among the tests.",
);

impl Method {
    /// The fields of a method that needs nothing special. There is no default for what it does.
    pub const fn applying(apply: fn(&Context) -> Result<Decision>) -> Self {
        Self {
            name: "",
            title: "",
            question: "",
            sentence: "",
            controls: FDR,
            citation: &[],
            needs: &[],
            settings: &[],
            guarantee: |_| POSITIVE_DEPENDENCE,
            measure: None,
            reads: Reads::Everything,
            apply,
        }
    }
}

pub const FITTED_PRIOR: (Guarantee, &str) = (
    Guarantee::Exploratory,
    "Its priors are fitted to the same p-values that they weight, which can inflate the error rate.",
);
