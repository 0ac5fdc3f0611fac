//! From a fit's probabilities to places and maps.

use super::ball::{Ball, Canvas};
use super::candidates::Candidates;
use super::fit::{Share, Slot};
use super::lattice::{Lattice, RADII_MM};
use super::tracts;
use crate::multivariate::finding::{Explanation, Place};
use crate::numeric::order::ascending;
use crate::numeric::{extent, gather, tabulate};
use crate::volume::Space;

const CREDIBLE: f64 = 0.95;

fn spheres<'a>(candidates: &Candidates, slots: &'a [Slot]) -> impl Iterator<Item = &'a Share> {
    slots.iter().flat_map(|slot| &slot.shares).filter(|share| candidates.tract(share.candidate).is_none())
}

/// The cells of the lattice's box that hold the 95% set of centres, or a lattice point beside one of its members.
fn widened_set(lattice: &Lattice, probabilities: &[f64], likeliest_first: &[u32]) -> Vec<bool> {
    let grid = &lattice.frame.grid;
    let mut reached = vec![false; grid.len()];
    let mut total = 0.0;
    for &point in likeliest_first {
        for (axis, step) in [(0, 0), (0, -1), (0, 1), (1, -1), (1, 1), (2, -1), (2, 1)] {
            let mut place = lattice.coordinates(point as usize).map(|index| index as i64);
            place[axis] += step;
            grid.checked_index(place).into_iter().for_each(|cell| reached[cell] = true);
        }
        total += probabilities[point as usize];
        if total >= CREDIBLE {
            break;
        }
    }
    let mut set = vec![false; grid.len()];
    lattice.frame.cells.iter().for_each(|&cell| set[cell as usize] = reached[cell as usize]);
    set
}

/// The slot as a sphere, with its widened set. Its centre and radius are conditional on its being one.
fn as_sphere(candidates: &Candidates, slot: &Slot, chance_of_sphere: f64, space: &Space) -> (Place, Vec<bool>) {
    let lattice = &candidates.lattice;
    let own_spheres = || spheres(candidates, std::slice::from_ref(slot));
    let mut of_centre = vec![0.0; lattice.len()];
    own_spheres()
        .for_each(|share| of_centre[candidates.point(share.candidate)] += share.probability / chance_of_sphere);
    let likeliest_first = ascending(&of_centre.iter().map(|probability| -probability).collect::<Vec<_>>());
    let set = widened_set(lattice, &of_centre, &likeliest_first);
    let peak = likeliest_first[0] as usize;
    let weighted_radius = |share: &Share| share.probability * RADII_MM[candidates.radius(share.candidate)];
    let weighted_effect = |share: &Share| share.probability * (share.slope * candidates.full_load(share.candidate));
    let place = Place {
        peak_mm: space.grid.position(space.voxels[lattice.sites[peak] as usize] as usize),
        peak_probability: of_centre[peak],
        radius_mm: own_spheres().map(weighted_radius).sum::<f64>() / chance_of_sphere,
        set_ml: crate::numeric::count_true(&set) as f64 * lattice.frame.grid.voxel_mm3() / 1000.0,
        effect: slot.shares.iter().map(weighted_effect).sum(),
        log_bayes_factor: slot.log_bayes_factor,
        regions: String::new(),
        chance_of_tract: None,
        tracts: None,
        explanation: None,
    };
    (place, set)
}

/// The slot as a place or a connection, with the widened set for its centre.
fn describe(candidates: &Candidates, slot: &Slot, space: &Space) -> (Place, Vec<bool>) {
    let Some(disconnection) = &candidates.disconnection else { return as_sphere(candidates, slot, 1.0, space) };
    let ranked = tracts::ranked(candidates, slot);
    let chance_of_tract = ranked.iter().fold(0.0, |sum, (_, probability)| sum + probability).min(1.0);
    let explanation = Explanation::of(chance_of_tract);
    let (mut place, mut set) = as_sphere(candidates, slot, (1.0 - chance_of_tract).max(f64::EPSILON), space);
    if let (Explanation::Connection, Some(&(likeliest, probability))) = (explanation, ranked.first()) {
        let densest = tracts::densest_voxel(disconnection, likeliest, space);
        let peak_mm = densest.map_or(place.peak_mm, |voxel| space.grid.position(voxel as usize));
        place = Place { peak_mm, peak_probability: probability, radius_mm: 0.0, set_ml: 0.0, ..place };
        set.fill(false);
    }
    let credible = if explanation == Explanation::Place { &[] } else { &ranked[..] };
    place.tracts = Some(tracts::credible_set(credible, chance_of_tract, disconnection));
    place.chance_of_tract = Some(chance_of_tract);
    place.explanation = Some(explanation);
    (place, set)
}

/// The places, and at each voxel the number of the first whose set holds the nearest lattice point.
pub fn places(candidates: &Candidates, slots: &[Slot], space: &Space) -> (Vec<Place>, Vec<u8>) {
    let (places, sets): (Vec<_>, Vec<_>) = slots.iter().map(|slot| describe(candidates, slot, space)).unzip();
    let cells = &candidates.lattice.frame.grid;
    let to_cells = cells.affine.inverse().after(&space.grid.affine);
    let number_at = |site: usize| {
        // The nudge sends voxels halfway between two points the same way whatever the rounding.
        let nearest =
            to_cells.apply(space.coordinates(site).map(|index| index as f64)).map(|c| (c + 0.500_01).floor() as i64);
        let cell = cells.checked_index(nearest)?;
        Some(1 + sets.iter().position(|set| set[cell])? as u8)
    };
    (places, tabulate(space.len(), |site| number_at(site).unwrap_or(0)))
}

/// At each voxel, the sum of α over every sphere and tract that holds it, capped at 1.
pub fn inclusion(candidates: &Candidates, slots: &[Slot], space: &Space) -> Vec<f64> {
    let frame = space.frame();
    let balls = RADII_MM.map(|radius| Ball::new(&frame.grid, radius));
    let mut canvas = Canvas::new(&frame.grid);
    for share in spheres(candidates, slots) {
        let site = candidates.lattice.sites[candidates.point(share.candidate)];
        let centre = frame.grid.coordinates(frame.cells[site as usize] as usize);
        canvas.add(&balls[candidates.radius(share.candidate)], centre, share.probability);
    }
    let mut sums = gather(&canvas.sums(), &frame.cells);
    if let Some(disconnection) = &candidates.disconnection {
        slots
            .iter()
            .for_each(|slot| tracts::include(&tracts::ranked(candidates, slot), disconnection, space, &mut sums));
    }
    sums.into_iter().map(|sum| sum.min(1.0)).collect()
}

/// The change in the predicted score when a lattice point is lost; 0 at other voxels. The candidates must be linear.
pub fn weights(candidates: &Candidates, slots: &[Slot], space: &Space) -> Vec<f64> {
    let lattice = &candidates.lattice;
    let weight = |share: &Share| share.probability * share.slope;
    let largest = extent(spheres(candidates, slots).map(|share| weight(share).abs())).1.max(f64::MIN_POSITIVE);
    let mut canvas = Canvas::new(&lattice.frame.grid);
    for share in spheres(candidates, slots) {
        let centre = lattice.coordinates(candidates.point(share.candidate));
        canvas.add(&lattice.balls[candidates.radius(share.candidate)], centre, weight(share) / largest);
    }
    let sums = canvas.sums();
    let mut weights = vec![0.0; space.len()];
    for (&site, &cell) in lattice.sites.iter().zip(&lattice.frame.cells) {
        weights[site as usize] = largest * sums[cell as usize];
    }
    weights
}
