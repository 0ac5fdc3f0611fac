//! Finds a shuffle's strongest patterns without computing the rest exactly.
//!
//! A first walk in 16-bit lanes bounds the keys of each short stretch of the route. Each shuffle then revisits only the
//! stretches whose bound reaches its floor, strongest first, in the 32-bit arithmetic of the plain walk. The bounds
//! allow for all rounding, so the hits that matter are the same.

use super::collector::Collector;
use super::walk::{NO_PATTERN, SLOTS, Step};
use crate::numeric::lanes::{Floats, LANES, each, floats, lanes_of};
use crate::study::Patterns;
use std::collections::BinaryHeap;
use wide::{f32x4, i16x8};

const STRETCH: usize = 48;
/// Stretches that share an entry in the search's queue until it reaches them.
const GROUP: usize = 16;
const ONE: f64 = 32_767.0;

type Narrow = [i16x8; LANES / 8];

struct Stretch {
    /// Where it ends in the steps, and in `inherited`.
    end: u32,
    inherited_end: u32,
    /// The largest of its patterns' inverse norms, and the most that rounding can lower a key, in units of the sums.
    inverse_norm: f32,
    rounding: f32,
}

/// A step with its pattern's inverse norm, as a share of the largest in its stretch.
#[derive(Clone, Copy)]
struct NarrowStep {
    change: u16,
    from: u8,
    to: u8,
    share: i16,
}

pub struct Search<'a> {
    patterns: &'a Patterns,
    steps: Vec<NarrowStep>,
    stretches: Vec<Stretch>,
    /// The slots that each stretch reads before it writes them, and the patterns that they then hold.
    inherited: Vec<(u8, u32)>,
}

impl<'a> Search<'a> {
    pub fn new(route: &[Step], patterns: &'a Patterns, inverse_norms: &[f64]) -> Self {
        let mut search =
            Self { patterns, steps: Vec::with_capacity(route.len()), stretches: Vec::new(), inherited: Vec::new() };
        let (mut held, inverse) =
            ([NO_PATTERN; SLOTS], |step: &Step| inverse_norms.get(step.pattern as usize).copied().unwrap_or(0.0));
        while let rest @ [_, ..] = &route[search.steps.len()..] {
            let length = rest
                .iter()
                .enumerate()
                .skip(STRETCH - 1)
                .find(|(_, step)| step.pattern != NO_PATTERN)
                .map_or(rest.len(), |(last, _)| last + 1);
            let (largest, mut rounding, mut known) =
                (rest[..length].iter().map(inverse).fold(1e-30, f64::max), 0.0_f64, 1_u32);
            for step in &rest[..length] {
                if known >> step.from & 1 == 0 {
                    search.inherited.push((step.from, held[step.from as usize]));
                }
                (known, held[step.to as usize]) = (known | 1 << step.from | 1 << step.to, step.pattern);
                rounding = rounding.max(
                    patterns
                        .counts
                        .get(step.pattern as usize)
                        .map_or(0.0, |&count| 0.5 * f64::from(count) * inverse(step)),
                );
                search.steps.push(NarrowStep {
                    change: step.change,
                    from: step.from,
                    to: step.to,
                    share: (ONE * inverse(step) / largest + 0.5) as i16,
                });
            }
            let (end, inherited_end) = (search.steps.len() as u32, search.inherited.len() as u32);
            // The share, its product, and the plain walk's own rounding lose less than 3 more.
            search.stretches.push(Stretch {
                end,
                inherited_end,
                inverse_norm: largest as f32,
                rounding: (rounding + 3.0 * largest) as f32,
            });
        }
        search
    }

    /// For each stretch and lane, a value that none of its keys exceeds.
    fn bounds<const TWO_SIDED: bool>(&self, columns: &[Vec<f64>; LANES]) -> Vec<Floats> {
        // A sum is largest over the positive values, or over the negative ones; rounding adds at most ½ for each.
        let one_sign = |column: &Vec<f64>, sign: f64| column.iter().map(|value| (sign * value).max(0.0)).sum::<f64>();
        let room = ONE - columns[0].len() as f64 / 2.0;
        let scales =
            columns.each_ref().map(|column| room / one_sign(column, 1.0).max(one_sign(column, -1.0)).max(1e-30));
        let added = |subject: usize| {
            bytemuck::cast::<[i16; LANES], Narrow>(std::array::from_fn(|lane| {
                (columns[lane][subject] * scales[lane]).round_ties_even() as i16
            }))
        };
        let changes: Vec<Narrow> =
            (0..columns[0].len()).map(added).flat_map(|row| [row, row.map(|vector| -vector)]).collect();
        let (units, mut slots, mut start) = (floats(|lane| scales[lane].recip() as f32), [Narrow::default(); SLOTS], 0);
        let bound = |stretch: &Stretch| {
            let mut largest = Narrow::default();
            for step in &self.steps[std::mem::replace(&mut start, stretch.end as usize)..stretch.end as usize] {
                let (before, change, share) =
                    (&slots[step.from as usize % SLOTS], &changes[step.change as usize], i16x8::splat(step.share));
                let sums: Narrow = std::array::from_fn(|v| before[v] + change[v]);
                slots[step.to as usize % SLOTS] = sums;
                largest = std::array::from_fn(|v| {
                    largest[v].max(if TWO_SIDED { sums[v].abs() } else { sums[v] }.mul_scale_round(share))
                });
            }
            let largest = bytemuck::cast::<_, [i16; LANES]>(largest);
            let largest = floats(|lane| largest[lane].into());
            each(|v| (largest[v] * stretch.inverse_norm + stretch.rounding) * units[v])
        };
        self.stretches.iter().map(bound).collect()
    }

