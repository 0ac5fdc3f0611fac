//! At each site, the largest guaranteed share d/size of any cluster that holds it, at any threshold (Chen et al. 2023).
//!
//! Sites enter from the strongest down. Each makes a *node*: its cluster at that moment. The node's parent is the next
//! site to join that cluster. The sites are then laid out so that each node's are side by side, with those of its
//! largest child first. A node and its line of largest children are then prefixes of one stretch, and share one count.

use super::categories::{Categories, NONE};
use crate::numeric::order::ascending;
use crate::permutation::{Node, Topology};
use crate::study::Tail;
use crate::volume::{Connectivity, Space};

/// d of a growing set. A site of category k takes the highest free slot below k, and d rises if there is none.
struct Slots {
    /// A slot is free if it points to itself, and otherwise points to a lower one. Slot 0 stands for none.
    at_or_below: Vec<u32>,
    bound: usize,
}

impl Slots {
    /// No more slots can be filled than there are `sites`.
    fn new(sites: usize) -> Self {
        Self { at_or_below: (0..=sites as u32).collect(), bound: 0 }
    }

    fn add(&mut self, category: u32) {
        if category == NONE {
            return;
        }
        let links = &mut self.at_or_below;
        let mut slot = (category as usize - 1).min(links.len() - 1);
        while links[slot] as usize != slot {
            links[slot] = links[links[slot] as usize];
            slot = links[slot] as usize;
        }
        match slot {
            0 => self.bound += 1,
            _ => links[slot] -= 1,
        }
    }
}

/// Where each node's stretch of the layout begins. Its own site ends it.
fn lay_out(nodes: &[Node]) -> Vec<usize> {
    let mut largest_child = vec![(0, usize::MAX); nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent() {
            largest_child[parent] = largest_child[parent].max((node.size, index));
        }
    }
    let mut starts = vec![0; nodes.len()];
    let mut free_within = vec![0; nodes.len()];
    let mut free_outside = 0;
    for (index, node) in nodes.iter().enumerate().rev() {
        let take = |free: &mut usize| std::mem::replace(free, *free + node.size as usize);
        starts[index] = match node.parent() {
            Some(parent) if largest_child[parent].1 == index => starts[parent],
            Some(parent) => take(&mut free_within[parent]),
            None => take(&mut free_outside),
        };
        free_within[index] = starts[index] + largest_child[index].0 as usize;
    }
    starts
}

/// Each node's d. `categories` are those of the nodes' own sites.
fn bounds(nodes: &[Node], categories: &[u32]) -> Vec<usize> {
    let starts = lay_out(nodes);
    let stretch = |node: usize| starts[node]..starts[node] + nodes[node].size as usize;
    let mut layout = vec![0; nodes.len()];
    (0..nodes.len()).for_each(|node| layout[stretch(node).end - 1] = node);
    let mut bounds = vec![0; nodes.len()];
    let heads_a_line = |&node: &usize| nodes[node].parent().is_none_or(|parent| starts[parent] != starts[node]);
    for head in (0..nodes.len()).filter(heads_a_line) {
        let mut slots = Slots::new(stretch(head).len());
        for &node in &layout[stretch(head)] {
            slots.add(categories[node]);
            if starts[node] == starts[head] {
                bounds[node] = slots.bound;
            }
        }
    }
    bounds
}

/// Regions have no neighbours, so their clusters are the strongest so many.
fn tree(space: &Space, order: &[u32], stat: &[f64], tail: Tail, connectivity: Connectivity) -> Vec<Node> {
    if space.regions.is_some() {
        let count = order.len() as u32;
        return (1..=count).map(|size| Node { next: if size < count { size } else { Node::NEVER }, size }).collect();
    }
    let side = |site: usize| if tail == Tail::TwoSided { stat[site] } else { 1.0 };
    let cells: Vec<_> = order.iter().map(|&site| (space.frame().cells[site as usize], side(site as usize))).collect();
    Topology::new(space.frame()).tree(&cells, connectivity)
}

pub fn best_shares(
    categories: &Categories,
    space: &Space,
    stat: &[f64],
    tail: Tail,
    connectivity: Connectivity,
) -> Vec<f64> {
    let order = ascending(&stat.iter().map(|&stat| 0.0 - tail.turn(stat)).collect::<Vec<_>>());
    let nodes = tree(space, &order, stat, tail, connectivity);
    let bounds = bounds(&nodes, &crate::numeric::gather(&categories.0, &order));
    let strength = |node: usize| tail.turn(stat[order[node] as usize]);
    let mut shares = vec![0.0; stat.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        // Sites that tie enter together, so a node that is joined by an equal site is not yet a cluster.
        let is_cluster = node.parent().is_none_or(|parent| strength(parent) < strength(index));
        let node_share = if is_cluster { bounds[index] as f64 / f64::from(node.size) } else { 0.0 };
        let inherited = node.parent().map_or(0.0, |parent| shares[order[parent] as usize]);
        shares[order[index] as usize] = node_share.max(inherited);
    }
    shares
}
