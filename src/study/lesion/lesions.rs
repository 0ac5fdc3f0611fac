//! A study's lesion masks, and the patterns that they form at the voxels or regions to be tested.

use super::patterns::{Digest, Distinct};
use super::{quality, reading_notes};
use crate::error::{Result, refuse};
use crate::limits;
use crate::notes::Notes;
use crate::numeric::{count_true, map_each};
use crate::progress::Progress;
use crate::study::{
    Cohort, Disconnection, Input, LesionRule, Mask, Matrix, Patterns, VoxelRun, loading::lattice,
    loading::reading::read_subjects,
};
use crate::volume::{Grid, Reordering, Space};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Voxels whose patterns are laid out at once; small enough to stay in cache.
const STRIP: u32 = 4096;

pub struct LesionMasks {
    pub grid: Grid,
    pub masks: Vec<Mask>,
    pub notes: Notes,
}

/// `grid`, widened if need be to take in the lesions of images that are cropped differently.
fn enclosing(grid: Grid, masks: &[(Grid, Mask)]) -> Grid {
    let (mut low, mut high) = ([0; 3], grid.dims.map(|size| size as i64 - 1));
    for (own, mask) in masks.iter().filter(|(own, _)| !Reordering::is_identity(own, &grid)) {
        let Ok(reordering) = Reordering::between(own, &grid) else { continue };
        for place in mask.voxels().map(|voxel| reordering.apply(own.coordinates(voxel as usize))) {
            (low, high) = ([0, 1, 2].map(|a| low[a].min(place[a])), [0, 1, 2].map(|a| high[a].max(place[a])));
        }
    }
    grid.window(low, [0, 1, 2].map(|axis| (high[axis] - low[axis] + 1).min(1 << 30) as usize))
}

/// The edges of the strip that begins at voxel `start`, in the order of their voxels, by a counting sort.
fn in_order(edges: &[(u32, usize)], start: u32) -> Vec<(u32, usize)> {
    let mut places = vec![0; STRIP as usize + 2];
    edges.iter().for_each(|(voxel, _)| places[(voxel - start) as usize + 1] += 1);
    (1..places.len()).for_each(|voxel| places[voxel] += places[voxel - 1]);
    let mut ordered = vec![(0, 0); edges.len()];
    for &edge in edges {
        let place = &mut places[(edge.0 - start) as usize];
        ordered[*place] = edge;
        *place += 1;
    }
    ordered
}

impl LesionMasks {
    pub fn read(cohort: &Cohort, input: &Input, progress: &dyn Progress) -> Result<Self> {
        let mut notes = Notes::default();
        let first = lattice::common_grid(cohort, input.resample == Some(true), &mut notes)?;
        progress.begin("Reading lesion masks", cohort.subjects.len());
        let rule = LesionRule { share: input.lesion_threshold, labels: input.lesion_labels.as_deref() };
        let (mut read, mut runs) = (Vec::new(), 0);
        let reduce = |voxels: &mut crate::io::Voxels| Ok((voxels.image.header.grid, Mask::read(voxels, rule)?));
        let at_once = 32 * rayon::current_num_threads();
        notes.warnings.extend(read_subjects(&cohort.images, &cohort.subjects, at_once, progress, reduce, |batch| {
            runs += batch.iter().map(|(_, mask)| mask.runs.len() as u64).sum::<u64>();
            read.extend(batch);
            limits::check_memory(runs * 32, "The lesion masks")
        })?);
        let grid = enclosing(first, &read);
        if grid.dims.iter().map(|&size| size as f64).product::<f64>() > limits::VOXELS as f64 {
            refuse!("The lesions lie too far apart to share a grid. Register the images to one space.");
        }
        if grid.dims != first.dims {
            notes.warn(format!(
                "Some lesions reach beyond the first image, so the results are on a larger grid of {}.",
                grid.describe()
            ));
        }
        let moved = |(own, mask): (Grid, Mask)| progress.check().map(|()| mask.moved(&own, &grid));
        let masks = read.into_par_iter().map(moved).collect::<Result<Vec<_>>>()?;
        let names: Vec<_> = cohort.subjects.iter().map(|subject| cohort.image_name(subject)).collect();
        notes.warnings.extend(quality::warnings(&masks, &names, &grid));
        reading_notes::note_values(&masks, &names, rule, &mut notes);
        Ok(Self { grid, masks, notes })
    }

