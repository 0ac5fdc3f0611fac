//! The names of places: the atlas that describes clusters, and the names of the regions that are tested.

use super::labels::Labels;
use crate::error::Result;
use crate::io::{NameList, Names};
use crate::message::message;
use crate::notes::Notes;
use crate::study::harvard_oxford::{self, AdultFit};
use crate::study::input::NO_ATLAS;
use crate::study::{Input, Kind, LabelImage, SideImages, Tractogram};
use crate::volume::{Grid, Regions, Space};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

/// Tracts have labels from this one on, which no atlas uses.
const FIRST_TRACT: i64 = 1 << 60;

/// What a cluster and a region have in common, as a share of each.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct RegionShare {
    pub region: String,
    pub of_cluster: f64,
    pub of_region: f64,
}

/// A region, and how far it lies from a position.
pub struct Nearest {
    pub region: String,
    pub distance_mm: f64,
}

/// No tissue lies in a ventricle, so a finding is not named after one.
pub fn is_ventricle(region: &str) -> bool {
    region.to_lowercase().contains("ventricle")
}

#[derive(Default)]
pub struct Atlas {
    labels: Option<Labels>,
    pub names: Names,
    region_names: Names,
    /// It names white matter, and whatever has no label.
    tractogram: Option<Arc<Tractogram>>,
    is_shipped: OnceLock<bool>,
    pub notes: Notes,
}

fn name_in(names: &Names, label: i64) -> String {
    names.get(&label).cloned().unwrap_or_else(|| format!("label {label}"))
}

/// Whether Harvard-Oxford is used when the user has asked for it, and why. Only the grid can overrule them.
fn judge_the_choice(space: &Space, kind: Kind, notes: &mut Notes) -> (bool, &'static str) {
    if !space.grid.spans_brain() || harvard_oxford::is_smaller_than_an_adult(&space.grid) {
        notes.warn("The images are not in standard space for an adult, so the Harvard-Oxford atlas names no regions.");
        return (false, "The images' grid does not span an adult brain in standard space.");
    }
    if let Some(doubt) = AdultFit::doubt_from_data(space, kind) {
        notes.warn(message!("{doubt} The Harvard-Oxford names may therefore be wrong. Check \"atlas\"."));
    }
    (true, "You chose it.")
}

/// Whether Harvard-Oxford is used when the user has not said, and why.
fn judge_the_default(space: &Space, kind: Kind, notes: &mut Notes) -> (bool, &'static str) {
    match AdultFit::of(space, kind) {
        AdultFit::Adult(reason) => (true, reason),
        AdultFit::NotAdult(reason) => {
            notes.warn(message!(
                "{reason} No regions are named, as the Harvard-Oxford atlas is of adults. Choose an \"atlas\" that suits the images."
            ));
            (false, reason)
        }
        AdultFit::Unknown => (false, "Neither the images' header nor their grid shows that they are in MNI space."),
    }
}

impl Atlas {
    /// Fills in `input.atlas` where it is not given, and takes Harvard-Oxford out where it cannot apply.
    pub fn settle(input: &mut Input, format: u32, space: &Space) -> Notes {
        let mut notes = Notes::default();
        if input.kind == Kind::Profiles {
            return notes;
        }
        let is_open = format >= 2 && input.regions.is_none() && input.atlas_names.is_none();
        let (is_used, reason) = match input.atlas.as_deref() {
            Some(harvard_oxford::KEY) => judge_the_choice(space, input.kind, &mut notes),
            None if is_open => judge_the_default(space, input.kind, &mut notes),
            _ => {
                input.atlas.get_or_insert_with(|| NO_ATLAS.into());
                return notes;
            }
        };
        input.atlas = Some(if is_used { harvard_oxford::KEY } else { NO_ATLAS }.into());
        let choice = if is_used { "It names the findings" } else { "It is not used" };
        notes.chose(harvard_oxford::TITLE, choice, reason).set_by("input.atlas");
        notes
    }

