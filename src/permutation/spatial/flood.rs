//! Adds cells one by one, and follows the clusters that they form. Cells of opposite sign never join.

use super::blocks::{CellBlocks, Seating};
use crate::numeric::union_find::UnionFind;

/// A follower is told of each cell as it joins, by its place in the order. A cluster is known by the root of its sets.
pub trait Follower {
    /// The cell touches no earlier one. Such sets are numbered in turn from 0.
    fn begin(&mut self, place: usize);

    /// The cell links two clusters. It joins `kept` afterwards.
    fn merge(&mut self, place: usize, kept: usize, lost: usize);

    /// The cell joins a cluster, and brings it to this size.
    fn grow(&mut self, place: usize, root: usize, size: u32);
}

/// One thread's work space.
#[derive(Default)]
pub struct Flood {
    /// The blocks, which are empty between floods.
    words: Vec<u32>,
    /// They are few, so they stay in cache.
    pub sets: UnionFind,
}

impl Flood {
    pub fn run(&mut self, blocks: &CellBlocks, seats: impl Iterator<Item = u32>, follower: &mut impl Follower) {
        match blocks {
            CellBlocks::Singles(layout) => self.add(layout, seats, follower),
            CellBlocks::Cubes(layout) => self.add(&**layout, seats, follower),
        }
    }

    #[inline(never)]
    fn add<L: Seating>(&mut self, layout: &L, seats: impl Iterator<Item = u32>, follower: &mut impl Follower) {
        const NO_SET: u32 = u32::MAX;
        let Self { words, sets } = self;
        words.resize(words.len().max(2 * (layout.seats() / L::CELLS) as usize), 0);
        let words = &mut words[..];
        sets.clear();
        let mut used = Vec::new();
        let renamed = |word: u32, set: u32| (word % (1 << L::CELLS)) | set << L::CELLS;
        for (place, seat) in seats.enumerate() {
            let home = (seat / L::CELLS) as usize;
            let home_word = words[home];
            let mut root = if home_word == 0 { NO_SET } else { sets.root(home_word >> L::CELLS) };
            while let Some(block) = layout.touched(words, seat, root) {
                let other = sets.root(words[block] >> L::CELLS);
                if root == NO_SET {
                    root = other;
                } else if root != other {
                    let kept = sets.join_roots(other, root);
                    follower.merge(place, kept as usize, if kept == root { other } else { root } as usize);
                    root = kept;
                }
                words[block] = renamed(words[block], root);
            }
            if home_word == 0 {
                used.push(home);
            }
            if root == NO_SET {
                root = sets.push();
                follower.begin(place);
            } else {
                sets.grow(root);
                follower.grow(place, root as usize, sets.size(root));
            }
            words[home] = renamed(home_word | 1 << (seat % L::CELLS), root);
        }
        used.into_iter().for_each(|block| words[block] = 0);
    }
}
