//! Finds a shuffle's strongest patterns without computing the rest exactly.
//!
//! A first walk in 16-bit lanes bounds the keys of each short stretch of the route. Each shuffle then revisits only the
//! stretches whose bound reaches its floor, strongest first, in the 32-bit arithmetic of the plain walk. The bounds
//! allow for all rounding, so the hits that matter are the same.
//!
//! A key is a sum over a norm. The first walk takes the largest `sum − pivot·norm`, which needs no multiplication and
//! bounds the keys tightly wherever they are near the pivot.

use super::collector::Collector;
use super::lesion_kernels::fixed;
use super::walk::{NO_PATTERN, SLOTS, Step};
use crate::numeric::lanes::{Floats, LANES, each, lanes_of, set_bits};
use crate::numeric::linear::norm;
use crate::study::Patterns;
use std::collections::BinaryHeap;
use wide::{f32x4, i16x8, i32x4};

/// The patterns in a stretch.
const STRETCH: usize = 32;
/// Stretches that share an entry in the search's queue until it reaches them.
const GROUP: usize = 16;
/// Stretches fetched from memory together.
const BATCH: usize = 16;
/// The z near which floors usually end up.
const PIVOT_Z: f64 = 2.6;

type Narrow = [i16x8; LANES / 8];

struct Stretch {
    /// Where it ends in the steps, and in `inherited`.
    end: u32,
    inherited_end: u32,
    /// The smallest and the largest key of one unit of a narrow sum.
    units: [f32; 2],
}

#[derive(Clone, Copy)]
struct NarrowStep {
    change: u16,
    from: u8,
    to: u8,
    /// The pivot times the pattern's norm, less all that rounding can take from its sum.
    offset: i16,
}

/// All that a revisit reads of a step, side by side, since it comes from far memory.
#[derive(Clone, Copy)]
pub struct ExactStep {
    pub step: Step,
    /// From the 32-bit sum to the key.
    pub factor: f32,
    pub sites: u32,
}

pub struct Search<'a> {
    patterns: &'a Patterns,
    route: Vec<ExactStep>,
    narrow: Vec<NarrowStep>,
    narrow_scale: f64,
    pivot: f32,
    stretches: Vec<Stretch>,
    /// The slots that each stretch reads before it writes them, and the patterns that they then hold.
    inherited: Vec<(u8, u32)>,
}

/// A bound is not negative, so its bits sort as it does. Indices past the last stretch are groups.
fn entry(bound: &Floats, lane: usize, index: usize) -> u64 {
    u64::from(lanes_of(bound)[lane].to_bits()) << 32 | index as u64
}

/// Takes the next few stretches that may reach `floor` from the queue.
fn next_stretches(queue: &mut BinaryHeap<u64>, bounds: &[Floats], lane: usize, floor: f32) -> Vec<usize> {
    let mut batch = Vec::with_capacity(BATCH);
    while batch.len() < BATCH
        && let Some(best) = queue.pop().filter(|&best| f32::from_bits((best >> 32) as u32) >= floor)
    {
        if let Some(group) = (best as u32 as usize).checked_sub(bounds.len()) {
            let members = bounds.iter().enumerate().skip(group * GROUP).take(GROUP);
            members
                .filter(|(_, bound)| lanes_of(bound)[lane] >= floor)
                .for_each(|(index, bound)| queue.push(entry(bound, lane, index)));
        } else {
            batch.push(best as u32 as usize);
        }
    }
    batch
}

