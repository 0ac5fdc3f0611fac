//! The page's session: its files, the last preview and the result on show.

use super::computed::Computed;
use super::files::BrowserFile;
use super::inventory::{self, Entry, Role};
use super::picture::Picture;
use super::preview::Previewed;
use super::progress::Signals;
use super::thrown::Thrown;
use super::{behind, from_object, sheet, to_json, to_object};
use crate::analysis::saved::{Saved, Shown};
use crate::analysis::{Analysis, Assurance, Circumstances, Extent, Finished, Outcome, Planted, Resolved, Session};
use crate::correction::{Correction, METHODS};
use crate::error::{Error, refusal};
use crate::io::is_tractogram;
use crate::io::pattern::is_hidden;
use crate::io::{File, Folder, Format, Image, NameList, Orientation, Pile, unzip, zip};
use crate::message::Message;
use crate::multivariate::{SavedModel, predict};
use crate::study::{Atlas, Design, Input, LesionMasks, SideImages, harvard_oxford};
use crate::volume::{Grid, Volume};
use crate::voxelwise::{Look, TestSettings};
use crate::{Progress, limits};
use serde::Serialize;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

type Result<T> = std::result::Result<T, Thrown>;

#[derive(Serialize, Tsify)]
struct Added {
    #[tsify(type = "({ name: string } & Role)[]")]
    entries: Vec<Entry>,
    /// The names of the files that came just now. The other entries are those that they may have changed.
    fresh: Vec<String>,
    /// Results that were among the files.
    results: Option<Shown>,
    /// The analysis that made them.
    settings: Option<Analysis>,
}

#[wasm_bindgen]
#[derive(Default)]
pub struct Engine {
    pile: Pile,
    session: Session,
    previewed: Option<Previewed>,
    /// The results that were computed in advance, until a run takes them or the files change.
    ahead: Option<Computed>,
    finished: Option<Finished>,
    /// The place of the score on show, where there are several.
    chosen: usize,
    saved: Option<Saved>,
    /// The masks whose scores were last predicted.
    predicted: Option<LesionMasks>,
}

fn parse(analysis: &str) -> crate::error::Result<Analysis> {
    Analysis::parse(analysis.as_bytes(), "The form")
}

impl Engine {
    fn finished(&mut self) -> Result<&mut Finished> {
        Ok(self.finished.as_mut().ok_or_else(|| refusal!("Run the analysis first."))?)
    }

    /// Takes the results that were computed in advance if they are those of `request`, and otherwise computes them.
    fn computed(&mut self, request: Analysis) -> crate::error::Result<Computed> {
        match self.ahead.take().filter(|ahead| ahead.request == request) {
            Some(ahead) => Ok(ahead),
            None => Computed::new(request, &mut self.session, &self.pile, &Signals::fresh()),
        }
    }

    /// The result on show.
    fn outcome(&self) -> Option<&Outcome> {
        match self.finished.as_ref()? {
            Finished::One(outcome) => Some(outcome),
            Finished::Many(scores) => scores.scored.get(self.chosen)?.outcome.as_ref().ok(),
        }
    }

    fn first_score(&self) -> usize {
        match (&self.saved, &self.finished) {
            (Some(saved), _) => saved.first_score(),
            (None, Some(Finished::Many(scores))) => scores.overview.first_score(),
            (None, _) => 0,
        }
    }

    fn shown(&self) -> Result<Shown> {
        let lacking = || refusal!("There is no such result.");
        if let Some(saved) = &self.saved {
            return Ok(saved.shown(self.chosen).ok_or_else(lacking)?);
        }
        let (outcome, finished) = self.outcome().zip(self.finished.as_ref()).ok_or_else(lacking)?;
        let shown = Shown::of(outcome, finished);
        Ok(match &self.finished {
            Some(Finished::Many(scores)) => shown.among(scores.overview.clone(), self.chosen),
            _ => shown,
        })
    }

    fn describe_volume(&self, name: &str, volume: usize) -> crate::error::Result<inventory::ImageInfo> {
        inventory::image_info(&self.open_image(name, Some("neurological".into()))?, volume)
    }

