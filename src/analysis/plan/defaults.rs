//! The defaults that do not depend on the data, and the combinations of keys that are refused.

use crate::analysis::Analysis;
use crate::correction::{Correction, NO_GATE, Needs};
use crate::error::{Result, all_or_every_error, refuse};
use crate::limits;
use crate::multivariate::ModelSettings;
use crate::study::{Kind, MaskThreshold, MinSubjects, Scale};
use crate::voxelwise::{TestKind, TestSettings};
use serde_json::json;

/// JavaScript cannot hold a larger whole number.
const LARGEST_SEED: u64 = 1 << 53;

fn fresh_seed() -> u64 {
    #[cfg(target_arch = "wasm32")]
    return (js_sys::Math::random() * f64::from(u32::MAX)) as u64;
    #[cfg(not(target_arch = "wasm32"))]
    getrandom::u32().unwrap_or(1).into()
}

/// Checks a copy of the user's analysis, and fills it in.
pub(super) fn complete(analysis: &mut Analysis) -> Result<()> {
    analysis.input.validate()?;
    let (input, is_map) = (&mut analysis.input, analysis.test.is_none());
    match (&mut analysis.test, input.kind) {
        (None, Kind::Map) if input.scale.is_some_and(Scale::is_signed) => _ = input.tail.get_or_insert_default(),
        (None, Kind::Map) => {}
        (Some(_), Kind::Map) => {
            refuse!("A ready-made map has been tested already. Remove \"test\"; its direction goes in \"input.tail\".")
        }
        (None, kind) => refuse!(
            "Input of kind \"{}\" needs a \"test\", such as {{\"kind\": \"regression\", \"variable\": \"score\"}}.",
            kind.name()
        ),
        (Some(test), kind) => {
            test.validate(input)?;
            test.fill_defaults(kind, analysis.format);
            if kind == Kind::Images {
                let is_automatic = analysis.format >= 2 && input.mask.is_none() && input.regions.is_none();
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
    if *analysis.seed.get_or_insert_with(fresh_seed) > LARGEST_SEED {
        refuse!("\"seed\" is too large for the page to repeat. Use a whole number up to {LARGEST_SEED}.");
    }
    complete_corrections(analysis, is_map)?;
    complete_models(analysis)?;
    let permutes = analysis.permutes() || !analysis.models().is_empty();
    if permutes || !is_map {
        analysis.permutations.get_or_insert(10_000);
    }
    if analysis.permutations.is_some_and(|count| count > limits::PERMUTATIONS || (permutes && count == 0)) {
        refuse!(
            "\"permutations\" must be from 1 to the limit of {}. 10,000 is enough for a level of 0.05.",
            limits::PERMUTATIONS
        );
    }
    match &analysis.error_check {
        Some(_) if is_map => refuse!(
            "\"error_check\" shuffles subjects, which a ready-made map lacks. Analyse the subjects' images instead, or remove it."
        ),
        Some(check) if !(1..=limits::SHUFFLES).contains(&check.shuffles) => {
            refuse!("\"error_check.shuffles\" must be from 1 to the limit of {}.", limits::SHUFFLES)
        }
        _ => analysis.planted.as_ref().map_or(Ok(()), |planted| planted.validate(&analysis.input)),
    }
}

fn complete_corrections(analysis: &mut Analysis, is_map: bool) -> Result<()> {
    // Rows of one block are not independent, as a parametric p takes them to be.
    let p_is_wrong = analysis.test.as_ref().is_some_and(|test| test.moves_blocks() && !test.pools());
    if analysis.corrections.is_none() {
        let defaults = match (is_map, p_is_wrong) {
            (true, _) => &["bh"][..],
            (false, true) => &["permutation_fwer"],
            (false, false) => &["permutation_fwer", "bh"],
        };
        analysis.corrections =
            Some(defaults.iter().map(|method| Correction::of(method, json!({}))).collect::<Result<_>>()?);
    }
    let corrections = analysis.corrections.get_or_insert_default();
    if corrections.len() > 200 {
        refuse!("There are {} corrections; the limit is 200.", corrections.len());
    }
    all_or_every_error(corrections.iter_mut().map(Correction::complete))?;
    for (index, correction) in corrections.iter().enumerate() {
        if corrections[..index].iter().any(|earlier| earlier.id().to_lowercase() == correction.id().to_lowercase()) {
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

fn complete_models(analysis: &mut Analysis) -> Result<()> {
    if analysis.models().is_empty() {
        return Ok(());
    }
    if analysis.input.kind != Kind::Lesions || analysis.input.regions.is_some() {
        refuse!(
            "\"models\" need lesion masks that are tested voxel by voxel. Remove them, or \"regions\" if that is set."
        );
    }
    let is_one_column =
        |test: &TestSettings| test.kind != TestKind::FTest && test.interaction_with.is_none() && test.compare.is_none();
    if !analysis.test.as_ref().is_some_and(is_one_column) {
        refuse!(
            "\"models\" predict one score, so they take no F-test or interaction. Remove them, or choose regression."
        );
    }
    if analysis.models().len() > 20 {
        refuse!("There are {} models; the limit is 20.", analysis.models().len());
    }
    all_or_every_error(analysis.models.iter_mut().flatten().map(ModelSettings::complete))?;
    let ids = analysis.ids();
    for (index, id) in ids.iter().enumerate() {
        if ids[..index].iter().any(|earlier| earlier.to_lowercase() == id.to_lowercase()) {
            refuse!("A model shares the id \"{id}\" with another model or a correction. Give each its own \"id\".");
        }
    }
    Ok(())
}