impl<'a> Search<'a> {
    /// The shuffled scores must have mean 0 and length 1 before they are multiplied by `weights`.
    pub fn new(route: Vec<ExactStep>, patterns: &'a Patterns, inverse_norms: &[f64], weights: &[f64]) -> Self {
        let n = weights.len() as f64;
        let largest_sum = norm(weights) * if weights.iter().all(|&weight| weight == weights[0]) { 0.5 } else { 1.0 };
        let (narrow_scale, pivot) =
            ((f64::from(i16::MAX) - 1.0 - n / 2.0) / largest_sum, (PIVOT_Z / n.sqrt()).min(0.9) as f32);
        let (mut narrow, mut stretches, mut inherited) = (Vec::with_capacity(route.len()), Vec::new(), Vec::new());
        let (mut held, mut known, mut seen, mut units) = ([NO_PATTERN; SLOTS], 1_u32, 0, [f32::MAX, 0.0]);
        for &ExactStep { step: Step { change, from, to, pattern }, .. } in &route {
            if known >> from & 1 == 0 {
                inherited.push((from, held[from as usize]));
            }
            (known, held[to as usize]) = (known | 1 << from | 1 << to, pattern);
            let mut offset = i16::MAX;
            if let Some(unit) =
                inverse_norms.get(pattern as usize).map(|inverse| inverse / narrow_scale).filter(|&unit| unit > 0.0)
            {
                offset =
                    (f64::from(pivot) / unit - 0.5 * f64::from(patterns.counts[pattern as usize]) - 2.0).floor() as i16;
                units = [units[0].min(unit as f32), units[1].max(unit as f32)];
            }
            narrow.push(NarrowStep { change, from, to, offset });
            seen += usize::from(pattern != NO_PATTERN);
            if seen == STRETCH || narrow.len() == route.len() {
                stretches.push(Stretch {
                    end: narrow.len() as u32,
                    inherited_end: inherited.len() as u32,
                    units: [units[0].min(units[1]), units[1]],
                });
                (known, seen, units) = (1, 0, [f32::MAX, 0.0]);
            }
        }
        Self { patterns, route, narrow, narrow_scale, pivot, stretches, inherited }
    }

    /// For each stretch and lane, a value of 0 or more that none of its keys exceeds.
    #[inline(never)]
    fn bounds<const TWO_SIDED: bool>(&self, columns: &[Vec<f64>; LANES]) -> Vec<Floats> {
        let added = |subject: usize| {
            bytemuck::cast::<[i16; LANES], Narrow>(std::array::from_fn(|lane| {
                fixed(columns[lane][subject] * self.narrow_scale) as i16
            }))
        };
        let changes: Vec<Narrow> =
            (0..columns[0].len()).map(added).flat_map(|row| [row, row.map(|vector| -vector)]).collect();
        let (mut slots, mut start, mut bounds) =
            ([Narrow::default(); SLOTS], 0, Vec::with_capacity(self.stretches.len()));
        for &Stretch { end, units: [least, most], .. } in &self.stretches {
            let mut largest = [i16x8::splat(i16::MIN); LANES / 8];
            for step in &self.narrow[std::mem::replace(&mut start, end as usize)..end as usize] {
                let (before, change, offset) =
                    (&slots[step.from as usize % SLOTS], &changes[step.change as usize], i16x8::splat(step.offset));
                let sums: Narrow = std::array::from_fn(|v| before[v] + change[v]);
                slots[step.to as usize % SLOTS] = sums;
                largest = std::array::from_fn(|v| {
                    largest[v].max(if TWO_SIDED { sums[v].abs() } else { sums[v] }.saturating_sub(offset))
                });
            }
            let largest = bytemuck::cast::<_, [[i16; 4]; LANES / 4]>(largest);
            bounds.push(each(|v| {
                let excess = f32x4::from_i32x4(i32x4::new(std::array::from_fn(|i| largest[v][i].into())));
                ((excess * least).fast_max(excess * most) + self.pivot).fast_max(f32x4::ZERO)
            }));
        }
        bounds
    }

    /// A stretch's steps, and the slots that it inherits.
    #[inline(always)]
    fn stretch(&self, index: usize) -> (&[ExactStep], &[(u8, u32)]) {
        let (own, last) = (&self.stretches[index], index.checked_sub(1).map(|last| &self.stretches[last]));
        let (start, inherited) = last.map_or((0, 0), |last| (last.end as usize, last.inherited_end as usize));
        (&self.route[start..own.end as usize], &self.inherited[inherited..own.inherited_end as usize])
    }

