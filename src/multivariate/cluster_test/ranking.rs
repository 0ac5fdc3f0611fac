//! Ranks each run's β among all the runs', at every lesion pattern.
//!
//! No run's map is kept. The dual weights a are rounded to integers, so that β can be carried exactly along the route
//! through the patterns (see `permutation::computing::walk`) by adding and taking away the few subjects that change.

use crate::numeric::lanes::{Integers, LANES, VECTORS, each, integers, set_bits};
use crate::numeric::map_indices;
use crate::permutation::route::{Leg, NO_PATTERN, SLOTS, Step};
use crate::study::Tail;
use std::cmp::Reverse;
use wide::i32x4;

/// The dual weights as integers, turned so that the tested direction is positive.
pub struct IntegerDuals {
    /// Each subject's weight in every run, and then zeros up to a whole number of blocks.
    by_subject: Vec<Vec<Integers>>,
    runs: usize,
    /// The integer that stands for 1.
    pub scale: f64,
}

impl IntegerDuals {
    pub fn new(duals: &[Vec<f64>], tail: Tail) -> Self {
        let reach = |dual: &Vec<f64>| dual.iter().map(|weight| weight.abs()).sum::<f64>();
        let largest_sum = duals.iter().map(reach).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        let scale = tail.sign() * f64::from(1 << 30) / largest_sum;
        let of_subject = |subject: usize| {
            let rounded = |dual: &Vec<f64>| (scale * dual[subject]).round() as i32;
            duals.chunks(LANES).map(|block| integers(|lane| block.get(lane).map_or(0, rounded))).collect()
        };
        Self { by_subject: map_indices(duals[0].len(), of_subject), runs: duals.len(), scale }
    }

    /// Takes every run's β through some steps of the route. `rows` is work space.
    #[inline(never)]
    fn carry<'a>(&'a self, betas: &mut [Integers], steps: &[Step], rows: &mut Vec<&'a [Integers]>) {
        let rows_of = |is_removed: u16| {
            let chosen = steps.iter().filter(move |step| step.change % 2 == is_removed);
            chosen.map(|step| &self.by_subject[usize::from(step.change / 2)][..])
        };
        rows.clear();
        rows.extend(rows_of(0).chain(rows_of(1)));
        let (added, removed) = rows.split_at(rows_of(0).count());
        for (block, betas) in betas.iter_mut().enumerate() {
            let raised = added.iter().fold(*betas, |sums, row| each(|v| sums[v] + row[block][v]));
            *betas = removed.iter().fold(raised, |sums, row| each(|v| sums[v] - row[block][v]));
        }
    }
}

/// A pattern that passes in some run, with the sign of its β in the lowest bit.
#[derive(Clone, Copy)]
pub struct Passed(u32);

impl Passed {
    pub fn new(pattern: u32, is_negative: bool) -> Self {
        Self(2 * pattern + u32::from(is_negative))
    }

    pub fn pattern(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negative(self) -> bool {
        self.0 % 2 == 1
    }
}

pub struct RankedPattern {
    pub pattern: u32,
    /// The number of runs that reach the data's β.
    pub reached: u32,
    /// The strength that a further run would have to exceed in order to pass.
    pub cut: i32,
}

/// What the ranking finds on one leg of the route.
pub struct RankedLeg {
    pub patterns: Vec<RankedPattern>,
    pub passed_in_run: Vec<Vec<Passed>>,
}

/// The runs that were strongest at the last pattern, each with its strength. They are likely to be strong at the next.
struct Leaders {
    runs: Vec<(Reverse<i32>, u32)>,
    passing: usize,
    two_sided: bool,
}

impl Leaders {
    /// Twice as many runs are followed as are needed, so that the weakest needed is close to the true cut.
    fn most(passing: usize) -> usize {
        2 * (passing + 1)
    }

    fn new(runs: usize, passing: usize, two_sided: bool) -> Self {
        let runs = (0..runs.min(Self::most(passing)) as u32).map(|run| (Reverse(0), run)).collect();
        Self { runs, passing, two_sided }
    }