    /// Walks one stretch for one shuffle. `changes` are in the order of [`Step::change`].
    #[inline(always)]
    fn revisit(&self, index: usize, route: &[Step], changes: &[i32], mut visit: impl FnMut(usize, u32, i32)) {
        let (start, inherited) = index
            .checked_sub(1)
            .map_or((0, 0), |last| (self.stretches[last].end as usize, self.stretches[last].inherited_end as usize));
        let mut slots = [0_i32; SLOTS];
        for &(slot, pattern) in &self.inherited[inherited..self.stretches[index].inherited_end as usize] {
            slots[slot as usize % SLOTS] =
                self.patterns.members(pattern as usize).fold(0, |sum, subject| changes[2 * subject].wrapping_add(sum));
        }
        for (at, step) in (start..).zip(&route[start..self.stretches[index].end as usize]) {
            let sum = slots[step.from as usize % SLOTS].wrapping_add(changes[step.change as usize]);
            slots[step.to as usize % SLOTS] = sum;
            visit(at, step.pattern, sum);
        }
    }

    /// Gives the collector every hit that can matter. A key is `factors[step]` times the sum of `columns` times `scale`.
    pub fn run(
        &self,
        route: &[Step],
        factors: &[f32],
        columns: &[Vec<f64>; LANES],
        scale: f64,
        collector: &mut Collector,
    ) {
        let two_sided = collector.is_two_sided();
        let bounds = if two_sided { self.bounds::<true>(columns) } else { self.bounds::<false>(columns) };
        let group_bound = |group: &[Floats]| {
            group.iter().fold(each(|_| f32x4::ZERO), |largest, bound| each(|v| largest[v].fast_max(bound[v])))
        };
        let groups: Vec<Floats> = bounds.chunks(GROUP).map(group_bound).collect();
        // A bound is positive, so its bits sort as it does. Entries from `bounds.len()` on are groups.
        let entry =
            |bound: &Floats, lane: usize, index: usize| u64::from(lanes_of(bound)[lane].to_bits()) << 32 | index as u64;
        let (mut queue, mut found) = (BinaryHeap::new(), [(0, 0.0); STRETCH + 1]);
        for (lane, column) in columns.iter().enumerate().take(collector.shuffles()) {
            let changes: Vec<i32> = column
                .iter()
                .map(|value| super::lesion_kernels::fixed(value * scale))
                .flat_map(|value| [value, -value])
                .collect();
            queue.clear();
            queue.extend(groups.iter().enumerate().map(|(group, bound)| entry(bound, lane, bounds.len() + group)));
            while let floor = collector.floor(lane)
                && let Some(index) = queue
                    .pop()
                    .filter(|&best| f32::from_bits((best >> 32) as u32) >= floor)
                    .map(|best| best as u32 as usize)
            {
                if let Some(group) = index.checked_sub(bounds.len()) {
                    let members = bounds
                        .iter()
                        .enumerate()
                        .skip(group * GROUP)
                        .take(GROUP)
                        .filter(|(_, bound)| lanes_of(bound)[lane] >= floor);
                    members.for_each(|(index, bound)| queue.push(entry(bound, lane, index)));
                    continue;
                }
                // Hits are gathered without branches, which would be mispredicted half the time.
                let mut count = 0;
                self.revisit(index, route, &changes, |at, pattern, sum| {
                    let key = sum as f32 * factors[at];
                    found[count] = (pattern, key);
                    count += usize::from((pattern != NO_PATTERN) & (if two_sided { key.abs() } else { key } >= floor));
                });
                found[..count].iter().for_each(|&(pattern, key)| collector.keep(lane, pattern, key, 0.0));
            }
        }
    }
}