    /// The design that was last read for this test's columns, if any. The preview may lag behind the form.
    fn design_for(&self, test: &TestSettings) -> Option<&Design> {
        let previewed = self.previewed.iter().map(|previewed| &previewed.plan.cohort);
        let mut cohorts = previewed.chain(self.outcome().map(|outcome| &outcome.run.cohort));
        let found = cohorts.find(|cohort| {
            let read = &cohort.variables;
            read.variable == test.variable
                && read.interaction_with == test.interaction_with
                && read.compare == test.compare
                && (test.covariates.is_none() || read.covariates == test.covariates)
        });
        found.map(|cohort| &cohort.design)
    }

    fn open_image(&self, name: &str, orientation: Option<String>) -> crate::error::Result<Image> {
        let orientation = orientation.and_then(|word| serde_json::from_value::<Orientation>(word.into()).ok());
        SideImages { folder: &self.pile, orientation }.open(name, "image")
    }
}

#[wasm_bindgen]
impl Engine {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds files whose handles count up from `first_handle`, and gives an `Added`. A file replaces one of its name.
    pub fn add(&mut self, names: Vec<String>, sizes: &[f64], first_handle: u32) -> String {
        self.ahead = None;
        let (mut files, mut entries, progress) = (Vec::new(), Vec::new(), Signals::fresh());
        let mut refuse =
            |name: &str, error: Error| entries.push(Entry { name: name.into(), role: Role::refused(&error) });
        for ((name, &size), handle) in
            names.iter().zip(sizes).zip(first_handle..).filter(|((name, _), _)| !is_hidden(name))
        {
            let file = File::new(name, size as u64, BrowserFile { handle, size: size as u64 });
            match Format::of(&file) {
                Ok(Format::Zip) if !is_tractogram(name) => match unzip(&file) {
                    Ok(members) if SavedModel::is_among(&members) => files.push(file),
                    Ok(members) => files.extend(members),
                    Err(error) => refuse(name, error),
                },
                _ => files.push(file),
            }
        }
        let saved = Saved::take_from(&mut files).and_then(|saved| saved.map_err(|error| refuse("results", error)).ok());
        let settings = saved.as_ref().and_then(|saved| saved.analysis().ok());
        let mut results = None;
        if let Some(saved) = saved {
            self.chosen = saved.first_score();
            results = saved.shown(self.chosen);
            (self.finished, self.saved) = (None, Some(saved));
        }
        let fresh: std::collections::BTreeSet<String> = files.iter().map(|file| file.name.clone()).collect();
        self.pile.files.retain(|old| !fresh.contains(&old.name));
        self.pile.files.extend(files);
        // One half of a pair may have come earlier.
        let is_half = |file: &File| [".hdr", ".img"].iter().any(|half| file.name.to_lowercase().contains(half));
        progress.begin("Reading headers", 0);
        let changed = self.pile.files.iter().filter(|file| fresh.contains(&file.name) || is_half(file));
        entries.extend(changed.map(|file| Entry { name: file.name.clone(), role: inventory::role(file, &self.pile) }));
        to_json(&Added { entries, fresh: fresh.into_iter().collect(), results, settings })
    }

    pub fn remove(&mut self, names: Vec<String>) {
        self.ahead = None;
        let names: std::collections::HashSet<_> = names.into_iter().collect();
        self.pile.files.retain(|file| !names.contains(&file.name));
    }

    /// The names of the files that a path or pattern means.
    pub fn resolve(&self, pattern: &str) -> Result<Vec<String>> {
        Ok(self.pile.find(pattern)?.into_iter().map(|file| file.name).collect())
    }

    /// From then on, paths are first looked for beside this file.
    pub fn read_analysis(&mut self, name: &str) -> Result<String> {
        self.ahead = None;
        let file = self.pile.one(name, "analysis file")?;
        self.pile.home = file.name.rfind('/').map_or("", |slash| &file.name[..=slash]).to_owned();
        let analysis = Analysis::parse(&file.bytes(limits::ANALYSIS_BYTES)?, name)?;
        Ok(to_json(&Resolved::new(&analysis).map_err(|error| error.after(format!("{name}: ")))?))
    }