    pub fn millilitres(&self, subject: usize) -> f64 {
        self.masks[subject].size() as f64 * self.grid.voxel_mm3() / 1000.0
    }

    /// Visits the stretches of one strip in which the pattern does not change and someone is lesioned. `visit`
    /// gets the pattern and the number lesioned.
    fn stretches(&self, strip: u32, mut visit: impl FnMut(VoxelRun, &[u64], usize)) {
        let (start, words) = (strip * STRIP, self.masks.len().div_ceil(64));
        // Each voxel at which a subject's lesion begins or ends.
        let mut edges = Vec::new();
        for (subject, mask) in self.masks.iter().enumerate() {
            for run in mask.runs_within(start..start + STRIP) {
                edges.extend([(run.start, subject), (run.end, subject)]);
            }
        }
        let (mut pattern, mut lesioned, mut from) = (vec![0_u64; words], 0, start);
        for together in in_order(&edges, start).chunk_by(|a, b| a.0 == b.0) {
            let (voxel, _) = together[0];
            if lesioned > 0 {
                visit(from..voxel, &pattern, lesioned);
            }
            for (_, subject) in together {
                let (word, bit) = (&mut pattern[subject / 64], subject % 64);
                *word ^= 1 << bit;
                lesioned = lesioned + 2 * (*word >> bit & 1) as usize - 1;
            }
            from = voxel;
        }
    }

    fn strips(&self) -> std::ops::Range<u32> {
        0..(self.grid.len() as u32).div_ceil(STRIP)
    }

    /// The distinct patterns of the whole grid, and each voxel's; that is `u32::MAX` where nobody is lesioned.
    pub fn patterns_everywhere(&self, progress: &dyn Progress) -> Result<(Patterns, Vec<u32>)> {
        let mut distinct = Distinct::new(self.masks.len());
        let mut pattern_of_voxel = vec![u32::MAX; self.grid.len()];
        for strip in self.strips() {
            self.stretches(strip, |run, bits, _| {
                pattern_of_voxel[run.start as usize..run.end as usize].fill(distinct.insert(bits, Digest::of(bits)));
            });
            let words = distinct.patterns.len() as u64 * distinct.patterns.words() as u64;
            limits::check_memory(16 * words, "The lesion patterns")?;
            progress.check()?;
        }
        Ok((distinct.patterns, pattern_of_voxel))
    }

    /// Every stretch of voxels that is lesioned at all, with the number of subjects.
    pub fn overlap(&self) -> Vec<(VoxelRun, u32)> {
        let strip = |strip| {
            let mut counted = Vec::new();
            self.stretches(strip, |run, _, lesioned| counted.push((run, lesioned as u32)));
            counted
        };
        map_each(&self.strips().collect::<Vec<_>>(), |&index| strip(index)).concat()
    }
}

/// How much of the cohort's damage is tested.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Coverage {
    /// The voxels of the whole image that are lesioned in anyone.
    pub lesioned_voxels: usize,
    /// Those of them that the user's mask and regions allow to be tested.
    pub lesioned_voxels_allowed: usize,
    pub lesioned_voxels_tested: usize,
    /// The subjects who have damage in a tested voxel.
    pub subjects_reached: usize,
}

