//! The local maxima within a cluster.

use crate::numeric::linear::norm;
use crate::volume::{Frame, Space};

/// A weaker maximum this near to a stronger one is not listed.
const APART_MM: f64 = 8.0;
const MOST_PEAKS: usize = 20;

/// The statistic of the significant sites, in a box in which neighbours can be looked up.
pub struct Landscape<'a> {
    space: &'a Space,
    /// The significant sites, in ascending order.
    sites: &'a [u32],
    frame: Frame,
    /// NaN where no site is significant.
    stat: Vec<f32>,
}

impl<'a> Landscape<'a> {
    pub fn new(space: &'a Space, sites: &'a [u32], stat: &[f64]) -> Self {
        let frame = Frame::new(&space.grid, &crate::numeric::gather(&space.voxels, sites), 1);
        let stat = frame.paint(f32::NAN, sites.iter().map(|&site| stat[site as usize] as f32));
        Self { space, sites, frame, stat }
    }

    /// The sites of `cluster` that no neighbour exceeds, strongest first, beginning with its `peak`. `sign` is that of
    /// its direction.
    pub fn peaks(&self, cluster: &[u32], peak: u32, sign: f32) -> Vec<u32> {
        let steps = self.frame.steps_around();
        let height = |cell: u32| sign * self.stat[cell as usize];
        let as_maximum = |&site: &u32| {
            let cell = self.frame.cells[self.sites.binary_search(&site).ok()?];
            let is_exceeded = steps.iter().any(|&step| height(cell.wrapping_add_signed(step)) > height(cell));
            (!is_exceeded).then(|| (height(cell), site))
        };
        let mut maxima: Vec<(f32, u32)> = cluster.iter().filter_map(as_maximum).collect();
        maxima.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mm = |site: u32| self.space.grid.position(self.space.voxels[site as usize] as usize);
        let distance = |a: u32, b: u32| norm(&[0, 1, 2].map(|axis| mm(a)[axis] - mm(b)[axis]));
        let mut peaks = vec![peak];
        for (_, site) in maxima {
            if peaks.len() < MOST_PEAKS && peaks.iter().all(|&stronger| distance(site, stronger) >= APART_MM) {
                peaks.push(site);
            }
        }
        peaks
    }
}