    pub fn table_info(&self, name: &str, sheet: Option<String>, wanted: Option<String>) -> Result<String> {
        Ok(to_json(&inventory::table_info(&self.pile.one(name, "table")?, sheet.as_deref(), wanted.as_deref())?))
    }

    /// The cells of a table, as `SheetCells`. `input` says which codes are missing values.
    pub fn sheet_cells(
        &self,
        name: &str,
        sheet: Option<String>,
        wanted: Option<String>,
        input: &str,
    ) -> Result<String> {
        let (file, input) = (self.pile.one(name, "table")?, serde_json::from_str(input)?);
        Ok(to_json(&sheet::cells(&file, sheet.as_deref(), wanted.as_deref(), &input)?))
    }

    pub fn image_info(&self, name: &str) -> Result<String> {
        Ok(to_json(&self.describe_volume(name, 0)?))
    }

    /// Describes one volume of an image, counted from 0.
    #[wasm_bindgen(unchecked_return_type = "ImageInfo")]
    pub fn volume_info(&self, name: &str, volume: usize) -> Result<JsValue> {
        to_object(&self.describe_volume(name, volume)?)
    }

    /// An added image, for the background or the atlas.
    pub fn image(&self, name: &str, orientation: Option<String>) -> Result<Picture> {
        if name == harvard_oxford::KEY {
            let atlas = harvard_oxford::get()?;
            let values = atlas.labels.iter().map(|&label| label.into()).collect();
            return Ok(Picture::whole(&Volume { grid: *atlas.grid(), values }));
        }
        Ok(Picture::whole(&self.open_image(name, orientation)?.voxels()?.volume()?))
    }

    pub fn decode(bytes: Vec<u8>) -> Result<Picture> {
        Ok(Picture::whole(&Image::of_bytes("The template", bytes)?.volume()?))
    }

    pub fn label_names(&self, name: &str) -> Result<String> {
        Ok(to_json(&NameList::read(&self.pile.one(name, "list of region names")?)?.unchecked()))
    }

    /// The names of the atlas of an analysis's `input`, checked against its labels.
    #[wasm_bindgen(unchecked_return_type = "Map<number, string>")]
    pub fn atlas_names(&self, #[wasm_bindgen(unchecked_param_type = "Input")] input: JsValue) -> Result<JsValue> {
        let input: Input = from_object(input)?;
        let images = SideImages { folder: &self.pile, orientation: input.orientation };
        to_object(&Atlas::read(&input, &Grid::unit([1; 3]), images)?.names)
    }

    /// Pairs the subjects and reads their images, which the run then need not do, and gives a `Preview`.
    pub fn preview(&mut self, analysis: &str) -> Result<String> {
        self.previewed = None;
        self.ahead.take_if(|ahead| ahead.finished.is_large());
        let mut plan = self.session.plan(&parse(analysis)?, Extent::First, &self.pile, &Signals::fresh())?;
        let previewed = Previewed::new(plan.tests.remove(0)?, plan.files);
        Ok(to_json(&self.previewed.insert(previewed).describe()))
    }

    /// The `Assurance` of each correction of an analysis, as its results would have them.
    #[wasm_bindgen(unchecked_return_type = "(Assurance | null)[]")]
    pub fn assurances(&self, #[wasm_bindgen(unchecked_param_type = "Analysis")] analysis: JsValue) -> Result<JsValue> {
        let mut analysis: Analysis = from_object(analysis)?;
        analysis.test.iter_mut().for_each(|test| test.fill_defaults(analysis.input.kind, analysis.format));
        let test = analysis.test.as_ref();
        let design = test.and_then(|test| self.design_for(test));
        let circumstances = Circumstances::new(test, design);
        let assurance = |correction: &Correction| {
            let is_known = METHODS.iter().any(|method| method.name == correction.method);
            is_known.then(|| {
                let obstacle = correction.obstacle(&analysis.input, test, design);
                let obstacle_phrases = obstacle.map(|text| Message::from(text).phrases()).unwrap_or_default();
                Assurance { obstacle, obstacle_phrases, ..circumstances.assurance(correction) }
            })
        };
        to_object(&analysis.corrections().iter().map(assurance).collect::<Vec<_>>())
    }