pub struct Lesions {
    pub space: Arc<Space>,
    pub patterns: Arc<Patterns>,
    pub pattern_of_site: Vec<u32>,
    /// Each subject's lesion size in the whole image, in voxels.
    pub sizes: Vec<f64>,
    /// The voxels of the whole image that are lesioned in some subjects and spared in others.
    pub varying: usize,
    /// The voxels that are lesioned in everyone.
    pub universal: usize,
    /// The least number of subjects who are lesioned at a tested site.
    pub minimum: usize,
    pub coverage: Coverage,
    /// For regions, the share of each that each subject has lost.
    pub loads: Option<Arc<Matrix>>,
    /// It is there if the analysis has a tractogram, whether or not tracts are the sites.
    pub disconnection: Option<Arc<Disconnection>>,
    pub has_tracts_as_sites: bool,
}

pub(super) fn nothing_to_test(unit: &str, minimum: usize, subjects: usize) -> crate::error::Error {
    crate::error::refusal!(
        "No {unit} is lesioned in at least {minimum} of the {subjects} subjects and spared in as many. Lower \"min_subjects\", or check the masks."
    )
}

impl Lesions {
    /// The voxels within `mask` that are lesioned in at least `minimum` subjects and spared in as many.
    pub fn of_voxels(
        study: &LesionMasks,
        minimum: usize,
        mask: Option<&[bool]>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let n = study.masks.len();
        let scan = |strip| {
            let (mut runs, mut kept, mut varying, mut universal) = (Vec::new(), Vec::new(), 0, 0);
            let mut allowed = 0;
            study.stretches(strip, |run, bits, count| {
                *(if count == n { &mut universal } else { &mut varying }) += run.len();
                allowed += mask.map_or(run.len(), |mask| count_true(&mask[run.start as usize..run.end as usize]));
                if count.min(n - count) >= minimum {
                    runs.push((run, Digest::of(bits)));
                    kept.extend_from_slice(bits);
                }
            });
            (runs, kept, varying, universal, allowed)
        };
        let (mut distinct, mut voxels, mut pattern_of_site) = (Distinct::new(n), Vec::new(), Vec::new());
        let (mut varying, mut universal, mut allowed) = (0, 0, 0);
        progress.begin("Finding lesion patterns", study.strips().len());
        for strips in study.strips().collect::<Vec<_>>().chunks(256) {
            for (runs, bits, more_varying, more_universal, more_allowed) in map_each(strips, |&strip| scan(strip)) {
                varying += more_varying;
                universal += more_universal;
                allowed += more_allowed;
                for ((run, digest), bits) in runs.into_iter().zip(bits.chunks(n.div_ceil(64))) {
                    voxels.extend(run.filter(|&voxel| mask.is_none_or(|mask| mask[voxel as usize])));
                    if voxels.len() > pattern_of_site.len() {
                        pattern_of_site.resize(voxels.len(), distinct.insert(bits, digest));
                    }
                }
            }
            limits::check_memory(
                distinct.patterns.len() as u64 * n.div_ceil(4) as u64 + voxels.len() as u64 * 150,
                "The lesion patterns",
            )?;
            progress.step(strips.len())?;
        }
        if voxels.is_empty() {
            return Err(nothing_to_test(if mask.is_some() { "voxel in the mask" } else { "voxel" }, minimum, n));
        }
        let coverage = Coverage {
            lesioned_voxels: varying + universal,
            lesioned_voxels_allowed: allowed,
            lesioned_voxels_tested: voxels.len(),
            subjects_reached: distinct.patterns.subjects_in_any(),
        };
        let (space, patterns) = (Arc::new(Space::new(study.grid, voxels)), Arc::new(distinct.patterns));
        Ok(Self {
            space,
            patterns,
            pattern_of_site,
            sizes: sizes(study),
            varying,
            universal,
            minimum,
            coverage,
            loads: None,
            disconnection: None,
            has_tracts_as_sites: false,
        })
    }

    /// The number of subjects lesioned at each site.
    pub fn overlap(&self) -> Vec<u32> {
        crate::numeric::gather(&self.patterns.counts, &self.pattern_of_site)
    }
}

pub(super) fn sizes(study: &LesionMasks) -> Vec<f64> {
    study.masks.iter().map(|mask| mask.size() as f64).collect()
}