    /// Without an `atlas`, the image of `regions` is the atlas. A list never names the labels of another image.
    pub fn read(input: &Input, grid: &Grid, images: SideImages) -> Result<Self> {
        let mut atlas = Self::default();
        let mut notes = Notes::default();
        let mut names_for = |image: &LabelImage, path: &String, key: &str| {
            let list = NameList::read(&images.folder.one(path, "list of region names")?)?;
            list.fitted(&image.labels(), &image.name, key, &mut notes)
        };
        let regions = input.region_image().map(|path| images.open(path, "label image")).transpose()?;
        if let Some((image, path)) = regions.as_ref().zip(input.region_names.as_ref()) {
            atlas.region_names = names_for(&LabelImage::read(image)?, path, "input.region_names")?;
        }
        if input.regions.as_deref() == Some(harvard_oxford::KEY) && input.region_names.is_none() {
            atlas.region_names = harvard_oxford::names();
        }
        if input.named_atlas() == Some(harvard_oxford::KEY) && input.atlas_names.is_none() {
            let labels = Some(Labels::shipped(harvard_oxford::get()?, grid));
            return Ok(Self { labels, names: harvard_oxford::names(), notes, ..atlas });
        }
        let of_user = input.named_atlas().map(|path| images.open(path, "atlas")).transpose()?;
        let Some(image) = of_user.as_ref().or(regions.as_ref()) else { return Ok(atlas) };
        let labels = LabelImage::read(image)?;
        if let Some(path) = &input.atlas_names {
            atlas.names = names_for(&labels, path, "input.atlas_names")?;
        }
        match regions.as_ref().map(|regions| (regions.name == image.name, &regions.name)) {
            Some((true, _)) if atlas.names.is_empty() => atlas.names.clone_from(&atlas.region_names),
            Some((true, _)) if atlas.region_names.is_empty() => atlas.region_names.clone_from(&atlas.names),
            Some((false, name)) if input.region_names.is_none() && input.atlas_names.is_some() => {
                let reason = "The list of names is that of the atlas, which is another image.";
                notes.chose(name, "Its regions go by their numbers", reason).set_by("input.region_names");
            }
            _ => {}
        }
        notes.warnings.extend(of_user.iter().flat_map(|image| image.header.notes.warnings.clone()));
        Ok(Self { labels: Some(Labels::resampled(labels, grid)), notes, ..atlas })
    }

    /// `tested` is the study's space if its sites are the tracts. They then serve as the atlas, as tested regions do.
    pub fn add_tracts(&mut self, tractogram: &Arc<Tractogram>, tested: Option<&Arc<Space>>) {
        let Some((space, regions)) = tested.and_then(|space| Some((space, space.regions.as_ref()?))) else {
            self.tractogram = Some(tractogram.clone());
            return;
        };
        for (label, tract) in (1..).zip(&tractogram.tracts) {
            self.region_names.insert(label, tract.name.clone());
        }
        if self.labels.is_none() {
            let mut labels = vec![0; space.grid.len()];
            space
                .covered()
                .into_iter()
                .for_each(|(voxel, site)| labels[voxel as usize] = regions.labels[site as usize]);
            self.labels = Some(Labels::of_voxels(labels, &space.grid));
            self.names.clone_from(&self.region_names);
        }
    }

    pub fn is_tract(&self, region: &str) -> bool {
        self.tractogram.as_ref().is_some_and(|tractogram| tractogram.place_of(region).is_some())
    }

    /// The tractogram and the place in it of the tract with this label, if it is a tract's.
    fn tract_of(&self, label: i64) -> Option<(&Tractogram, usize)> {
        let tractogram = self.tractogram.as_deref()?;
        let tract = usize::try_from(label.checked_sub(FIRST_TRACT)?).ok()?;
        (tract < tractogram.tracts.len()).then_some((tractogram, tract))
    }

    fn name_of(&self, label: i64) -> String {
        match self.tract_of(label) {
            Some((tractogram, tract)) => tractogram.tracts[tract].name.clone(),
            None => name_in(&self.names, label),
        }
    }

