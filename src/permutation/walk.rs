//! A route through all lesion patterns that changes as few subjects as it can.
//!
//! Neighbouring voxels differ in a subject or two, so a sum over one pattern is a small correction to a neighbour's.
//! The route is a depth-first tour of the minimum spanning tree of neighbouring patterns.

use crate::numeric::lanes::set_bits;
use crate::numeric::union_find::UnionFind;
use crate::study::{Lesions, Patterns};
use rayon::prelude::*;

/// Marks a step that does not yet complete a pattern.
pub const NO_PATTERN: u32 = u32::MAX;
/// The number of running sums that a walk needs at most. Slot 0 is the empty pattern and is never written.
pub const SLOTS: usize = 32;

/// `slots[to] = slots[from] ± subject`.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// Twice the subject, plus 1 to remove it.
    pub change: u16,
    pub from: u8,
    pub to: u8,
    pub pattern: u32,
}

const _: () = assert!(2 * crate::limits::SUBJECTS <= u16::MAX as usize);

fn distance(patterns: &Patterns, a: u32, b: u32) -> u32 {
    patterns.bits(a as usize).iter().zip(patterns.bits(b as usize)).map(|(a, b)| (a ^ b).count_ones()).sum()
}

/// Pairs of patterns that lie side by side, grouped by the number of subjects in which they differ.
fn neighbouring_patterns(lesions: &Lesions) -> Vec<Vec<Vec<(u32, u32)>>> {
    const FAR: usize = 63;
    let Lesions { space, patterns, pattern_of_site, .. } = lesions;
    let voxels = if space.regions.is_some() { &[][..] } else { &space.voxels };
    let along = |&stride: &usize| {
        let (mut by_distance, mut next) = (vec![Vec::new(); FAR + 1], 0);
        for (site, &voxel) in voxels.iter().enumerate() {
            let neighbour = voxel + stride as u32;
            while voxels.get(next).is_some_and(|&other| other < neighbour) {
                next += 1;
            }
            if voxels.get(next) == Some(&neighbour) && pattern_of_site[site] != pattern_of_site[next] {
                let (a, b) = (pattern_of_site[site], pattern_of_site[next]);
                by_distance[FAR.min(distance(patterns, a, b) as usize)].push((a, b));
            }
        }
        by_distance
    };
    let [nx, ny, _] = space.grid.dims;
    [1, nx, nx * ny].par_iter().map(along).collect()
}

/// Each pattern's parent, and the patterns in an order that puts parents first. The root is the empty pattern.
fn spanning_tree(lesions: &Lesions) -> (Vec<u32>, Vec<u32>) {
    let (root, axes) = (lesions.patterns.len(), neighbouring_patterns(lesions));
    let mut sets = UnionFind::new(root + 1);
    let near = (0..axes[0].len()).flat_map(|distance| axes.iter().flat_map(move |axis| axis[distance].iter().copied()));
    // Peeling leaves needs only each node's degree and the XOR of its neighbours.
    let mut nodes = vec![(0_u32, 0_u32); root + 1];
    for (a, b) in near.chain((0..root as u32).map(|pattern| (pattern, root as u32))).filter(|&(a, b)| sets.join(a, b)) {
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
    peeled.reverse();
    (nodes.into_iter().map(|(_, parent)| parent).collect(), peeled)
}

pub fn plan(lesions: &Lesions) -> Vec<Step> {
    let (patterns, root) = (&*lesions.patterns, lesions.patterns.len());
    let (parents, order) = spanning_tree(lesions);
    let own_steps = |node: u32| match parents[node as usize] {
        parent if parent as usize == root => patterns.counts[node as usize],
        parent => distance(patterns, node, parent),
    };
    // The steps in each subtree, and each node's largest child.
    let (mut sizes, mut heirs) = (vec![0; root + 1], vec![NO_PATTERN; root + 1]);
    for &node in order.iter().rev() {
        let parent = parents[node as usize] as usize;
        sizes[node as usize] += own_steps(node);
        sizes[parent] += sizes[node as usize];
        if sizes.get(heirs[parent] as usize).is_none_or(|&largest| sizes[node as usize] > largest) {
            heirs[parent] = node;
        }
    }
    // The largest child goes last and takes over its parent's slot; any other is under half the size and takes the
    // next slot, so the slots needed grow only with the logarithm of the steps.
    let mut steps = vec![Step { change: 0, from: 0, to: 0, pattern: NO_PATTERN }; sizes[root] as usize];
    let (mut slots, mut free, mut ends) = (vec![0_u8; root + 1], vec![0; root + 1], vec![sizes[root]; root + 1]);
    let empty = vec![0; patterns.words()];
    for node in order.into_iter().map(|node| node as usize) {
        let parent = parents[node] as usize;
        let is_heir = heirs[parent] == node as u32;
        let mut at = if is_heir { ends[parent] - sizes[node] } else { free[parent] };
        if !is_heir {
            free[parent] += sizes[node];
        }
        (ends[node], slots[node]) = (at + sizes[node], slots[parent] + u8::from(!is_heir || parent == root));
        let (before, mut from) = (if parent == root { &empty[..] } else { patterns.bits(parent) }, slots[parent]);
        for (word, (before, after)) in before.iter().zip(patterns.bits(node)).enumerate() {
            for bit in set_bits(before ^ after) {
                let change = (2 * (64 * word + bit) as u64 + (before >> bit & 1)) as u16;
                steps[at as usize] = Step { change, from, to: slots[node], pattern: NO_PATTERN };
                (at, from) = (at + 1, slots[node]);
            }
        }
        steps[at as usize - 1].pattern = node as u32;
        free[node] = at;
    }
    steps
}
