//! A ready-made map of p-values or statistics.

use super::{Input, Scale};
use crate::error::{Result, refuse};
use crate::io::Image;
use crate::numeric::{extent, gather, order::sorted};
use crate::text::{base_name, count, figure};
use crate::volume::{Grid, Space, Volume};
use std::sync::Arc;

pub struct StatMap {
    pub space: Arc<Space>,
    pub scale: Scale,
    pub values: Vec<f64>,
    /// L, when every p is a multiple of 1/L.
    pub levels: Option<u32>,
    pub warnings: Vec<String>,
}

fn name_has(image: &Image, words: &[&str]) -> bool {
    let name = base_name(&image.name).to_lowercase().replace("uncorr", "").replace("unadj", "");
    words.iter().any(|word| name.contains(word))
}

/// The likeliest scale, with degrees of freedom if the header has them, and the reason. The user must confirm it.
pub fn suggest_scale(image: &Image, values: impl Iterator<Item = f64>) -> (Scale, Option<f64>, &'static str) {
    let (low, high) = extent(values.filter(|value| value.is_finite()));
    let spm_df =
        image.header.description.split_once("SPM{T_[").and_then(|(_, rest)| rest.split_once(']')?.0.parse().ok());
    match image.header.intent {
        (3, df) => (Scale::T, (df >= 1.0).then_some(df), "the header calls it a t statistic"),
        (5, _) => (Scale::Z, None, "the header calls it a z score"),
        (24, _) => (Scale::NegLog10P, None, "the header calls it a log10 p-value"),
        _ if spm_df.is_some() => (Scale::T, spm_df, "SPM's description calls it a t statistic"),
        _ if low >= 0.0 && high <= 1.0 && name_has(image, &["_vox_p_", "_tfce_p_", "corrp"]) => {
            (Scale::OneMinusP, None, "FSL randomise stores 1 − p in files of this name")
        }
        _ if low >= 0.0 && high <= 1.0 + 1e-6 => (Scale::P, None, "all values lie between 0 and 1"),
        _ if name_has(image, &["tstat", "spmt", "tmap", "t_map"]) => {
            (Scale::T, None, "its name suggests a t statistic")
        }
        _ if low >= 0.0 && !name_has(image, &["zstat", "zmap", "z_map"]) => {
            (Scale::NegLog10P, None, "no value is negative, and some exceed 1")
        }
        _ => (Scale::Z, None, "it has the range of a z score"),
    }
}

/// L, if the values are multiples of 1/L, as stored integers and permutation p-values are.
fn detect_levels(values: &[f64]) -> Option<u32> {
    let mut sample = sorted(&values.iter().copied().step_by(values.len() / 50_000 + 1).collect::<Vec<_>>());
    sample.dedup();
    let gap = sample.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    if sample.len() < 7 || gap < 0.9e-5 {
        return None;
    }
    // Single precision blurs the smallest gap, so the whole numbers round it are tried too.
    let (guess, doubt) = ((1.0 / gap).round() as u32, (1.5e-7 / (gap * gap)) as u32 + 1);
    let fits = |values: &[f64], levels: u32| {
        values.iter().all(|value| {
            (value * f64::from(levels) - (value * f64::from(levels)).round()).abs() < 2e-7 * f64::from(levels)
        })
    };
    (guess.saturating_sub(doubt).max(2)..=guess + doubt).find(|&levels| fits(&sample, levels) && fits(values, levels))
}

struct Reading<'a> {
    name: &'a str,
    grid: &'a Grid,
    all: &'a [f64],
    scale: Scale,
    mask: Option<&'a [bool]>,
}