    /// Gives each voxel's label, or 0. In white matter, and where there is no label, that is a tract's if one is near.
    fn labeller(&self) -> impl Fn(u32) -> i64 {
        let is_white =
            |(_, name): &(&i64, &String)| name.to_lowercase().replace(['-', '_'], " ").contains("white matter");
        let names = self.tractogram.iter().flat_map(|_| &self.names);
        let unspecific: Vec<i64> = names.filter(is_white).map(|(&label, _)| label).chain([0]).collect();
        move |voxel| {
            let label = self.labels.as_ref().map_or(0, |labels| labels.at(voxel));
            let tractogram = self.tractogram.as_ref().filter(|_| unspecific.contains(&label));
            tractogram.and_then(|known| known.names().at(voxel)).map_or(label, |tract| FIRST_TRACT + tract as i64)
        }
    }

    /// In voxels of the study.
    fn size_of(&self, label: i64) -> f64 {
        match self.tract_of(label) {
            Some((tractogram, tract)) => tractogram.names().sizes[tract] as f64,
            None => self.labels.as_ref().map_or(0.0, |labels| labels.size(label)),
        }
    }

    /// The name of a region that is tested.
    pub fn region_name(&self, label: i64) -> String {
        name_in(&self.region_names, label)
    }

    /// Whether there is an atlas at all.
    pub fn is_present(&self) -> bool {
        self.labels.is_some() || self.tractogram.is_some()
    }

    /// Whether the names are those that Voxsift ships, which are ordinary English.
    pub fn is_shipped(&self) -> bool {
        *self.is_shipped.get_or_init(|| self.names == harvard_oxford::names())
    }

    /// The region that holds a voxel of the study, if the atlas has one there.
    pub fn name_at(&self, voxel: u32) -> Option<String> {
        let label = self.labeller()(voxel);
        (label != 0).then(|| self.name_of(label))
    }

    /// The region nearest to a voxel of the study, among those whose name is `wanted`. A ventricle is never one.
    pub fn nearest(&self, voxel: u32, wanted: impl Fn(&str) -> bool) -> Option<Nearest> {
        if let Some(tract) = self.name_at(voxel).filter(|region| self.is_tract(region) && wanted(region)) {
            return Some(Nearest { region: tract, distance_mm: 0.0 });
        }
        let counts = |label: i64| self.names.get(&label).is_none_or(|name| !is_ventricle(name) && wanted(name));
        let (label, distance_mm) = self.labels.as_ref()?.nearest(voxel, counts)?;
        Some(Nearest { region: name_in(&self.names, label), distance_mm })
    }

    pub fn voxels_of(&self, label: i64) -> impl Iterator<Item = u32> {
        self.labels
            .iter()
            .flat_map(move |labels| (0..labels.grid.len() as u32).filter(move |&voxel| labels.at(voxel) == label))
    }

    /// Each region's name, and the places in `voxels` of those that it holds.
    pub fn sort_into_regions(&self, voxels: &[u32]) -> Vec<(String, Vec<u32>)> {
        let Regions { labels, members } = Regions::group((0..).zip(voxels.iter().copied().map(self.labeller())));
        labels.into_iter().map(|label| self.name_of(label)).zip(members).collect()
    }

    /// The regions that hold any of `voxels`, those with most first.
    pub fn shares(&self, voxels: &[u32]) -> Vec<RegionShare> {
        let label_at = self.labeller();
        let regions = Regions::group(voxels.iter().map(|&voxel| (voxel, label_at(voxel))));
        let share = |(&label, members): (&i64, &Vec<u32>)| RegionShare {
            region: self.name_of(label),
            of_cluster: members.len() as f64 / voxels.len() as f64,
            of_region: (members.len() as f64 / self.size_of(label)).min(1.0),
        };
        let mut shares: Vec<_> = regions.labels.iter().zip(&regions.members).map(share).collect();
        shares.sort_by(|a, b| b.of_cluster.total_cmp(&a.of_cluster));
        shares
    }
}
