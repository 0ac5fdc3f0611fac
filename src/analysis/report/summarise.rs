//! Fills in `summary.json`: the run as a whole, and each correction.

use crate::analysis::run::Run;
use crate::analysis::summary::{CorrectionSummary, Strongest, Summary};
use crate::analysis::wording::assurance::{Assurance, Circumstances};
use crate::analysis::wording::meaning::Meaning;
use crate::analysis::wording::numbers::{floor_of, p_cut_off, statistic};
use crate::analysis::wording::{corrections, warnings};
use crate::correction::{Categories, Correction, Decision, Permutations, Threshold, ThresholdScale, ladder};
use crate::error::Result;
use crate::notes::Notes;
use crate::numeric::count_true;
use crate::permutation::Measure;
use crate::study::Tail;
use crate::text::{count, figure};
use crate::voxelwise::{TestKind, overall_fwhm};

/// A threshold on the statistic, as `rule` and as `criterion`. One that is `strict` must be exceeded; otherwise it is
/// the weakest value kept.
fn cut_on_statistic(run: &Run, value: f64, strict: bool) -> [String; 2] {
    let [above, below] = if strict { [">", "<"] } else { ["≥", "≤"] };
    let is_score = strict && run.analysis.test.as_ref().is_some_and(|test| test.kind == TestKind::Logistic);
    let meaning = Meaning::of(run);
    let [symbol, with_df] = match is_score {
        true => ["score z"; 2].map(String::from),
        false => [meaning.symbol.into(), meaning.symbol_with_df(None)],
    };
    let write = |symbol: String, number: fn(f64) -> String| match run.evidence.tail {
        Tail::TwoSided => format!("|{symbol}| {above} {}", number(value)),
        Tail::Greater => format!("{symbol} {above} {}", number(value)),
        Tail::Less => format!("{symbol} {below} {}", number(-value)),
    };
    [write(symbol, figure), write(with_df, statistic)]
}

/// A threshold on a measure of clusters, as `rule` and as `criterion`.
fn cut_on_clusters(scale: ThresholdScale, value: f64) -> [String; 2] {
    let number = if value >= 100.0 { count(value.round() as usize) } else { figure(value) };
    let criterion = match scale {
        ThresholdScale::ClusterSize => format!("cluster size > {number}"),
        ThresholdScale::Enhanced => format!("TFCE > {number}"),
        _ => format!("{} > {number}", scale.name()),
    };
    [format!("{} > {}", scale.name(), figure(value)), criterion]
}

/// Says where a decision cuts the map, if it does so in one place.
fn describe_cut(run: &Run, decision: &Decision, summary: &mut CorrectionSummary) {
    let evidence = &run.evidence;
    let found = || (0..evidence.p.len()).filter(|&site| decision.cuts_p && decision.significant[site]);
    summary.p_threshold = found().map(|site| evidence.p[site]).reduce(f64::max);
    let weakest = found().map(|site| evidence.tail.turn(evidence.stat[site])).reduce(f64::min);
    let (value, scale, [rule, criterion]) = match (decision.threshold, weakest) {
        (Some(Threshold { value, scale: scale @ ThresholdScale::Statistic, .. }), _) => {
            (value, scale.name(), cut_on_statistic(run, value, true))
        }
        (Some(Threshold { value, scale, .. }), _) => (value, scale.name(), cut_on_clusters(scale, value)),
        (None, Some(value)) if evidence.df.is_some() => {
            (value, "weakest statistic kept", cut_on_statistic(run, value, false))
        }
        (None, _) => {
            summary.rule = summary.p_threshold.map(|p| format!("p ≤ {}", figure(p)));
            summary.criterion = summary.p_threshold.map(|p| format!("uncorrected {}", p_cut_off(p)));
            return;
        }
    };
    summary.threshold = Some(value);
    summary.threshold_scale = Some(scale.into());
    summary.rule = Some(rule);
    summary.criterion = Some(criterion);
}

/// The least adjusted p that a permutation method can give, which is larger across several scores than within one.
fn p_floor(run: &Run, correction: &Correction) -> Option<f64> {
    let measure = correction.measure().filter(|measure| measure.has_extreme())?;
    let least_count = run.null.across(measure).map_or(1, |across| across.adjusted(1));
    Some(least_count as f64 * floor_of(run.null.len))
}

