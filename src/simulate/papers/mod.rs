//! The simulations of the five source papers, and others of pure noise, clinical scores and planted causes.

mod causes;
mod clinical;
mod connections;
mod heller;
mod mirman;
mod napa;
mod nguyen;
mod noise;
mod options;
mod replicate;
mod zheng;

use crate::correction::Correction;
use crate::error::{Result, refuse};
use crate::io::{Folder, Sheet};
use crate::progress::Progress;
use crate::simulate::cohort::strokes;
use crate::study::{Cohort, Input, LesionMasks, Sources, Variables, brain_mask};
use options::Options;

pub struct Paper {
    pub name: &'static str,
    pub about: &'static str,
    /// Each option's name, default and meaning.
    pub options: &'static [(&'static str, &'static str, &'static str)],
    /// The corrections that are run unless others are given, as JSON.
    corrections: fn(&Options) -> Result<serde_json::Value>,
    run: fn(&Simulation) -> Result<Sheet>,
}

pub struct Simulation<'a> {
    options: Options,
    corrections: Vec<Correction>,
    replicates: usize,
    seed: u64,
    folder: &'a dyn Folder,
    progress: &'a dyn Progress,
}

impl Simulation<'_> {
    /// Those that the option `images` names, or synthetic strokes.
    fn lesion_masks(&self) -> Result<LesionMasks> {
        Ok(self.scored_masks("", "")?.0)
    }

    /// The same masks, and no scores; or with a `table`, those that have a score in `column`, and the scores.
    fn scored_masks(&self, table: &str, column: &str) -> Result<(LesionMasks, Vec<f64>)> {
        let (pattern, grid) = (self.options.text("images"), brain_mask().grid);
        if pattern.is_empty() {
            let masks = LesionMasks { grid, masks: strokes(&grid, 124, self.seed), notes: Default::default() };
            return Ok((masks, Vec::new()));
        }
        let mut input = Input { images: Some(vec![pattern.into()]), ..Input::default() };
        let mut variables = Variables::default();
        if !table.is_empty() {
            input.table = Some(table.into());
            input.skip_unmatched = Some(true);
            variables.variable = Some(column.into());
        }
        let cohort = Cohort::assemble(&Sources::read(&input, &[], self.folder), &variables)?;
        Ok((LesionMasks::read(&cohort, &input, self.progress)?, cohort.design.values))
    }
}

pub static PAPERS: [Paper; 9] = [
    zheng::PAPER,
    nguyen::PAPER,
    napa::PAPER,
    heller::PAPER,
    mirman::PAPER,
    noise::PAPER,
    clinical::PAPER,
    causes::PAPER,
    connections::PAPER,
];

pub struct Request<'a> {
    pub design: &'a str,
    /// As `name=value`.
    pub options: &'a [String],
    /// Method names, or corrections as JSON objects.
    pub corrections: &'a [String],
    pub replicates: usize,
    pub seed: u64,
}

pub fn simulate(request: &Request, folder: &dyn Folder, progress: &dyn Progress) -> Result<Sheet> {
    let Some(paper) = PAPERS.iter().find(|paper| paper.name == request.design) else {
        refuse!(
            "\"{}\" is not a design. The designs are: {}.",
            request.design,
            PAPERS.each_ref().map(|paper| paper.name).join(", ")
        );
    };
    let options = Options::new(paper.options, request.options)?;
    let given = |text: &String| serde_json::from_str(text).unwrap_or_else(|_| serde_json::json!({ "method": text }));
    let list = if request.corrections.is_empty() {
        (paper.corrections)(&options)?
    } else {
        request.corrections.iter().map(given).collect()
    };
    let mut corrections: Vec<Correction> = serde_json::from_value(list)
        .map_err(|error| crate::error::refusal!("A correction cannot be read: {error}."))?;
    corrections.iter_mut().try_for_each(Correction::complete)?;
    (paper.run)(&Simulation {
        options,
        corrections,
        replicates: request.replicates,
        seed: request.seed,
        folder,
        progress,
    })
}
