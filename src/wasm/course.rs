//! A lesson's study, run through the same engine and laid beside its truth.

use super::{from_object, to_json};
use crate::analysis::{Analysis, Display, Finished, Outcome, Session, Summary};
use crate::error::refusal;
use crate::io::{File, Folder, Pile};
use crate::permutation::{Measure, Shuffles};
use crate::simulate::{Files, Recipe, Taught, Teacher};
use crate::voxelwise::Demand;
use serde::Serialize;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

type Result<T> = std::result::Result<T, JsError>;

#[derive(Clone, Copy, PartialEq, Serialize, Tsify)]
#[serde(rename_all = "snake_case")]
pub enum Truth {
    Cause,
    Associated,
    Unrelated,
}

#[derive(Serialize, Tsify)]
pub struct Sampled<'a> {
    width: usize,
    height: usize,
    /// The first voxel's place and the voxel size, in mm.
    origin: [f64; 3],
    voxel_mm: f64,
    /// The tested voxels, and the truth about each. Layers have a value for each too.
    voxels: &'a [u32],
    truth: Vec<Truth>,
    /// Every voxel of the cause, tested or not.
    cause: Vec<u32>,
    /// The subjects' scores, and the sizes of their lesions in voxels.
    scores: &'a [f64],
    volumes: Vec<usize>,
    summary: &'a Summary,
    display: &'a Display,
}

#[wasm_bindgen]
#[derive(Default)]
pub struct Course {
    teacher: Teacher,
    session: Session,
    /// The last sample's files. One that comes again keeps its identity, so the session need not read it again.
    files: Vec<(File, Vec<u8>)>,
    outcome: Option<Box<Outcome>>,
}

/// Names and contents by turns.
pub fn by_turns(files: &Files) -> Vec<JsValue> {
    files.iter().flat_map(|(name, bytes)| [name.into(), js_sys::Uint8Array::from(&bytes[..]).into()]).collect()
}

impl Course {
    pub fn run(&mut self, recipe: &Recipe) -> crate::error::Result<(&Outcome, Taught)> {
        let mut taught = self.teacher.prepare(recipe);
        let as_file = |(place, (name, bytes)): (usize, (String, Vec<u8>))| {
            let same = self.files.get(place).filter(|(file, old)| file.name == name && *old == bytes);
            (same.map_or_else(|| File::from_bytes(name, bytes.clone()), |(file, _)| file.clone()), bytes)
        };
        self.files = std::mem::take(&mut taught.files).into_iter().enumerate().map(as_file).collect();
        let pile = Pile::of(self.files.iter().map(|(file, _)| file.clone()).collect());
        let analysis = Analysis::parse(&pile.one("analysis.json", "analysis")?.bytes(1 << 20)?, "analysis.json")?;
        match self.session.run(&analysis, &pile, &())? {
            Finished::One(outcome) => Ok((self.outcome.insert(outcome), taught)),
            Finished::Many(_) => Err(refusal!("A lesson has one score.")),
        }
    }

    fn outcome(&self) -> crate::error::Result<&Outcome> {
        self.outcome.as_deref().ok_or_else(|| refusal!("No sample has been drawn."))
    }
}

#[wasm_bindgen]
impl Course {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Draws a study and analyses it. Gives a `Sampled`.
    pub fn sample(&mut self, #[wasm_bindgen(unchecked_param_type = "Recipe")] recipe: JsValue) -> Result<String> {
        let (outcome, taught) = self.run(&from_object(recipe)?)?;
        let space = &outcome.run.study.space;
        let truth_of = |&voxel: &u32| match (taught.cause.contains(voxel), taught.associated.contains(voxel)) {
            (true, _) => Truth::Cause,
            (false, true) => Truth::Associated,
            (false, false) => Truth::Unrelated,
        };
        Ok(to_json(&Sampled {
            width: space.grid.dims[0],
            height: space.grid.dims[1],
            origin: space.grid.position(0),
            voxel_mm: space.grid.affine.spacing()[0],
            voxels: &space.voxels,
            truth: space.voxels.iter().map(truth_of).collect(),
            cause: taught.cause.voxels().collect(),
            scores: &outcome.run.cohort.design.values,
            volumes: outcome.run.study.masks().iter().flat_map(|all| &all.masks).map(|mask| mask.size()).collect(),
            summary: &outcome.report.summary,
            display: &outcome.report.display,
        }))
    }

    /// A map of the last sample, by its path.
    pub fn layer(&self, path: &str) -> Option<Vec<f64>> {
        Some(self.outcome.as_ref()?.report.layer(path)?.values.clone())
    }

    /// The v-th largest statistic of each shuffle in turn, if a correction asked for it.
    pub fn peaks(&self, v: usize) -> Option<Vec<f64>> {
        Some(self.outcome.as_ref()?.run.null.in_order(Measure::Peak { v })?.to_vec())
    }

    /// What one shuffle gives: for each subject the place of the score that it is dealt, and then the statistic at each voxel.
    pub fn shuffle(&self, index: usize) -> Result<Vec<f64>> {
        let run = &self.outcome()?.run;
        let model = run.tested.model.as_ref().filter(|_| index < run.null.len);
        let model = model.ok_or_else(|| refusal!("There is no such shuffle."))?;
        let shuffle = Shuffles::of_model(model, run.null.len, run.analysis.seed()).get(index);
        let places: Vec<f64> = (0..model.rows).map(|subject| subject as f64).collect();
        Ok([shuffle.apply(&places), model.evidence(&shuffle, Demand::default(), &())?.stat].concat())
    }

    /// The files of a study, for the main tool: names and contents by turns.
    pub fn files(&mut self, #[wasm_bindgen(unchecked_param_type = "Recipe")] recipe: JsValue) -> Result<Vec<JsValue>> {
        Ok(by_turns(&self.teacher.prepare(&from_object(recipe)?).files))
    }
}
