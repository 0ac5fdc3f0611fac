//! Each subject's share of each tract: the streamlines that the lesion cuts, over all of the tract's.

use super::counting::{CutCounter, TractCount};
use super::placement;
use super::tractogram::Tractogram;
use crate::error::{Result, refuse};
use crate::io::TractSource;
use crate::limits;
use crate::notes::Notes;
use crate::progress::Progress;
use crate::study::LesionMasks;
use crate::text::{clip, count, list, plural};
use std::sync::Arc;

/// With fewer streamlines a share is coarse, and the right tract is named less often.
pub const FEW_STREAMLINES: usize = 20;

pub struct Disconnection {
    pub tractogram: Arc<Tractogram>,
    /// For each subject, the share of each tract.
    pub shares: Vec<Vec<f64>>,
    pub notes: Notes,
}

/// Given a streamline's number within its tract, whether it is used.
pub type StreamlineChoice = fn(usize) -> bool;

fn count_file(
    source: &TractSource,
    choice: StreamlineChoice,
    counter: &mut CutCounter,
    notes: &mut Notes,
) -> Result<()> {
    let (opened, name) = (source.open(notes)?, &source.file.name);
    opened.check_position()?;
    let first = counter.tracts.len();
    if first + opened.names.len() > limits::TRACTS {
        refuse!("With {name} there are more than {} tracts, which is the limit. Use fewer.", count(limits::TRACTS));
    }
    for tract in &opened.names {
        if tract.is_empty() || counter.tracts.iter().any(|earlier| earlier.name == *tract) {
            refuse!(
                "{name} has a tract named \"{}\", which is empty or the name of another. Give each tract its own name, or remove one.",
                clip(tract)
            );
        }
        counter.add_tract(tract);
    }
    let mut seen = vec![0; opened.names.len()];
    let mut ungrouped = 0;
    opened.for_each(&mut |points, tracts| {
        ungrouped += usize::from(tracts.is_empty());
        for tract in tracts.iter().map(|&tract| tract as usize) {
            if choice(seen[tract]) {
                counter.add_streamline(points, first + tract)?;
            }
            seen[tract] += 1;
        }
        Ok(())
    })?;
    if ungrouped > 0 {
        notes.chose(name, format!("Not used: {}", plural(ungrouped, "streamline")), "They belong to no group.");
    }
    Ok(())
}

fn without_empty(mut tracts: Vec<TractCount>, source: &str, notes: &mut Notes) -> Result<Vec<TractCount>> {
    let empty: Vec<&str> = tracts.iter().filter(|tract| tract.streamlines == 0).map(|tract| &*tract.name).collect();
    if empty.len() == tracts.len() {
        refuse!("The tractogram ({source}) holds no streamlines. Use another.");
    }
    if !empty.is_empty() {
        notes.warn(format!("These tracts have no streamlines, and are left out: {}.", list(empty)));
    }
    tracts.retain(|tract| tract.streamlines > 0);
    Ok(tracts)
}

impl Disconnection {
    pub fn read(sources: &[TractSource], masks: &LesionMasks, progress: &dyn Progress) -> Result<Self> {
        Self::of_streamlines(sources, |_| true, masks, progress)
    }

    pub fn of_streamlines(
        sources: &[TractSource],
        choice: StreamlineChoice,
        masks: &LesionMasks,
        progress: &dyn Progress,
    ) -> Result<Self> {
        progress.begin("Tracing the tracts", sources.len());
        let mut notes = Notes::default();
        placement::check_lesions(masks, &mut notes)?;
        let mut counter = CutCounter::new(masks, progress)?;
        for source in sources {
            count_file(source, choice, &mut counter, &mut notes)?;
            progress.step(1)?;
        }
        let source = match sources {
            [only] => only.file.name.clone(),
            several => format!("{} files of tracts", several.len()),
        };
        let tracts = without_empty(counter.finish()?, &source, &mut notes)?;
        let streamlines = plural(tracts.iter().map(|tract| tract.streamlines).sum(), "streamline");
        let reason = "Each group is a tract, and a file without groups is one tract, named after it.";
        notes.chose(&source, format!("{} with {streamlines}", plural(tracts.len(), "tract")), reason);
        placement::check_tracts(&tracts, &source, &mut notes)?;

        let share = |tract: &TractCount, subject: usize| f64::from(tract.cut[subject]) / tract.streamlines as f64;
        let shares_of = |subject| tracts.iter().map(|tract| share(tract, subject)).collect();
        let shares = (0..masks.masks.len()).map(shares_of).collect();
        Ok(Self { tractogram: Arc::new(Tractogram::new(&tracts, &masks.grid)), shares, notes })
    }

    pub fn of_some(&self, rows: &[u32]) -> Self {
        let shares = rows.iter().map(|&row| self.shares[row as usize].clone()).collect();
        Self { tractogram: self.tractogram.clone(), shares, notes: self.notes.clone() }
    }

    pub fn name(&self, tract: usize) -> &str {
        &self.tractogram.tracts[tract].name
    }

    pub fn names(&self) -> Vec<String> {
        self.tractogram.tracts.iter().map(|tract| tract.name.clone()).collect()
    }

    /// Every subject's share of one tract.
    pub fn shares_of(&self, tract: usize) -> Vec<f64> {
        self.shares.iter().map(|of_subject| of_subject[tract]).collect()
    }
}