    /// The voxels that will be tested.
    pub fn preview_mask(&self) -> Result<Picture> {
        Ok(self.previewed.as_ref().ok_or_else(|| refusal!("There is no preview."))?.mask())
    }

    pub fn preview_picture(&self, subject: Option<usize>) -> Result<Picture> {
        Ok(self.previewed.as_ref().ok_or_else(|| refusal!("There is no preview."))?.picture(subject)?)
    }

    /// The streamlines in each voxel: of one tract of the preview, or of all of them.
    pub fn preview_tracts(&self, tract: Option<String>) -> Result<Picture> {
        let picture = self.previewed.as_ref().and_then(|previewed| previewed.tracts(tract.as_deref()));
        Ok(picture.ok_or_else(|| refusal!("There is no such tract to show."))?)
    }

    /// Carries out an analysis without showing it, so that a run of the same analysis can return at once.
    pub fn work_ahead(&mut self, analysis: &str) -> Result<()> {
        self.ahead = Some(self.computed(parse(analysis)?)?);
        Ok(())
    }

    pub fn run(&mut self, analysis: &str) -> Result<String> {
        // The last result stays, in case this run fails, unless there may be no room for both.
        self.finished.take_if(|finished| finished.is_large());
        let Computed { finished, files, .. } = self.computed(parse(analysis)?)?;
        self.saved = None;
        self.finished = Some(finished);
        self.chosen = self.first_score();
        Ok(to_json(&self.shown()?.made_from(files)))
    }

    /// Does all that the command line does with an analysis file, and gives the names and contents of its results by turns.
    pub fn analyse(&mut self, analysis: &str) -> Result<Vec<JsValue>> {
        let progress = Signals::fresh();
        let mut finished =
            self.session.run(&Analysis::parse(analysis.as_bytes(), "analysis.json")?, &self.pile, &progress)?;
        finished.finish(&self.pile, &progress)?;
        Ok(super::course::by_turns(&finished.files(&str::to_owned, &progress)?))
    }

    /// Puts the score in this place on show.
    #[wasm_bindgen(unchecked_return_type = "Shown")]
    pub fn choose_score(&mut self, place: usize) -> Result<JsValue> {
        self.chosen = place;
        // Through JSON, as the first result came, so that what is left out stays so.
        js_sys::JSON::parse(&to_json(&self.shown()?)).map_err(|_| refusal!("The result cannot be shown.").into())
    }

    /// Whether the last run is still at hand with its subjects' data.
    pub fn holds_last_run(&self) -> bool {
        self.finished.is_some()
    }

    /// Puts the results in a zip on show, or without one the last run. The last run is kept meanwhile.
    #[wasm_bindgen(unchecked_return_type = "Shown")]
    pub fn show(&mut self, zip: Option<Vec<u8>>) -> Result<JsValue> {
        self.saved = zip.map(Saved::of_zip).transpose()?;
        self.choose_score(self.first_score())
    }

    /// A map of the results in a zip, by its whole path. It must hold no p-values.
    pub fn map_in(zip: Vec<u8>, path: &str) -> Result<Picture> {
        Ok(Saved::of_zip(zip)?.overview_map(path)?.into())
    }

    /// Hands over the file of the Harvard-Oxford atlas. White matter then has no name.
    pub fn provide_atlas(bytes: Vec<u8>) -> Result<()> {
        Ok(harvard_oxford::provide(bytes, None).map(drop)?)
    }

    /// Hands over the files of that atlas and of the white matter.
    pub fn provide_anatomy(atlas: Vec<u8>, white_matter: Vec<u8>) -> Result<()> {
        Ok(harvard_oxford::provide(atlas, Some(white_matter)).map(drop)?)
    }

    pub fn check_errors(&mut self, more: usize) -> Result<String> {
        self.finished()?.check_errors(more, &Signals::fresh())?;
        Ok(to_json(&self.shown()?))
    }

