//! Continuous images: one pass finds the voxels to test, and later passes load their values.

use super::{Cohort, Input, Matrix, lattice, reading::read_subjects};
use crate::error::{Result, refuse};
use crate::io::Voxels;
use crate::limits;
use crate::numeric::convolve::{convolve, gaussian};
use crate::numeric::{FWHM_PER_SIGMA, gather, mean, try_map_indices};
use crate::progress::Progress;
use crate::text::{count, list};
use crate::volume::{Grid, Regions, Sampling, Space, resample};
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

pub struct ImageStack {
    pub space: Arc<Space>,
    pub warnings: Vec<String>,
    smoothing_fwhm_mm: f64,
}

/// What the first pass learns of a voxel.
#[derive(Clone, Copy, Default)]
struct Survey {
    first: f64,
    sum: f64,
    nonzero: u32,
    varies: bool,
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

impl ImageStack {
    pub fn grid(cohort: &Cohort, input: &Input) -> Result<(Grid, Vec<String>)> {
        let mut warnings = Vec::new();
        let grid = lattice::common_grid(cohort, input.resample == Some(true), &mut warnings)?;
        limits::check_memory(grid.len() as u64 * 64, &format!("Images of {}", grid.describe()))?;
        Ok((grid, warnings))
    }

    /// Keeps the voxels that have a value in every subject and are not all alike. Without a mask or regions, they must
    /// also be non-zero in more than half of the subjects.
    pub fn survey(
        cohort: &Cohort,
        input: &Input,
        mask: Option<&[bool]>,
        regions: Option<Regions>,
        progress: &dyn Progress,
    ) -> Result<(Self, Kept)> {
        let ((grid, mut warnings), n) = (Self::grid(cohort, input)?, cohort.subjects.len());
        progress.begin("Finding the voxels to test", n);
        let (mut surveys, mut checksums) = (vec![Survey::default(); grid.len()], Vec::new());
        let keeps = Matrix::bytes(grid.len(), n) <= KEPT_BYTES;
        let mut kept: Kept = keeps.then(Vec::new);
        let reduce = |voxels: &mut Voxels| {
            let values = next_on(&grid, voxels)?;
            let checksum = values.iter().fold(0_u64, |hash, value| {
                (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            Ok((keeps.then(|| in_single_precision(&values)).flatten(), values, checksum))
        };
        warnings.extend(read_subjects(cohort, batch_size(grid.len()), progress, reduce, |batch| {
            for (single, values, checksum) in batch {
                kept = kept.take().zip(single).map(|(mut kept, single)| {
                    kept.push(single);
                    kept
                });
                let is_first = checksums.is_empty();
                surveys.par_iter_mut().zip(values).with_min_len(1 << 14).for_each(|(survey, value)| {
                    let first = if is_first { value } else { survey.first };
                    *survey = Survey {
                        first,
                        sum: survey.sum + value,
                        nonzero: survey.nonzero + u32::from(value != 0.0),
                        varies: survey.varies || value != first,
                    };
                });
                checksums.push(checksum);
            }
            Ok(())
        })?);
        warnings.extend(twins(cohort, &checksums));

        let usable = |voxel: u32| surveys[voxel as usize].sum.abs() < 1e30 && surveys[voxel as usize].varies;
        let wanted = |voxel: u32| {
            let survey = surveys[voxel as usize];
            let inside = mask.map_or(regions.is_some() || 2 * survey.nonzero as usize > n, |mask| mask[voxel as usize]);
            inside && input.mask_threshold.is_none_or(|threshold| survey.sum / n as f64 > threshold)
        };
        let space = if let Some(regions) = &regions {
            let finite = |voxel: &u32| wanted(*voxel) && surveys[*voxel as usize].sum.abs() < 1e30;
            let members =
                regions.members.iter().map(|members| members.iter().copied().filter(finite).collect()).collect();
            let finite = Regions { labels: regions.labels.clone(), members };
            let kept: Vec<u32> = (0..finite.labels.len() as u32)
                .filter(|&r| finite.members[r as usize].iter().any(|&voxel| usable(voxel)))
                .collect();
            Space::of_regions(grid, finite.select(&kept))
        } else {
            Space::new(grid, (0..grid.len() as u32).filter(|&voxel| wanted(voxel) && usable(voxel)).collect())
        };
        let lost = (0..grid.len() as u32).filter(|&voxel| wanted(voxel) && !usable(voxel)).count();
        if space.len() == 0 {
            refuse!(
                "No voxel is left to test: in the mask, each is missing in some subject or the same in all. Check the images and the mask."
            );
        }
        if lost > 0 && mask.is_some() && regions.is_none() {
            warnings.push(format!(
                "{} voxels of the mask were not tested: they are missing in some subject, or the same in all.",
                count(lost)
            ));
        }
        let smoothing_fwhm_mm = input.smoothing_fwhm_mm.unwrap_or(0.0);
        Ok((Self { space: Arc::new(space), warnings, smoothing_fwhm_mm }, kept))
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
        } else {
            read_subjects(cohort, batch, progress, |voxels| next_on(&space.grid, voxels).map(column), store)?;
        }
        Ok(matrix)
    }
}

fn twins(cohort: &Cohort, checksums: &[u64]) -> Vec<String> {
    let mut groups = HashMap::<u64, Vec<String>>::new();
    cohort
        .subjects
        .iter()
        .zip(checksums)
        .for_each(|(subject, &checksum)| groups.entry(checksum).or_default().push(cohort.image_name(subject)));
    let mut warnings: Vec<_> = groups
        .values()
        .filter(|names| names.len() > 1)
        .map(|names| format!("{}: these images are identical. Check that one is not a copy.", list(names)))
        .collect();
    warnings.sort();
    warnings
}
