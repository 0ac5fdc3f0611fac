//! A route through all lesion patterns that changes as few subjects as it can.
//!
//! Neighbouring voxels differ in a subject or two, so a sum over one pattern is a small correction to a neighbour's.
//! The route is a depth-first tour of the minimum spanning tree of neighbouring patterns. It is planned in legs, each a
//! slab of the brain, so that threads can share the work.

use crate::numeric::union_find::UnionFind;
use crate::numeric::{lanes::set_bits, map_each};
use crate::study::{Lesions, Patterns};
use std::ops::Range;

/// Marks a step that does not yet complete a pattern.
pub const NO_PATTERN: u32 = u32::MAX;
/// The number of running sums that a walk needs at most. Slot 0 is the empty pattern and is never written.
pub const SLOTS: usize = 32;
/// The patterns in a leg. Thinner slabs would cut more of the tree's best edges.
const LEG: usize = 16_500;

/// `slots[to] = slots[from] ± subject`. The slots are a stack: those above `from` are not read again.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// Twice the subject, plus 1 to remove it.
    pub change: u16,
    pub from: u8,
    pub to: u8,
    pub pattern: u32,
}

const _: () = assert!(2 * crate::limits::SUBJECTS <= u16::MAX as usize);
const _: () = assert!(LEG < u16::MAX as usize);

/// A part of the route. It begins from the empty pattern, and so can be planned on its own.
pub struct Leg {
    pub steps: Vec<Step>,
}

/// The [`Step::change`] for each subject in which two patterns differ.
#[inline(always)]
pub fn for_each_change(before: &[u64], after: &[u64], mut visit: impl FnMut(u16)) {
    for (word, (before, after)) in before.iter().zip(after).enumerate() {
        for bit in set_bits(before ^ after) {
            let is_removed = before >> bit & 1;
            visit((2 * (64 * word + bit) as u64 + is_removed) as u16);
        }
    }
}

/// A route through a few patterns in the given order, each from the one before.
pub fn through(patterns: &Patterns, chosen: &[u32]) -> Leg {
    let empty = vec![0; patterns.words()];
    let mut steps: Vec<Step> = Vec::new();
    let mut last = &empty[..];
    for &pattern in chosen {
        let bits = patterns.bits(pattern as usize);
        // Two regions may share a pattern, and each needs a step of its own.
        let start = if bits == last { &empty[..] } else { last };
        let mut from = u8::from(start != empty);
        for_each_change(start, bits, |change| {
            steps.push(Step { change, from, to: 1, pattern: NO_PATTERN });
            from = 1;
        });
        steps.last_mut().expect("someone is lesioned in every pattern").pattern = pattern;
        last = bits;
    }
    Leg { steps }
}

/// The patterns of one leg as nodes of a graph: numbered from 0, and after them the empty pattern as the root.
struct Slab<'a> {
    lesions: &'a Lesions,
    patterns: Range<u32>,
    /// Where these patterns first appear.
    sites: Range<usize>,
    bits: Vec<u64>,
    words: usize,
}

impl<'a> Slab<'a> {
    fn new(lesions: &'a Lesions, patterns: Range<u32>, sites: Range<usize>) -> Self {
        let words = lesions.patterns.words();
        let mut bits = Vec::with_capacity((patterns.len() + 1) * words);
        patterns.clone().for_each(|pattern| bits.extend_from_slice(lesions.patterns.bits(pattern as usize)));
        bits.resize(bits.len() + words, 0);
        Self { lesions, patterns, sites, bits, words }
    }

    fn root(&self) -> u32 {
        self.patterns.len() as u32
    }

    #[inline(always)]
    fn bits_of(&self, node: u32) -> &[u64] {
        &self.bits[node as usize * self.words..][..self.words]
    }

    #[inline(always)]
    fn distance(&self, a: u32, b: u32) -> u32 {
        self.bits_of(a).iter().zip(self.bits_of(b)).map(|(a, b)| (a ^ b).count_ones()).sum()
    }

    /// Pairs of different patterns that lie side by side, some more than once.
    fn neighbours(&self) -> Vec<[u16; 2]> {
        let (Lesions { space, pattern_of_site, .. }, root) = (self.lesions, self.root() as u16);
        let mut pairs: Vec<_> = (1..root).map(|node| [node - 1, node]).collect();
        let (voxels @ [first, .., last], None) = (&space.voxels[self.sites.clone()], &space.regions) else {
            return pairs;
        };
        // Each voxel's node, or the root if it has none here.
        let ([nx, ny, _], mut nodes) = (space.grid.dims, vec![root; (last - first) as usize + 1]);
        for (voxel, pattern) in voxels.iter().zip(&pattern_of_site[self.sites.clone()]) {
            nodes[(voxel - first) as usize] = pattern.wrapping_sub(self.patterns.start).min(root.into()) as u16;
        }
        let (strides, mut kept) = ([1, nx, nx * ny], pairs.len());
        pairs.resize(kept + strides.len() * voxels.len(), [0; 2]);
        for place in voxels.iter().map(|voxel| (voxel - first) as usize) {
            for pair in strides.map(|stride| [nodes[place], nodes.get(place + stride).copied().unwrap_or(root)]) {
                // Counted rather than tested, as a branch would often be mispredicted.
                pairs[kept] = pair;
                kept += usize::from((pair[0] != pair[1]) & (pair[0].max(pair[1]) < root));
            }
        }
        pairs.truncate(kept);
        pairs
    }

