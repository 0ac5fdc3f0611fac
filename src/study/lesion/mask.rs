//! One lesion, as runs of voxels. A real lesion takes a few kilobytes this way.

use super::labels::{Stretch, are_labels, labels_in};
use crate::error::{Result, refuse};
use crate::io::Voxels;
use crate::limits;
use crate::numeric::{extent, is_whole};
use crate::text::figure;
use crate::volume::{Grid, Reordering, Sampling, Volume, resample};
use std::ops::Range;

/// Consecutive voxel indices.
pub type VoxelRun = Range<u32>;

/// Interpolation stays below this multiple of a mask's value.
const OVERSHOOT: f64 = 1.6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mask {
    /// Ascending, and never touching.
    pub runs: Vec<VoxelRun>,
    pub values: MaskValues,
}

/// What a mask's file held.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum MaskValues {
    #[default]
    Binary,
    /// Those that occur, in ascending order.
    Labels(Vec<u32>),
    /// Voxels above `threshold` are lesion. `is_cut` says whether any positive voxel lay at or below it.
    Graded { threshold: f64, is_cut: bool },
}

/// The user's choice of the voxels that are lesion.
#[derive(Clone, Copy, Default)]
pub struct LesionRule<'a> {
    /// Those above this share of a file's peak.
    pub share: Option<f64>,
    /// Those that hold one of these labels.
    pub labels: Option<&'a [u32]>,
}

fn merged(runs: impl IntoIterator<Item = VoxelRun>) -> Vec<VoxelRun> {
    let mut merged: Vec<VoxelRun> = Vec::new();
    for run in runs {
        match merged.last_mut() {
            Some(last) if last.end == run.start => last.end = run.end,
            _ => merged.push(run),
        }
    }
    merged.shrink_to_fit();
    merged
}

/// The value that stood for a lesion before the mask was resliced. Splines overshoot it, and undershoot 0.
fn nominal_peak(low: f64, high: f64) -> f64 {
    let is_overshot = |peak: &f64| (*peak..OVERSHOOT * peak).contains(&high) && (*peak != 100.0 || low < 0.0);
    [1.0, 100.0, 255.0].into_iter().find(is_overshot).unwrap_or(high)
}

impl Mask {
    /// From ascending voxel indices.
    pub fn of_voxels(voxels: impl IntoIterator<Item = u32>) -> Self {
        Self { runs: merged(voxels.into_iter().map(|voxel| voxel..voxel + 1)), values: MaskValues::Binary }
    }

    /// Reads the next volume. By default every label is lesion, and graded values are above half of their peak.
    pub fn read(voxels: &mut Voxels, rule: LesionRule) -> Result<Self> {
        let name = &voxels.image.name;
        let (slope, intercept) = voxels.image.header.scaling;
        let rounding = voxels.image.header.rounding();
        // Scaled integers cannot always store an exact 0.
        let zero = if intercept == 0.0 { 0.0 } else { (slope.abs() / 2.0).min(rounding) };
        let mut stretches: Vec<Stretch> = Vec::new();
        voxels.runs(|start, length, value| {
            if value.abs() > zero {
                stretches.push((start..start + length, value as f32));
            }
            if stretches.len() > limits::RUNS_PER_MASK || value.is_infinite() {
                refuse!("{name} is not a lesion mask: its values are infinite, or vary almost everywhere. For continuous images use the kind \"images\".");
            }
            Ok(())
        })?;
        let values = || stretches.iter().map(|(_, value)| f64::from(*value));
        let (low, high) = extent(values());
        if low < -0.5 * high.max(0.0) {
            refuse!(
                "{name} is not a lesion mask: it has negative values down to {}. Binarise it, or use the kind \"images\".",
                figure(low)
            );
        }
        let keeping = |is_lesion: &dyn Fn(f64) -> bool| {
            merged(stretches.iter().filter(|(_, value)| is_lesion(f64::from(*value))).map(|(run, _)| run.clone()))
        };
        let is_all_whole = values().all(|value| is_whole(value, rounding));
        let labels = if is_all_whole { labels_in(&stretches) } else { Vec::new() };
        if let Some(chosen) = rule.labels {
            if !is_all_whole {
                refuse!(
                    "{name} has values that are not whole, so it holds no labels. Remove \"lesion_labels\", or reslice it by nearest neighbour."
                );
            }
            let runs = keeping(&|value| chosen.contains(&(value.round() as u32)));
            return Ok(Self { runs, values: MaskValues::Labels(labels) });
        }
        if rule.share.is_none() && are_labels(&labels, &stretches) {
            let values = if labels.len() > 1 { MaskValues::Labels(labels) } else { MaskValues::Binary };
            return Ok(Self { runs: keeping(&|value| value > 0.5), values });
        }
        let threshold = rule.share.unwrap_or(0.5) * nominal_peak(low, high);
        let is_cut = values().any(|value| value > 0.0 && value <= threshold);
        let values = if low < high { MaskValues::Graded { threshold, is_cut } } else { MaskValues::Binary };
        Ok(Self { runs: keeping(&|value| value > threshold), values })
    }

