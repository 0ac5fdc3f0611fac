//! The names of places: the atlas that describes clusters, and the names of the regions that are tested.

use super::labels::Labels;
use crate::error::Result;
use crate::io::{NameList, Names};
use crate::message::message;
use crate::notes::Notes;
use crate::study::harvard_oxford::{self, AdultFit};
use crate::study::input::NO_ATLAS;
use crate::study::{Input, Kind, LabelImage, SideImages};
use crate::volume::{Grid, Regions, Space};
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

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
        let regions = input.regions.as_ref().map(|path| images.open(path, "label image")).transpose()?;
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

    /// The name of a region that is tested.
    pub fn region_name(&self, label: i64) -> String {
        name_in(&self.region_names, label)
    }

    /// Whether there is an atlas at all.
    pub fn is_present(&self) -> bool {
        self.labels.is_some()
    }

    /// Whether the names are those that Voxsift ships, which are ordinary English.
    pub fn is_shipped(&self) -> bool {
        *self.is_shipped.get_or_init(|| self.names == harvard_oxford::names())
    }

    /// The region that holds a voxel of the study, if the atlas has one there.
    pub fn name_at(&self, voxel: u32) -> Option<String> {
        let label = self.labels.as_ref()?.at(voxel);
        (label != 0).then(|| name_in(&self.names, label))
    }

    /// The region nearest to a voxel of the study, among those whose name is `wanted`. A ventricle is never one.
    pub fn nearest(&self, voxel: u32, wanted: impl Fn(&str) -> bool) -> Option<Nearest> {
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
        let Some(labels) = &self.labels else { return Vec::new() };
        let Regions { labels, members } = Regions::group((0..).zip(voxels.iter().map(|&voxel| labels.at(voxel))));
        labels.into_iter().map(|label| name_in(&self.names, label)).zip(members).collect()
    }

    /// The regions that hold any of `voxels`, those with most first.
    pub fn shares(&self, voxels: &[u32]) -> Vec<RegionShare> {
        let Some(labels) = &self.labels else { return Vec::new() };
        let regions = Regions::group(voxels.iter().map(|&voxel| (voxel, labels.at(voxel))));
        let share = |(&label, members): (&i64, &Vec<u32>)| RegionShare {
            region: name_in(&self.names, label),
            of_cluster: members.len() as f64 / voxels.len() as f64,
            of_region: (members.len() as f64 / labels.size(label)).min(1.0),
        };
        let mut shares: Vec<_> = regions.labels.iter().zip(&regions.members).map(share).collect();
        shares.sort_by(|a, b| b.of_cluster.total_cmp(&a.of_cluster));
        shares
    }
}
