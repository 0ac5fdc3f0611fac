//! Continuous images: one pass finds the voxels to test, and later passes load their values.

use super::mean_threshold;
use crate::error::{Result, refuse};
use crate::io::{Image, Voxels};
use crate::limits;
use crate::message::Message;
use crate::notes::{Notes, some_images};
use crate::numeric::convolve::{convolve, gaussian};
use crate::numeric::{FWHM_PER_SIGMA, gather, mean, try_map_indices};
use crate::progress::Progress;
use crate::study::{Cohort, Input, MaskThreshold, Matrix, loading::lattice, loading::reading::read_subjects};
use crate::text::count;
use crate::volume::{Grid, Regions, Reordering, Sampling, Space, resample};
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// Memory for the volumes of one batch.
const BATCH_BYTES: usize = 200 << 20;

/// Memory for keeping the volumes of the first pass, so that they need not be read again.
const KEPT_BYTES: u64 = 400 << 20;

/// Every subject's volume, if they are small and single precision holds them exactly.
pub type Kept = Option<Vec<Vec<f32>>>;

#[derive(Clone)]
pub struct ImageStack {
    pub space: Arc<Space>,
    pub notes: Notes,
    /// The mean that each tested voxel exceeds, if there is such a rule.
    pub threshold: Option<f64>,
    smoothing_fwhm_mm: f64,
}

/// What the first pass learns of a voxel.
#[derive(Clone, Copy, Default)]
struct Survey {
    first: f64,
    sum: f64,
    lowest: f32,
    nonzero: u16,
    varies: bool,
}

impl Survey {
    fn add(&mut self, value: f64, is_first: bool) {
        if is_first {
            self.first = value;
        }
        self.sum += value;
        self.lowest = self.lowest.min(value as f32);
        self.nonzero += u16::from(value != 0.0);
        self.varies |= value != self.first;
    }

    fn is_finite(&self) -> bool {
        self.sum.abs() < 1e30
    }

    fn is_usable(&self) -> bool {
        self.is_finite() && self.varies
    }
}

fn next_on(grid: &Grid, voxels: &mut Voxels) -> Result<Vec<f64>> {
    Ok(resample(voxels.volume()?, grid, Sampling::Linear))
}

/// Gaussian smoothing in which voxels without a value neither give nor receive one.
fn smooth(values: &mut [f64], grid: &Grid, fwhm_mm: f64) {
    let sigma = grid.affine.spacing().map(|step| fwhm_mm / FWHM_PER_SIGMA / step);
    let kernel = gaussian(sigma, sigma.map(|sigma| 4.0 * sigma), grid.dims);
    let mut weights: Vec<f64> = values.iter().map(|value| f64::from(value.is_finite())).collect();
    let mut sums: Vec<f64> = values.iter().map(|&value| if value.is_finite() { value } else { 0.0 }).collect();
    let mut scratch = Vec::new();
    convolve(&mut weights, grid.dims, &kernel, &mut scratch);
    convolve(&mut sums, grid.dims, &kernel, &mut scratch);
    values
        .iter_mut()
        .zip(sums.iter().zip(&weights))
        .filter(|(value, _)| value.is_finite())
        .for_each(|(value, (sum, weight))| *value = sum / weight);
}

fn in_single_precision(values: &[f64]) -> Option<Vec<f32>> {
    let exact = values.iter().fold(true, |exact, &value| exact & ((f64::from(value as f32) == value) | value.is_nan()));
    exact.then(|| values.iter().map(|&value| value as f32).collect())
}

fn batch_size(values: usize) -> usize {
    (BATCH_BYTES / (8 * values)).clamp(1, 32)
}

