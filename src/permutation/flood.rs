//! Adds cells one by one, and follows the clusters that they form. Cells of opposite sign never join.

use super::blocks::{Cubes, Layout, Singles};
use crate::numeric::union_find::UnionFind;
use crate::volume::{Connectivity, Frame};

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

/// One thread's work space.
pub struct Flood<'a> {
    frame: &'a Frame,
    /// The blocks, which are empty between floods.
    words: Vec<u32>,
    /// A cell that touches no earlier one begins a set. They are few, so they stay in cache.
    pub sets: UnionFind,
}

impl<'a> Flood<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Self { frame, words: Vec::new(), sets: UnionFind::default() }
    }

    /// `cells` are cells of the frame, with the signed height of each. Gives a node for each, and a member of its set.
    pub fn run(&mut self, cells: &[(u32, f64)], connectivity: Connectivity) -> (Vec<Node>, Vec<u32>) {
        let sets_fit_in_cubes = cells.len() < 1 << (u32::BITS - Cubes::CELLS);
        if connectivity.0 == 26 && sets_fit_in_cubes {
            self.add(cells, &Cubes::new(self.frame))
        } else {
            self.add(cells, &Singles::new(self.frame, connectivity))
        }
    }

    fn add<L: Layout>(&mut self, cells: &[(u32, f64)], layout: &L) -> (Vec<Node>, Vec<u32>) {
        const NO_SET: u32 = u32::MAX;
        let Self { words, sets, .. } = self;
        words.resize(words.len().max(2 * layout.blocks()), 0);
        let words = &mut words[..];
        sets.clear();
        let mut nodes = vec![Node { next: Node::NEVER, size: 0 }; cells.len()];
        let mut set_of_cell = vec![0; cells.len()];
        // For each root, the cell that last joined its cluster.
        let mut newest: Vec<u32> = Vec::new();
        let mut used = Vec::new();
        let renamed = |word: u32, set: u32| (word % (1 << L::CELLS)) | set << L::CELLS;
        // In a loop of their own, or each mispredicted branch below would wait for the divisions.
        let seats: Vec<_> = cells.iter().map(|&(cell, height)| layout.seat(cell, height < 0.0)).collect();
        for (place, seat) in (0..).zip(seats) {
            let own = words[seat.block as usize];
            let mut root = if own == 0 { NO_SET } else { sets.root(own >> L::CELLS) };
            while let Some(block) = layout.touched(words, seat, root) {
                let other = sets.root(words[block] >> L::CELLS);
                if root == NO_SET {
                    root = other;
                } else if root != other {
                    [root, other].iter().for_each(|&set| nodes[newest[set as usize] as usize].next = place);
                    root = sets.join_roots(other, root);
                }
                words[block] = renamed(words[block], root);
            }
            if own == 0 {
                used.push(seat.block);
            }
            if root == NO_SET {
                root = sets.push();
                newest.push(place);
            } else {
                sets.grow(root);
                nodes[std::mem::replace(&mut newest[root as usize], place) as usize].next = place;
            }
            nodes[place as usize].size = sets.size(root);
            set_of_cell[place as usize] = root;
            words[seat.block as usize] = renamed(own | 1 << seat.corner, root);
        }
        used.into_iter().for_each(|block| words[block as usize] = 0);
        (nodes, set_of_cell)
    }
}
