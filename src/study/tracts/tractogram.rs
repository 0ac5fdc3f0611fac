//! Where the tracts lie on a study's grid. This is for names and pictures, and rests on a sample of each large tract.

use super::counting::TractCount;
use super::tracing::Tracer;
use crate::numeric::map_each;
use crate::study::Mask;
use crate::volume::{Grid, Regions};
use std::sync::OnceLock;

pub struct Tract {
    pub name: String,
    pub streamlines: usize,
    /// The voxels along each streamline of the sample.
    paths: Vec<Vec<u32>>,
    /// Each voxel that it meets, in ascending order, with the number of its streamlines there.
    pub density: Vec<(u32, f32)>,
    reach: OnceLock<Mask>,
}

/// The tract that names each voxel.
pub struct TractNames {
    /// A tract's place counted from 1, or 0 for none.
    of_voxel: Vec<u16>,
    /// The number of voxels that each tract names.
    pub sizes: Vec<usize>,
}

pub struct Tractogram {
    pub grid: Grid,
    pub tracts: Vec<Tract>,
    /// It changes with any name or point, but not with the order of files or streamlines.
    pub checksum: u32,
    names: OnceLock<TractNames>,
}

impl Tract {
    fn new(count: &TractCount, tracer: &Tracer) -> Self {
        let path_of = |points: &Vec<_>| {
            let mut path = Vec::new();
            tracer.trace(points, |voxel| path.push(voxel));
            path.sort_unstable();
            path.dedup();
            path.shrink_to_fit();
            path
        };
        let paths: Vec<Vec<u32>> = count.sample.iter().map(path_of).collect();
        let mut met = paths.concat();
        met.sort_unstable();
        let weight = count.streamlines as f32 / paths.len() as f32;
        let density = met.chunk_by(|a, b| a == b).map(|same| (same[0], weight * same.len() as f32)).collect();
        Self { name: count.name.clone(), streamlines: count.streamlines, paths, density, reach: OnceLock::new() }
    }
}

/// Visits a voxel and those of its 26 neighbours that are on the grid.
fn around(grid: &Grid, voxel: u32, mut visit: impl FnMut(usize)) {
    let centre = grid.coordinates(voxel as usize);
    let [xs, ys, zs] = [0, 1, 2].map(|axis| centre[axis].saturating_sub(1)..grid.dims[axis].min(centre[axis] + 2));
    for z in zs {
        for y in ys.clone() {
            xs.clone().for_each(|x| visit(grid.index([x, y, z])));
        }
    }
}

impl Tractogram {
    pub(super) fn new(counts: &[TractCount], grid: &Grid) -> Self {
        let tracer = Tracer::new(grid);
        let with_name = |count: &TractCount| crc32fast::hash(format!("{} {}", count.name, count.checksum).as_bytes());
        Self {
            grid: *grid,
            tracts: map_each(counts, |count| Tract::new(count, &tracer)),
            checksum: counts.iter().map(with_name).fold(0, u32::wrapping_add),
            names: OnceLock::new(),
        }
    }

    pub fn place_of(&self, name: &str) -> Option<usize> {
        self.tracts.iter().position(|tract| tract.name == name)
    }

    /// The voxels that a tract meets, and their 26 neighbours.
    pub fn reach(&self, tract: usize) -> &Mask {
        self.tracts[tract].reach.get_or_init(|| {
            let mut is_reached = vec![false; self.grid.len()];
            for &(voxel, _) in &self.tracts[tract].density {
                around(&self.grid, voxel, |neighbour| is_reached[neighbour] = true);
            }
            Mask::of_voxels((0..self.grid.len() as u32).filter(|&voxel| is_reached[voxel as usize]))
        })
    }

    /// Gives each voxel to the tract with the most streamlines that enter it or its 26 neighbours.
    fn name_voxels(&self) -> TractNames {
        let mut of_voxel = vec![0_u16; self.grid.len()];
        let mut most = vec![0.0_f32; self.grid.len()];
        // For the tract in hand: its streamlines near each voxel, and the last one that was counted there.
        let mut nearby = vec![[0_u16; 2]; self.grid.len()];
        for (number, tract) in (1..).zip(&self.tracts) {
            let mut touched = Vec::new();
            for (streamline, path) in (1..).zip(&tract.paths) {
                let mut count_once = |voxel: usize| {
                    let [count, last] = nearby[voxel];
                    touched.extend((count == 0).then_some(voxel));
                    nearby[voxel] = [count + u16::from(last != streamline), streamline];
                };
                path.iter().for_each(|&voxel| around(&self.grid, voxel, &mut count_once));
            }
            let weight = tract.streamlines as f32 / tract.paths.len() as f32;
            for voxel in touched {
                let streamlines = weight * f32::from(std::mem::take(&mut nearby[voxel])[0]);
                if streamlines > most[voxel] {
                    (most[voxel], of_voxel[voxel]) = (streamlines, number);
                }
            }
        }
        let mut sizes = vec![0; self.tracts.len() + 1];
        of_voxel.iter().for_each(|&number| sizes[usize::from(number)] += 1);
        TractNames { of_voxel, sizes: sizes.split_off(1) }
    }

    pub fn names(&self) -> &TractNames {
        self.names.get_or_init(|| self.name_voxels())
    }

    /// The tracts as regions, labelled from 1. Tracts overlap and a map has one value at a voxel, so a voxel goes to
    /// the `tested` tract with the most streamlines in it. Each of those gets at least one voxel.
    pub fn as_regions(&self, tested: &[u32]) -> Regions {
        let mut owners = vec![(0.0_f32, usize::MAX); self.grid.len()];
        for tract in tested.iter().map(|&tract| tract as usize) {
            for &(voxel, streamlines) in &self.tracts[tract].density {
                if streamlines > owners[voxel as usize].0 {
                    owners[voxel as usize] = (streamlines, tract);
                }
            }
        }
        for tract in tested.iter().map(|&tract| tract as usize) {
            let own = || self.tracts[tract].density.iter().map(|&(voxel, _)| voxel as usize);
            let kept = own().find(|&voxel| owners[voxel].1 == tract);
            let taken = || own().chain(0..owners.len()).find(|&voxel| owners[voxel].0.is_finite());
            if let Some(voxel) = kept.or_else(taken) {
                // No later tract may take this voxel away.
                owners[voxel] = (f32::INFINITY, tract);
            }
        }
        let mut members = vec![Vec::new(); self.tracts.len()];
        for (voxel, &(_, tract)) in (0..).zip(&owners).filter(|(_, (_, tract))| *tract != usize::MAX) {
            members[tract].push(voxel);
        }
        Regions { labels: (1..=self.tracts.len() as i64).collect(), members }
    }
}

impl TractNames {
    pub fn at(&self, voxel: u32) -> Option<usize> {
        usize::from(self.of_voxel[voxel as usize]).checked_sub(1)
    }
}
