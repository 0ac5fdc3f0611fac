//! A test set up on a study.

use super::evidence::{Parametric, weakest_stat, z_of_exact_p};
use super::test::{Df, Exchange, Fit, Test};
use super::{Blocks, Demand, Evidence, Reads, Shared, TestSettings, smoothness};
use crate::error::Result;
use crate::numeric::linear::dot;
use crate::numeric::order::median;
use crate::numeric::{PValues, ZScores, gather, mean, random::Shuffle, tabulate};
use crate::progress::Progress;
use crate::study::{Lesions, Tail};
use crate::volume::Space;
use std::sync::{Arc, OnceLock};

pub struct Model {
    pub space: Arc<Space>,
    pub tail: Tail,
    /// The rows that a shuffle rearranges: subjects, or pairs.
    pub rows: usize,
    pub blocks: Blocks,
    pub blocks_for_checking: Blocks,
    /// Set if this is one of several scores.
    pub shared: Option<Shared>,
    /// Whether p-values are to be pooled from the permutations.
    pub pools: bool,
    pub lesions: Option<Arc<Lesions>>,
    test: Box<dyn Test>,
    pub(super) overlap: Option<Arc<Vec<u32>>>,
    /// The largest z that is possible, indexed by the number lesioned.
    pub(super) best_z: Option<Vec<f64>>,
    fwhm: OnceLock<[f64; 3]>,
}

impl Model {
    pub(super) fn new(space: Arc<Space>, settings: &TestSettings, blocks: Blocks, test: Box<dyn Test>) -> Self {
        let (tail, rows) = (settings.tail(), blocks.rows);
        Self {
            space,
            tail,
            rows,
            blocks_for_checking: blocks.clone(),
            blocks,
            shared: None,
            pools: settings.pools(),
            lesions: None,
            test,
            overlap: None,
            best_z: None,
            fwhm: OnceLock::new(),
        }
    }

    pub fn unit_of(&self, site: usize) -> usize {
        self.lesions.as_ref().map_or(site, |lesions| lesions.pattern_of_site[site] as usize)
    }

    /// From a value for each unit to one for each site.
    pub fn by_site<T: Copy>(&self, by_unit: &[T]) -> Vec<T> {
        self.lesions.as_ref().map_or_else(|| by_unit.to_vec(), |lesions| gather(by_unit, &lesions.pattern_of_site))
    }

    pub fn exchange(&self) -> Exchange {
        self.test.exchange()
    }

    /// The test that permutations repeat.
    pub fn permuted_test(&self, progress: &dyn Progress) -> Result<&dyn Test> {
        Ok(self.test.stand_in(progress)?.unwrap_or(&*self.test))
    }

    pub fn evidence(&self, shuffle: &Shuffle, demand: Demand, progress: &dyn Progress) -> Result<Evidence> {
        let brief = demand.reads != Reads::Everything;
        let fit = self.test.fit(shuffle, brief, progress)?;
        let sites = self.space.len();
        let (p, both) = match demand.reads {
            _ if brief && self.pools => (vec![1.0; sites], Vec::new()),
            Reads::Nothing => (vec![1.0; sites], Vec::new()),
            Reads::WhatBhPasses if fit.exact.is_empty() && !matches!(fit.df, Df::F(_)) => {
                (self.p_for_bh(&fit, demand.level.get()), Vec::new())
            }
            _ => {
                let both = fit.p_and_z(self.tail, brief.then_some(demand.level.get()));
                (tabulate(sites, |site| both[self.unit_of(site)].0), both)
            }
        };
        let mut evidence = Evidence {
            tail: self.tail,
            stat: if brief { Vec::new() } else { self.by_site(&fit.stat) },
            p: PValues::new(p),
            df: if let (Df::Same(df) | Df::F([_, df]), []) = (&fit.df, &fit.exact[..]) { Some(*df) } else { None },
            numerator_df: if let Df::F([df, _]) = fit.df { Some(df) } else { None },
            overlap: self.overlap.clone(),
            subjects: self.rows,
            ..Evidence::default()
        };
        if !brief {
            let given = |values: &[f64]| (!values.is_empty()).then(|| self.by_site(values));
            evidence.z = ZScores::new(tabulate(sites, |site| both[self.unit_of(site)].1));
            (evidence.effect, evidence.auxiliary) = (given(&fit.effect), given(&fit.auxiliary));
            if let Df::Each(each) = &fit.df {
                evidence.df_of_site = given(each);
            }
            evidence.separated = (!fit.separated.is_empty()).then(|| self.by_site(&fit.separated));
            evidence.standard_error =
                given(&fit.standard_error).map(|errors| usable_errors(errors, given(&fit.fitted_error)));
        }
        if demand.permuted || self.pools {
            let fit = self.test.stand_in(progress)?.map_or(Ok(fit), |test| test.fit(shuffle, true, progress))?;
            evidence.permuted = Some((fit.stat, fit.df));
        }
        Ok(evidence)
    }

