//! The rank test of Brunner and Munzel (2000), lesioned against spared.
//!
//! Its t approximation fails in small groups, so there p comes from the statistic's permutation distribution, which
//! depends only on the group's size (Neubert and Brunner 2007). It fails too where the groups hardly overlap, so no p is
//! below that of the most extreme permutation.

use crate::error::Result;
use crate::numeric::lanes::set_bits;
use crate::numeric::order::{ascending, midranks, sorted};
use crate::numeric::random::{Random, Shuffle, stream};
use crate::numeric::tails::Student;
use crate::numeric::{map_indices, tabulate};
use crate::progress::Progress;
use crate::study::{Patterns, Tail};
use crate::voxelwise::evidence::{p_and_z, weakest_stat, z_of_exact_p};
use crate::voxelwise::test::{Df, Exchange, Fit, KernelInputs, Test, centred_pattern, null_standard_errors};
use rayon::prelude::*;
use std::sync::Arc;

const SMALL_GROUP: usize = 10;
/// Groups drawn for the null distribution, when there are too many to list.
const DRAWS: usize = 100_000;
const TIE: f64 = 1e-10;

/// The statistic and its degrees of freedom. A subject's placement is the number of the other group with a lower
/// score, ties counting half; `wins` is the lesioned group's sum of them, and `squares` each group's sum of squares.
#[inline(always)]
pub fn from_placements([k, m]: [f64; 2], wins: f64, squares: [f64; 2]) -> (f64, f64) {
    let (losses, per_k, per_m) = (k * m - wins, 1.0 / (k - 1.0), 1.0 / (m - 1.0));
    let (a, b) = ((k * squares[0] - wins * wins) * per_k, (m * squares[1] - losses * losses) * per_m);
    // Groups that do not overlap have no variance. They get that of the least possible overlap, a single tie.
    let least = if a + b < 1e-6 { 0.25 } else { 0.0 };
    let (a, b) = (a + least, b + least);
    ((wins - 0.5 * k * m) / (a + b).sqrt(), (a + b) * (a + b) / (a * a * per_k + b * b * per_m))
}

/// The subjects in ascending order of score.
pub struct Levels {
    place_of_subject: Vec<u32>,
    /// For each place, where its tie begins and ends.
    ties: Vec<[u32; 2]>,
}

/// One thread's buffers: a bit for each place, and the lesioned subjects' ties.
pub struct RankBuffers {
    taken: Vec<u64>,
    lesioned: Vec<[u32; 2]>,
}

impl Levels {
    pub fn new(score: &[f64]) -> Self {
        let mut place_of_subject = vec![0; score.len()];
        let mut ties = Vec::with_capacity(score.len());
        for tie in ascending(score).chunk_by(|&a, &b| score[a as usize] == score[b as usize]) {
            let start = ties.len() as u32;
            (start..).zip(tie).for_each(|(place, &subject)| place_of_subject[subject as usize] = place);
            ties.resize(ties.len() + tie.len(), [start, start + tie.len() as u32]);
        }
        Self { place_of_subject, ties }
    }

    pub fn bench(&self) -> RankBuffers {
        RankBuffers { taken: vec![0; self.ties.len().div_ceil(64)], lesioned: Vec::new() }
    }

    /// The statistic, its degrees of freedom and the share of wins, from the lesioned subjects' ties, ascending.
    fn test(&self, lesioned: &[[u32; 2]]) -> (f64, f64, f64) {
        let (n, k) = (self.ties.len() as i64, lesioned.len() as i64);
        // Placements are doubled, which makes them whole.
        let (mut wins, mut squares, mut seen, mut passed) = (0, [0; 2], 0, 0);
        for tie in lesioned.chunk_by(|a, b| a[0] == b[0]) {
            let ([start, end], here) = (tie[0].map(i64::from), tie.len() as i64);
            let spared_here = end - start - here;
            let placement = 2 * (start - seen) + spared_here;
            wins += here * placement;
            squares[0] += here * placement * placement;
            squares[1] += (start - passed) * 4 * seen * seen + spared_here * (2 * seen + here).pow(2);
            (seen, passed) = (seen + here, end);
        }
        squares[1] += (n - passed) * 4 * k * k;
        let (sizes, wins) = ([k as f64, (n - k) as f64], wins as f64 / 2.0);
        let (stat, df) = from_placements(sizes, wins, squares.map(|sum| sum as f64 / 4.0));
        (stat, df, wins / (sizes[0] * sizes[1]))
    }

