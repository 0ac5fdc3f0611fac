//! The candidate places, and how much of each every subject has lost.
//!
//! A *candidate* is a sphere round a point of the lattice, and a subject's *load* is the number of lesioned lattice
//! points in that sphere. With a tractogram, each tested tract is a candidate too, and its load is the share that is cut.

use super::discs::{Discs, SphereSums};
use super::lattice::{Lattice, RADII_MM};
use crate::error::Result;
use crate::limits;
use crate::multivariate::training::Training;
use crate::numeric::{gather, map_each, tabulate, try_map_indices};
use crate::progress::Progress;
use crate::study::{Disconnection, Lesions};
use std::num::Wrapping;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The load of a tract that is wholly cut. Its shares are rounded to this many steps.
const WHOLE_TRACT: u16 = u16::MAX;
const LINES_IN_A_TASK: usize = 32;
/// Where Z leaves less than this share of a load's square, a difference of squares would lose too many digits.
const LEAST_LEFT: f64 = 1e-4;

/// Most subjects have lost none of a candidate, so only the others are listed.
#[derive(Clone, Default)]
struct Loads {
    /// Each such subject, and the load.
    of_subjects: Vec<[u16; 2]>,
    /// The load of a subject who has lost all of it.
    full: u16,
}

impl Loads {
    /// `loads` has every subject's, and then the full one.
    fn new(loads: &[u16]) -> Self {
        let (&full, loads) = loads.split_last().expect("there is the full load");
        let mut of_subjects = vec![[0; 2]; loads.iter().filter(|&&load| load > 0).count() + 1];
        let mut kept = 0;
        for (subject, &load) in loads.iter().enumerate() {
            // Counted rather than tested, as a branch would often be mispredicted.
            of_subjects[kept] = [subject as u16, load];
            kept += usize::from(load > 0);
        }
        of_subjects.pop();
        Self { of_subjects, full }
    }
}

/// The length of a candidate's load among some subjects.
#[derive(Clone, Copy, Default)]
pub struct LoadLength {
    /// ‖ℓⱼ‖.
    pub whole: f64,
    /// ‖Pℓⱼ‖.
    pub beyond_z: f64,
}

/// The spheres come first, by radius and then lattice point; then the tracts; and then the spheres again, capped at
/// half of their full load.
pub struct Candidates {
    pub lattice: Lattice,
    pub discs: Discs,
    pub disconnection: Option<Arc<Disconnection>>,
    /// The places in the tractogram of the tracts that are candidates.
    tracts: Vec<usize>,
    pub subjects: usize,
    /// Those of the spheres and the tracts.
    loads: Vec<Loads>,
    saturates: bool,
}

fn loads_of_spheres(lattice: &Lattice, discs: &Discs, subjects: usize, progress: &dyn Progress) -> Result<Vec<Loads>> {
    // A last lane counts all points.
    let lanes = subjects + 1;
    let bytes = AtomicU64::new(2 * lattice.frame.grid.len() as u64 * lanes as u64);
    limits::check_memory(bytes.load(Relaxed), "The place model")?;
    let mut is_lesioned = vec![0_u16; lattice.frame.grid.len() * lanes];
    for (lesioned, &cell) in lattice.lesioned.iter().zip(&lattice.frame.cells) {
        for lane in lesioned.iter().map(|&subject| usize::from(subject)).chain([subjects]) {
            is_lesioned[cell as usize * lanes + lane] = 1;
        }
    }
    let tasks: Vec<_> = discs.lines.chunks(LINES_IN_A_TASK).collect();
    progress.begin("Preparing the place model", tasks.len());
    let parts = try_map_indices(tasks.len(), |task| {
        let mut sums = SphereSums::<Wrapping<u16>>::new(lattice, discs, bytemuck::cast_slice(&is_lesioned), lanes);
        let mut part = Vec::new();
        for line in tasks[task] {
            sums.visit_line(line.clone(), |sphere, sums| part.push((sphere, Loads::new(bytemuck::cast_slice(sums)))));
        }
        let more: u64 = part.iter().map(|(_, loads)| size_of_val(&loads.of_subjects[..]) as u64).sum();
        limits::check_memory(bytes.fetch_add(more, Relaxed) + more, "The place model")?;
        progress.step(1).map(|()| part)
    })?;
    let mut loads = vec![Loads::default(); RADII_MM.len() * lattice.len()];
    parts.into_iter().flatten().for_each(|(sphere, own)| loads[sphere] = own);
    Ok(loads)
}

impl Candidates {
    pub fn new(lesions: &Lesions, saturates: bool, progress: &dyn Progress) -> Result<Self> {
        let lattice = Lattice::new(lesions)?;
        let discs = Discs::new(&lattice);
        let subjects = lesions.patterns.subjects;
        let mut loads = loads_of_spheres(&lattice, &discs, subjects, progress)?;
        let (tracts, disconnection) = (lesions.tested_tracts(), lesions.disconnection.clone());
        for &tract in &tracts {
            let shares = disconnection.iter().flat_map(|known| known.shares_of(tract)).chain([1.0]);
            let rounded: Vec<u16> = shares.map(|share| (share * f64::from(WHOLE_TRACT)).round() as u16).collect();
            loads.push(Loads::new(&rounded));
        }
        Ok(Self { lattice, discs, disconnection, tracts, subjects, loads, saturates })
    }