    /// Puts the `passing` strongest runs first and the next strongest after them, and gives the strength of that one.
    fn first_to_fail(&mut self) -> i32 {
        self.runs.select_nth_unstable_by_key(self.passing, |&(strength, _)| strength).1.0.0
    }

    /// Finds the leaders among the first `runs` of `betas`, and gives the number of runs that reach the data's.
    #[inline(never)]
    fn follow(&mut self, betas: &[Integers], runs: usize) -> u32 {
        let two_sided = self.two_sided;
        let flat: &[i32] = bytemuck::cast_slice(betas);
        let strength = |run: usize| if two_sided { flat[run].abs() } else { flat[run] };
        self.runs.iter_mut().for_each(|(own, run)| *own = Reverse(strength(*run as usize)));
        // Enough runs reach this floor, so no run below it can pass.
        let floor = self.first_to_fail();
        self.runs.retain(|&(Reverse(own), _)| own < floor);

        let (observed, under_floor) = (i32x4::splat(strength(0)), i32x4::splat(floor - 1));
        let mut weaker = i32x4::ZERO;
        for (first, block) in (0..).step_by(LANES).zip(betas) {
            let strengths = if two_sided { each(|v| block[v].abs()) } else { *block };
            weaker -= strengths.iter().fold(i32x4::ZERO, |masks, strength| masks + observed.simd_gt(*strength));
            let reaching =
                (0..VECTORS).fold(0, |bits, v| bits | strengths[v].simd_gt(under_floor).to_bitmask() << (4 * v));
            for run in set_bits(reaching.into()).map(|lane| first + lane).filter(|&run| run < runs) {
                self.runs.push((Reverse(strength(run)), run as u32));
            }
        }
        let most = Self::most(self.passing);
        if self.runs.len() > most {
            self.runs.select_nth_unstable_by_key(most, |&(strength, _)| strength);
            self.runs.truncate(most);
        }
        let weaker_padding = if strength(0) > 0 { flat.len() - runs } else { 0 };
        (runs + weaker_padding) as u32 - weaker.reduce_add() as u32
    }
}

/// A pattern passes in the `passing` runs in which it is strongest, ties aside.
pub fn rank(leg: &Leg, duals: &IntegerDuals, passing: usize, two_sided: bool) -> RankedLeg {
    let mut ranked = RankedLeg { patterns: Vec::new(), passed_in_run: vec![Vec::new(); duals.runs] };
    let mut leaders = Leaders::new(duals.runs, passing, two_sided);
    let mut rows = Vec::new();
    let mut slots = vec![Vec::new(); SLOTS];
    slots[0] = vec![Integers::default(); duals.by_subject[0].len()];
    for steps in leg.steps.split_inclusive(|step| step.pattern != NO_PATTERN) {
        let Step { to, pattern, .. } = steps[steps.len() - 1];
        let (from, to) = (usize::from(steps[0].from), usize::from(to));
        if let Ok([before, after]) = slots.get_disjoint_mut([from, to]) {
            after.clone_from(before);
        }
        duals.carry(&mut slots[to], steps, &mut rows);
        let reached = leaders.follow(&slots[to], duals.runs);

        // A run that ties with the first that fails has the same p, and fails too.
        let first_to_fail = leaders.first_to_fail();
        let strongest = &leaders.runs[..passing];
        let betas: &[i32] = bytemuck::cast_slice(&slots[to]);
        for &(_, run) in strongest.iter().filter(|(Reverse(strength), _)| *strength > first_to_fail) {
            ranked.passed_in_run[run as usize].push(Passed::new(pattern, two_sided && betas[run as usize] < 0));
        }
        let cut = strongest.iter().map(|&(Reverse(strength), _)| strength).min().unwrap_or(i32::MAX);
        ranked.patterns.push(RankedPattern { pattern, reached, cut });
    }
    ranked.passed_in_run.iter_mut().for_each(Vec::shrink_to_fit);
    ranked
}
