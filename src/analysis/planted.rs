//! The planted effect, on an analysis's own lesions and with its own corrections.

use super::data::{Data, side_images};
use super::file::Planted;
use super::run::Run;
use crate::error::{Result, refuse};
use crate::io::Folder;
use crate::progress::{Nested, Progress};
use crate::simulate::{Planting, Recovery, Trial, recoveries, sphere, within};
use crate::study::{Disconnection, Mask};
use crate::text::{clip, list};
use crate::volume::Space;
use crate::voxelwise::{Layer, Look, TestKind};

/// Each simulated study has its own permutations, and needs no more than this.
const PERMUTATIONS: usize = 1000;

impl Planted {
    pub fn replicates(&self) -> usize {
        self.replicates.unwrap_or(20)
    }
}

fn find_tract<'a>((name, disconnection): (&String, &'a Disconnection)) -> Result<(usize, &'a Disconnection)> {
    let Some(tract) = disconnection.tractogram.place_of(name) else {
        let names = list(disconnection.tractogram.tracts.iter().map(|tract| &tract.name));
        refuse!("\"planted.tract\" is \"{}\", which the tractogram does not have. Choose one of {names}.", clip(name));
    };
    Ok((tract, disconnection))
}

#[derive(Clone, Default)]
pub struct Trials {
    /// The settings that would repeat all the trials so far.
    pub settings: Option<Planted>,
    trials: Vec<Trial>,
    region: Mask,
    /// For each correction and model, at the largest sample size: the runs that reported each site.
    found: Vec<Vec<u32>>,
    runs: usize,
    largest_sample: usize,
}

impl Trials {
    pub fn recoveries(&self, run: &Run) -> Vec<Recovery> {
        recoveries(&self.trials, &run.analysis.ids())
    }

    /// The truth, and how often each site was found, each with its folder.
    pub fn layers(&self, run: &Run) -> Vec<(String, Layer)> {
        let space = &run.study.space;
        let is_planted = |site: usize| space.members(site).iter().any(|&voxel| self.region.contains(voxel));
        let truth =
            Layer::flags("planted_truth", "The planted region, where it is tested", (0..space.len()).map(is_planted));
        let studies = if self.runs == 1 { "study" } else { "studies" };
        let title = format!("Share of {} simulated {studies} of {} that found it", self.runs, self.largest_sample);
        let of_method = |(id, found): (&str, &Vec<u32>)| {
            let shares = found.iter().map(|&runs| f64::from(runs) / self.runs as f64).collect();
            (format!("{id}/"), Layer::new("planted_found", &title, Look::Amount, shares))
        };
        run.analysis.ids().into_iter().zip(&self.found).map(of_method).chain([(String::new(), truth)]).collect()
    }

    fn record(&mut self, mut trial: Trial, is_largest: bool, space: &Space) {
        let reported = std::mem::take(&mut trial.reported);
        self.trials.push(trial);
        if !is_largest {
            return;
        }
        self.runs += 1;
        self.found.resize(reported.len(), vec![0; space.len()]);
        for (found, voxels) in self.found.iter_mut().zip(reported) {
            let voxels = voxels.unwrap_or_default();
            found
                .iter_mut()
                .enumerate()
                .for_each(|(site, runs)| *runs += u32::from(voxels.contains(space.members(site)[0])));
        }
    }

    /// Runs `more` replicates, which add to the earlier ones if the settings are the same.
    pub fn add(
        &mut self,
        run: &Run,
        settings: &Planted,
        more: usize,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<()> {
        let analysis = &run.analysis;
        settings.validate(&analysis.input)?;
        let (Data::Lesions { masks, selection, .. }, Some(test)) = (&run.study.data, &analysis.test) else {
            return Ok(());
        };
        if test.kind == TestKind::FTest || test.interaction_with.is_some() {
            refuse!(
                "\"planted\" simulates one score, so it takes no F-test or interaction. Remove it, or choose regression."
            );
        }
        let n = masks.masks.len();
        let mut sizes = settings
            .sample_sizes
            .clone()
            .unwrap_or_else(|| [n / 4, n / 2, n].into_iter().filter(|&size| size >= 8.min(n)).collect());
        sizes.sort_unstable();
        sizes.dedup();
        if sizes.iter().any(|size| !(3..=n).contains(size)) {
            refuse!("\"planted.sample_sizes\" must lie between 3 and the {n} subjects of the study.");
        }
        let (noise, radius_mm) =
            (settings.noise.unwrap_or(1.0), settings.centre_mm.map(|_| settings.radius_mm.unwrap_or(10.0)));
        let tract = settings.tract.as_ref().zip(run.study.disconnection()).map(find_tract).transpose()?;
        let shares = tract.map(|(tract, disconnection)| disconnection.shares_of(tract));
        let region = match (settings.centre_mm.zip(radius_mm), tract) {
            (Some((centre, radius)), _) => sphere(&masks.grid, centre, radius),
            (None, Some((tract, disconnection))) => within(disconnection.tractogram.reach(tract), &run.study.space),
            (None, None) => Mask::of_voxels(run.atlas.voxels_of(settings.label.unwrap_or_default())),
        };
        let is_never_cut = shares.as_ref().is_some_and(|shares| shares.iter().all(|&share| share == 0.0));
        if is_never_cut || !masks.masks.iter().any(|mask| region.voxels().any(|voxel| mask.contains(voxel))) {
            refuse!(
                "Nobody is lesioned in the planted region, so no score can depend on it. Choose a place within the lesion overlap."
            );
        }
        let mut filled = Planted {
            radius_mm,
            noise: Some(noise),
            sample_sizes: Some(sizes.clone()),
            replicates: Some(self.runs),
            ..settings.clone()
        };
        let kept = if self.settings.as_ref() == Some(&filled) { filled.replicates() } else { 0 };
        let planting = Planting {
            masks,
            region: &region,
            noise,
            shares: shares.as_deref(),
            patterns: &|sample, rows| selection.of_some(rows).lesions(sample, analysis, &Nested(progress)),
            test,
            corrections: analysis.corrections(),
            models: analysis.models(),
            side_images: side_images(&analysis.input, folder),
            permutations: analysis.permutations.unwrap_or(PERMUTATIONS).min(PERMUTATIONS),
            seed: analysis.seed(),
        };
        let largest_sample = sizes[sizes.len() - 1];
        let mut trials =
            if kept > 0 { self.clone() } else { Self { region: region.clone(), largest_sample, ..Self::default() } };
        for index in kept..kept + more {
            for &subjects in &sizes {
                let trial = planting.trial(subjects, index, &Nested(progress))?;
                trials.record(trial, subjects == largest_sample, &run.study.space);
            }
            progress.step(1)?;
        }
        filled.replicates = Some(kept + more);
        *self = Self { settings: Some(filled), ..trials };
        Ok(())
    }
}
