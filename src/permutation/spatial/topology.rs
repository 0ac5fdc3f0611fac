//! Clusters, and exact threshold-free cluster enhancement. Sites of opposite sign never join.

use super::blocks::CellBlocks;
use super::flood::{Flood, Follower};
use crate::volume::{Connectivity, Frame};

/// The exponents of extent and height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enhancement {
    pub e: f64,
    pub h: f64,
}

impl Enhancement {
    /// ∫ hᴴ dh from 0 to a height.
    #[inline]
    pub fn integral(self, height: f64) -> f64 {
        let raised = if self.h == 2.0 { height * height * height } else { libm::pow(height, self.h + 1.0) };
        raised / (self.h + 1.0)
    }

    /// Extentᴱ for every extent up to `largest`, beginning where `powers` ends.
    pub fn extend_powers(self, powers: &mut Vec<f64>, largest: usize) {
        powers.extend((powers.len()..=largest).map(|size| libm::pow(size as f64, self.e)));
    }
}

/// A cell's cluster, from when that cell joined it until the next does.
#[derive(Clone, Copy)]
pub struct Node {
    pub next: u32,
    pub size: u32,
}

impl Node {
    pub const NEVER: u32 = u32::MAX;

    pub fn parent(self) -> Option<usize> {
        (self.next != Self::NEVER).then_some(self.next as usize)
    }
}

struct Tree {
    /// For each cell, its node and a set of its cluster.
    nodes: Vec<Node>,
    sets: Vec<u32>,
    /// For each root, the cell that last joined its cluster.
    newest: Vec<usize>,
}

impl Follower for Tree {
    fn begin(&mut self, place: usize) {
        self.nodes.push(Node { next: Node::NEVER, size: 1 });
        self.sets.push(self.newest.len() as u32);
        self.newest.push(place);
    }

    fn merge(&mut self, place: usize, _kept: usize, lost: usize) {
        self.nodes[self.newest[lost]].next = place as u32;
    }

    #[inline(always)]
    fn grow(&mut self, place: usize, root: usize, size: u32) {
        self.nodes.push(Node { next: Node::NEVER, size });
        self.sets.push(root as u32);
        self.nodes[self.newest[root]].next = place as u32;
        self.newest[root] = place;
    }
}

/// One thread's work space. Its methods take cells of the frame, with the signed height of each.
pub struct Topology<'a> {
    frame: &'a Frame,
    flood: Flood,
    /// Sizes to the power `.0`.
    powers: (f64, Vec<f64>),
}

impl<'a> Topology<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Self { frame, flood: Flood::default(), powers: (0.0, Vec::new()) }
    }

    fn follow(&mut self, cells: &[(u32, f64)], connectivity: Connectivity) -> Tree {
        let blocks = CellBlocks::new(self.frame, connectivity);
        let seat = |&(cell, height): &(u32, f64)| blocks.seat(cell) + u32::from(height < 0.0) * blocks.if_negative();
        // In a loop of their own, or each mispredicted branch of the flood would wait for the divisions.
        let seats: Vec<u32> = cells.iter().map(seat).collect();
        let mut tree =
            Tree { nodes: Vec::with_capacity(cells.len()), sets: Vec::with_capacity(cells.len()), newest: Vec::new() };
        self.flood.run(&blocks, seats.into_iter(), &mut tree);
        tree
    }

    /// For each cell, a number that stands for its cluster, below the number of cells.
    pub fn clusters(&mut self, cells: &[(u32, f64)], connectivity: Connectivity) -> Vec<u32> {
        let Tree { sets, .. } = self.follow(cells, connectivity);
        sets.into_iter().map(|set| self.flood.sets.root(set)).collect()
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
        self.follow(cells, connectivity).nodes
    }

    /// ∫ extent(h)ᴱ·hᴴ dh from 0 to each cell's height (Smith and Nichols 2009), for cells in descending order of
    /// absolute height. A cluster's extent changes only when a cell joins it, so the integral is a finite sum.
    pub fn enhance(&mut self, cells: &[(u32, f64)], connectivity: Connectivity, enhancement: Enhancement) -> Vec<f64> {
        let nodes = self.tree(cells, connectivity);
        if self.powers.0 != enhancement.e {
            self.powers = (enhancement.e, Vec::new());
        }
        let powers = &mut self.powers.1;
        enhancement.extend_powers(powers, cells.len());
        let integrals: Vec<f64> = cells.iter().map(|(_, height)| enhancement.integral(height.abs())).collect();
        let mut enhanced = vec![0.0; cells.len()];
        for (place, node) in nodes.iter().enumerate().rev() {
            let (below, from) = node.parent().map_or((0.0, 0.0), |next| (enhanced[next], integrals[next]));
            enhanced[place] = below + powers[node.size as usize] * (integrals[place] - from);
        }
        enhanced
    }
}
