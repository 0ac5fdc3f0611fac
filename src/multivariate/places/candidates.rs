//! The candidate places, and how much of each every subject has lost.
//!
//! The *lattice* is the analysed voxels about 3 mm apart. A *candidate* is a sphere round one of its points, and a
//! subject's *load* is the number of lesioned lattice points in that sphere. With a tractogram, each tested tract is a
//! candidate too, and its load is the share that is cut.

use super::ball::Ball;
use crate::error::{Result, refuse};
use crate::limits;
use crate::numeric::in_chunks;
use crate::progress::Progress;
use crate::study::{Disconnection, Lesions};
use crate::volume::{Affine, Frame, Grid, Space};
use std::sync::Arc;

pub const RADII_MM: [f64; 6] = [4.0, 6.0, 8.0, 11.0, 16.0, 22.0];
const SPACING_MM: f64 = 3.0;
/// The load of a tract that is wholly cut. Its shares are rounded to this many steps.
const WHOLE_TRACT: u16 = u16::MAX;

pub struct Lattice {
    /// Each point's site in the study.
    pub sites: Vec<u32>,
    /// The box round the points, with a cell for each.
    pub frame: Frame,
    /// One for each radius, on that box.
    pub balls: Vec<Ball>,
}

impl Lattice {
    fn new(space: &Space) -> Result<Self> {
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
        Ok(Self { sites, frame, balls })
    }

    pub fn len(&self) -> usize {
        self.sites.len()
    }

    pub fn coordinates(&self, point: usize) -> [usize; 3] {
        self.frame.grid.coordinates(self.frame.cells[point] as usize)
    }

    /// For each cell and subject, the lesioned points before it; a last column counts all points. They may wrap
    /// round, as only differences within a sphere are used.
    fn running_counts(&self, lesions: &Lesions) -> Vec<u16> {
        let width = lesions.patterns.subjects + 1;
        let mut counts = vec![0_u16; (self.frame.grid.len() + 1) * width];
        for (&site, &cell) in self.sites.iter().zip(&self.frame.cells) {
            let lesioned = lesions.patterns.members(lesions.pattern_of_site[site as usize] as usize);
            lesioned.chain([width - 1]).for_each(|subject| counts[(cell as usize + 1) * width + subject] = 1);
        }
        (width..counts.len()).for_each(|index| counts[index] = counts[index].wrapping_add(counts[index - width]));
        counts
    }
}

/// The spheres come first, by radius and then lattice point; then the tracts; and then the spheres again, capped.
pub struct Candidates {
    pub lattice: Lattice,
    pub disconnection: Option<Arc<Disconnection>>,
    /// The places in the tractogram of the tracts that are candidates.
    tracts: Vec<usize>,
    subjects: usize,
    /// For each candidate, every subject's load and then the greatest possible.
    loads: Vec<u16>,
}

impl Candidates {
    pub fn new(lesions: &Lesions, saturates: bool, progress: &dyn Progress) -> Result<Self> {
        let lattice = Lattice::new(&lesions.space)?;
        let subjects = lesions.patterns.subjects;
        let width = subjects + 1;
        let linear = RADII_MM.len() * lattice.len();
        let links = if saturates { 2 } else { 1 };
        let tracts = lesions.tested_tracts();
        let count = links * linear + tracts.len();
        let rows = count + lattice.frame.grid.len();
        limits::check_memory(2 * rows as u64 * width as u64, "The place model")?;

        let counts = lattice.running_counts(lesions);
        let before = |cell: usize| &counts[cell * width..][..width];
        let mut loads = vec![0_u16; count * width];
        let (plain, rest) = loads.split_at_mut(linear * width);
        let (of_tracts, saturated) = rest.split_at_mut(tracts.len() * width);
        in_chunks(plain, 256 * width, &|start, chunk| {
            for (candidate, loads) in (start / width..).zip(chunk.chunks_mut(width)).filter(|_| !progress.cancelled()) {
                for stretch in
                    lattice.balls[candidate / lattice.len()].around(lattice.coordinates(candidate % lattice.len()))
                {
                    for ((load, end), start) in loads.iter_mut().zip(before(stretch.end)).zip(before(stretch.start)) {
                        *load = load.wrapping_add(end.wrapping_sub(*start));
                    }
                }
            }
        });
        progress.check()?;
        for (capped, loads) in saturated.chunks_mut(width).zip(plain.chunks(width)) {
            let half = loads[subjects].div_ceil(2);
            capped.iter_mut().zip(loads).for_each(|(capped, &load)| *capped = load.min(half));
        }
        let disconnection = lesions.disconnection.clone();
        for (loads, &tract) in of_tracts.chunks_mut(width).zip(&tracts) {
            let shares = disconnection.iter().flat_map(|known| known.shares_of(tract)).chain([1.0]);
            loads
                .iter_mut()
                .zip(shares)
                .for_each(|(load, share)| *load = (share * f64::from(WHOLE_TRACT)).round() as u16);
        }
        Ok(Self { lattice, disconnection, tracts, subjects, loads })
    }

    pub fn len(&self) -> usize {
        self.loads.len() / (self.subjects + 1)
    }

    fn spheres(&self) -> usize {
        RADII_MM.len() * self.lattice.len()
    }

    /// The number whose load is not capped. They come first.
    pub fn linear(&self) -> usize {
        self.spheres() + self.tracts.len()
    }

    /// Its place in the tractogram, if it is a tract.
    pub fn tract(&self, candidate: usize) -> Option<usize> {
        self.tracts.get(candidate.checked_sub(self.spheres())?).copied()
    }

    /// Gives ln(count·πⱼ) among the first `count`. Spheres share half of the prior, and tracts the other half.
    pub fn log_priors(&self, count: usize) -> impl Fn(usize) -> f64 + Sync {
        let tracts = self.spheres()..self.linear();
        let of_kind =
            |members: usize| if tracts.is_empty() { 0.0 } else { libm::log(count as f64 / (2 * members) as f64) };
        let [of_tract, of_sphere] = [tracts.len(), count - tracts.len()].map(of_kind);
        move |candidate| if tracts.contains(&candidate) { of_tract } else { of_sphere }
    }

    /// The number of a sphere, be it capped or not.
    fn sphere(&self, candidate: usize) -> usize {
        if candidate < self.linear() { candidate } else { candidate - self.linear() }
    }

    /// ℓⱼ.
    pub fn loads(&self, candidate: usize) -> &[u16] {
        &self.loads[candidate * (self.subjects + 1)..][..self.subjects]
    }

    /// The load of a subject who has lost all of it.
    pub fn full_load(&self, candidate: usize) -> f64 {
        self.loads[candidate * (self.subjects + 1) + self.subjects].into()
    }

    pub fn point(&self, candidate: usize) -> usize {
        self.sphere(candidate) % self.lattice.len()
    }

    /// Its place in [`RADII_MM`].
    pub fn radius(&self, candidate: usize) -> usize {
        self.sphere(candidate) / self.lattice.len()
    }
}