    pub fn len(&self) -> usize {
        self.linear() + if self.saturates { self.spheres() } else { 0 }
    }

    pub fn spheres(&self) -> usize {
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

    /// The load of a subject who has lost all of it, beyond which no load goes.
    fn cap(&self, candidate: usize) -> u16 {
        let full = self.loads[self.sphere(candidate)].full;
        if candidate < self.linear() { full } else { full.div_ceil(2) }
    }

    pub fn full_load(&self, candidate: usize) -> f64 {
        self.cap(candidate).into()
    }

    /// The entries of ℓⱼ that are not 0, each with its subject.
    #[inline]
    pub fn loads(&self, candidate: usize) -> impl Iterator<Item = (usize, u16)> {
        let cap = self.cap(candidate);
        self.loads[self.sphere(candidate)]
            .of_subjects
            .iter()
            .map(move |&[subject, load]| (subject.into(), load.min(cap)))
    }

    /// ℓⱼ, with an entry for everyone.
    pub fn loads_of_everyone(&self, candidate: usize) -> Vec<f64> {
        let mut loads = vec![0.0; self.subjects];
        self.loads(candidate).for_each(|(subject, load)| loads[subject] = load.into());
        loads
    }

    /// ℓⱼᵀv for the first `count` candidates, where `v` has a value for everyone.
    ///
    /// The sums are of 64-bit integers, so that candidates with the same loads tie exactly.
    pub fn products(&self, count: usize, v: &[f64]) -> Vec<f64> {
        let largest_load = self.loads.iter().map(|loads| loads.full).max().unwrap_or(1);
        let largest_sum = f64::from(largest_load) * v.iter().map(|value| value.abs()).sum::<f64>();
        let scale = (1_u64 << 62) as f64 / largest_sum.max(1e-100);
        let fixed: Vec<Wrapping<i64>> = v.iter().map(|value| Wrapping((value * scale).round() as i64)).collect();

        // A sphere's product is the sum, over its points, of the values of those who are lesioned there.
        let at_point =
            |point: usize| self.lattice.lesioned[point].iter().map(|&subject| fixed[usize::from(subject)]).sum();
        let at_cells = self.lattice.frame.paint(Wrapping(0), tabulate(self.lattice.len(), at_point));
        let of_lines = |lines: &&[std::ops::Range<usize>]| {
            let mut sums = SphereSums::new(&self.lattice, &self.discs, &at_cells, 1);
            let mut part = Vec::new();
            for line in *lines {
                sums.visit_line(line.clone(), |sphere, sums| part.push((sphere, sums[0])));
            }
            part
        };
        let mut products = vec![0.0; self.spheres()];
        for part in map_each(&self.discs.lines.chunks(LINES_IN_A_TASK).collect::<Vec<_>>(), of_lines) {
            part.into_iter().for_each(|(sphere, sum)| products[sphere] = sum.0 as f64 / scale);
        }

        let term = |(subject, load): (usize, u16)| fixed[subject] * Wrapping(i64::from(load));
        let of_other =
            |other: usize| self.loads(self.spheres() + other).map(term).sum::<Wrapping<i64>>().0 as f64 / scale;
        products.extend(tabulate(count - self.spheres(), of_other));
        products
    }

    /// The lengths of the first `count` candidates' loads in a training set.
    pub fn lengths(&self, count: usize, training: &Training) -> Vec<LoadLength> {
        let is_seen = training.padded(&vec![1.0; training.rows.len()]);
        let is_seen: Vec<u64> = is_seen.into_iter().map(|flag| flag as u64).collect();
        let along_z: Vec<Vec<f64>> =
            training.basis.columns.iter().map(|column| self.products(count, &training.padded(column))).collect();
        tabulate(count, |candidate| {
            let seen_square = |(subject, load): (usize, u16)| is_seen[subject] * u64::from(load).pow(2);
            let square = self.loads(candidate).map(seen_square).sum::<u64>() as f64;
            let left = square - along_z.iter().map(|products| products[candidate].powi(2)).sum::<f64>();
            let beyond_z = if left > LEAST_LEFT * square {
                left.sqrt()
            } else {
                training.basis.unit_residual(&mut gather(&self.loads_of_everyone(candidate), &training.rows))
            };
            LoadLength { whole: square.sqrt(), beyond_z }
        })
    }

    pub fn point(&self, candidate: usize) -> usize {
        self.sphere(candidate) % self.lattice.len()
    }

    /// Its place in [`RADII_MM`].
    pub fn radius(&self, candidate: usize) -> usize {
        self.sphere(candidate) / self.lattice.len()
    }
}
