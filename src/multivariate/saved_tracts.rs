//! The tracts of a saved model. It holds their slopes and a checksum, but not the tractogram itself.

use crate::error::{Result, refuse};
use crate::io::{Folder, TractSource};
use crate::notes::Notes;
use crate::progress::Progress;
use crate::study::{Disconnection, LesionMasks};
use crate::text::{list, plural};
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct SavedTracts {
    checksum: u32,
    streamlines: usize,
    /// Each tract's name, with the change in the score when all of it is cut.
    slopes: Vec<(String, f64)>,
}

fn streamlines_of(disconnection: &Disconnection) -> usize {
    disconnection.tractogram.tracts.iter().map(|tract| tract.streamlines).sum()
}

impl SavedTracts {
    pub fn new(disconnection: &Disconnection, slopes: &[f64]) -> Self {
        let named = |(tract, &slope): (usize, &f64)| (disconnection.name(tract).to_owned(), slope);
        Self {
            checksum: disconnection.tractogram.checksum,
            streamlines: streamlines_of(disconnection),
            slopes: slopes.iter().enumerate().map(named).collect(),
        }
    }

    fn describe(&self) -> String {
        let names = list(self.slopes.iter().map(|(name, _)| name));
        format!("{} in {}: {names}", plural(self.streamlines, "streamline"), plural(self.slopes.len(), "tract"))
    }

    pub fn find(&self, patterns: Option<&[String]>, folder: &dyn Folder) -> Result<Vec<TractSource>> {
        match patterns {
            Some(patterns) if !patterns.is_empty() => TractSource::find_all(patterns, folder),
            _ => refuse!(
                "The model needs the tractogram that it was fitted with ({}). Add it; the command line takes it as --tracts.",
                self.describe()
            ),
        }
    }

    /// The part of each mask's prediction that comes from the tracts.
    pub fn effects(
        &self,
        sources: &[TractSource],
        masks: &LesionMasks,
        notes: &mut Notes,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>> {
        let given = Disconnection::read(sources, masks, progress)?;
        let placed = |(name, slope): &(String, f64)| Some((given.tractogram.place_of(name)?, *slope));
        let slopes: Option<Vec<(usize, f64)>> = self.slopes.iter().map(placed).collect();
        let Some(slopes) = slopes.filter(|_| given.tractogram.checksum == self.checksum) else {
            refuse!(
                "The tractogram in {} ({} in {}) differs in its names or its points from the model's ({}). Use the files that the model was fitted with.",
                list(sources.iter().map(|source| &source.file.name)),
                plural(streamlines_of(&given), "streamline"),
                plural(given.tractogram.tracts.len(), "tract"),
                self.describe()
            );
        };
        notes.include(&given.notes);
        let effect = |shares: &Vec<f64>| slopes.iter().map(|&(tract, slope)| slope * shares[tract]).sum();
        Ok(given.shares.iter().map(effect).collect())
    }
}