    /// As [`Self::test`], from the lesioned subjects. Their places pass through a set of bits, which sorts them.
    pub fn test_group(&self, subjects: impl Iterator<Item = usize>, bench: &mut RankBuffers) -> (f64, f64, f64) {
        let RankBuffers { taken, lesioned } = bench;
        let places = subjects.map(|subject| self.place_of_subject[subject] as usize);
        places.for_each(|place| taken[place / 64] |= 1 << (place % 64));
        lesioned.clear();
        for (ties, word) in self.ties.chunks(64).zip(taken) {
            set_bits(std::mem::take(word)).for_each(|bit| lesioned.push(ties[bit]));
        }
        self.test(lesioned)
    }

    /// The share of all groups of `size` that have the most extreme statistic: those of the lowest or the highest scores.
    fn least_p(&self, size: usize, tail: Tail) -> f64 {
        let ln_choose = |n: usize, k: usize| statrs::function::factorial::ln_binomial(n as u64, k as u64);
        let (ascending, n) = (&self.ties, self.ties.len());
        let extreme = |group: &[[u32; 2]], boundary: [u32; 2]| {
            let tied = |ties: &[[u32; 2]]| ties.iter().filter(|&&tie| tie == boundary).count();
            let share = libm::exp(ln_choose(tied(ascending), tied(group)) - ln_choose(n, size));
            (tail.turn(self.test(group).0), share)
        };
        let ends =
            [extreme(&ascending[..size], ascending[size - 1]), extreme(&ascending[n - size..], ascending[n - size])];
        let strongest = ends[0].0.max(ends[1].0);
        let reaching = ends.iter().filter(|(stat, _)| *stat >= strongest - TIE * (1.0 + strongest.abs()));
        reaching.map(|(_, share)| share).sum::<f64>().min(1.0)
    }

    /// The sorted statistics of every group of `size`, or of random ones; and whether they are all.
    fn null(&self, size: usize, seed: u64) -> (Vec<f64>, bool) {
        let n = self.ties.len();
        let complete = (0..size).fold(1.0, |ways, i| ways * (n - i) as f64 / (i + 1) as f64) <= DRAWS as f64;
        let (mut stats, mut bench) = (Vec::new(), self.bench());
        let mut group: Vec<usize> = (0..if complete { size } else { n }).collect();
        let mut random = Random::new(seed, stream::RANK_NULL, size as u64);
        while complete || stats.len() < DRAWS {
            if !complete {
                (0..size).for_each(|i| group.swap(i, i + random.below(n - i)));
            }
            stats.push(self.test_group(group[..size].iter().copied(), &mut bench).0);
            if complete {
                let Some(last) = (0..size).rfind(|&i| group[i] < n - size + i) else { break };
                let next = group[last] + 1;
                (last..size).for_each(|i| group[i] = next + i - last);
            }
        }
        (sorted(&stats), complete)
    }
}

pub struct BrunnerMunzel {
    patterns: Arc<Patterns>,
    score: Vec<f64>,
    ranks: Vec<f64>,
    tail: Tail,
    /// By the number lesioned: the sorted null statistics, turned to the tested direction, and 1 if they are a sample.
    nulls: Vec<Option<(Vec<f64>, usize)>>,
    /// By the number lesioned: the least p, and a statistic below which no p is less than that.
    floors: Vec<(f64, f64)>,
}

