//! The subjects who are left out of a study, and why.

use crate::message::Message;
use crate::text::clip;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Why a subject is left out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exclusion {
    /// `input.exclude` names the subject.
    Listed,
    /// A condition of `input.where`, in words.
    Unmet(String),
    /// The subject's cell in this column is missing.
    NoValue(String),
    /// A row has no partner of this kind, such as `image`.
    NoPartner(&'static str),
    NoRow,
    IncompletePair,
}

impl Exclusion {
    /// The reason as `summary.json` has it. Programs may compare this text, so it does not change.
    fn reason(&self) -> String {
        match self {
            Self::Listed => "listed for exclusion".into(),
            Self::Unmet(condition) => format!("does not meet the condition that {condition}"),
            Self::NoValue(column) => format!("no value for \"{}\"", clip(column)),
            Self::NoPartner(noun) => format!("no {noun}"),
            Self::NoRow => "no row in the table".into(),
            Self::IncompletePair => "its pair is incomplete".into(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Dropped {
    pub id: String,
    pub reason: String,
    /// It is absent from results that were read back.
    #[serde(skip)]
    exclusion: Option<Exclusion>,
}

impl Dropped {
    pub fn new(id: impl Into<String>, exclusion: Exclusion) -> Self {
        Self { id: id.into(), reason: exclusion.reason(), exclusion: Some(exclusion) }
    }

    /// The identifiers of those who are left out for each reason.
    pub fn by_exclusion(dropped: &[Self]) -> BTreeMap<&Exclusion, Vec<&str>> {
        let mut groups: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        for one in dropped {
            if let Some(exclusion) = &one.exclusion {
                groups.entry(exclusion).or_default().push(&one.id);
            }
        }
        groups
    }

    /// One warning for each reason.
    pub fn warnings(dropped: &[Self]) -> Vec<Message> {
        let warning = |(exclusion, ids): (&Exclusion, Vec<&str>)| {
            let opening = Message::from(format!("Left out of the analysis ({}): ", exclusion.reason()));
            opening.naming("subject", ids).then(".")
        };
        Self::by_exclusion(dropped).into_iter().map(warning).collect()
    }
}
