//! The summary, maps, tables and charts of a multivariate model.

use super::clusters::Thresholded;
use crate::analysis::run::Run;
use crate::analysis::summary::ModelSummary;
use crate::analysis::wording::{anatomy, models as wording};
use crate::chart::{Chart, Mark};
use crate::correction::Guarantee;
use crate::io::{Cell, Sheet};
use crate::multivariate::{Explanation, Fitted, ModelKind, Particulars, Place};
use crate::numeric::{count_true, extent};
use crate::voxelwise::{Layer, Look};

/// Gives the places that the model found, with the atlas's names.
fn places(run: &Run, fitted: &Fitted) -> Option<Vec<Place>> {
    let Particulars::Places { places, centres, .. } = &fitted.finding.particulars else { return None };
    let named = |(place, number): (&Place, u8)| {
        let in_set = run.study.space.voxels.iter().zip(centres).filter(|&(_, &own)| own == number);
        let shares = run.atlas.shares(&in_set.map(|(&voxel, _)| voxel).collect::<Vec<_>>());
        let regions = match place.explanation() {
            Explanation::Connection => String::new(),
            Explanation::Place | Explanation::Undecided => anatomy::in_brief(&run.atlas, &shares),
        };
        Place { regions, ..place.clone() }
    };
    Some(places.iter().zip(1..).map(named).collect())
}

/// Where to look first: the first place, or the voxel of the region that weighs most.
fn peak_mm(run: &Run, fitted: &Fitted) -> Option<[f64; 3]> {
    if let Particulars::Places { places, .. } = &fitted.finding.particulars {
        return places.first().map(|place| place.peak_mm);
    }
    let space = &run.study.space;
    let region = (0..space.len()).filter(|&site| fitted.finding.significant[site]);
    let peak = region.max_by(|&a, &b| fitted.weights[a].abs().total_cmp(&fitted.weights[b].abs()))?;
    Some(space.grid.position(space.voxels[peak] as usize))
}

pub fn summary(run: &Run, fitted: &Fitted) -> ModelSummary {
    let (settings, prediction) = (fitted.settings(), &fitted.prediction);
    let (map_p, largest_kernel_entry) = match &fitted.finding.particulars {
        Particulars::Places { .. } => (None, None),
        Particulars::Ridge(map) => (Some(map.least_p()), None),
        Particulars::Svr { map, likeness, .. } => (Some(map.least_p()), Some(*likeness)),
    };
    ModelSummary {
        id: settings.id().into(),
        method: settings.method,
        title: settings.about().title.into(),
        level: settings.level(),
        guarantee: Guarantee::Exploratory,
        verdict: wording::verdict(run, fitted),
        p: fitted.finding.p,
        map_p,
        significant: count_true(&fitted.finding.significant),
        peak_mm: peak_mm(run, fitted),
        places: places(run, fitted),
        score: wording::score_name(run),
        q2: prediction.q2(&prediction.predicted),
        q2_baseline: prediction.q2(&prediction.baseline),
        mean_absolute_error: prediction.mean_absolute_error(&prediction.predicted),
        mean_absolute_error_baseline: prediction.mean_absolute_error(&prediction.baseline),
        largest_kernel_entry,
        false_alarm_rate: None,
        error_check: None,
        notes: wording::pitfalls(run, settings.method).into_iter().map(String::from).collect(),
    }
}

/// The weights of a model that is tested by clusters. The place model is not.
pub fn weight_map<'a>(run: &Run, fitted: &'a Fitted) -> Option<Thresholded<'a>> {
    let (Particulars::Ridge(map) | Particulars::Svr { map, .. }) = &fitted.finding.particulars else { return None };
    Some(Thresholded {
        values: &fitted.weights,
        tail: run.evidence.tail,
        significant: &fitted.finding.significant,
        adjusted_p: Some(&map.cluster_p),
        df: None,
    })
}

pub fn layers(fitted: &Fitted) -> Vec<Layer> {
    let (region, weights) = match fitted.settings().method {
        ModelKind::Places => ("Inclusion of 0.5 or more", "Change in the predicted score, at lattice points"),
        ModelKind::Ridge => ("In a significant cluster", "Change in the predicted score when the voxel is lost"),
        ModelKind::Svr => ("In a significant cluster", "β of the SVR"),
    };
    let mut layers = vec![
        Layer::flags("significant", region, fitted.finding.significant.iter().copied()),
        Layer::new("weights", weights, Look::Signed, fitted.weights.clone()),
    ];
    layers.extend(match &fitted.finding.particulars {
        Particulars::Places { inclusion, centres, .. } => [
            Layer::new("inclusion", "Inclusion (not a calibrated probability)", Look::Amount, inclusion.clone()),
            Layer::new(
                "centres",
                "Widened set for each place's centre",
                Look::Labels,
                centres.iter().map(|&n| n.into()).collect(),
            ),
        ],
        Particulars::Ridge(map) | Particulars::Svr { map, .. } => [
            Layer::new("permutation_p", "Uncorrected permutation p", Look::PValue, map.voxel_p.clone()),
            Layer::new("adjusted_p", "Corrected p of the voxel's cluster", Look::PValue, map.cluster_p.clone()),
        ],
    });
    layers
}

pub fn predictions(run: &Run, fitted: &Fitted) -> Sheet {
    let prediction = &fitted.prediction;
    let row = |(i, subject): (usize, &crate::study::Subject)| -> Vec<Cell> {
        let [observed, predicted, baseline] =
            [&prediction.observed, &prediction.predicted, &prediction.baseline].map(|values| values[i].into());
        vec![subject.id.as_str().into(), (prediction.fold[i] + 1).into(), observed, predicted, baseline]
    };
    let columns = ["subject", "fold", "observed", "predicted", "baseline"];
    Sheet::new("predictions", &columns, run.cohort.subjects.iter().enumerate().map(row))
}

pub fn chart(run: &Run, fitted: &Fitted) -> Chart {
    let prediction = &fitted.prediction;
    let against_observed =
        |values: &[f64]| prediction.observed.iter().copied().zip(values.to_vec()).collect::<Vec<_>>();
    let (low, high) = extent(prediction.observed.iter().copied());
    let title = format!("{}: predicted against observed", fitted.settings().about().title);
    let chart = Chart::new(title, &format!("observed {}", wording::score_name(run)), "predicted while held out");
    Chart { x_ticks: run.cohort.design.named_levels(), ..chart }
        .with_subjects("model", run.cohort.ids(), against_observed(&prediction.predicted))
        .with_subjects("volume", run.cohort.ids(), against_observed(&prediction.baseline))
        .with(Mark::Line, "perfect", [(low, low), (high, high)])
}
