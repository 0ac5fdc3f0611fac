//! The threshold on the mean image. Smoothing leaves faint values far outside the head, which are not worth testing.

use crate::message::message;
use crate::notes::Notes;
use crate::numeric::order::{quantile, sorted};
use crate::study::MaskThreshold;
use crate::text::{count, figure};
use crate::volume::Space;

/// The automatic threshold is this share of the mean image's peak: for grey matter, between the 0.1 and 0.2 in use.
const SHARE_OF_PEAK: f64 = 0.2;
/// The peak is this quantile, so that a few bright voxels do not set it.
const PEAK_QUANTILE: f64 = 0.99;
/// Interpolation leaves negative values up to this share of the peak in images that have none.
const UNDERSHOOT: f64 = 0.01;
/// A brain in standard space fills about 1.9 litres.
const TOO_MANY_LITRES: f64 = 3.0;

/// The mean that a voxel must exceed, if any. `means` are those of the candidates, and `lowest` is their least value.
pub fn settle(setting: MaskThreshold, means: &[f64], lowest: f64, file: &str, notes: &mut Notes) -> Option<f64> {
    let (threshold, reason) = match setting {
        MaskThreshold::Above(threshold) => (Some(threshold), "You chose it.".to_owned()),
        MaskThreshold::AUTO if !means.is_empty() => {
            let peak = quantile(&sorted(means), PEAK_QUANTILE);
            if lowest < -UNDERSHOOT * peak {
                (None, "The images have negative values, so a low mean does not mark the background.".into())
            } else {
                let reason =
                    format!("The images are never negative; this is a fifth of their mean's peak, {}.", figure(peak));
                (Some(SHARE_OF_PEAK * peak), reason)
            }
        }
        MaskThreshold::Rule(_) => (None, "\"mask_threshold\" is none.".into()),
    };
    let choice = match threshold {
        Some(threshold) => format!("Only voxels whose mean exceeds {} are tested", figure(threshold)),
        None => "No voxel is left out for a low mean".into(),
    };
    notes.chose(file, choice, reason).set_by("input.mask_threshold");
    threshold
}

fn litres(space: &Space) -> f64 {
    space.len() as f64 * space.grid.voxel_mm3() / 1e6
}

/// `remedy` names the settings that would shrink the tested volume.
pub fn warn_if_larger_than_a_brain(space: &Space, remedy: &'static str, notes: &mut Notes) {
    if space.regions.is_none() && litres(space) > TOO_MANY_LITRES {
        let doubt = message!(
            "The {} voxels tested fill {:.1} litres, far more than a brain, so findings may lie outside the head. ",
            count(space.len()),
            litres(space)
        );
        notes.warn(doubt.then(remedy).then("."));
    }
}
