//! A ready-made map of p-values or statistics.

use super::map_scale::{find_volume, name_has};
use crate::error::{Result, refuse};
use crate::io::{Image, Statistic};
use crate::limits::check_memory;
use crate::message::message;
use crate::notes::Notes;
use crate::numeric::{extent, gather, order::median, order::sorted};
use crate::study::continuous::mean_threshold::warn_if_larger_than_a_brain;
use crate::study::{Input, Scale, Tail};
use crate::text::{count, figure};
use crate::volume::{Grid, Space, Volume};
use std::sync::Arc;

pub struct StatMap {
    pub space: Arc<Space>,
    pub scale: Scale,
    pub values: Vec<f64>,
    /// L, when every p is a multiple of 1/L.
    pub levels: Option<u32>,
    pub notes: Notes,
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

struct Background<'a> {
    name: &'a str,
    grid: &'a Grid,
    all: &'a [f64],
    scale: Scale,
    mask: Option<&'a [bool]>,
}

impl Background<'_> {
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

    fn drop_from(&self, voxels: &mut Vec<u32>, keep_zeros: Option<bool>, is_rounded: bool, notes: &mut Notes) {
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
            notes.warn(message!("{name}: {} voxels of exactly 0 {fate}. ", count(zeros.len())).then(remedy).then("."));
        }
        if !zeros.is_empty() {
            let choice = format!(
                "Its {} voxels of exactly 0 are {}",
                count(zeros.len()),
                if kept { "data" } else { "background" }
            );
            let reason = match (keep_zeros, self.mask, kept) {
                (Some(_), _, _) => "You chose it.",
                (None, None, _) => "There is no mask to say otherwise.",
                (None, _, true) => "They lie in the mask, and are few or come from rounding.",
                (None, _, false) => "They are many, or lie on the rim of the mask.",
            };
            notes.chose(name, choice, reason).set_by("input.keep_zeros");
        }
        let ones = voxels.iter().filter(|voxel| value(voxel) == 1.0).count();
        let in_corners =
            self.grid.corners().iter().all(|corner| self.all[self.grid.index(corner.map(|c| c as usize))] == 1.0);
        let drop_ones = is_p && self.mask.is_none() && in_corners && 10 * ones > voxels.len();
        if drop_ones {
            notes.warn(format!(
                "{name}: {} voxels of exactly 1 were taken as background and not tested. A mask overrides this.",
                count(ones)
            ));
        }
        voxels.retain(|voxel| (kept || value(voxel) != 0.0) && !(drop_ones && value(voxel) == 1.0));
        let is_strong = |voxel: &u32| match self.scale {
            Scale::P => value(voxel) <= 0.1,
            Scale::OneMinusP => value(voxel) >= 0.9,
            _ => value(voxel).abs() >= 1.0,
        };
        if (5..self.all.len()).contains(&voxels.len()) && voxels.iter().all(is_strong) {
            notes.warn(format!("{name} has no weak values, so it seems to be thresholded. Correcting only what passed a threshold is wrong; use the whole map."));
        }
    }
}

fn warn_of_idle_settings(name: &str, input: &Input, scale: Scale, notes: &mut Notes) {
    if input.tail == Some(Tail::Less) && !scale.is_signed() {
        notes.warn(message!("{name} holds {}, which has no sign, so \"tail\" has no effect.", scale.symbol()));
    }
    if input.levels.is_some() && !scale.is_probability() {
        notes.warn(message!("{name} is not read as p or 1 − p, so \"levels\" has no effect. Check its \"scale\"."));
    }
}

/// Values that the scale allows, but that it is unlikely to give.
fn warn_of_unlikely_values(name: &str, values: &[f64], scale: Scale, notes: &mut Notes) {
    const FEWEST: usize = 100;
    if values.len() < FEWEST {
        return;
    }
    let (low, high) = extent(values.iter().copied());
    let share = |range: std::ops::Range<f64>| {
        values.iter().filter(|value| range.contains(value)).count() as f64 / values.len() as f64
    };
    // Effects crowd p towards 0. Exact tests crowd it at 1 itself, which is why that is left out.
    let (near_zero, near_one) = (share(1e-300..0.005), share(0.995..1.0));
    let is_reversed = |strong: f64, weak: f64| weak > 0.02 && weak > 4.0 * strong.max(0.005);
    let finding = match scale {
        Scale::P if is_reversed(near_zero, near_one) => "its values crowd near 1, as those of 1 − p (one_minus_p) do",
        Scale::OneMinusP if is_reversed(near_one, near_zero) => "its values crowd near 0, as those of p do",
        Scale::P | Scale::OneMinusP => return,
        _ if low >= 0.0 && high <= 1.0 => "all its values lie between 0 and 1, as those of p do",
        _ if scale.is_signed() && low >= 0.0 && median(&mut values.to_vec()) < 1.0 => {
            "none of its values is negative, as with F, −log p or a map cut at 0"
        }
        _ => return,
    };
    notes
        .warn(message!("{name} was read as {}, but {finding}. Check its \"scale\" and its direction.", scale.symbol()));
}

