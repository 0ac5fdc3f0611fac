//! The results of a whole analysis, whether of one score or of several.

use super::Outcome;
use super::outcome::{Files, Relocation};
use super::scores::Scores;
use super::wording::methods_text::Methods;
use crate::error::Result;
use crate::io::Folder;
use crate::progress::Progress;
use crate::volume::Space;
use crate::voxelwise::Layer;
use std::borrow::Cow;

pub enum Finished {
    One(Box<Outcome>),
    Many(Box<Scores>),
}

impl Finished {
    /// That of the score in this place, or without one the first that there is.
    pub fn outcome_mut(&mut self, score: Option<usize>) -> Option<&mut Outcome> {
        match (self, score) {
            (Self::One(outcome), _) => Some(outcome),
            (Self::Many(scores), Some(place)) => scores.scored.get_mut(place)?.outcome.as_mut().ok(),
            (Self::Many(scores), None) => scores.scored.iter_mut().find_map(|score| score.outcome.as_mut().ok()),
        }
    }

    /// Whether it takes so much memory that it should go before another run begins.
    #[cfg(target_arch = "wasm32")]
    pub fn is_large(&self) -> bool {
        const LARGE_BYTES: u64 = 100 << 20;
        let Self::One(outcome) = self else { return true };
        let study = &outcome.run.study;
        let maps = 8 * (outcome.report.layers.len() * study.space.len()) as u64;
        let images = study.matrix().map_or(0, |matrix| crate::study::Matrix::bytes(matrix.rows, matrix.subjects));
        maps + images > LARGE_BYTES
    }

    /// A map by its path among the results, with the sites that it has values for.
    pub fn map(&self, path: &str) -> Option<(&Space, Cow<'_, Layer>)> {
        match self {
            Self::One(outcome) => Some((&outcome.run.study.space, Cow::Borrowed(outcome.report.layer(path)?))),
            Self::Many(scores) => Some((&scores.space, Cow::Owned(scores.map(path)?))),
        }
    }

    pub fn check_errors(&mut self, more: usize, progress: &dyn Progress) -> Result<()> {
        match self {
            Self::One(outcome) => outcome.tally_with(more, progress).map(|tally| outcome.accept(tally)),
            Self::Many(scores) => scores.check_errors(more, progress),
        }
    }

    /// Runs the error check and the planted effect, if the analysis asks for them. A planted score is the same whatever
    /// the real one, so of several only the first has one.
    pub fn finish(&mut self, folder: &dyn Folder, progress: &dyn Progress) -> Result<()> {
        let asked = self.outcome_mut(None).map(|first| first.saved_analysis());
        let (error_check, planted) = asked.map(|asked| (asked.error_check, asked.planted)).unwrap_or_default();
        if let Some(check) = error_check {
            progress.begin("Checking false alarms", check.shuffles);
            self.check_errors(check.shuffles, progress)?;
        }
        if let Some((planted, first)) = planted.zip(self.outcome_mut(None)) {
            progress.begin("Planting an effect", planted.replicates());
            first.plant(&planted, planted.replicates(), folder, progress)?;
        }
        Ok(())
    }

    pub fn methods(&self) -> Methods {
        match self {
            Self::One(outcome) => outcome.methods(),
            Self::Many(scores) => scores.methods(),
        }
    }

    /// The content of `results.txt`.
    pub fn results(&self) -> String {
        match self {
            Self::One(outcome) => outcome.results(),
            Self::Many(scores) => scores.results(),
        }
    }

    /// `relocate` rewrites the paths of each `analysis.json` before it is written.
    pub fn files(&self, relocate: Relocation, progress: &dyn Progress) -> Result<Files> {
        match self {
            Self::One(outcome) => outcome.files(&outcome.methods(), relocate, progress),
            Self::Many(scores) => scores.files(relocate, progress),
        }
    }
}