    /// Reads a little of all that these stretches need, so that the waits for memory overlap. Wasm has no prefetch.
    fn warm(&self, indices: &[usize]) {
        let ends = indices.iter().fold(0, |read, &index| read ^ self.stretches[index].end);
        let read = indices.iter().map(|&index| self.stretch(index)).fold(ends, |read, (route, inherited)| {
            let read = (0..10).fold(read, |read, line| read ^ route[(4 * line).min(route.len() - 1)].sites);
            inherited.first().map_or(read, |first| read ^ first.1)
        });
        let inherited = indices.iter().flat_map(|&index| self.stretch(index).1);
        std::hint::black_box(
            inherited.fold(read, |read, &(_, pattern)| read ^ self.patterns.bits(pattern as usize)[0] as u32),
        );
    }

    /// Walks one stretch for one shuffle, and keeps the keys that reach its floor.
    fn revisit(&self, index: usize, changes: &[i32], tables: &[[i32; 256]], lane: usize, collector: &mut Collector) {
        let ((route, inherited), mut slots) = (self.stretch(index), [0_i32; SLOTS]);
        for &(slot, pattern) in inherited {
            let words = self.patterns.bits(pattern as usize).iter().zip(tables.as_chunks::<8>().0);
            slots[slot as usize % SLOTS] = words.fold(0, |sum, (word, tables)| {
                (0..8).fold(sum, |sum, byte| sum.wrapping_add(tables[byte][(word >> (8 * byte)) as u8 as usize]))
            });
        }
        let (floor, sign_mask) =
            (collector.floor(lane), if collector.is_two_sided() { u32::MAX >> 1 } else { u32::MAX });
        let mut keys = [0.0; 64];
        for steps in route.chunks(64) {
            // Hits are noted as bits: a branch here would be mispredicted all the time.
            let mut reached = 0_u64;
            for (i, (ExactStep { step, factor, .. }, key)) in steps.iter().zip(&mut keys).enumerate() {
                let sum = slots[step.from as usize % SLOTS].wrapping_add(changes[step.change as usize]);
                (slots[step.to as usize % SLOTS], *key) = (sum, sum as f32 * factor);
                reached |= u64::from(f32::from_bits(key.to_bits() & sign_mask) >= floor) << i;
            }
            set_bits(reached).for_each(|i| collector.keep(lane, steps[i].step.pattern, steps[i].sites, keys[i], 0.0));
        }
        collector.raise_floor(lane);
    }

    /// Gives the collector every hit that can matter. The 32-bit sums are of `columns` times `scale`.
    pub fn run(&self, columns: &[Vec<f64>; LANES], scale: f64, collector: &mut Collector) {
        let bounds =
            if collector.is_two_sided() { self.bounds::<true>(columns) } else { self.bounds::<false>(columns) };
        let group_bound = |group: &[Floats]| {
            group.iter().fold(each(|_| f32x4::ZERO), |largest, bound| each(|v| largest[v].fast_max(bound[v])))
        };
        let groups: Vec<Floats> = bounds.chunks(GROUP).map(group_bound).collect();
        let (mut queue, mut changes) = (BinaryHeap::new(), vec![[0; 2]; columns[0].len()]);
        let mut tables = vec![[0_i32; 256]; 8 * self.patterns.words()];
        for (lane, column) in columns.iter().enumerate().take(collector.shuffles()) {
            changes
                .iter_mut()
                .zip(column)
                .for_each(|(change, value)| *change = [fixed(value * scale), -fixed(value * scale)]);
            // The sum over any subset of each eight subjects.
            for (table, eight) in tables.iter_mut().zip(changes.chunks(8)) {
                for (bit, &[added, _]) in eight.iter().enumerate() {
                    let (without, with) = table.split_at_mut(1 << bit);
                    with.iter_mut().zip(without).for_each(|(with, without)| *with = without.wrapping_add(added));
                }
            }
            queue.clear();
            queue.extend(groups.iter().enumerate().map(|(group, bound)| entry(bound, lane, bounds.len() + group)));
            while let batch @ [_, ..] = &next_stretches(&mut queue, &bounds, lane, collector.floor(lane))[..] {
                self.warm(batch);
                batch.iter().for_each(|&index| self.revisit(index, changes.as_flattened(), &tables, lane, collector));
            }
        }
    }

    pub fn route(&self) -> &[ExactStep] {
        &self.route
    }
}
