//! A deficit planted in real lesions, after Mirman et al. (2018): scores are simulated from the damage to one region,
//! and each correction's result is compared with that region.

use super::tally::mean_and_error;
use crate::correction::{Batch, Correction, Rung, SideData, ladder};
use crate::error::{Error, Result};
use crate::io::Sheet;
use crate::multivariate::{ModelSettings, Prepared, Sample};
use crate::numeric::Level;
use crate::numeric::linear::{Basis, norm};
use crate::numeric::order::{quantile, sorted};
use crate::numeric::random::{Random, Shuffle, stream};
use crate::progress::Progress;
use crate::study::{Design, LesionMasks, Lesions, Mask, SideImages};
use crate::volume::{Grid, Space};
use crate::voxelwise::{Demand, Model, TestSettings};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub fn sphere(grid: &Grid, centre_mm: [f64; 3], radius_mm: f64) -> Mask {
    Mask::of_voxels(
        (0..grid.len() as u32).filter(|&voxel| distance(grid.position(voxel as usize), centre_mm) <= radius_mm),
    )
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    norm(&[0, 1, 2].map(|axis| a[axis] - b[axis]))
}

/// How much of `region` each subject has lost, with mean 0 and standard deviation 1; all 0 if nobody differs.
pub fn damage(masks: &[Mask], region: &Mask) -> Vec<f64> {
    standardised(
        masks.iter().map(|mask| region.voxels().filter(|&voxel| mask.contains(voxel)).count() as f64).collect(),
    )
}

pub fn standardised(mut lost: Vec<f64>) -> Vec<f64> {
    Basis::intercept(lost.len()).unit_residual(&mut lost);
    lost.iter().map(|value| value * ((lost.len() - 1) as f64).sqrt()).collect()
}

/// The part of a region that is tested. A tract runs far beyond the lesions, where no method could find it.
pub fn within(region: &Mask, space: &Space) -> Mask {
    Mask::of_voxels(space.covered().into_iter().map(|(voxel, _)| voxel).filter(|&voxel| region.contains(voxel)))
}

/// Finds the sites to test in a sample, which is given with its subjects' places among all.
type FindSites<'a> = &'a dyn Fn(&LesionMasks, &[u32]) -> Result<Lesions>;

pub struct Planting<'a> {
    pub masks: &'a LesionMasks,
    pub region: &'a Mask,
    /// If the cause is a tract, each subject's share of it. The score then depends on that, and not on the region.
    pub shares: Option<&'a [f64]>,
    /// The noise is measured in standard deviations of the damage.
    pub noise: f64,
    pub patterns: FindSites<'a>,
    pub test: &'a TestSettings,
    pub corrections: &'a [Correction],
    pub models: &'a [ModelSettings],
    pub side_images: SideImages<'a>,
    pub permutations: usize,
    pub seed: u64,
}

/// How one result lies against the planted region. A measure that is undefined is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    found: f64,
    /// Dice's coefficient.
    pub overlap: f64,
    spill_over: f64,
    pub size_ratio: f64,
    pub displacement_mm: f64,
}

/// One simulated study.
#[derive(Clone, Debug)]
pub struct Trial {
    subjects: usize,
    /// There is one for each correction and then each model, or `None` where that could not run.
    comparisons: Vec<Option<Comparison>>,
    /// The voxels that each reported.
    pub reported: Vec<Option<Mask>>,
    #[cfg_attr(target_arch = "wasm32", expect(dead_code, reason = "only the command line's simulations read it"))]
    pub ladder: Vec<Rung>,
}

/// The voxels of the significant sites.
pub fn reported(significant: &[bool], space: &Space) -> Mask {
    let sites = (0..space.len()).filter(|&site| significant[site]);
    let mut voxels: Vec<u32> = sites.flat_map(|site| space.members(site)).copied().collect();
    voxels.sort_unstable();
    Mask::of_voxels(voxels)
}

impl Comparison {
    pub fn new(reported: &Mask, region: &Mask, grid: &Grid) -> Self {
        let size = reported.size() as f64;
        let truth = region.size() as f64;
        let inside = reported.overlap(region) as f64;
        Self {
            found: f64::from(inside > 0.0),
            overlap: 2.0 * inside / (size + truth),
            spill_over: (size - inside) / size,
            size_ratio: size / truth,
            displacement_mm: distance(grid.centre_of(reported.voxels()), grid.centre_of(region.voxels())),
        }
    }
}

/// `None` if the model cannot be fitted to this sample.
fn reported_by(settings: &ModelSettings, sample: Sample, progress: &dyn Progress) -> Result<Option<Mask>> {
    let locate = |model: Prepared| model.locate(&sample.design.values, sample.permutations, sample.seed, progress);
    match Prepared::new(sample, settings, progress).and_then(locate) {
        Err(Error::Refused(_)) => Ok(None),
        finding => Ok(Some(reported(&finding?.significant, &sample.lesions.space))),
    }
}