impl BrunnerMunzel {
    pub fn new(patterns: Arc<Patterns>, score: Vec<f64>, tail: Tail, seed: u64) -> Self {
        let (n, levels) = (score.len(), Levels::new(&score));
        let null = |k: usize| {
            (k.min(n - k) < SMALL_GROUP && patterns.counts.contains(&(k as u32))).then(|| {
                let (stats, complete) = levels.null(k.min(n - k), seed);
                let side = if 2 * k > n { -1.0 } else { 1.0 };
                (sorted(&stats.iter().map(|stat| tail.turn(side * stat)).collect::<Vec<_>>()), usize::from(!complete))
            })
        };
        let floor = |k: usize| {
            let least = if k.min(n - k) < 2 { 0.0 } else { levels.least_p(k, tail) };
            (least, weakest_stat(least.max(f64::MIN_POSITIVE), tail))
        };
        Self {
            nulls: map_indices(n, null),
            floors: map_indices(n, floor),
            ranks: midranks(&score),
            patterns,
            score,
            tail,
        }
    }

    fn small_groups(&self) -> impl Iterator<Item = (usize, &(Vec<f64>, usize))> {
        self.patterns
            .counts
            .iter()
            .enumerate()
            .filter_map(|(pattern, &k)| Some((pattern, self.nulls[k as usize].as_ref()?)))
    }
}

impl Test for BrunnerMunzel {
    fn fit(&self, shuffle: &Shuffle, _: bool, _: &dyn Progress) -> Result<Fit> {
        let levels = Levels::new(&shuffle.apply(&self.score));
        let test = |bench: &mut RankBuffers, pattern| levels.test_group(self.patterns.members(pattern), bench);
        let tests: Vec<_> = (0..self.patterns.len()).into_par_iter().map_init(|| levels.bench(), test).collect();
        let exact = |(pattern, (null, observed)): (usize, &(Vec<f64>, usize))| {
            let (stat, turned) = (tests[pattern].0, self.tail.turn(tests[pattern].0));
            let beyond = null.len() - null.partition_point(|&value| value < turned - TIE * (1.0 + turned.abs()));
            let share = (beyond + observed) as f64 / (null.len() + observed) as f64;
            let least = self.floors[self.patterns.counts[pattern] as usize].0;
            let p = if share < least * (1.0 - TIE) { least } else { share };
            (pattern, p, z_of_exact_p(p, stat, self.tail))
        };
        let floored = |(pattern, &(stat, df, _)): (usize, &(f64, f64, f64))| {
            let lesioned = self.patterns.counts[pattern] as usize;
            let (least, weakest) = self.floors[lesioned];
            let may_pass = self.nulls[lesioned].is_none() && self.tail.turn(stat) >= weakest;
            let passes = may_pass && p_and_z(stat, df, || Student::new(df), self.tail).0 < least;
            passes.then(|| (pattern, least, z_of_exact_p(least, stat, self.tail)))
        };
        Ok(Fit {
            stat: tabulate(tests.len(), |pattern| tests[pattern].0),
            df: Df::Each(tabulate(tests.len(), |pattern| tests[pattern].1)),
            exact: self.small_groups().map(exact).chain(tests.iter().enumerate().filter_map(floored)).collect(),
            effect: tabulate(tests.len(), |pattern| tests[pattern].2 - 0.5),
            standard_error: null_standard_errors(&self.patterns, &self.ranks)
                .into_iter()
                .map(|error| error / self.ranks.len() as f64)
                .collect(),
            ..Fit::default()
        })
    }

    fn exchange(&self) -> Exchange {
        Exchange::of_columns([&self.ranks])
    }

    fn recipe(&self) -> KernelInputs<'_> {
        KernelInputs::Ranks { patterns: &self.patterns, ranks: &self.ranks }
    }

    fn residual(&self, unit: usize, _: bool, out: &mut [f64]) {
        centred_pattern(&self.patterns, unit, out);
    }

    fn exact_limits(&self, p: f64) -> Vec<(usize, f64)> {
        let limit = |(pattern, (null, observed)): (usize, &(Vec<f64>, usize))| {
            let too_many = ((p * (null.len() + observed) as f64).ceil() as usize).saturating_sub(*observed);
            (pattern, null.get(null.len() - too_many).map_or(f64::INFINITY, |limit| limit + 1e-6 * limit.abs()))
        };
        self.small_groups().map(limit).collect()
    }
}