/// Moves probabilities onto multiples of 1/`levels`, from which only storage has moved them.
fn snap(values: &mut [f64], levels: Option<u32>, name: &str) -> Result<()> {
    for value in values {
        if let Some(levels) = levels.map(f64::from) {
            let code = *value * levels;
            if (code - code.round()).abs() > 0.25 {
                refuse!(
                    "The values of {name} are not multiples of 1/{levels}. Correct \"levels\" (255 for 8 bits), or leave it out."
                );
            }
            *value = code.round() / levels;
        }
        *value = value.clamp(0.0, 1.0);
    }
    Ok(())
}

impl StatMap {
    pub fn read(image: &Image, input: &Input, scale: Scale, mask: Option<&[bool]>) -> Result<Self> {
        let name = &image.name;
        let mut notes = image.header.notes.clone();
        warn_of_idle_settings(name, input, scale, &mut notes);
        check_memory(image.header.grid.len() as u64 * 32, &format!("The map {name}"))?;
        let volume = find_volume(name, &image.volume_labels()?, input.volume.as_ref())?;
        let Volume { grid, values: mut all } = image.volume_at(volume)?;
        let is_log = matches!(scale, Scale::NegLog10P | Scale::NegLnP);
        if is_log && matches!(image.header.statistic, Some(Statistic::LnP | Statistic::Log10P)) {
            // NIfTI lets a logarithm of p be stored with either sign.
            all.iter_mut().for_each(|value| *value = value.abs());
        }
        let has_value = |&voxel: &u32| !all[voxel as usize].is_nan() && mask.is_none_or(|mask| mask[voxel as usize]);
        let mut voxels: Vec<u32> = (0..grid.len() as u32).filter(has_value).collect();

        let (low, high) = extent(voxels.iter().map(|&voxel| all[voxel as usize]));
        let are_codes = scale.is_probability() && high > 1.5 && high.fract() == 0.0;
        let divisor = input.levels.filter(|_| are_codes).map_or(1.0, f64::from);
        all.iter_mut().for_each(|code| *code /= divisor);
        if (!scale.is_signed() && low < -1e-6) || (scale.is_probability() && high / divisor > 1.0 + 1e-6) {
            refuse!(
                "{name} runs from {} to {}, outside the range of its scale. Choose the right \"scale\"; for integer codes, also set \"levels\".",
                figure(low),
                figure(high)
            );
        }
        let find_levels = || input.levels.or_else(|| detect_levels(&gather(&all, &voxels)));
        let levels = scale.is_probability().then(find_levels).flatten();
        if let Some(levels) = levels {
            let reason = if input.levels.is_some() { "You said so." } else { "Every value is such a multiple." };
            notes.chose(name, format!("Its p-values are multiples of 1/{levels}"), reason).set_by("input.levels");
        }

        let background = Background { name, grid: &grid, all: &all, scale, mask };
        background.drop_from(&mut voxels, input.keep_zeros, levels.is_some(), &mut notes);
        if voxels.is_empty() {
            refuse!("{name} is empty: every voxel is 0, NaN or outside the mask. Check the map and the mask.");
        }
        check_memory(voxels.len() as u64 * 120, &format!("The map {name}"))?;
        if name_has(name, &["corrp", "corrected", "fwe", "fdr", "adjusted", "bonf", "qval"]) {
            notes.warn(format!("The name {name} suggests that it is already corrected. Correcting it again is wrong; use the uncorrected map."));
        }
        let mut values = gather(&all, &voxels);
        if scale.is_probability() {
            snap(&mut values, levels, name)?;
        }
        warn_of_unlikely_values(name, &values, scale, &mut notes);
        let space = Space::new(grid, voxels);
        warn_if_larger_than_a_brain(&space, "Give a \"mask\" of the brain", &mut notes);
        Ok(Self { space: Arc::new(space), scale, values, levels, notes })
    }
}