impl Planting<'_> {
    /// Analyses a random sample of the subjects. The real covariates are left out: they play no part in these scores.
    pub fn trial(&self, subjects: usize, index: usize, progress: &dyn Progress) -> Result<Trial> {
        let mut random = Random::new(self.seed, stream::PLANTED, (subjects as u64) << 32 | index as u64);
        let chosen = &random.order(self.masks.masks.len())[..subjects];
        let sample = LesionMasks {
            grid: self.masks.grid,
            masks: chosen.iter().map(|&i| self.masks.masks[i as usize].clone()).collect(),
            notes: Default::default(),
        };
        let sign = self.test.tail().sign();
        let mut design = Design { name: "simulated score".into(), ..Design::default() };
        let lost = match self.shares {
            Some(shares) => standardised(crate::numeric::gather(shares, chosen)),
            None => damage(&sample.masks, self.region),
        };
        design.values = lost.into_iter().map(|damage| damage + self.noise * random.normal()).collect();
        if self.test.kind.info().needs_two_values[0] {
            let cut = quantile(&sorted(&design.values), 0.7);
            design.values.iter_mut().for_each(|value| *value = f64::from(*value > cut));
            design.groups = Some(["0".into(), "1".into()]);
        }
        design.values.iter_mut().for_each(|value| *value *= sign);
        let model = (self.patterns)(&sample, chosen)
            .and_then(|lesions| Model::of_lesions(Arc::new(lesions), &design, self.test, self.seed));
        let model = match model {
            Err(Error::Refused(_)) => {
                return Ok(self.judge(subjects, vec![None; self.corrections.len() + self.models.len()], Vec::new()));
            }
            other => other?,
        };
        let demand = Demand { permuted: Correction::any_permutes(self.corrections), ..Demand::default() };
        let (evidence, space) = (model.evidence(&Shuffle::identity(subjects), demand, progress)?, &*model.space);
        let side_data: Vec<_> =
            self.corrections.iter().map(|correction| SideData::load(correction, self.side_images, space)).collect();
        let batch = Batch {
            corrections: self.corrections,
            side_data: &side_data,
            space,
            model: Some(&model),
            permutations: self.permutations,
            seed: random.bits(),
            wants_ladder: true,
        };
        let mut rungs = Vec::new();
        let decisions = batch
            .run(evidence, progress, |evidence, permutations| rungs = ladder(evidence, permutations, Level::USUAL))?;
        let mut results: Vec<Option<Mask>> =
            decisions.iter().map(|decision| Some(reported(&decision.as_ref().ok()?.significant, space))).collect();
        if let Some(lesions) = &model.lesions {
            let Batch { permutations, seed, .. } = batch;
            let sample = Sample { masks: &sample, lesions, design: &design, test: self.test, permutations, seed };
            for settings in self.models {
                results.push(reported_by(settings, sample, progress)?);
            }
        }
        Ok(self.judge(subjects, results, rungs))
    }

    fn judge(&self, subjects: usize, reported: Vec<Option<Mask>>, ladder: Vec<Rung>) -> Trial {
        let compare = |voxels: &Option<Mask>| Some(Comparison::new(voxels.as_ref()?, self.region, &self.masks.grid));
        Trial { subjects, comparisons: reported.iter().map(compare).collect(), reported, ladder }
    }
}

/// How well one correction recovers the region at one sample size. Each measure is a mean and its standard error.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Recovery {
    pub id: String,
    pub subjects: usize,
    pub replicates: usize,
    /// The share of studies with any significant voxel in the region.
    pub found: Option<(f64, f64)>,
    /// Dice's coefficient.
    pub overlap: Option<(f64, f64)>,
    /// The share of significant voxels outside the region, in studies that have any.
    pub spill_over: Option<(f64, f64)>,
    pub size_ratio: Option<(f64, f64)>,
    /// Between the centres of the result and the region.
    pub displacement_mm: Option<(f64, f64)>,
}

/// `ids` are those of the corrections and the models.
pub fn recoveries(trials: &[Trial], ids: &[&str]) -> Vec<Recovery> {
    let sizes: std::collections::BTreeSet<_> = trials.iter().map(|trial| trial.subjects).collect();
    let recovery = |(index, &id): (usize, &&str), subjects: usize| {
        let comparisons: Vec<_> = trials
            .iter()
            .filter(|trial| trial.subjects == subjects)
            .filter_map(|trial| trial.comparisons[index])
            .collect();
        let of = |measure: fn(&Comparison) -> f64| mean_and_error(comparisons.iter().map(measure));
        Recovery {
            id: id.into(),
            subjects,
            replicates: comparisons.len(),
            found: of(|c| c.found),
            overlap: of(|c| c.overlap),
            spill_over: of(|c| c.spill_over),
            size_ratio: of(|c| c.size_ratio),
            displacement_mm: of(|c| c.displacement_mm),
        }
    };
    ids.iter().enumerate().flat_map(|entry| sizes.iter().map(move |&subjects| recovery(entry, subjects))).collect()
}

pub fn recovery_sheet(recoveries: &[Recovery]) -> Sheet {
    let row = |r: &Recovery| {
        let measures = [r.found, r.overlap, r.spill_over, r.size_ratio, r.displacement_mm]
            .map(|measure| [measure.map(|m| m.0).into(), measure.map(|m| m.1).into()]);
        [&[r.id.as_str().into(), r.subjects.into(), r.replicates.into()], measures.as_flattened()].concat()
    };
    #[rustfmt::skip]
    let columns = [
        "correction", "subjects", "replicates", "found", "found_se", "overlap", "overlap_se", "spill_over", "spill_over_se",
        "size_ratio", "size_ratio_se", "displacement_mm", "displacement_mm_se",
    ];
    Sheet::new("planted", &columns, recoveries.iter().map(row))
}