fn checksum(values: &[f64]) -> u64 {
    values.iter().fold(0, |hash, value| (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

fn first_pass(cohort: &Cohort, grid: &Grid, notes: &mut Notes, progress: &dyn Progress) -> Result<(Vec<Survey>, Kept)> {
    let n = cohort.subjects.len();
    progress.begin("Finding the voxels to test", n);
    let mut surveys = vec![Survey::default(); grid.len()];
    let mut checksums = Vec::new();
    let mut blank = Vec::new();
    let keeps = Matrix::bytes(grid.len(), n) <= KEPT_BYTES;
    let mut kept: Kept = keeps.then(Vec::new);
    let reduce = |voxels: &mut Voxels| {
        let values = next_on(grid, voxels)?;
        Ok((keeps.then(|| in_single_precision(&values)).flatten(), checksum(&values), values))
    };
    let warnings =
        read_subjects(&cohort.images, &cohort.subjects, batch_size(grid.len()), progress, reduce, |batch| {
            for (single, checksum, values) in batch {
                match (&mut kept, single) {
                    (Some(kept), Some(single)) => kept.push(single),
                    _ => kept = None,
                }
                if values.iter().all(|&value| value == 0.0 || value.is_nan()) {
                    blank.push(checksums.len());
                }
                let is_first = checksums.is_empty();
                let each = surveys.par_iter_mut().zip(values).with_min_len(1 << 14);
                each.for_each(|(survey, value)| survey.add(value, is_first));
                checksums.push(checksum);
            }
            Ok(())
        })?;
    notes.warnings.extend(warnings);
    notes.warnings.extend(twins(cohort, &checksums));
    if !blank.is_empty() {
        let names = blank.iter().map(|&subject| cohort.image_name(&cohort.subjects[subject]));
        notes.warn(Message::about_images(
            names,
            "the image is 0 everywhere. If its processing failed, use \"input.exclude\".",
        ));
    }
    Ok((surveys, kept))
}

/// The regions that vary, each less its voxels that are not `wanted` or lack a value.
fn usable_regions(regions: &Regions, surveys: &[Survey], wanted: impl Fn(u32) -> bool) -> Regions {
    let is_member = |voxel: &u32| wanted(*voxel) && surveys[*voxel as usize].is_finite();
    let members = regions.members.iter().map(|members| members.iter().copied().filter(is_member).collect()).collect();
    let trimmed = Regions { labels: regions.labels.clone(), members };
    let varies = |&region: &u32| trimmed.members[region as usize].iter().any(|&voxel| surveys[voxel as usize].varies);
    trimmed.select(&(0..trimmed.labels.len() as u32).filter(varies).collect::<Vec<_>>())
}

impl ImageStack {
    pub fn grid(cohort: &Cohort, input: &Input, notes: &mut Notes) -> Result<Grid> {
        let grid = lattice::common_grid(cohort, input.resample == Some(true), notes)?;
        limits::check_memory(grid.len() as u64 * 64, &format!("Images of {}", grid.describe()))?;
        Ok(grid)
    }

    /// Keeps the voxels that have a value in every subject, are not all alike, and pass the threshold on their mean.
    /// Without a mask or regions, they must also be non-zero in more than half of the subjects.
    pub fn survey(
        cohort: &Cohort,
        input: &Input,
        mask: Option<&[bool]>,
        regions: Option<Regions>,
        progress: &dyn Progress,
    ) -> Result<(Self, Kept)> {
        let n = cohort.subjects.len();
        let mut notes = Notes::default();
        let grid = Self::grid(cohort, input, &mut notes)?;
        let (surveys, kept) = first_pass(cohort, &grid, &mut notes, progress)?;
        let voxels = || 0..grid.len() as u32;
        let mean_at = |voxel: u32| surveys[voxel as usize].sum / n as f64;
        let is_usable = |voxel: &u32| surveys[*voxel as usize].is_usable();
        let is_inside = |voxel: u32| match mask {
            Some(mask) => mask[voxel as usize],
            None => regions.is_some() || 2 * usize::from(surveys[voxel as usize].nonzero) > n,
        };

        let candidates = || voxels().filter(|&voxel| is_inside(voxel)).filter(is_usable);
        let means: Vec<f64> = candidates().map(mean_at).collect();
        let lowest = candidates().map(|voxel| surveys[voxel as usize].lowest).fold(0.0, f32::min);
        let setting = input.mask_threshold.unwrap_or(MaskThreshold::NONE);
        let threshold = mean_threshold::settle(setting, &means, lowest.into(), &some_images(n, n), &mut notes);
        let is_wanted = |voxel: u32| is_inside(voxel) && threshold.is_none_or(|threshold| mean_at(voxel) > threshold);
        let wanted = || voxels().filter(|&voxel| is_wanted(voxel));

        let space = match &regions {
            Some(regions) => Space::of_regions(grid, usable_regions(regions, &surveys, is_wanted)),
            None => Space::new(grid, wanted().filter(is_usable).collect()),
        };
        if space.len() == 0 {
            refuse!(
                "No voxel is left to test: in the mask, each is missing in some subject, the same in all, or below \"mask_threshold\". Check the images and the mask."
            );
        }
        if regions.is_none() && mask.is_none() {
            let reason =
                "Without a mask, a voxel must vary, have a value in every image, and be non-zero in over half.";
            notes
                .chose(&some_images(n, n), format!("{} voxels are tested", count(space.len())), reason)
                .set_by("input.mask");
        } else if regions.is_none() && wanted().count() > space.len() {
            notes.warn(format!(
                "{} voxels of the mask were not tested: they are missing in some subject, or the same in all.",
                count(wanted().count() - space.len())
            ));
        }
        let remedy = "Give a \"mask\", or set \"mask_threshold\" to \"auto\" or a higher number";
        mean_threshold::warn_if_larger_than_a_brain(&space, remedy, &mut notes);
        let smoothing_fwhm_mm = input.smoothing_fwhm_mm.unwrap_or(0.0);
        Ok((Self { space: Arc::new(space), notes, threshold, smoothing_fwhm_mm }, kept))
    }

    /// The values of some sites, for which the images are read again unless they were kept.
    pub fn load(&self, cohort: &Cohort, sites: Range<usize>, kept: Kept, progress: &dyn Progress) -> Result<Matrix> {
        let (space, n) = (&*self.space, cohort.subjects.len());
        limits::check_memory(Matrix::bytes(sites.len(), n), &format!("{n} images of {} voxels", count(sites.len())))?;
        progress.begin("Reading images", n);
        let column = |mut values: Vec<f64>| {
            if self.smoothing_fwhm_mm > 0.0 {
                smooth(&mut values, &space.grid, self.smoothing_fwhm_mm);
            }
            match &space.regions {
                Some(regions) => {
                    regions.members[sites.clone()].iter().map(|members| mean(&gather(&values, members))).collect()
                }
                None => gather(&values, &space.voxels[sites.clone()]),
            }
        };
        let (mut matrix, mut loaded, batch) = (Matrix::zeros(sites.len(), n), 0, batch_size(sites.len()));
        let mut store = |columns: Vec<Vec<f64>>| {
            matrix.set_columns(loaded, &columns);
            loaded += columns.len();
            Ok(())
        };
        if let Some(kept) = kept {
            let widened = |volume: &Vec<f32>| {
                progress.step(1).map(|()| column(volume.iter().map(|&value| value.into()).collect()))
            };
            kept.chunks(batch)
                .try_for_each(|volumes| store(try_map_indices(volumes.len(), |index| widened(&volumes[index]))?))?;
        } else if let Some((images, places)) = self.planes_with(cohort, sites.clone()) {
            let reduce = |voxels: &mut Voxels| Ok(gather(&voxels.volume()?.values, &places));
            read_subjects(&images, &cohort.subjects, batch, progress, reduce, store)?;
        } else {
            let reduce = |voxels: &mut Voxels| next_on(&space.grid, voxels).map(column);
            read_subjects(&cohort.images, &cohort.subjects, batch, progress, reduce, store)?;
        }
        Ok(matrix)
    }

    /// The images cut down to the planes that hold some sites, and the sites' places there. `None` if whole volumes
    /// must be read.
    fn planes_with(&self, cohort: &Cohort, sites: Range<usize>) -> Option<(Vec<Image>, Vec<u32>)> {
        let grid = &self.space.grid;
        let is_on_grid = |image: &Image| Reordering::is_identity(&image.header.grid, grid);
        if self.smoothing_fwhm_mm > 0.0 || self.space.regions.is_some() || !cohort.images.iter().all(is_on_grid) {
            return None;
        }
        let voxels = &self.space.voxels[sites];
        let plane_of = |voxel: &u32| grid.coordinates(*voxel as usize)[2];
        let planes = plane_of(voxels.first()?)..plane_of(voxels.last()?) + 1;
        let skipped = (planes.start * grid.dims[0] * grid.dims[1]) as u32;
        let images = cohort.images.iter().map(|image| image.planes(planes.clone())).collect::<Option<_>>()?;
        Some((images, voxels.iter().map(|voxel| voxel - skipped).collect()))
    }
}

fn twins(cohort: &Cohort, checksums: &[u64]) -> Vec<Message> {
    let mut groups = HashMap::<u64, Vec<String>>::new();
    for (subject, &checksum) in cohort.subjects.iter().zip(checksums) {
        groups.entry(checksum).or_default().push(cohort.image_name(subject));
    }
    let mut twins: Vec<_> = groups.into_values().filter(|names| names.len() > 1).collect();
    twins.sort();
    let warning = |names| Message::about_images(names, "these images are identical. Check that one is not a copy.");
    twins.into_iter().map(warning).collect()
}
