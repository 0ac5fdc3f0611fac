//! The one grid that all of a study's images are brought to.

use crate::error::{Result, all_or_every_error, refusal};
use crate::io::Image;
use crate::message::Message;
use crate::notes::{Notes, some_images};
use crate::study::Cohort;
use crate::text::figure;
use crate::volume::{Grid, Reordering};

/// The first image's grid, unless most images lie on another. Images off it are refused, or noted if `resample`.
pub fn common_grid(cohort: &Cohort, resample: bool, notes: &mut Notes) -> Result<Grid> {
    let mut images: Vec<&Image> = cohort.subjects.iter().map(|subject| &cohort.images[subject.place.0]).collect();
    images.dedup_by_key(|image| &image.name);
    notes.include_counted(&images.iter().map(|image| &image.header.notes).collect::<Vec<_>>());
    let fits = |image: &Image, other: &Image| Reordering::between(&image.header.grid, &other.header.grid);
    let followers = |leader: &&&Image| images.iter().filter(|image| fits(image, leader).is_ok()).count();
    let leader = images.iter().take(50).rev().max_by_key(followers).unwrap_or(&images[0]);
    let grid = leader.header.grid;
    let off: Vec<_> = images.iter().filter_map(|image| Some((image, fits(image, leader).err()?))).collect();
    if !resample {
        all_or_every_error(off.iter().map(|(image, offset)| {
            Err::<(), _>(refusal!(
                "{} ({}) is on another grid than {} ({}): voxels lie up to {} mm off. If both are registered to the same space, set \"resample\"; otherwise register it first.",
                image.name,
                image.header.grid.describe(),
                leader.name,
                grid.describe(),
                figure(*offset)
            ))
        }))?;
    } else if !off.is_empty() {
        let files = some_images(off.len(), images.len());
        let choice = format!("Resampled to a grid of {}", grid.describe());
        notes
            .chose(&files, choice, "They lie on another grid than the rest, and you allowed it.")
            .set_by("input.resample");
        let opening = Message::from("Resampled to the grid of the other images: ");
        notes.warn(opening.naming("image", off.iter().map(|(image, _)| &image.name)).then("."));
    }
    Ok(grid)
}
