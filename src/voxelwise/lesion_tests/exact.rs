//! Fisher's exact test and Liebermeister's quasi-exact test of a binary deficit, lesioned against spared.
//!
//! Liebermeister's p is Fisher's for the table with one added to both cells of the tested diagonal (Seneta and Phipps
//! 2001). The statistic is the z of p, with the sign of the association, or 0 where p exceeds a half.

use crate::error::Result;
use crate::numeric::tails::normal_z_of_ln;
use crate::numeric::{random::Shuffle, tabulate};
use crate::progress::Progress;
use crate::study::{Patterns, Tail};
use crate::voxelwise::evidence::z_of_exact_p;
use crate::voxelwise::test::{Exchange, Fit, KernelInputs, Test, centred_pattern, null_standard_errors};
use libm::{exp, lgamma, log1p};
use std::f64::consts::LN_2;
use std::sync::Arc;

fn ln_add(a: f64, b: f64) -> f64 {
    if a.min(b) == f64::NEG_INFINITY { a.max(b) } else { a.max(b) + log1p(exp(-(a - b).abs())) }
}

/// ln P(a) for a from 0 to `drawn`, when `marked` of `total` are marked.
fn hypergeometric(total: usize, marked: usize, drawn: usize) -> Vec<f64> {
    let choose = |n: usize, k: usize| {
        if k > n {
            f64::NEG_INFINITY
        } else {
            lgamma((n + 1) as f64) - lgamma((k + 1) as f64) - lgamma((n - k + 1) as f64)
        }
    };
    (0..=drawn).map(|a| choose(marked, a) + choose(total - marked, drawn - a) - choose(total, drawn)).collect()
}

fn running_sums(ln_terms: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, term| {
        *sum = ln_add(*sum, term).min(0.0);
        Some(*sum)
    };
    ln_terms.scan(f64::NEG_INFINITY, add).collect()
}

/// The statistic and p for each number impaired among `k` lesioned.
fn table(n: usize, impaired: usize, k: usize, liebermeister: bool, tail: Tail) -> Vec<(f64, f64)> {
    let added = usize::from(liebermeister);
    let mass = hypergeometric(n + 2 * added, impaired + added, k + added);
    let (at_most, at_least) = (running_sums(mass.iter().copied()), running_sums(mass.iter().rev().copied()));
    let by_rarity = crate::numeric::order::sorted(&mass);
    let as_rare = running_sums(by_rarity.iter().copied());
    let entry = |a: usize| {
        let (less, greater) = (at_most[a], at_least[k - a]);
        let both = if liebermeister {
            (less.min(greater) + LN_2).min(0.0)
        } else {
            as_rare[by_rarity.partition_point(|&other| other <= mass[a] + 1e-7) - 1]
        };
        let side = (a as f64 * n as f64 - k as f64 * impaired as f64).clamp(-1.0, 1.0);
        let (ln_p, ln_outer) = match tail {
            Tail::TwoSided => (both, both - LN_2),
            _ => (if tail == Tail::Less { less } else { greater }, if side < 0.0 { less } else { greater }),
        };
        (if ln_outer.is_finite() { side * normal_z_of_ln(ln_outer).max(0.0) } else { 0.0 }, exp(ln_p))
    };
    (0..=k).map(entry).collect()
}

pub struct Exact {
    patterns: Arc<Patterns>,
    /// 1 for the later label, otherwise 0.
    impaired: Vec<f64>,
    tail: Tail,
    tables: Vec<Vec<(f64, f64)>>,
}

impl Exact {
    pub fn new(patterns: Arc<Patterns>, impaired: Vec<f64>, liebermeister: bool, tail: Tail) -> Self {
        let (n, marked) = (impaired.len(), impaired.iter().sum::<f64>() as usize);
        let mut occurs = vec![false; n + 1];
        patterns.counts.iter().for_each(|&k| occurs[k as usize] = true);
        let tables = tabulate(n + 1, |k| if occurs[k] { table(n, marked, k, liebermeister, tail) } else { Vec::new() });
        Self { patterns, impaired, tail, tables }
    }
}

impl Test for Exact {
    fn fit(&self, shuffle: &Shuffle, _: bool, _: &dyn Progress) -> Result<Fit> {
        let (hits, counts) = (self.patterns.sums(&shuffle.apply(&self.impaired)), &self.patterns.counts);
        let entry = |pattern: usize| self.tables[counts[pattern] as usize][hits[pattern] as usize];
        let (n, marked) = (self.impaired.len() as f64, self.impaired.iter().sum::<f64>());
        let difference = |a: f64, k: f64| a / k - (marked - a) / (n - k);
        Ok(Fit {
            stat: tabulate(hits.len(), |pattern| entry(pattern).0),
            exact: tabulate(hits.len(), |pattern| {
                (pattern, entry(pattern).1, z_of_exact_p(entry(pattern).1, entry(pattern).0, self.tail))
            }),
            effect: tabulate(hits.len(), |pattern| difference(hits[pattern], counts[pattern].into())),
            standard_error: null_standard_errors(&self.patterns, &self.impaired),
            ..Fit::default()
        })
    }

    fn exchange(&self) -> Exchange {
        Exchange::of_columns([&self.impaired])
    }

    fn recipe(&self) -> KernelInputs<'_> {
        let stats = self.tables.iter().map(|table| table.iter().map(|&(stat, _)| stat).collect()).collect();
        KernelInputs::Counts { patterns: &self.patterns, impaired: &self.impaired, stats }
    }

    fn residual(&self, unit: usize, _: bool, out: &mut [f64]) {
        centred_pattern(&self.patterns, unit, out);
    }
}