    /// Those pairs, and each pattern with the root, by the number of subjects in which they differ.
    fn edges(&self) -> Vec<Vec<[u16; 2]>> {
        let (mut by_distance, root) = (vec![Vec::new(); self.lesions.patterns.subjects + 1], self.root() as u16);
        for [a, b] in self.neighbours().into_iter().chain((0..root).map(|node| [node, root])) {
            by_distance[self.distance(a.into(), b.into()) as usize].push([a, b]);
        }
        // Regions can share a pattern, and each still needs a step of its own.
        by_distance[0].clear();
        by_distance
    }

    /// Each pattern's parent, and the patterns in an order that puts children first.
    fn spanning_tree(&self) -> (Vec<u32>, Vec<u32>) {
        let root = self.root() as usize;
        let mut sets = UnionFind::new(root + 1);
        // Peeling leaves needs only each node's degree and the XOR of its neighbours.
        let mut nodes = vec![(0_u32, 0_u32); root + 1];
        for [a, b] in self
            .edges()
            .into_iter()
            .flatten()
            .map(|edge| edge.map(u32::from))
            .filter(|&[a, b]| sets.join(a, b))
            .take(root)
        {
            for (node, other) in [(a, b), (b, a)] {
                nodes[node as usize] = (nodes[node as usize].0 + 1, nodes[node as usize].1 ^ other);
            }
        }
        let mut peeled = Vec::with_capacity(root);
        for mut node in 0..root {
            while node != root && nodes[node].0 == 1 {
                let parent = nodes[node].1 as usize;
                nodes[node].0 = 0;
                nodes[parent] = (nodes[parent].0 - 1, nodes[parent].1 ^ node as u32);
                peeled.push(node as u32);
                node = parent;
            }
        }
        (nodes.into_iter().map(|(_, parent)| parent).collect(), peeled)
    }

    /// A depth-first tour of the tree.
    fn tour(&self) -> Leg {
        let root = self.root() as usize;
        let (parents, order) = self.spanning_tree();
        // The steps in each subtree, and each node's largest child.
        let (mut sizes, mut heirs) = (vec![0; root + 1], vec![NO_PATTERN; root + 1]);
        for &node in &order {
            let parent = parents[node as usize] as usize;
            sizes[node as usize] += self.distance(node, parent as u32);
            sizes[parent] += sizes[node as usize];
            if sizes.get(heirs[parent] as usize).is_none_or(|&largest| sizes[node as usize] > largest) {
                heirs[parent] = node;
            }
        }
        // The largest child goes last and takes over its parent's slot; any other is under half the size and takes the
        // next slot, so the slots needed grow only with the logarithm of the steps.
        let mut steps = vec![Step { change: 0, from: 0, to: 0, pattern: NO_PATTERN }; sizes[root] as usize];
        let (mut slots, mut free, mut ends) = (vec![0_u8; root + 1], vec![0; root + 1], vec![sizes[root]; root + 1]);
        for node in order.into_iter().rev().map(|node| node as usize) {
            let parent = parents[node] as usize;
            let is_heir = heirs[parent] == node as u32;
            let mut at = if is_heir { ends[parent] - sizes[node] } else { free[parent] };
            if !is_heir {
                free[parent] += sizes[node];
            }
            (ends[node], slots[node]) = (at + sizes[node], slots[parent] + u8::from(!is_heir || parent == root));
            let mut from = slots[parent];
            for_each_change(self.bits_of(parent as u32), self.bits_of(node as u32), |change| {
                steps[at as usize] = Step { change, from, to: slots[node], pattern: NO_PATTERN };
                at += 1;
                from = slots[node];
            });
            steps[at as usize - 1].pattern = self.patterns.start + node as u32;
            free[node] = at;
        }
        Leg { steps }
    }
}

/// The legs of the route.
pub fn plan(lesions: &Lesions) -> Vec<Leg> {
    let (count, sites) = (lesions.patterns.len(), &lesions.pattern_of_site);
    let (size, mut start) = (count.div_ceil(count.div_ceil(LEG)) as u32, 0);
    let legs = (0..count as u32).step_by(size as usize).map(|first| {
        let patterns = first..(first + size).min(count as u32);
        // Patterns are numbered as they first appear.
        let end = start + sites[start..].iter().take_while(|&&pattern| pattern < patterns.end).count();
        (patterns, std::mem::replace(&mut start, end)..end)
    });
    let legs: Vec<_> = legs.collect();
    map_each(&legs, |(patterns, sites)| Slab::new(lesions, patterns.clone(), sites.clone()).tour())
}
