//! Clusters, and exact threshold-free cluster enhancement. Sites of opposite sign never join.

use super::flood::{Flood, Node};
use crate::volume::{Connectivity, Frame};

/// The exponents of extent and height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enhancement {
    pub e: f64,
    pub h: f64,
}

/// One thread's work space. Its methods take cells of the frame, with the signed height of each.
pub struct Topology<'a> {
    flood: Flood<'a>,
    /// Sizes to the power `.0`.
    powers: (f64, Vec<f64>),
}

impl<'a> Topology<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Self { flood: Flood::new(frame), powers: (0.0, Vec::new()) }
    }

    /// For each cell, a number that stands for its cluster, below the number of cells.
    pub fn clusters(&mut self, cells: &[(u32, f64)], connectivity: Connectivity) -> Vec<u32> {
        let (_, set_of) = self.flood.run(cells, connectivity);
        set_of.into_iter().map(|set| self.flood.sets.root(set)).collect()
    }

    /// For each cell, its cluster's size, or with `mass` its cluster's sum of absolute heights.
    pub fn extents(&mut self, cells: &[(u32, f64)], connectivity: Connectivity, mass: bool) -> Vec<f64> {
        let (roots, mut totals) = (self.clusters(cells, connectivity), vec![0.0; cells.len()]);
        roots
            .iter()
            .zip(cells)
            .for_each(|(&root, (_, height))| totals[root as usize] += if mass { height.abs() } else { 1.0 });
        crate::numeric::gather(&totals, &roots)
    }

    /// The component tree: a node for each cell, in the order given.
    pub fn tree(&mut self, cells: &[(u32, f64)], connectivity: Connectivity) -> Vec<Node> {
        self.flood.run(cells, connectivity).0
    }

    /// ∫ extent(h)ᴱ·hᴴ dh from 0 to each cell's height (Smith and Nichols 2009), for cells in descending order of
    /// absolute height. A cluster's extent changes only when a cell joins it, so the integral is a finite sum.
    pub fn enhance(
        &mut self,
        cells: &[(u32, f64)],
        connectivity: Connectivity,
        Enhancement { e, h }: Enhancement,
    ) -> Vec<f64> {
        let nodes = self.tree(cells, connectivity);
        if self.powers.0 != e {
            self.powers = (e, Vec::new());
        }
        let powers = &mut self.powers.1;
        powers.extend((powers.len()..=cells.len()).map(|size| libm::pow(size as f64, e)));
        let raised = |size: f64| if h == 2.0 { size * size * size } else { libm::pow(size, h + 1.0) };
        let integrals: Vec<f64> = cells.iter().map(|(_, height)| raised(height.abs()) / (h + 1.0)).collect();
        let mut enhanced = vec![0.0; cells.len()];
        for (place, node) in nodes.iter().enumerate().rev() {
            let (below, from) = node.parent().map_or((0.0, 0.0), |next| (enhanced[next], integrals[next]));
            enhanced[place] = below + powers[node.size as usize] * (integrals[place] - from);
        }
        enhanced
    }
}