impl Reading<'_> {
    /// In a mask, zeros are data if rounding or underflow explains them, or if they are few and not just its rim.
    fn zeros_are_data(&self, voxels: &[u32], zeros: &[u32], is_rounded: bool) -> bool {
        let Some(mask) = self.mask else { return false };
        let [nx, ny, _] = self.grid.dims;
        let on_rim = |&&voxel: &&u32| {
            let beside = [1, nx, nx * ny]
                .into_iter()
                .flat_map(|step| [voxel as usize + step, (voxel as usize).wrapping_sub(step)]);
            beside.into_iter().any(|other| mask.get(other) == Some(&false))
        };
        let underflows = || {
            self.scale == Scale::P
                && voxels.iter().any(|&voxel| (f64::MIN_POSITIVE..1e-30).contains(&self.all[voxel as usize]))
        };
        is_rounded
            || (20 * zeros.len() <= voxels.len() && 4 * zeros.iter().filter(on_rim).count() <= 3 * zeros.len())
            || underflows()
    }

    fn drop_background(
        &self,
        voxels: &mut Vec<u32>,
        keep_zeros: Option<bool>,
        is_rounded: bool,
        warnings: &mut Vec<String>,
    ) {
        let (name, is_p, value) = (self.name, self.scale == Scale::P, |voxel: &u32| self.all[*voxel as usize]);
        let zeros: Vec<u32> = voxels.iter().copied().filter(|voxel| value(voxel) == 0.0).collect();
        let kept = keep_zeros.unwrap_or_else(|| self.zeros_are_data(voxels, &zeros, is_rounded));
        if keep_zeros.is_none() && !zeros.is_empty() && (is_p || (!kept && self.mask.is_some())) {
            let (fate, remedy) = match kept {
                true => ("count as the strongest evidence", "If they are background, tighten the mask"),
                false => {
                    ("were taken as background and not tested", "If they are data, give a mask and set \"keep_zeros\"")
                }
            };
            warnings.push(format!("{name}: {} voxels of exactly 0 {fate}. {remedy}.", count(zeros.len())));
        }
        let ones = voxels.iter().filter(|voxel| value(voxel) == 1.0).count();
        let in_corners =
            self.grid.corners().iter().all(|corner| self.all[self.grid.index(corner.map(|c| c as usize))] == 1.0);
        let drop_ones = is_p && self.mask.is_none() && in_corners && 10 * ones > voxels.len();
        if drop_ones {
            warnings.push(format!(
                "{name}: {} voxels of exactly 1 were taken as background and not tested. A mask overrides this.",
                count(ones)
            ));
        }
        voxels.retain(|voxel| (kept || value(voxel) != 0.0) && !(drop_ones && value(voxel) == 1.0));
        let is_strong = |voxel: &u32| match self.scale {
            Scale::P => value(voxel) <= 0.1,
            Scale::OneMinusP => value(voxel) >= 0.9,
            Scale::NegLog10P | Scale::Z | Scale::T => value(voxel).abs() >= 1.0,
        };
        if (5..self.all.len()).contains(&voxels.len()) && voxels.iter().all(is_strong) {
            warnings.push(format!("{name} has no weak values, so it seems to be thresholded. Correcting only what passed a threshold is wrong; use the whole map."));
        }
    }
}

impl StatMap {
    pub fn read(image: &Image, input: &Input, scale: Scale, mask: Option<&[bool]>) -> Result<Self> {
        let (name, mut warnings) = (&image.name, image.header.warnings.clone());
        if input.tail == Some(super::Tail::Less) && !matches!(scale, Scale::Z | Scale::T) {
            warnings.push(format!("{name} holds p-values, which have no sign, so \"tail\" has no effect."));
        }
        if input.df.is_some() && scale != Scale::T {
            warnings.push(format!("{name} is not read as a t map, so \"df\" has no effect. Check its \"scale\"."));
        }
        let is_probability = matches!(scale, Scale::P | Scale::OneMinusP);
        if input.levels.is_some() && !is_probability {
            warnings
                .push(format!("{name} is not read as p or 1 − p, so \"levels\" has no effect. Check its \"scale\"."));
        }
        crate::limits::check_memory(image.header.grid.len() as u64 * 32, &format!("The map {name}"))?;
        let Volume { grid, values: mut all } = image.volume()?;
        let mut voxels: Vec<u32> = (0..grid.len() as u32)
            .filter(|&v| !all[v as usize].is_nan() && mask.is_none_or(|mask| mask[v as usize]))
            .collect();
        let (low, high) = extent(voxels.iter().map(|&voxel| all[voxel as usize]));
        let mut divisor = 1.0;
        if let Some(levels) = input.levels.filter(|_| is_probability && high > 1.5 && high.fract() == 0.0) {
            divisor = levels.into();
            all.iter_mut().for_each(|code| *code /= divisor);
        }
        if (is_probability && (low < -1e-6 || high / divisor > 1.0 + 1e-6))
            || (scale == Scale::NegLog10P && low < -1e-6)
        {
            refuse!(
                "{name} runs from {} to {}, outside the range of its scale. Choose the right \"scale\"; for integer codes, also set \"levels\".",
                figure(low),
                figure(high)
            );
        }
        let levels = if is_probability { input.levels.or_else(|| detect_levels(&gather(&all, &voxels))) } else { None };

        let reading = Reading { name, grid: &grid, all: &all, scale, mask };
        reading.drop_background(&mut voxels, input.keep_zeros, levels.is_some(), &mut warnings);
        if voxels.is_empty() {
            refuse!("{name} is empty: every voxel is 0, NaN or outside the mask. Check the map and the mask.");
        }
        crate::limits::check_memory(voxels.len() as u64 * 120, &format!("The map {name}"))?;
        if name_has(image, &["corrp", "corrected", "fwe", "fdr", "adjusted", "bonf", "qval"]) {
            warnings.push(format!("The name {name} suggests that it is already corrected. Correcting it again is wrong; use the uncorrected map."));
        }
        let mut values = gather(&all, &voxels);
        if is_probability {
            let snap = |value: f64| levels.map(f64::from).map_or(value, |levels| (value * levels).round() / levels);
            if values.iter().any(|&value| (snap(value) - value).abs() * f64::from(levels.unwrap_or(0)) > 0.25) {
                refuse!(
                    "The values of {name} are not multiples of 1/{}. Correct \"levels\" (255 for 8 bits), or leave it out.",
                    levels.unwrap_or(0)
                );
            }
            values.iter_mut().for_each(|value| *value = snap(*value).clamp(0.0, 1.0));
        }
        Ok(Self { space: Arc::new(Space::new(grid, voxels)), scale, values, levels, warnings })
    }
}