    /// For a graded mask, the value above which a voxel counted as lesioned.
    pub fn threshold(&self) -> Option<f64> {
        if let MaskValues::Graded { threshold, .. } = self.values { Some(threshold) } else { None }
    }

    /// The labels of its file, unless that was graded, or binary and read as such.
    pub fn labels(&self) -> &[u32] {
        if let MaskValues::Labels(labels) = &self.values { labels } else { &[] }
    }

    pub fn voxels(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().cloned().flatten()
    }

    pub fn size(&self) -> usize {
        self.runs.iter().map(ExactSizeIterator::len).sum()
    }

    pub fn contains(&self, voxel: u32) -> bool {
        self.runs.get(self.runs.partition_point(|run| run.end <= voxel)).is_some_and(|run| run.contains(&voxel))
    }

    /// The parts of its runs that lie in `span`.
    pub fn runs_within(&self, span: VoxelRun) -> impl Iterator<Item = VoxelRun> {
        // Most spans lie wholly before or after a lesion, and need no search.
        let is_near = self.runs.first().is_some_and(|first| first.start < span.end)
            && self.runs.last().is_some_and(|last| last.end > span.start);
        let runs = if is_near { &self.runs[self.runs.partition_point(|run| run.end <= span.start)..] } else { &[] };
        let touching = runs.iter().take_while(move |run| run.start < span.end);
        touching.map(move |run| run.start.max(span.start)..run.end.min(span.end))
    }

    /// The number of voxels that are in both.
    pub fn overlap(&self, other: &Self) -> usize {
        self.runs.iter().flat_map(|run| other.runs_within(run.clone())).map(|shared| shared.len()).sum()
    }

    /// The same lesion on another grid: exact if the grids share a lattice, otherwise interpolated and cut at a half.
    pub fn moved(self, from: &Grid, to: &Grid) -> Self {
        if Reordering::is_identity(from, to) {
            return self;
        }
        let mut voxels: Vec<u32> = if let Ok(reordering) = Reordering::between(from, to) {
            let moved = |voxel: u32| to.checked_index(reordering.apply(from.coordinates(voxel as usize)));
            self.voxels().filter_map(moved).map(|voxel| voxel as u32).collect()
        } else {
            let mut values = vec![0.0; from.len()];
            self.voxels().for_each(|voxel| values[voxel as usize] = 1.0);
            let values = resample(Volume { grid: *from, values }, to, Sampling::Linear);
            (0..to.len() as u32).filter(|&voxel| values[voxel as usize] >= 0.5).collect()
        };
        voxels.sort_unstable();
        Self { values: self.values, ..Self::of_voxels(voxels) }
    }
}
