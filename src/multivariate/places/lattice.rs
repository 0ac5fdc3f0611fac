//! The *lattice*: the analysed voxels about 3 mm apart, which are the centres of the candidate spheres.

use super::ball::Ball;
use crate::error::{Result, refuse};
use crate::study::Lesions;
use crate::volume::{Affine, Frame, Grid};

pub const RADII_MM: [f64; 6] = [4.0, 6.0, 8.0, 11.0, 16.0, 22.0];
const SPACING_MM: f64 = 3.0;

pub struct Lattice {
    /// Each point's site in the study.
    pub sites: Vec<u32>,
    /// The subjects who are lesioned at each point.
    pub lesioned: Vec<Vec<u16>>,
    /// The box round the points, with a cell for each. The points are in the order of their cells.
    pub frame: Frame,
    /// One for each radius, on that box.
    pub balls: Vec<Ball>,
}

impl Lattice {
    pub fn new(lesions: &Lesions) -> Result<Self> {
        let space = &lesions.space;
        let steps = space.grid.affine.spacing().map(|mm| ((SPACING_MM / mm + 1e-4).round() as usize).max(1));
        let is_point =
            |&site: &u32| space.coordinates(site as usize).iter().zip(steps).all(|(index, step)| index % step == 0);
        let sites: Vec<u32> = (0..space.len() as u32).filter(is_point).collect();
        if sites.is_empty() {
            refuse!(
                "Too few voxels are analysed to hold a candidate place every 3 mm. Lower \"min_subjects\", or widen the mask."
            );
        }
        let coarse = Grid::new(
            [0, 1, 2].map(|axis| space.grid.dims[axis].div_ceil(steps[axis])),
            space.grid.affine.after(&Affine::diagonal(steps.map(|step| step as f64), [0.0; 3])),
        );
        let on_coarse = |&site: &u32| {
            let place = space.coordinates(site as usize);
            coarse.index([0, 1, 2].map(|axis| place[axis] / steps[axis])) as u32
        };
        let frame = Frame::new(&coarse, &sites.iter().map(on_coarse).collect::<Vec<_>>(), 0);
        let balls = RADII_MM.iter().map(|&radius| Ball::new(&frame.grid, radius)).collect();
        let lesioned_at = |&site: &u32| {
            let pattern = lesions.pattern_of_site[site as usize] as usize;
            lesions.patterns.members(pattern).map(|subject| subject as u16).collect()
        };
        Ok(Self { lesioned: sites.iter().map(lesioned_at).collect(), sites, frame, balls })
    }

    pub fn len(&self) -> usize {
        self.sites.len()
    }

    pub fn coordinates(&self, point: usize) -> [usize; 3] {
        self.frame.grid.coordinates(self.frame.cells[point] as usize)
    }
}
