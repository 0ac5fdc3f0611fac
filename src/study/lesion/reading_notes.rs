//! Tells the user which voxels of the masks were taken as lesion.

use super::mask::{LesionRule, Mask, MaskValues};
use crate::message::{Message, message};
use crate::notes::{Notes, some_images};
use crate::numeric::extent;
use crate::text::{figure, list};

fn note_graded(masks: &[Mask], names: &[String], share: Option<f64>, notes: &mut Notes) {
    let thresholds: Vec<f64> = masks.iter().filter_map(Mask::threshold).collect();
    if thresholds.is_empty() {
        return;
    }
    let (lowest, highest) = extent(thresholds.iter().copied());
    let range = if lowest == highest { figure(lowest) } else { format!("{} to {}", figure(lowest), figure(highest)) };
    let reason = match share {
        Some(share) => format!("The masks are not binary, and you chose {share} of each one's peak."),
        None => "The masks are not binary. Their values are graded, and are cut at half their peak.".into(),
    };
    let files = some_images(thresholds.len(), masks.len());
    notes.chose(&files, format!("Voxels above {range} are lesion"), reason).set_by("input.lesion_threshold");

    let if_cut = |(mask, name): (&Mask, &String)| match mask.values {
        MaskValues::Graded { threshold, is_cut: true } => Some(format!("{name} (above {})", figure(threshold))),
        _ => None,
    };
    let cut: Vec<String> = masks.iter().zip(names).filter_map(if_cut).collect();
    if !cut.is_empty() {
        let opening = Message::from("Masks that are not binary were cut at a threshold: ");
        let remedy = ". \"lesion_threshold\" changes it; if the values are labels, list them as \"lesion_labels\".";
        notes.warn(opening.naming("image", cut).then(remedy));
    }
}

fn note_chosen_labels(masks: &[Mask], chosen: &[u32], notes: &mut Notes) {
    let choice = format!("Voxels with these labels are lesion: {}", list(chosen.iter().map(u32::to_string)));
    notes.chose(&some_images(masks.len(), masks.len()), choice, "You chose them.").set_by("input.lesion_labels");
    let is_absent = |label: &&u32| !masks.iter().any(|mask| mask.labels().contains(label));
    let absent: Vec<String> = chosen.iter().filter(is_absent).map(u32::to_string).collect();
    if !absent.is_empty() {
        notes.warn(message!("These labels occur in no mask: {}. Check \"lesion_labels\".", list(absent)));
    }
}

fn note_all_labels(masks: &[Mask], names: &[String], notes: &mut Notes) {
    let labelled: Vec<&String> =
        masks.iter().zip(names).filter(|(mask, _)| !mask.labels().is_empty()).map(|(_, name)| name).collect();
    if labelled.is_empty() {
        return;
    }
    let highest = masks.iter().flat_map(Mask::labels).max().unwrap_or(&1);
    let reason = format!("The masks hold whole values up to {highest}, which are labels and not grades.");
    notes
        .chose(&some_images(labelled.len(), masks.len()), "Every label is lesion", reason)
        .set_by("input.lesion_labels");
    let opening = Message::from("Masks that are not binary hold several labels, which all count as lesion: ");
    notes.warn(opening.naming("image", labelled).then(". \"lesion_labels\" chooses among them."));
}

pub fn note_values(masks: &[Mask], names: &[String], rule: LesionRule, notes: &mut Notes) {
    if let Some(chosen) = rule.labels {
        return note_chosen_labels(masks, chosen, notes);
    }
    let binary = masks.iter().filter(|mask| mask.values == MaskValues::Binary).count();
    if binary > 0 {
        notes.chose(&some_images(binary, masks.len()), "Every voxel above 0 is lesion", "The masks are binary.");
    }
    note_all_labels(masks, names, notes);
    note_graded(masks, names, rule.share, notes);
}
