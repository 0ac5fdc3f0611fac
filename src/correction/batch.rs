//! Several corrections of one study, which share one permutation pass and fail one by one.

use super::needs::NO_GATE;
use super::{Context, Correction, Decision, LADDER, Permutations, SideData, any_effect_p};
use crate::error::{Error, Result, refuse};
use crate::permutation::{MOST_RANKS, Measure, Null, Permuter, Shuffles};
use crate::progress::Progress;
use crate::volume::Space;
use crate::voxelwise::{Evidence, Model};

#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub corrections: &'a [Correction],
    /// One for each correction; none at all if no correction names a file.
    pub side_data: &'a [Result<SideData>],
    pub space: &'a Space,
    pub model: Option<&'a Model>,
    pub permutations: usize,
    pub seed: u64,
    /// Whether `permutation_fwer` brings the whole ladder of v with it. A gate always does.
    pub wants_ladder: bool,
}

/// What is wanted of a correction whose gate is closed.
#[derive(Clone, Copy, PartialEq)]
pub enum WhenClosed {
    /// It runs all the same, so that the result can say what was withheld.
    CountWithheld,
    /// Only its findings matter, as in a simulation, so it need not run.
    Skip,
}

impl<'a> Batch<'a> {
    fn has_gate(&self) -> bool {
        self.corrections.iter().any(Correction::is_gated)
    }

    /// The p-value of the test for any effect, if some correction is gated.
    pub fn any_effect_p(&self, evidence: &Evidence, permutations: Option<Permutations>) -> Option<f64> {
        any_effect_p(evidence, permutations.filter(|_| self.has_gate())?)
    }

    pub fn has_ladder(&self) -> bool {
        let is_peak = |correction: &Correction| matches!(correction.measure(), Some(Measure::Peak { .. }));
        self.has_gate() || (self.wants_ladder && self.corrections.iter().any(is_peak))
    }

    /// What the pass must record.
    pub fn measures(&self) -> Vec<Measure> {
        let asked: Vec<Measure> = self.corrections.iter().filter_map(Correction::measure).collect();
        let ladder = self.has_ladder().then_some(LADDER.map(|v| Measure::Peak { v }));
        let possible = |measure: &Measure| match *measure {
            Measure::Peak { v } => v <= self.space.len(),
            Measure::Cluster { .. } | Measure::Tfce { .. } => self.space.regions.is_none(),
            Measure::Envelope(ranks) => ranks.among(self.space).1.len() <= MOST_RANKS,
            Measure::Exceedance | Measure::Pooled => true,
        };
        let mut measures = Vec::from_iter(self.model.filter(|model| model.pools).map(|_| Measure::Pooled));
        for measure in asked.into_iter().chain(ladder.into_iter().flatten()).filter(possible) {
            measures.extend((!measures.contains(&measure)).then_some(measure));
        }
        measures
    }

    /// `None` if the evidence was not made for permutations.
    pub fn permuter(&self, evidence: &Evidence, progress: &dyn Progress) -> Result<Option<Permuter<'a>>> {
        let (Some(model), Some(observed)) = (self.model, &evidence.permuted) else { return Ok(None) };
        let shuffles = Shuffles::of_model(model, self.permutations, self.seed);
        Permuter::new(model, shuffles, &self.measures(), observed, progress).map(Some)
    }

    /// Runs the pass for whatever `null` lacks.
    pub fn complete(
        &self,
        null: &mut Null,
        permuter: Option<&Permuter>,
        evidence: &Evidence,
        progress: &dyn Progress,
    ) -> Result<()> {
        let missing: Vec<_> = self.measures().into_iter().filter(|&measure| !null.has(measure)).collect();
        if let Some((permuter, (stat, _))) = permuter.zip(evidence.permuted.as_ref()).filter(|_| !missing.is_empty()) {
            progress.begin("Permuting", permuter.shuffles.len);
            null.absorb(permuter.run(&permuter.kernel(progress)?, &missing, stat, progress)?);
        }
        Ok(())
    }

    /// The evidence with pooled p-values, if the model asks for them and `null` has been completed.
    pub fn pooled(&self, evidence: Evidence, null: &Null) -> Evidence {
        match (self.model, &null.pooled, &evidence.permuted) {
            (Some(model), Some(pooled), Some((stat, _))) if model.pools => {
                let p = pooled.p_values(stat, model.tail);
                model.with_pooled_p(evidence, &p)
            }
            _ => evidence,
        }
    }

    /// Each correction's decision, or why it could not be made.
    pub fn decide(
        &self,
        evidence: &Evidence,
        permutations: Option<Permutations>,
        when_closed: WhenClosed,
        progress: &dyn Progress,
    ) -> Result<Vec<Result<Decision>>> {
        let none = Ok(SideData::default());
        let any_effect_p = self.any_effect_p(evidence, permutations);
        let decide = |index: usize, settings: &Correction| {
            let side_data = self.side_data.get(index).unwrap_or(&none).as_ref().map_err(Clone::clone)?;
            let Self { space, model, seed, .. } = *self;
            let context = Context { settings, side_data, evidence, space, model, permutations, seed, progress };
            match any_effect_p {
                _ if !settings.is_gated() => context.decide(),
                None => refuse!("{NO_GATE}"),
                Some(p) if settings.level().admits(p) => context.decide(),
                Some(_) if when_closed == WhenClosed::Skip => Ok(Decision::of(vec![false; space.len()])),
                Some(p) => Ok(context.decide()?.withheld_at(p)),
            }
        };
        let mut decisions = Vec::new();
        for (index, settings) in self.corrections.iter().enumerate() {
            progress.begin(&format!("Correcting: {}", settings.id()), 0);
            match decide(index, settings) {
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                decision => decisions.push(decision),
            }
        }
        Ok(decisions)
    }

    /// Permutes and decides in one go. Also gives the final evidence and the permutations to `inspect`.
    pub fn run(
        &self,
        evidence: Evidence,
        progress: &dyn Progress,
        inspect: impl FnOnce(&Evidence, Permutations),
    ) -> Result<Vec<Result<Decision>>> {
        let permuter = self.permuter(&evidence, progress)?;
        let mut null = Null::default();
        self.complete(&mut null, permuter.as_ref(), &evidence, progress)?;
        let evidence = self.pooled(evidence, &null);
        let permutations = permuter.as_ref().map(|permuter| Permutations { permuter, null: &null });
        if let Some(permutations) = permutations {
            inspect(&evidence, permutations);
        }
        self.decide(&evidence, permutations, WhenClosed::Skip, progress)
    }
}

impl Correction {
    /// Whether the method or its gate needs permutations.
    pub fn permutes(&self) -> bool {
        self.about().measure.is_some() || self.is_gated()
    }

    pub fn any_permutes(corrections: &[Self]) -> bool {
        corrections.iter().any(Self::permutes)
    }
}
