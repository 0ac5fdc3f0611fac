//! A linear model as a file: predicted = intercept + Σ weight·x + the covariates' effects. It holds no subject's mask.
//!
//! Saved models must open for ever, so fields are only ever added, each with a default.

use super::fitted::Fitted;
use super::saved_tracts::SavedTracts;
use super::settings::VolumeTerms;
use super::setup::volume_terms;
use crate::error::{Result, refusal, refuse};
use crate::io::{File, Image, Pile, Storage, unzip, write_nifti, zip};
use crate::limits;
use crate::numeric::extent;
use crate::numeric::order::distinct;
use crate::study::{Cohort, Input, LesionMasks, Mask, Transform, VoxelRun};
use crate::text::{base_name, clip, count};
use crate::volume::{Affine, Grid, Space};
use serde::{Deserialize, Serialize};

const FORMAT: u32 = 1;
/// A release that knows no tracts would predict wrongly without them, and refuses this number.
const FORMAT_WITH_TRACTS: u32 = 2;
const DESCRIPTION: &str = "model.json";
const WEIGHTS: &str = "weights.nii.gz";
const ANALYSED: &str = "mask.nii.gz";

#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Covariate {
    Number {
        name: String,
        slope: f64,
        range: (f64, f64),
    },
    /// Each label with its effect.
    Category {
        name: String,
        effects: Vec<(String, f64)>,
    },
}

impl Covariate {
    pub fn name(&self) -> &str {
        let (Self::Number { name, .. } | Self::Category { name, .. }) = self;
        name
    }
}

/// `model.json`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Description {
    voxsift_model: u32,
    pub title: String,
    pub score: String,
    pub transform: Transform,
    /// For a score with two values, those that 0 and 1, or the lower and the higher, stand for.
    pub groups: Option<[String; 2]>,
    pub subjects: usize,
    dims: [usize; 3],
    affine: [[f64; 4]; 3],
    /// The share of a file's peak above which a voxel is lesioned, if it was chosen.
    pub lesion_threshold: Option<f64>,
    /// The labels that are lesion, if they were chosen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lesion_labels: Option<Vec<u32>>,
    intercept: f64,
    pub covariates: Vec<Covariate>,
    lesion_volume: VolumeTerms,
    /// The change in the score for each ml, and then for each unit of its natural logarithm.
    volume_slopes: Vec<f64>,
    pub volume_range_ml: (f64, f64),
    pub score_range: (f64, f64),
    /// The largest share of a training lesion that lay outside the analysed voxels.
    pub most_outside: f64,
    pub q2: f64,
    pub q2_baseline: f64,
    /// The 5th and 95th percentiles of the held-out errors.
    pub error_range: (f64, f64),
    /// Whether intervals are kept within `score_range`. A model that was saved without this keeps its predictions.
    #[serde(default)]
    pub bounds_intervals: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tracts: Option<SavedTracts>,
}

pub struct SavedModel {
    pub about: Description,
    pub grid: Grid,
    /// The stretches of voxels that share a weight other than 0, in ascending order.
    weights: Vec<(VoxelRun, f64)>,
    pub analysed: Mask,
}

/// The stretches of an image that are not 0. The grid may be far larger than they are, so it is never held whole.
fn stretches_of(image: &Image) -> Result<Vec<(VoxelRun, f64)>> {
    let mut voxels = image.voxels()?;
    let mut stretches = Vec::new();
    voxels.runs(|start, length, value| {
        if stretches.len() == limits::MODEL_WEIGHTS {
            refuse!(
                "{} is too large: the limit is {} weights. Fit the model to larger voxels.",
                image.name,
                count(limits::MODEL_WEIGHTS)
            );
        }
        stretches.extend((value != 0.0).then_some((start..start + length, value)));
        Ok(())
    })?;
    voxels.finish()?;
    Ok(stretches)
}

/// The share of a lesion of `size` voxels that lies outside `analysed`.
pub fn share_outside(lesion: &Mask, size: usize, analysed: &Mask) -> f64 {
    if size == 0 { 0.0 } else { 1.0 - lesion.overlap(analysed) as f64 / size as f64 }
}

/// Takes a slope for each column of the design. A category's first label has none.
fn covariates(cohort: &Cohort, slopes: &mut dyn Iterator<Item = f64>) -> Vec<Covariate> {
    let rows: Vec<usize> = cohort.subjects.iter().map(|subject| subject.row).collect();
    let mut covariates = Vec::new();
    for column in cohort.columns_used.iter().skip(1) {
        let (name, values) = (column.name.clone(), column.at(&rows));
        covariates.push(if column.labels.is_some() {
            let labels = distinct(&values).0.into_iter().map(|level| column.label(level));
            Covariate::Category { name, effects: labels.zip(std::iter::once(0.0).chain(&mut *slopes)).collect() }
        } else {
            Covariate::Number { name, slope: slopes.next().unwrap_or(0.0), range: extent(values) }
        });
    }
    covariates
}

impl Description {
    /// Not for a model that needs the subjects' masks, or whose covariates are not columns of a table.
    pub fn is_possible(fitted: &Fitted, input: &Input) -> bool {
        fitted.slopes.is_some() && input.contrasts.is_none()
    }

