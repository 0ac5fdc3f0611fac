//! A correction of p-values that come with nothing else.

use super::{Batch, Correction, Decision, WhenClosed};
use crate::error::{Result, refusal, refuse};
use crate::notes::Notes;
use crate::study::{Scale, StatMap};
use crate::volume::{Grid, Space};
use crate::voxelwise::evidence_of_map;
use serde_json::json;
use std::sync::Arc;

/// `values` lie on a grid of 1 mm with these `dims`. `correction` is a method's name, or an entry as JSON.
pub fn of_p_values(dims: [usize; 3], values: Vec<f64>, correction: &str) -> Result<Decision> {
    if !(1..=crate::limits::VOXELS).contains(&(values.len() as u64)) {
        refuse!("There are {} p-values. Give from 1 to 268 million.", values.len());
    }
    if let Some(value) = values.iter().find(|value| !(0.0..=1.0).contains(*value)) {
        refuse!("{value} is not a p-value. Give numbers from 0 to 1, and leave out those that are missing.");
    }
    let entry = if correction.trim_start().starts_with('{') {
        correction.into()
    } else {
        json!({ "method": correction }).to_string()
    };
    let mut correction: Correction =
        serde_json::from_str(&entry).map_err(|error| refusal!("The correction cannot be read: {error}."))?;
    correction.complete()?;
    if let Some((setting, _)) = correction.files().next() {
        refuse!("\"{}\" names a map, and only p-values are given here. Run an analysis file instead.", setting.key);
    }

    let grid = Grid::unit(dims);
    let map =
        StatMap { space: Arc::new(Space::whole(grid)), scale: Scale::P, values, levels: None, notes: Notes::default() };
    let batch = Batch {
        corrections: &[correction],
        side_data: &[],
        space: &map.space,
        model: None,
        permutations: 0,
        seed: 1,
        wants_ladder: false,
    };
    batch.decide(&evidence_of_map(&map, None, None), None, WhenClosed::Skip, &())?.remove(0)
}
