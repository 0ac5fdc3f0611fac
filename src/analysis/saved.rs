//! Results that were saved earlier, by the page or the command line.

#![cfg_attr(not(target_arch = "wasm32"), allow(dead_code, reason = "only the page and the fuzz targets open results"))]

use super::summary::{Display, Summary};
use super::{Analysis, FORMAT, Finished, Outcome, Overview};
use crate::error::{Result, refusal, refuse};
use crate::io::{File, Folder, Image, Pile, unzip};
use crate::limits;
use crate::text::base_name;
use crate::volume::Grid;
use crate::voxelwise::Look;
use serde::{Serialize, de::DeserializeOwned};

/// All that the page shows of a result, but for the maps.
#[derive(Clone, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Shown {
    analysis: Analysis,
    summary: Summary,
    display: Display,
    /// The Methods and the Results of the whole analysis, whichever score is on show.
    methods: String,
    /// Empty in results that were saved without them.
    results: String,
    /// Empty in results of the first release.
    bibtex: String,
    /// Whether the subjects' data are at hand, for the error check and the plot of one voxel.
    live: bool,
    /// The names of the files that were read, in the result of a run itself.
    files: Vec<String>,
    /// If this is one of several scores: all of them, and its place among them.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(target_arch = "wasm32", tsify(optional))]
    among: Option<(Overview, usize)>,
}

impl Shown {
    /// `outcome` is that of `finished`, or of one of its scores.
    pub fn of(outcome: &Outcome, finished: &Finished) -> Self {
        let (summary, display) = (outcome.report.summary.clone(), outcome.report.display.clone());
        let methods = finished.methods();
        Self {
            analysis: outcome.saved_analysis(),
            summary,
            display,
            methods: methods.text(),
            results: finished.results(),
            bibtex: methods.works.bibtex(),
            live: outcome.run.tested.model.is_some(),
            files: Vec::new(),
            among: None,
        }
    }

    pub fn made_from(self, files: Vec<String>) -> Self {
        Self { files, ..self }
    }

    pub fn among(self, overview: Overview, place: usize) -> Self {
        Self { among: Some((overview, place)), ..self }
    }
}

/// A map's values at the tested voxels.
pub struct SavedMap {
    pub grid: Grid,
    pub look: Look,
    pub values: Vec<(u32, f64)>,
}

pub struct Saved {
    /// Named from the results' own folder.
    files: Pile,
    overview: Option<Overview>,
    /// Each score's folder and results; for an analysis of one, that alone.
    scores: Vec<Option<(String, Shown)>>,
}

fn parse<T: DeserializeOwned>(file: &File) -> Result<T> {
    serde_json::from_slice(&file.bytes(limits::TABLE_BYTES)?)
        .map_err(|error| refusal!("{} of the results is damaged: {error}. Copy them again.", file.name))
}

fn exactly<'a>(files: &'a Pile, name: &str) -> Result<&'a File> {
    files
        .files
        .iter()
        .find(|file| file.name == name)
        .ok_or_else(|| refusal!("The results lack {name}. Add their whole zip or folder."))
}

impl Saved {
    /// Takes the outermost folder of results out of `files`, if there is one.
    ///
    /// Every file is checked and copied now, since the results must be zipped again whenever another run begins.
    pub fn take_from(files: &mut Vec<File>) -> Option<Result<Self>> {
        let sound_copy = |file: &File| {
            let copy = file.fetched()?;
            copy.bytes(limits::STUDY_BYTES / 4).map(|_| copy)
        };
        let results = Self::extract(files)?;
        let bytes: u64 = results.iter().map(|file| file.size.max(file.stored_size())).fold(0, u64::saturating_add);
        let copies = limits::check_memory(bytes, "The results").and_then(|()| results.iter().map(sound_copy).collect());
        Some(copies.and_then(|copies| Self::open(Pile::of(copies))))
    }

    /// The files of the outermost folder of results, named from that folder.
    fn extract(files: &mut Vec<File>) -> Option<Vec<File>> {
        let has = |name: String| files.iter().any(|file| file.name == name);
        let folders = files
            .iter()
            .filter(|file| base_name(&file.name) == "display.json")
            .filter_map(|file| file.name.strip_suffix("display.json"));
        let folder = folders
            .filter(|folder| has(format!("{folder}summary.json")))
            .min_by_key(|folder| folder.matches('/').count())?
            .to_owned();
        let mut results: Vec<File> = files.extract_if(.., |file| file.name.starts_with(&folder)).collect();
        for file in &mut results {
            file.name = file.name[folder.len()..].to_owned();
        }
        Some(results)
    }