    /// Runs `more` replicates; `afresh` forgets the earlier ones.
    pub fn plant(&mut self, settings: &str, more: usize, afresh: bool) -> Result<String> {
        let settings: Planted = serde_json::from_str(settings)?;
        let outcome = self.finished.as_mut().and_then(|finished| finished.outcome_mut(Some(self.chosen)));
        let outcome = outcome.ok_or_else(|| refusal!("Run the analysis first."))?;
        if afresh {
            outcome.forget_planted();
        }
        outcome.plant(&settings, more, &self.pile, &Signals::fresh())?;
        Ok(to_json(&self.shown()?))
    }

    /// A map of the result on show.
    pub fn map(&self, path: &str) -> Result<Picture> {
        if let Some(saved) = &self.saved {
            return Ok(saved.map(self.chosen, path)?.into());
        }
        let found = self.outcome().and_then(|outcome| Some((&outcome.run.study.space, outcome.report.layer(path)?)));
        let (space, layer) = found.ok_or_else(|| refusal!("The results have no map {path}."))?;
        Ok(Picture::of_layer(space, layer))
    }

    /// A map of several scores by its whole path, on the voxels that were tested for any of them.
    pub fn overview_map(&self, path: &str) -> Result<Picture> {
        if let Some(saved) = &self.saved {
            return Ok(saved.overview_map(path)?.into());
        }
        let found = self.finished.as_ref().and_then(|finished| finished.map(path));
        let (space, layer) = found.ok_or_else(|| refusal!("The results have no map {path}."))?;
        Ok(Picture::of_layer(space, &layer))
    }

    /// A `Chart` of the subjects at a place, or `null`.
    pub fn behind(&self, x: f64, y: f64, z: f64) -> String {
        to_json(&self.outcome().and_then(|outcome| behind::chart(outcome, [x, y, z])))
    }

    /// The `model.zip` of the model with this id.
    pub fn saved_model(&self, id: &str) -> Result<Vec<u8>> {
        let lacking = || refusal!("The results have no saved model {id}.");
        if let Some(saved) = &self.saved {
            return Ok(saved.bytes(self.chosen, &format!("{id}/model.zip"))?);
        }
        let outcome = self.outcome().ok_or_else(lacking)?;
        let fitted = outcome.run.models.iter().find(|fitted| fitted.settings().id() == id).ok_or_else(lacking)?;
        Ok(outcome.saved_model(fitted)?.ok_or_else(lacking)?.1)
    }

    /// Applies a saved model to the masks and the table that `input` names.
    #[wasm_bindgen(unchecked_return_type = "Predictions")]
    pub fn predict(
        &mut self,
        model: &str,
        #[wasm_bindgen(unchecked_param_type = "Input")] input: JsValue,
    ) -> Result<JsValue> {
        self.predicted = None;
        let (predictions, masks) = predict(model, &from_object(input)?, &self.pile, &Signals::fresh())?;
        self.predicted = Some(masks);
        to_object(&predictions)
    }

    /// The weights of a saved model, in the voxels that it analysed.
    pub fn model_weights(&self, model: &str) -> Result<Picture> {
        let model = SavedModel::open(&self.pile.one(model, "model")?)?;
        let weights = model.analysed.voxels().map(|voxel| (voxel, model.weight_at(voxel)));
        Ok(Picture::new(&model.grid, Look::Signed, weights))
    }

    /// The lesion of the subject in this place of the last predictions.
    pub fn predicted_lesion(&self, place: usize) -> Result<Picture> {
        let lacking = || refusal!("There is no such lesion to show.");
        let masks = self.predicted.as_ref().ok_or_else(lacking)?;
        let voxels = masks.masks.get(place).ok_or_else(lacking)?.voxels();
        Ok(Picture::new(&masks.grid, Look::Flag, voxels.map(|voxel| (voxel, 1.0))))
    }

    pub fn zip(&mut self) -> Result<Vec<u8>> {
        if let Some(saved) = &self.saved {
            return Ok(zip(&saved.files()?)?);
        }
        Ok(zip(&self.finished()?.files(&str::to_owned, &Signals::fresh())?)?)
    }
}
