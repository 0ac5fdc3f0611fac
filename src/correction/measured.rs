//! The error rates of the exploratory corrections, as measured in smooth noise at a level of 0.05.
//!
//! They are those of "With an effect" in docs/validation.md, which `benches/validation.py with_effect` prints.

use super::Correction;
use serde::Serialize;

/// A correction, or one variant of it, whose error control is not guaranteed.
#[derive(Clone, Copy, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Exploratory {
    pub method: &'static str,
    /// The setting and the choice that make it so; `None` if it is exploratory with any settings.
    pub choice: Option<(&'static str, &'static str)>,
    #[serde(skip)]
    pub ungated: Rates,
    #[serde(skip)]
    pub gated: Rates,
    /// The rate of false alarms on real lesions without the gate, from "Every correction", where it was measured.
    #[serde(skip)]
    pub on_lesions: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Rates {
    /// The share of studies with no effect in which anything was significant.
    pub false_alarms: f64,
    /// The false discovery rate with a weak effect, and with a strong one.
    pub fdr: [f64; 2],
}

/// Each array has the rate of false alarms and then the two false discovery rates.
const fn row(
    method: &'static str,
    choice: Option<(&'static str, &'static str)>,
    ungated: [f64; 3],
    gated: [f64; 3],
    on_lesions: Option<f64>,
) -> Exploratory {
    Exploratory {
        method,
        choice,
        ungated: Rates { false_alarms: ungated[0], fdr: [ungated[1], ungated[2]] },
        gated: Rates { false_alarms: gated[0], fdr: [gated[1], gated[2]] },
        on_lesions,
    }
}

const PUBLISHED: Option<(&str, &str)> = Some(("variant", "published"));

/// A variant stands before the method as a whole.
pub const EXPLORATORY: &[Exploratory] = &[
    row("storey", Some(("lambda", "smooth")), [0.02, 0.02, 0.04], [0.028, 0.02, 0.03], None),
    row("ihw", Some(("folds", "random")), [0.025, 0.03, 0.03], [0.03, 0.02, 0.03], None),
    row("cluster_fdr", Some(("correlation", "variogram")), [0.0, 0.0, 0.0], [0.0, 0.0, 0.0], None),
    row("wabh", Some(("prior", "camt")), [0.6, 0.36, 0.18], [0.039, 0.08, 0.15], Some(0.27)),
    row("wabh", Some(("prior", "adapt")), [0.285, 0.27, 0.14], [0.037, 0.08, 0.11], Some(0.165)),
    row("camt", None, [0.99, 0.6, 0.32], [0.052, 0.12, 0.25], Some(1.0)),
    row("adapt", None, [0.165, 0.18, 0.18], [0.016, 0.05, 0.15], Some(0.385)),
    row("boca_leek", None, [0.025, 0.03, 0.05], [0.03, 0.02, 0.05], Some(0.795)),
    row("laws", PUBLISHED, [0.23, 0.17, 0.14], [0.033, 0.05, 0.11], Some(0.245)),
    row("laws", None, [0.02, 0.01, 0.02], [0.019, 0.01, 0.02], Some(0.05)),
    row("napa", PUBLISHED, [0.885, 0.5, 0.21], [0.052, 0.1, 0.17], None),
    row("napa", None, [0.015, 0.02, 0.04], [0.019, 0.01, 0.04], None),
    row("gap", None, [0.575, 0.33, 0.06], [0.044, 0.05, 0.04], None),
    row("binned_eb", PUBLISHED, [0.205, 0.15, 0.08], [0.024, 0.04, 0.06], Some(0.41)),
    row("binned_eb", None, [0.045, 0.04, 0.04], [0.018, 0.03, 0.04], Some(0.18)),
    row("uncorrected", None, [1.0, 0.74, 0.54], [0.052, 0.15, 0.42], Some(1.0)),
];

impl Correction {
    /// Its entry among the exploratory corrections, if its own settings make it one.
    pub fn as_exploratory(&self) -> Option<&'static Exploratory> {
        let has = |(key, choice): (&str, &str)| self.settings.get(key).is_some_and(|given| given == choice);
        EXPLORATORY.iter().find(|entry| entry.method == self.method && entry.choice.is_none_or(has))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::correction::{Guarantee, METHODS};

    #[test]
    fn exactly_the_exploratory_corrections_have_measured_rates() {
        for method in METHODS {
            let plain = Correction { method: method.name.into(), ..Correction::default() };
            let mut variants = vec![plain.clone()];
            for setting in method.settings {
                for &choice in setting.choices {
                    let mut variant = plain.clone();
                    variant.settings.insert(setting.key.into(), choice.into());
                    variants.push(variant);
                }
            }
            for variant in variants {
                let is_exploratory = (method.guarantee)(&variant).0 == Guarantee::Exploratory;
                assert_eq!(variant.as_exploratory().is_some(), is_exploratory, "{variant:?}");
            }
        }
    }

    #[test]
    fn the_rates_are_those_of_the_manual() {
        let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/validation.md")).unwrap();
        let numbers_in = |heading: &str, id: &str| -> Vec<f64> {
            let section = manual.split_once(heading).unwrap().1.split("\n#").next().unwrap();
            let line = section.lines().find(|line| line.starts_with(&format!("| `{id}` |"))).unwrap_or_default();
            line.split('|').filter_map(|cell| cell.split_whitespace().next()?.parse().ok()).collect()
        };
        for Exploratory { method, choice, ungated, gated, on_lesions } in EXPLORATORY {
            let id = choice.map_or(method.to_string(), |(_, choice)| format!("{method}_{choice}"));
            let quoted =
                [ungated.false_alarms, gated.false_alarms, ungated.fdr[0], gated.fdr[0], ungated.fdr[1], gated.fdr[1]];
            assert_eq!(numbers_in("# With an effect", &id), quoted, "{id}");
            assert_eq!(numbers_in("# Every correction", &id).get(2), on_lesions.as_ref(), "{id}");
        }
    }
}