    fn read_one(files: &Pile, folder: &str) -> Result<(String, Shown)> {
        let file = |name: &str| exactly(files, &format!("{folder}{name}"));
        let bytes = |name| file(name)?.bytes(limits::ANALYSIS_BYTES);
        let of_the_whole = |name| exactly(files, name)?.bytes(limits::ANALYSIS_BYTES);
        let shown = Shown {
            analysis: Analysis::parse(&bytes("analysis.json")?, "analysis.json")?,
            summary: parse(file("summary.json")?)?,
            display: parse(file("display.json")?)?,
            methods: String::from_utf8_lossy(&of_the_whole("methods.txt")?).into(),
            results: String::from_utf8_lossy(&of_the_whole("results.txt").unwrap_or_default()).into(),
            bibtex: String::from_utf8_lossy(&of_the_whole("references.bib").unwrap_or_default()).into(),
            live: false,
            files: Vec::new(),
            among: None,
        };
        shown.display.maps.iter().try_for_each(|map| file(&map.path).map(drop))?;
        Ok((folder.into(), shown))
    }

    fn open(files: Pile) -> Result<Self> {
        let summary = exactly(&files, "summary.json")?;
        let plain: serde_json::Value = parse(summary)?;
        if plain["format"].as_u64() > Some(FORMAT.into()) {
            refuse!("These results were saved by a newer version of Voxsift. Open them in that version.");
        }
        let overview: Option<Overview> = plain["scores"].is_array().then(|| parse(summary)).transpose()?;
        let folders: Vec<Option<&str>> = match &overview {
            Some(overview) => {
                overview.scores.iter().map(|score| score.error.is_none().then_some(&*score.folder)).collect()
            }
            None => vec![Some("")],
        };
        let read = |folder: Option<&str>| folder.map(|folder| Self::read_one(&files, folder)).transpose();
        let scores = folders.into_iter().map(read).collect::<Result<_>>()?;
        let saved = Self { files, overview, scores };
        let mask = saved.image("mask.nii.gz")?;
        limits::check_memory(32 * mask.header.grid.len() as u64, "The maps of the results")?;
        let mut voxels = mask.voxels()?;
        voxels.skip()?;
        voxels.finish()?;
        Ok(saved)
    }

    /// The results in a zip that the page made.
    pub fn of_zip(bytes: Vec<u8>) -> Result<Self> {
        let mut files = unzip(&File::from_bytes("results.zip", bytes))?;
        Self::open(Pile::of(Self::extract(&mut files).ok_or_else(|| refusal!("The zip holds no results."))?))
    }

    /// The settings of the whole analysis.
    pub fn analysis(&self) -> Result<Analysis> {
        Analysis::parse(&exactly(&self.files, "analysis.json")?.bytes(limits::ANALYSIS_BYTES)?, "analysis.json")
    }

    pub fn first_score(&self) -> usize {
        self.overview.as_ref().map_or(0, Overview::first_score)
    }

    fn score(&self, place: usize) -> Result<&(String, Shown)> {
        self.scores.get(place).and_then(Option::as_ref).ok_or_else(|| refusal!("There is no such result."))
    }

    pub fn shown(&self, place: usize) -> Option<Shown> {
        let shown = self.score(place).ok()?.1.clone();
        Some(Shown { among: self.overview.clone().map(|overview| (overview, place)), ..shown })
    }

    fn image(&self, path: &str) -> Result<Image> {
        Image::open(exactly(&self.files, path)?, [&self.files as &dyn Folder; 2], None)
    }

    fn within(&self, mask: &str, path: &str, look: Look) -> Result<SavedMap> {
        let (mask, map) = (self.image(mask)?, self.image(path)?);
        if map.header.grid.dims != mask.header.grid.dims {
            refuse!("{path} of the results is not on the grid of their mask. Copy them again.");
        }
        let mask = mask.volume()?;
        let values = (0..).zip(map.volume()?.values).zip(&mask.values);
        let values = values.filter(|&(_, &inside)| inside > 0.0).map(|(value, _)| value).collect();
        Ok(SavedMap { grid: mask.grid, look, values })
    }

    pub fn map(&self, place: usize, path: &str) -> Result<SavedMap> {
        let (folder, shown) = self.score(place)?;
        let info = shown.display.maps.iter().find(|map| map.path == path);
        let look = info.ok_or_else(|| refusal!("The results have no map {path}."))?.look;
        self.within(&format!("{folder}mask.nii.gz"), &format!("{folder}{path}"), look)
    }

    /// One that holds no p-values.
    pub fn overview_map(&self, path: &str) -> Result<SavedMap> {
        self.within("mask.nii.gz", path, Look::Amount)
    }

    pub fn bytes(&self, place: usize, path: &str) -> Result<Vec<u8>> {
        exactly(&self.files, &format!("{}{path}", self.score(place)?.0))?.bytes(limits::STUDY_BYTES / 4)
    }

    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>> {
        let is_safe = |file: &&File| !file.name.split('/').any(|part| part.is_empty() || part == "..");
        self.files
            .files
            .iter()
            .filter(is_safe)
            .map(|file| Ok((file.name.clone(), file.bytes(limits::STUDY_BYTES / 4)?)))
            .collect()
    }
}
