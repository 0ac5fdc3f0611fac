//! Whether the tractogram and the lesions are both in standard space, with left and right alike.

use super::counting::TractCount;
use crate::error::{Result, refuse};
use crate::io::Point;
use crate::notes::Notes;
use crate::numeric::{extent, mean, spread};
use crate::study::harvard_oxford::{AdultFit, is_smaller_than_an_adult};
use crate::study::{Kind, LesionMasks, brain_mask};
use crate::text::list;
use crate::volume::Space;

/// NIfTI's codes for a scanner's own coordinates, and for a template that is not MNI's.
const SCANNER: i16 = 1;
const OTHER_TEMPLATE: i16 = 5;
/// With less of its length in the template's brain, a tractogram is refused, or doubted. Cranial nerves lie outside.
const LEAST_INSIDE: f64 = 0.6;
const USUALLY_INSIDE: f64 = 0.95;
/// A tract whose mean position is nearer to the midline than this is on neither side.
const MIDLINE_MM: f64 = 4.0;

/// A grid that is cropped, or whose header says nothing, may still be in standard space, and is only doubted.
pub fn check_lesions(masks: &LesionMasks, notes: &mut Notes) -> Result<()> {
    let grid = &masks.grid;
    let lesioned = Space::new(*grid, masks.overlap().into_iter().flat_map(|(run, _)| run).collect());
    let evidence = match AdultFit::of(&lesioned, Kind::Lesions) {
        AdultFit::Adult(_) => return Ok(()),
        _ if AdultFit::doubt_from_data(&lesioned, Kind::Lesions).is_some() => {
            "most of the damage lies outside an adult brain"
        }
        _ if grid.spans_brain() && is_smaller_than_an_adult(grid) => "their grid is too small for an adult brain",
        _ if grid.space_code == OTHER_TEMPLATE => "their header names another template",
        _ if grid.space_code == SCANNER => "their header gives scanner coordinates, and their grid is not a template's",
        _ => {
            notes.warn("The masks' header and grid do not confirm that they are in MNI space, which the shares of tracts assume. Check that the lesions and the tracts line up.");
            return Ok(());
        }
    };
    refuse!("A tractogram needs lesion masks in MNI space, but {evidence}. Register the masks, or remove \"tracts\".")
}

fn points_of(tract: &TractCount) -> impl Iterator<Item = [f64; 3]> {
    let some = spread(tract.sample.len(), 100).flat_map(|streamline| &tract.sample[streamline]);
    some.map(|point: &Point| point.map(f64::from))
}

fn check_space(tracts: &[TractCount], source: &str, notes: &mut Notes) -> Result<()> {
    let (brain, to_brain) = (brain_mask(), brain_mask().grid.affine.inverse());
    let points: Vec<[f64; 3]> = tracts.iter().flat_map(points_of).collect();
    let is_inside = |mm: &&[f64; 3]| {
        let voxel = brain.grid.checked_index(to_brain.apply(**mm).map(|index| index.round() as i64));
        voxel.is_some_and(|voxel| brain.values[voxel] > 0.0)
    };
    let inside = points.iter().filter(is_inside).count() as f64 / points.len().max(1) as f64;
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let (low, high) = extent(points.iter().map(|mm| mm[axis]));
        format!("{low:.0} to {high:.0}")
    });
    let evidence = format!(
        "{:.0}% of its points lie in the template's brain, and they span x {x}, y {y} and z {z} mm",
        (100.0 * inside).floor()
    );
    if inside < LEAST_INSIDE {
        refuse!("The tractogram ({source}) is not in the lesions' space: only {evidence}. Use one in MNI space.");
    }
    if inside < USUALLY_INSIDE {
        notes.warn(format!(
            "The tractogram ({source}) may not be in the lesions' space: only {evidence}. Check it on the template."
        ));
    }
    notes.chose(source, "It is taken to be in MNI space", format!("{evidence}."));
    Ok(())
}

/// −1 for a name that says left, and 1 for right, as in `AF_L`, `lh.cst`, `LeftArcuate` or `CingulumL_Frontal`.
fn side_in_name(name: &str) -> Option<f64> {
    let side_in_word = |word: &str| {
        let lower = word.to_lowercase();
        let says = |initial: char, short: &str, whole: &str| {
            let ends_in_initial = word.strip_suffix(initial).is_some_and(|rest| rest.ends_with(char::is_lowercase));
            ends_in_initial
                || lower == short
                || lower == short[..1]
                || lower.starts_with(whole)
                || lower.ends_with(whole)
        };
        says('L', "lh", "left").then_some(-1.0).or(says('R', "rh", "right").then_some(1.0))
    };
    let mut sides = name.split(|letter: char| !letter.is_alphanumeric()).filter_map(side_in_word);
    let side = sides.next()?;
    sides.all(|other| other == side).then_some(side)
}

fn check_sides(tracts: &[TractCount], source: &str, notes: &mut Notes) -> Result<()> {
    let (mut agreeing, mut opposed) = (0, Vec::new());
    for tract in tracts {
        let Some(side) = side_in_name(&tract.name) else { continue };
        let x = mean(&points_of(tract).map(|mm| mm[0]).collect::<Vec<_>>());
        agreeing += usize::from(side * x > MIDLINE_MM);
        opposed.extend((side * x < -MIDLINE_MM).then(|| format!("{} (mean x = {x:.0} mm)", tract.name)));
    }
    if opposed.is_empty() {
        return Ok(());
    }
    let evidence = format!("These tracts lie on the other side than their names say: {}", list(&opposed));
    if opposed.len() > agreeing {
        refuse!(
            "The tractogram ({source}) seems to have left and right swapped. {evidence}. Export it again, or correct the names."
        );
    }
    notes.warn(format!("{evidence}. Check the tractogram ({source})."));
    Ok(())
}

/// `source` names its files.
pub fn check_tracts(tracts: &[TractCount], source: &str, notes: &mut Notes) -> Result<()> {
    check_space(tracts, source, notes)?;
    check_sides(tracts, source, notes)
}

#[cfg(test)]
mod tests {
    use super::side_in_name;

    #[test]
    fn names_give_their_side() {
        for name in ["AF_L", "lh.cst", "LeftArcuate", "Association_CingulumL_Frontal", "cst left"] {
            assert_eq!(side_in_name(name), Some(-1.0), "{name}");
        }
        for name in ["TR_S_R", "CorticospinalTractR", "right-uf"] {
            assert_eq!(side_in_name(name), Some(1.0), "{name}");
        }
        for name in ["OR", "MCP", "Tract-lr", "L_to_R"] {
            assert_eq!(side_in_name(name), None, "{name}");
        }
    }
}