pub fn correction(
    run: &Run,
    correction: &Correction,
    decision: &Result<Decision>,
    any_effect_p: Option<f64>,
) -> CorrectionSummary {
    let (method, evidence) = (correction.about(), &run.evidence);
    let Assurance { guarantee, basis, .. } = Circumstances::of(run).assurance(correction);
    let mut summary = CorrectionSummary {
        id: correction.id().into(),
        method: method.name.into(),
        title: correction.title(),
        level: correction.level().get(),
        guarantee,
        basis,
        meaning: None,
        answer: None,
        error: decision.as_ref().err().map(ToString::to_string),
        significant: None,
        any_effect_p: any_effect_p.filter(|_| correction.is_gated()),
        withheld: None,
        true_at_least: None,
        threshold: None,
        threshold_scale: None,
        rule: None,
        criterion: None,
        p_floor: p_floor(run, correction),
        p_threshold: None,
        false_alarm_rate: None,
        error_check: None,
        details: Vec::new(),
        notes: Vec::new(),
    };
    let Ok(decision) = decision else { return summary };
    summary.significant = Some(count_true(&decision.significant));
    summary.meaning = Some(corrections::meaning(correction, &summary, run.unit_in_singular()));
    summary.withheld = decision.withheld;
    summary.true_at_least = decision.bounds.as_ref().map(Categories::bound_of_all);
    summary.details.clone_from(&decision.details);
    summary.notes.clone_from(&decision.notes);
    describe_cut(run, decision, &mut summary);
    if summary.significant == Some(0) && decision.withheld.is_none() {
        summary.notes.insert(0, warnings::explain_empty(&summary, decision, evidence));
    }
    summary
}

/// `notes` are those on the input files. The warnings are written once the whole report has been made.
pub fn overview(run: &Run, notes: &Notes, permutations: Option<Permutations>) -> Summary {
    let (analysis, space, tested) = (&run.analysis, &run.study.space, &run.tested);
    let (evidence, model) = (&run.evidence, tested.model.as_ref());
    let z = evidence.parametric_z();
    let turned = |site: usize| if evidence.tail == Tail::TwoSided { z[site].abs() } else { z[site] };
    let peak = (0..space.len()).rev().max_by(|&a, &b| turned(a).total_cmp(&turned(b))).unwrap_or(0);
    let fwer =
        analysis.corrections().iter().find(|correction| matches!(correction.measure(), Some(Measure::Peak { .. })));
    let for_ladder = permutations.filter(|_| run.batch().has_ladder());
    let fwhm = || model.map(|model| model.noise_fwhm()).or(tested.slab_fwhm);
    let (fwhm, ladder) = rayon::join(
        || space.regions.is_none().then(fwhm).flatten(),
        || for_ladder.zip(fwer).map(|(permutations, fwer)| ladder(evidence, permutations, fwer.level())),
    );
    Summary {
        format: analysis.format,
        version: env!("CARGO_PKG_VERSION").into(),
        seed: analysis.seed(),
        kind: analysis.input.kind,
        unit: run.unit().into(),
        subjects: run.cohort.people(),
        voxels_tested: space.len(),
        coverage: run.study.lesions().map(|lesions| lesions.coverage),
        patterns: model.and_then(|model| model.lesions.as_ref()).map(|lesions| lesions.patterns.len()),
        statistic: Meaning::of(run).statistic,
        symbol: Some(Meaning::of(run).symbol.into()),
        tail: evidence.tail,
        strongest: Strongest {
            stat: evidence.stat[peak],
            p: evidence.p[peak],
            mm: space.grid.position(space.voxels[peak] as usize),
        },
        noise_fwhm_mm: fwhm.map(|fwhm| overall_fwhm(space, fwhm)),
        levels: evidence.levels,
        permutations: permutations.map(|permutations| permutations.permuter.shuffles.len),
        enumerated: permutations.map(|permutations| permutations.permuter.shuffles.enumerated),
        any_effect_p: run.batch().any_effect_p(evidence, permutations),
        dropped: run.cohort.dropped.clone(),
        readings: notes.readings.clone(),
        warnings: Vec::new(),
        input_warnings: notes.warnings.len(),
        corrections: Vec::new(),
        models: Vec::new(),
        ladder: ladder.unwrap_or_default(),
        planted: Vec::new(),
    }
}
