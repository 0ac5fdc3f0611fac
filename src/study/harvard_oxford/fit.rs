//! Whether an adult brain in MNI space fits a study's grid and its data.
//!
//! A header's code says little: infant and macaque templates carry MNI's too, and some share its grid.

use crate::numeric::{extent, spread};
use crate::study::{Kind, brain_mask};
use crate::volume::{Grid, Space};

/// NIfTI's codes for the space that an affine leads to.
const TALAIRACH: i16 = 3;
const MNI_152: i16 = 4;
const OTHER_TEMPLATE: i16 = 5;

/// For each axis, the mm between which the low and the high edge of the usual MNI grids lie: SPM's, FSL's and ICBM's.
const MNI_EDGES: [[(f64, f64); 2]; 3] =
    [[(-101.0, -68.0), (68.0, 101.0)], [(-137.0, -100.0), (68.0, 101.0)], [(-83.0, -46.0), (74.0, 118.0)]];

/// The left and right, and the back and front, of all but the outermost thousandth of the ICBM 2009c brain.
const ADULT_MM: [(f64, f64); 2] = [(-70.0, 70.0), (-104.0, 70.0)];

/// A brain under this share of the adult's width and length is no adult's. A mask of adult white matter reaches 0.9.
const SMALLEST_ADULT: f64 = 0.88;

/// Lesions of which more than this share lies outside the adult brain are not registered to it.
const MOST_OUTSIDE: f64 = 0.5;

/// What a study's grid and data say of its space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AdultFit {
    /// An adult brain fits, and there is this reason to take the space for MNI's.
    Adult(&'static str),
    /// The header or the bounds suggest a template, but an adult brain does not fit, for this reason.
    NotAdult(&'static str),
    /// Nothing suggests a standard space.
    Unknown,
}

fn has_mni_bounds(grid: &Grid) -> bool {
    let is_straight = grid.affine.0.iter().all(|row| row[..3].iter().filter(|step| step.abs() > 1e-3).count() == 1);
    let has_mni_edges = (0..3).all(|axis| {
        let (low, high) = grid.span_mm(axis);
        [low, high].iter().zip(MNI_EDGES[axis]).all(|(edge, (least, most))| (least..=most).contains(edge))
    });
    is_straight && has_mni_edges && grid.space_code != TALAIRACH
}

/// Whether a span from left to right has both hemispheres. A grid that is cropped to one says nothing of size.
fn is_bilateral((left, right): (f64, f64)) -> bool {
    (left + right).abs() < 0.25 * (right - left)
}

/// Whether these spans, from left to right and from back to front, are both too short for an adult brain.
fn is_small(spans: [(f64, f64); 2]) -> bool {
    let length = |(low, high): (f64, f64)| high - low;
    spans.into_iter().zip(ADULT_MM).all(|(span, adult)| length(span) < SMALLEST_ADULT * length(adult))
}

/// Whether the grid is laid round both hemispheres of a brain that is clearly smaller than an adult's.
pub fn is_smaller_than_an_adult(grid: &Grid) -> bool {
    is_bilateral(grid.span_mm(0)) && is_small([0, 1].map(|axis| grid.span_mm(axis)))
}

/// Whether the grid has both hemispheres, and yet would cut off a side, the back or the front of an adult brain.
fn cuts_an_adult_brain(grid: &Grid) -> bool {
    let half_voxel = extent(grid.affine.spacing()).1 / 2.0;
    let cuts = |axis: usize| {
        let ((low, high), (adult_low, adult_high)) = (grid.span_mm(axis), ADULT_MM[axis]);
        low - half_voxel > adult_low || high + half_voxel < adult_high
    };
    is_bilateral(grid.span_mm(0)) && (cuts(0) || cuts(1))
}

/// The positions in mm of an even sample of the sites.
fn sample_of(space: &Space) -> Vec<[f64; 3]> {
    spread(space.len(), 50_000).map(|site| space.grid.position(space.voxels[site] as usize)).collect()
}

/// Whether the tested voxels have the proportions of a whole brain, but not the size of an adult's.
///
/// A region of interest in an adult is told apart by its proportions, or by how little of its box it fills.
fn forms_a_small_brain(space: &Space) -> bool {
    let (positions, half_voxel) = (sample_of(space), extent(space.grid.affine.spacing()).1 / 2.0);
    let spans = [0, 1, 2].map(|axis| extent(positions.iter().map(|mm| mm[axis])));
    let spans = spans.map(|(low, high)| (low - half_voxel, high + half_voxel));
    let [width, length, height] = spans.map(|(low, high)| high - low);
    let filled = space.len() as f64 * space.grid.voxel_mm3() / (width * length * height);
    let is_brain_shaped =
        (1.05..1.7).contains(&(length / width)) && (0.55..1.3).contains(&(height / width)) && filled > 0.2;
    is_brain_shaped && width > 40.0 && is_bilateral(spans[0]) && is_small([spans[0], spans[1]])
}

fn lies_outside_the_adult_brain(space: &Space) -> bool {
    let (brain, positions) = (brain_mask(), sample_of(space));
    let is_outside = |mm: &&[f64; 3]| brain.grid.voxel_at(**mm).is_none_or(|voxel| brain.values[voxel] == 0.0);
    positions.iter().filter(is_outside).count() as f64 > MOST_OUTSIDE * positions.len() as f64
}

impl AdultFit {
    /// Why the data are not those of an adult brain in MNI space, if they show it.
    ///
    /// Lesions do not trace the brain's outline, and images often reach beyond it, so each kind has its own sign.
    pub fn doubt_from_data(space: &Space, kind: Kind) -> Option<&'static str> {
        match kind {
            _ if space.regions.is_some() => None,
            Kind::Lesions => lies_outside_the_adult_brain(space)
                .then_some("Most of the tested voxels lie outside an adult brain in MNI space."),
            _ => {
                forms_a_small_brain(space).then_some("The tested voxels form a brain that is smaller than an adult's.")
            }
        }
    }

    pub fn of(space: &Space, kind: Kind) -> Self {
        let grid = &space.grid;
        let reason = match grid.space_code {
            MNI_152 => "The images' header says that they are in MNI space, and an adult brain fits them.",
            _ if has_mni_bounds(grid) => {
                "The images' grid has the bounds of an MNI template, and an adult brain fits them."
            }
            OTHER_TEMPLATE => return Self::NotAdult("The images' header names a template other than MNI's."),
            _ if grid.spans_brain() && is_smaller_than_an_adult(grid) => return Self::NotAdult(TOO_SMALL),
            _ => return Self::Unknown,
        };
        if !grid.spans_brain() || cuts_an_adult_brain(grid) {
            return Self::NotAdult(TOO_SMALL);
        }
        Self::doubt_from_data(space, kind).map_or(Self::Adult(reason), Self::NotAdult)
    }
}

const TOO_SMALL: &str = "An adult brain in MNI space does not fit the images' grid.";
