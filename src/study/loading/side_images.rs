//! Masks, atlases and maps that go with a study, brought to its grid.

use crate::error::{Result, refuse};
use crate::io::{Folder, Image, Orientation};
use crate::limits;
use crate::notes::Notes;
use crate::numeric::{count_true, extent, gather, is_whole, mean};
use crate::study::harvard_oxford;
use crate::text::{count, figure};
use crate::volume::{Grid, Regions, Reordering, Sampling, Space, Volume, resample};
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub struct SideImages<'a> {
    pub folder: &'a dyn Folder,
    pub orientation: Option<Orientation>,
}

/// An atlas or a partition, as whole numbers.
pub struct LabelImage {
    pub name: String,
    volume: Volume,
}

impl LabelImage {
    pub fn read(image: &Image) -> Result<Self> {
        let mut volume = image.volume()?;
        let name = image.name.clone();
        // Labels that went through scaled integers are not exactly whole.
        let tolerance = image.header.rounding().max(0.05);
        if let Some(value) = volume.values.iter().find(|value| value.is_finite() && !is_whole(**value, tolerance)) {
            refuse!(
                "{name} is not a label image: it holds {}, and labels are whole numbers. Resample atlases with nearest-neighbour interpolation.",
                figure(*value)
            );
        }
        volume.values.iter_mut().for_each(|value| *value = value.round());
        Ok(Self { name, volume })
    }

    /// Every label but the background's.
    pub fn labels(&self) -> BTreeSet<i64> {
        let runs = self.volume.values.chunk_by(|a, b| a == b);
        runs.map(|run| run[0] as i64).filter(|&label| label != 0).collect()
    }

    /// The label at each voxel of `grid`, 0 where there is none.
    pub fn on(self, grid: &Grid) -> Vec<i64> {
        resample(self.volume, grid, Sampling::Nearest).into_iter().map(|value| value as i64).collect()
    }
}

impl SideImages<'_> {
    pub fn open(&self, path: &str, role: &str) -> Result<Image> {
        if path == harvard_oxford::KEY {
            return Ok(harvard_oxford::get()?.image.clone());
        }
        Image::find(self.folder, path, role, self.orientation)
    }

    /// The voxels of `grid` that the mask covers: its positive ones, or those above half its peak if it is graded.
    pub fn mask(&self, path: &str, grid: &Grid, notes: &mut Notes) -> Result<Vec<bool>> {
        let image = self.open(path, "mask")?;
        notes.include(&image.header.notes);
        let volume = image.volume()?;
        let finite = || volume.values.iter().copied().filter(|value| value.is_finite());
        let peak = extent(finite()).1.max(0.0);
        let is_graded = peak < 0.5 || !finite().all(|value| is_whole(value, image.header.rounding()));
        let threshold = if is_graded { peak / 2.0 } else { 0.5 };
        let cuts_values = is_graded && finite().any(|value| value > 0.0 && value <= threshold);
        let inside: Vec<bool> =
            resample(volume, grid, Sampling::Nearest).into_iter().map(|value| value > threshold).collect();
        if !inside.contains(&true) {
            refuse!(
                "The mask {} is empty, or does not overlap the images. Choose a mask in their space, or none.",
                image.name
            );
        }
        let reason = if cuts_values {
            let (name, threshold) = (&image.name, figure(threshold));
            notes.warn(format!(
                "The mask {name} is graded, and was cut at a threshold of {threshold}. To choose another, binarise it."
            ));
            format!("It is graded, so those above {threshold}, half its peak, count.")
        } else {
            "Every voxel above 0 counts.".into()
        };
        let choice = format!("The mask covers {} voxels", count(count_true(&inside)));
        notes.chose(&image.name, choice, reason).set_by("input.mask");
        Ok(inside)
    }

    pub fn regions(&self, path: &str, grid: &Grid, mask: Option<&[bool]>, notes: &mut Notes) -> Result<Regions> {
        if path == harvard_oxford::KEY && !grid.spans_brain() {
            refuse!(
                "The images are not in standard space, so the Harvard-Oxford regions do not apply. Normalise them, or add a label image in their space."
            );
        }
        if path == harvard_oxford::KEY && harvard_oxford::is_smaller_than_an_adult(grid) {
            notes.warn("An adult brain does not fit the images' grid, so the Harvard-Oxford regions may be in the wrong places. Check \"regions\".");
        }
        let image = self.open(path, "label image")?;
        notes.include(&image.header.notes);
        let labels = LabelImage::read(&image)?.on(grid);
        let regions =
            Regions::group((0..).zip(labels).filter(|&(voxel, _)| mask.is_none_or(|mask| mask[voxel as usize])));
        if !(1..=limits::REGIONS).contains(&regions.labels.len()) {
            refuse!(
                "{} has {} regions on the images' grid; from 1 to {} are needed. Choose a label image in their space.",
                image.name,
                regions.labels.len(),
                limits::REGIONS
            );
        }
        let choice = format!("Its {} regions are tested, not voxels", regions.labels.len());
        notes.chose(&image.name, choice, "You chose it.").set_by("input.regions");
        Ok(regions)
    }

    /// A map's value at each site, or its mean over each region. It must be on the study's lattice and finite there.
    pub fn values(&self, path: &str, role: &str, space: &Space) -> Result<Vec<f64>> {
        let image = self.open(path, role)?;
        if let Err(offset) = Reordering::between(&image.header.grid, &space.grid) {
            refuse!(
                "The {role} {} ({}) is on another grid than the study ({}): voxels lie up to {} mm off. Reslice it to the study's grid.",
                image.name,
                image.header.grid.describe(),
                space.grid.describe(),
                figure(offset)
            );
        }
        let everywhere = resample(image.volume()?, &space.grid, Sampling::Nearest);
        let values: Vec<f64> = match &space.regions {
            Some(regions) => regions.members.iter().map(|members| mean(&gather(&everywhere, members))).collect(),
            None => gather(&everywhere, &space.voxels),
        };
        match values.iter().filter(|value| !value.is_finite()).count() {
            0 => Ok(values),
            gaps => refuse!(
                "The {role} {} has no finite value at {gaps} tested voxels, or its grid does not reach them. Fill them, or mask them out.",
                image.name
            ),
        }
    }
}