    /// Puts pooled p-values, one for each unit, in the place of the parametric ones.
    pub fn with_pooled_p(&self, mut evidence: Evidence, p: &[f64]) -> Evidence {
        let parametric_p = std::mem::replace(&mut evidence.p, PValues::new(self.by_site(p)));
        if let Some((stat, _)) = evidence.permuted.as_ref().filter(|_| !evidence.is_brief()) {
            let z = tabulate(p.len(), |unit| z_of_exact_p(p[unit], stat[unit], self.tail));
            let parametric_z = std::mem::replace(&mut evidence.z, ZScores::new(self.by_site(&z)));
            evidence.parametric = Some(Parametric { p: parametric_p, z: parametric_z, df: evidence.df.take() });
        }
        evidence
    }

    /// The p-values that BH could pass, and 1 for the rest. It passes none above the level times the share of sites
    /// that it could pass, so the two bounds narrow each other.
    fn p_for_bh(&self, fit: &Fit, level: f64) -> Vec<f64> {
        let mut p = vec![1.0; self.space.len()];
        let reaches = |count: usize| {
            let floor = weakest_stat(level * count as f64 / self.space.len() as f64, self.tail);
            move |&site: &usize| self.tail.turn(fit.stat[self.unit_of(site)]) >= floor
        };
        let (mut count, mut passable) = (p.len(), (0..p.len()).filter(reaches(p.len())).collect::<Vec<_>>());
        while (1..count - count / 8).contains(&passable.len()) {
            count = passable.len();
            passable.retain(reaches(count));
        }
        let p_and_z = fit.approximation(self.tail, None);
        passable.into_iter().for_each(|site| p[site] = p_and_z(self.unit_of(site)).0);
        p
    }

    /// A site's data less the nuisance effects, with length 1. With no effect, two sites' statistics have the
    /// correlation of their residuals.
    pub fn residual(&self, site: usize, out: &mut [f64]) {
        self.test.residual(self.unit_of(site), false, out);
    }

    /// Estimates the noise's FWHM in mm along each axis.
    pub fn noise_fwhm(&self) -> [f64; 3] {
        let correlation = |pairs: &[(usize, usize)]| {
            let residual = |site: usize| {
                let mut values = vec![0.0; self.rows];
                self.test.residual(self.unit_of(site), true, &mut values);
                values
            };
            mean(&pairs.iter().map(|&(a, b)| dot(&residual(a), &residual(b))).collect::<Vec<_>>())
        };
        *self.fwhm.get_or_init(|| smoothness::fwhm(&self.space, (100_000 / self.rows).clamp(500, 5000), correlation))
    }

    /// The best z that each site could have reached, given the number lesioned there.
    pub fn best_z(&self, evidence: &Evidence) -> Option<Vec<f64>> {
        let z = evidence.parametric_z();
        let reached = |site: usize| if self.tail == Tail::TwoSided { z[site].abs() } else { z[site] };
        let (best, overlap) = self.best_z.as_ref().zip(self.overlap.as_ref())?;
        Some(tabulate(overlap.len(), |site| best[overlap[site] as usize].max(reached(site))))
    }
}

/// Gives sites that cannot be estimated the largest standard error, and rescales to the median of `fitted`.
fn usable_errors(mut errors: Vec<f64>, fitted: Option<Vec<f64>>) -> Vec<f64> {
    let usable = |error: &f64| error.is_finite() && *error > 0.0;
    let largest = errors.iter().copied().filter(usable).reduce(f64::max).unwrap_or(1.0);
    errors.iter_mut().filter(|error| !usable(error)).for_each(|error| *error = largest);
    if let Some(scale) = fitted.map(|mut fitted| median(&mut fitted) / median(&mut errors.clone())).filter(usable) {
        errors.iter_mut().for_each(|error| *error *= scale);
    }
    errors
}