    pub fn of(fitted: &Fitted, cohort: &Cohort, masks: &LesionMasks, space: &Space, input: &Input) -> Option<Self> {
        if !Self::is_possible(fitted, input) {
            return None;
        }
        let mut slopes = fitted.slopes.as_ref()?.iter().copied();
        let intercept = slopes.next()?;
        let covariates = covariates(cohort, &mut slopes);
        let analysed = Mask::of_voxels(space.voxels.iter().copied());
        let prediction = &fitted.prediction;
        let tracts = fitted.saved_tracts();
        Some(Self {
            voxsift_model: if tracts.is_some() { FORMAT_WITH_TRACTS } else { FORMAT },
            tracts,
            title: fitted.settings().about().title.into(),
            score: cohort.design.name.clone(),
            transform: cohort.variables.transform,
            groups: cohort.design.groups.clone(),
            subjects: masks.masks.len(),
            dims: space.grid.dims,
            affine: space.grid.affine.0,
            lesion_threshold: input.lesion_threshold,
            lesion_labels: input.lesion_labels.clone(),
            intercept,
            covariates,
            lesion_volume: fitted.settings().volume_terms(),
            volume_slopes: slopes.collect(),
            volume_range_ml: extent((0..masks.masks.len()).map(|subject| masks.millilitres(subject))),
            score_range: extent(prediction.observed.iter().copied()),
            most_outside: extent(masks.masks.iter().map(|mask| share_outside(mask, mask.size(), &analysed))).1,
            q2: prediction.q2(&prediction.predicted),
            q2_baseline: prediction.q2(&prediction.baseline),
            error_range: prediction.error_range(),
            bounds_intervals: true,
        })
    }

    /// The content of `model.zip`.
    pub fn zipped(&self, space: &Space, weights: &[f64]) -> Result<Vec<u8>> {
        let voxels = || space.voxels.iter().copied();
        let weights = voxels().zip(weights.iter().copied());
        let ones = voxels().map(|voxel| (voxel, 1.0));
        zip(&[
            (DESCRIPTION.into(), serde_json::to_vec_pretty(self).expect("our types serialise")),
            (WEIGHTS.into(), write_nifti(&space.grid, Storage::Double, "Weights".into(), 0.0, weights)),
            (ANALYSED.into(), write_nifti(&space.grid, Storage::Byte, "Analysed".into(), 0.0, ones)),
        ])
    }
}

fn named<'a>(members: &'a [File], name: &str) -> Option<&'a File> {
    members.iter().find(|member| base_name(&member.name) == name)
}

impl SavedModel {
    /// Whether a zip of these files is a model, sound or not.
    pub fn is_among(members: &[File]) -> bool {
        members.len() <= 3 && named(members, DESCRIPTION).is_some()
    }

    pub fn open(file: &File) -> Result<Self> {
        let name = &file.name;
        let members = unzip(file)?;
        if !Self::is_among(&members) {
            refuse!(
                "{name} is not a saved model. Use the model.zip in the results' folder of a places or ridge model."
            );
        }
        let damaged = |cause: &str| refusal!("The model {name} is damaged: {}. Save or copy it again.", clip(cause));
        let member = |part: &str| named(&members, part).ok_or_else(|| damaged(&format!("it lacks {part}")));
        let plain: serde_json::Value = serde_json::from_slice(&member(DESCRIPTION)?.bytes(limits::ANALYSIS_BYTES)?)
            .map_err(|error| damaged(&error.to_string()))?;
        if plain["voxsift_model"].as_u64() > Some(FORMAT_WITH_TRACTS.into()) {
            refuse!("The model {name} was saved by a newer version of Voxsift. Use it in that version.");
        }
        let about: Description = serde_json::from_value(plain).map_err(|error| damaged(&error.to_string()))?;
        if about.dims.iter().map(|&size| size as f64).product::<f64>() > limits::MODEL_VOXELS as f64 {
            let [x, y, z] = about.dims;
            refuse!(
                "The model {name} is too large: its grid is {x} × {y} × {z}, and the limit is {} voxels. Fit it to larger voxels, or copy it again if it is damaged.",
                count(limits::MODEL_VOXELS)
            );
        }

        let image_on_grid = |part: &str| {
            let image = Image::open(member(part)?, [&Pile::default(), &Pile::default()], None)?;
            let (grid, volumes) = (&image.header.grid, image.header.volumes);
            let fits = volumes == 1 && grid.dims == about.dims && grid.offset_mm(&Affine(about.affine)) < 0.01;
            if fits { Ok(image) } else { Err(damaged("its images are not on the grid that it describes")) }
        };
        let (weights, mask) = (image_on_grid(WEIGHTS)?, image_on_grid(ANALYSED)?);
        let (grid, weights) = (weights.header.grid, stretches_of(&weights)?);
        let terms = volume_terms(about.lesion_volume, 1.0, 1.0).len();
        if about.volume_slopes.len() != terms || !weights.iter().all(|(_, weight)| weight.is_finite()) {
            return Err(damaged("some of its weights are missing"));
        }
        let inside = stretches_of(&mask)?.into_iter().filter(|(_, value)| *value > 0.0);
        let analysed = Mask::of_voxels(inside.flat_map(|(run, _)| run));
        Ok(Self { about, grid, weights, analysed })
    }

    pub fn weight_at(&self, voxel: u32) -> f64 {
        let next = self.weights.get(self.weights.partition_point(|(run, _)| run.end <= voxel));
        next.filter(|(run, _)| run.contains(&voxel)).map_or(0.0, |(_, weight)| *weight)
    }

    /// The prediction without the table's covariates, for a lesion on the model's grid.
    pub fn of_lesion(&self, lesion: &Mask, millilitres: f64) -> f64 {
        let about = &self.about;
        let terms = volume_terms(about.lesion_volume, millilitres, self.grid.voxel_mm3());
        let from_volume = crate::numeric::linear::dot(&terms, &about.volume_slopes);
        let from_place: f64 = lesion.voxels().map(|voxel| self.weight_at(voxel)).sum();
        about.intercept + from_volume + from_place
    }
}
