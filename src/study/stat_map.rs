//! A ready-made map of p-values or statistics.

use super::{Input, Scale};
use crate::error::{Result, refuse};
use crate::io::Image;
use crate::numeric::{extent, gather, order::sorted};
use crate::text::{base_name, count, figure};
use crate::volume::{Space, Volume};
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
pub fn suggest_scale(image: &Image, volume: &Volume) -> (Scale, Option<f64>, &'static str) {
    let (low, high) = extent(volume.values.iter().copied().filter(|value| value.is_finite()));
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

impl StatMap {
    pub fn read(image: &Image, input: &Input, scale: Scale, mask: Option<&[bool]>) -> Result<Self> {
        let (name, mut warnings) = (&image.name, image.header.warnings.clone());
        crate::limits::check_memory(image.header.grid.len() as u64 * 32, &format!("The map {name}"))?;
        let Volume { grid, values: mut all } = image.volume()?;
        let is_probability = matches!(scale, Scale::P | Scale::OneMinusP);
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

        let number_of = |value: f64| voxels.iter().filter(|&&voxel| all[voxel as usize] == value).count();
        let (zeros, ones, candidates) = (number_of(0.0), number_of(1.0), voxels.len());
        let corners_are =
            |value: f64| grid.corners().iter().all(|corner| all[grid.index(corner.map(|c| c as usize))] == value);
        // In a mask, zeros are data if rounding or underflow explains them, or they are too few to be a background.
        let underflows = || {
            scale == Scale::P && voxels.iter().any(|&voxel| (f64::MIN_POSITIVE..1e-30).contains(&all[voxel as usize]))
        };
        let few = zeros * if scale == Scale::P { 1000 } else { 20 } <= candidates;
        let zeros_are_data = mask.is_some() && (levels.is_some() || few || underflows());
        let ones_are_background = scale == Scale::P && mask.is_none() && corners_are(1.0) && 10 * ones > candidates;
        if zeros > 0 && !zeros_are_data && (scale == Scale::P || mask.is_some()) {
            let remedy = if mask.is_some() { "set \"levels\"" } else { "give a mask" };
            warnings.push(format!("{name}: {} voxels of exactly 0 were taken as background and not tested. If some are p-values rounded to 0, {remedy}.", count(zeros)));
        } else if zeros > 0 && scale == Scale::P {
            warnings.push(format!("{name}: {} voxels in the mask have p = 0 and count as the strongest evidence. If they are background, tighten the mask.", count(zeros)));
        }
        if ones_are_background {
            warnings.push(format!(
                "{name}: {} voxels of exactly 1 were taken as background and not tested. A mask overrides this.",
                count(ones)
            ));
        }
        voxels.retain(|&voxel| {
            (zeros_are_data || all[voxel as usize] != 0.0) && !(ones_are_background && all[voxel as usize] == 1.0)
        });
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
