//! Masks, atlases and maps that go with a study, brought to its grid.

use crate::error::{Result, refuse};
use crate::io::{Folder, Image, Orientation};
use crate::limits;
use crate::numeric::{extent, gather, mean};
use crate::text::figure;
use crate::volume::{Grid, Regions, Reordering, Sampling, Space, Volume, resample};

#[derive(Clone, Copy)]
pub struct SideImages<'a> {
    pub folder: &'a dyn Folder,
    pub orientation: Option<Orientation>,
}

/// A label image's values on `grid`, 0 where it has none.
pub fn labels_of(volume: Volume, name: &str, grid: &Grid) -> Result<Vec<i64>> {
    // Labels that went through scaled integers are not exactly whole.
    if let Some(value) = volume.values.iter().find(|value| (*value - value.round()).abs() > 0.05) {
        refuse!(
            "{name} is not a label image: it holds {}, and labels are whole numbers. Resample atlases with nearest-neighbour interpolation.",
            figure(*value)
        );
    }
    Ok(resample(volume, grid, Sampling::Nearest).into_iter().map(|value| value.round() as i64).collect())
}

impl SideImages<'_> {
    pub fn open(&self, path: &str, role: &str) -> Result<Image> {
        Image::find(self.folder, path, role, self.orientation)
    }

    /// The voxels of `grid` that the mask covers: its non-zero ones, or those above half its peak if it is graded.
    pub fn mask(&self, path: &str, grid: &Grid) -> Result<Vec<bool>> {
        let image = self.open(path, "mask")?;
        let volume = image.volume()?;
        let graded = volume.values.iter().any(|value| value.is_finite() && value.fract() != 0.0);
        let threshold = if graded { extent(volume.values.iter().copied()).1.max(0.0) / 2.0 } else { 0.0 };
        let inside: Vec<bool> =
            resample(volume, grid, Sampling::Nearest).into_iter().map(|value| value > threshold).collect();
        if !inside.contains(&true) {
            refuse!(
                "The mask {} is empty, or does not overlap the images. Choose a mask in their space, or none.",
                image.name
            );
        }
        Ok(inside)
    }

    pub fn regions(&self, path: &str, grid: &Grid, mask: Option<&[bool]>) -> Result<Regions> {
        let image = self.open(path, "label image")?;
        let labels = labels_of(image.volume()?, &image.name, grid)?;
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
