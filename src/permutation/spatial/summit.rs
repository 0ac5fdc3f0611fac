//! The largest TFCE value of a shuffle, without the map.
//!
//! As the level falls, every cell of a cluster gains alike. So the cell that leads a cluster goes on leading it, and only
//! its value need be kept.

use super::blocks::CellBlocks;
use super::flood::{Flood, Follower};
use super::topology::Enhancement;
use crate::numeric::extent;
use crate::numeric::order::sort_by_falling_size;
use crate::permutation::computing::collector::Hit;
use crate::study::Tail;
use crate::volume::Connectivity;
use crate::voxelwise::Model;

/// Levels are given as [`Enhancement::integral`] of the height.
#[derive(Clone, Copy)]
struct RisingCluster {
    /// What its leading cell has gained down to `level`.
    lead: f64,
    level: f64,
    /// Its extentᴱ.
    rate: f64,
}

impl RisingCluster {
    #[inline(always)]
    fn lead_at(self, level: f64) -> f64 {
        self.lead + self.rate * (self.level - level)
    }
}

struct Leads<'a> {
    clusters: Vec<RisingCluster>,
    /// The level of each cell.
    levels: &'a [f64],
    powers: &'a [f64],
}

impl Follower for Leads<'_> {
    fn begin(&mut self, place: usize) {
        self.clusters.push(RisingCluster { lead: 0.0, level: self.levels[place], rate: 1.0 });
    }

    fn merge(&mut self, place: usize, kept: usize, lost: usize) {
        let level = self.levels[place];
        let lead = self.clusters[kept].lead_at(level).max(self.clusters[lost].lead_at(level));
        self.clusters[kept] = RisingCluster { lead, level, ..self.clusters[kept] };
    }

    #[inline(always)]
    fn grow(&mut self, place: usize, root: usize, size: u32) {
        let (cluster, level) = (&mut self.clusters[root], self.levels[place]);
        *cluster = RisingCluster { lead: cluster.lead_at(level), level, rate: self.powers[size as usize] };
    }
}

/// What every shuffle of one measure shares.
pub struct Summit {
    enhancement: Enhancement,
    two_sided: bool,
    blocks: CellBlocks,
    /// Each site's unit and seat.
    sites: Vec<(u32, u32)>,
    units: usize,
    powers: Vec<f64>,
}

impl Summit {
    pub fn new(model: &Model, units: usize, enhancement: Enhancement, connectivity: Connectivity) -> Self {
        let frame = model.space.frame();
        let blocks = CellBlocks::new(frame, connectivity);
        let site = |(site, &cell): (usize, &u32)| (model.unit_of(site) as u32, blocks.seat(cell));
        let sites: Vec<_> = frame.cells.iter().enumerate().map(site).collect();
        let mut powers = Vec::new();
        enhancement.extend_powers(&mut powers, sites.len());
        Self { enhancement, two_sided: model.tail == Tail::TwoSided, blocks, sites, units, powers }
    }

    /// The seat and the key of each site that has a hit, strongest first. Keys sort faster than heights.
    #[inline(never)]
    fn seated(&self, hits: &[Hit]) -> Vec<(u32, f32)> {
        let mut key_of_unit = vec![0.0; self.units];
        for hit in hits.iter().filter(|hit| self.two_sided || hit.key > 0.0) {
            key_of_unit[hit.unit as usize] = hit.key;
        }
        let if_negative = self.blocks.if_negative();
        let mut seated = vec![(0, 0.0); self.sites.len()];
        let mut kept = 0;
        for &(unit, seat) in &self.sites {
            // Counted in integers rather than tested, as a branch would often be mispredicted.
            let key: f32 = key_of_unit[unit as usize];
            seated[kept] = (seat + (key.to_bits() >> 31) * if_negative, key);
            kept += usize::from(key.to_bits() << 1 != 0);
        }
        seated.truncate(kept);
        sort_by_falling_size(&mut seated);
        seated
    }

    /// `to_heights` turns the sizes of keys into heights, and may drop the last of them.
    pub fn of(&self, hits: &[Hit], to_heights: &dyn Fn(&mut Vec<f64>)) -> f64 {
        self.largest_gain(&self.seated(hits), to_heights, 0.0)
    }

    /// The most that any cell gains above `level`. `cells` has each cell that reaches it, with its key.
    pub fn above(
        &self,
        cells: impl Iterator<Item = (u32, f32)>,
        to_heights: &dyn Fn(&mut Vec<f64>),
        level: f64,
    ) -> f64 {
        let if_negative = self.blocks.if_negative();
        let seat = |(cell, key): (u32, f32)| (self.blocks.seat(cell) + u32::from(key < 0.0) * if_negative, key);
        let mut seated: Vec<_> = cells.map(seat).collect();
        sort_by_falling_size(&mut seated);
        self.largest_gain(&seated, to_heights, level)
    }

    /// Extentᴱ.
    pub fn rate(&self, extent: u32) -> f64 {
        self.powers[extent as usize]
    }

    fn largest_gain(&self, seated: &[(u32, f32)], to_heights: &dyn Fn(&mut Vec<f64>), down_to: f64) -> f64 {
        let mut levels: Vec<f64> = seated.iter().map(|(_, key)| f64::from(key.abs())).collect();
        to_heights(&mut levels);
        levels.iter_mut().for_each(|height| *height = self.enhancement.integral(*height));
        let mut leads = Leads { clusters: Vec::new(), levels: &levels, powers: &self.powers };
        let seats = seated[..levels.len()].iter().map(|&(seat, _)| seat);
        Flood::default().run(&self.blocks, seats, &mut leads);
        // A cluster that was lost in a merge comes out below the one that took it in.
        extent(leads.clusters.iter().map(|cluster| cluster.lead_at(down_to))).1.max(0.0)
    }
}
