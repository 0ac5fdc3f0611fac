//! Signs that a lesion mask is not what the user thinks it is.

use crate::message::Message;
use crate::study::{Mask, brain_mask};
use crate::volume::Grid;
use hashbrown::HashMap;

/// Up to a few hundred evenly spread places in a lesion, in mm.
fn sample(mask: &Mask, grid: &Grid) -> Vec<[f64; 3]> {
    mask.voxels().step_by(mask.size() / 300 + 1).map(|voxel| grid.position(voxel as usize)).collect()
}

/// Whether the grid takes in most of a brain in standard space, so that the template says something about it.
fn is_standard_space(grid: &Grid) -> bool {
    [[-50.0, -70.0, -20.0], [50.0, 40.0, 50.0]].iter().all(|&mm| grid.voxel_at(mm).is_some())
}

pub fn warnings(masks: &[Mask], names: &[String], grid: &Grid) -> Vec<Message> {
    let mut warnings = Vec::new();
    let mut warn = |subjects: Vec<usize>, message: &str| {
        if !subjects.is_empty() {
            warnings.push(Message::about_images(subjects.iter().map(|&subject| &names[subject]), message.to_owned()));
        }
    };
    let all = |test: &dyn Fn(usize) -> bool| (0..masks.len()).filter(|&subject| test(subject)).collect::<Vec<_>>();
    warn(all(&|s| masks[s].runs.is_empty()), "the mask is empty, so the subject counts as spared everywhere.");
    warn(
        all(&|s| 2 * masks[s].size() > grid.len()),
        "more than half of the image is lesion. Check that the mask is not inverted.",
    );
    let mut twins = HashMap::<_, Vec<usize>>::new();
    masks
        .iter()
        .enumerate()
        .filter(|(_, mask)| !mask.runs.is_empty())
        .for_each(|(s, mask)| twins.entry(&mask.runs).or_default().push(s));
    let mut twins: Vec<_> = twins.into_values().filter(|subjects| subjects.len() > 1).collect();
    twins.sort();
    twins.into_iter().for_each(|subjects| warn(subjects, "these masks are identical. Check that one is not a copy."));

    let samples: Vec<_> = masks.iter().map(|mask| sample(mask, grid)).collect();
    let share = |s: usize, test: &dyn Fn([f64; 3]) -> bool| {
        samples[s].iter().filter(|&&mm| test(mm)).count() as f64 / samples[s].len() as f64
    };
    if is_standard_space(grid) {
        let brain = brain_mask();
        let outside = |mm| brain.grid.voxel_at(mm).is_none_or(|voxel| brain.values[voxel] == 0.0);
        warn(
            all(&|s| share(s, &outside) > 0.5),
            "the lesion lies mostly outside the brain of the MNI template. Check its registration.",
        );
    }
    let (left, right) = (all(&|s| share(s, &|mm| mm[0] < 0.0) > 0.8), all(&|s| share(s, &|mm| mm[0] > 0.0) > 0.8));
    let (few, many, side) = if left.len() < right.len() { (left, right, "left") } else { (right, left, "right") };
    if many.len() >= 5 && few.len() <= (many.len() / 20).max(1) {
        warn(
            few,
            &format!(
                "the lesion is in the {side} hemisphere, unlike {} others. Check that the image is not mirrored.",
                many.len()
            ),
        );
    }
    warnings
}
