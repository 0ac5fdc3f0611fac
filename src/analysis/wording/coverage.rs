//! How much of the cohort's damage a lesion study tests, and the warnings when that makes its result misleading.

use super::numbers::percent;
use crate::analysis::summary::CorrectionSummary;
use crate::message::{Message, message};
use crate::study::{Input, Lesions, MinSubjects};
use crate::text::{count, plural};
use crate::voxelwise::TestSettings;

/// Less than this share of the lesioned voxels is little. Cohorts of chronic strokes have about 0.4.
const LITTLE_OF_THE_BRAIN: f64 = 0.1;
const FEW_SUBJECTS: f64 = 0.5;
const NEARLY_ALL: f64 = 0.9;

/// One sentence, for the preview, the answer and the methods.
pub fn sentence(lesions: &Lesions) -> String {
    let (coverage, subjects) = (lesions.coverage, lesions.sizes.len());
    let share = percent(coverage.lesioned_voxels_tested as f64 / coverage.lesioned_voxels as f64);
    let reached = match coverage.subjects_reached {
        reached if reached == subjects => format!("all {}", count(subjects)),
        reached => format!("{} of the {}", count(reached), count(subjects)),
    };
    let unit = match lesions.space.regions {
        Some(_) if lesions.has_tracts_as_sites => "tracts",
        Some(_) => "regions",
        None => "voxels",
    };
    format!(
        "The tested {unit} covered {share} of the volume lesioned in any patient, and {reached} patients had damage in them."
    )
}

/// How to test more of the brain.
fn remedy(lesions: &Lesions) -> Message {
    let automatic = MinSubjects::automatic(lesions.sizes.len());
    if lesions.minimum > automatic {
        message!("Set \"min_subjects\" to \"auto\", which asks for {} here.", plural(automatic, "subject"))
    } else {
        "A lower \"min_subjects\" tests more, but with little power where few subjects are lesioned.".into()
    }
}

/// The warnings that can be given before a run.
pub fn warnings(lesions: &Lesions, input: &Input) -> Vec<Message> {
    let (coverage, subjects) = (lesions.coverage, lesions.sizes.len());
    let mut faults = Vec::new();
    let share = coverage.lesioned_voxels_tested as f64 / coverage.lesioned_voxels_allowed as f64;
    if share < LITTLE_OF_THE_BRAIN {
        let within = if input.mask.is_some() || input.regions.is_some() { " within your mask or regions" } else { "" };
        faults.push(format!(
            "Only {} of the lesioned voxels{within} are tested, as the rest are lesioned in fewer than {} or spared in too few. An effect elsewhere cannot be found.",
            percent(share),
            plural(lesions.minimum, "subject")
        ));
    }
    if (coverage.subjects_reached as f64) < FEW_SUBJECTS * subjects as f64 {
        let or_mask = if input.mask.is_some() { " The \"mask\" limits this too." } else { "" };
        faults.push(format!(
            "Only {} of the {} subjects have damage in a tested voxel, so the result says nothing about the others' lesions.{or_mask}",
            count(coverage.subjects_reached),
            count(subjects)
        ));
    }
    Vec::from_iter((!faults.is_empty()).then(|| message!("{} ", faults.join(" ")).then(remedy(lesions))))
}

/// A warning if some correction finds nearly every tested voxel significant.
pub fn saturation_warning(
    lesions: &Lesions,
    test: &TestSettings,
    corrections: &[CorrectionSummary],
) -> Option<Message> {
    let corrected = corrections.iter().filter(|correction| correction.method != "uncorrected");
    let (found, correction) =
        corrected.filter_map(|entry| Some((entry.significant?, entry))).max_by_key(|&(found, _)| found)?;
    let tested = lesions.space.len();
    if lesions.space.regions.is_some() || (found as f64) < NEARLY_ALL * tested as f64 {
        return None;
    }
    let of_volume =
        if test.controls_volume() { "" } else { " Adjusting for size, by \"lesion_volume\", may narrow the result." };
    let finding = message!(
        "Nearly all tested voxels are significant ({} of {} by {}), so the result shows the outline of the tested area rather than a location. ",
        count(found),
        count(tested),
        correction.title
    );
    Some(finding.then(remedy(lesions)).then(of_volume))
}
