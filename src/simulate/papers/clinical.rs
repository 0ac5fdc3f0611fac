//! Scores as clinics have them, drawn afresh for samples of real lesions. Unless an effect is asked for, they depend on
//! lesion volume at most.

use super::replicate::{DataSet, SimulatedData, replicate};
use super::{Paper, Simulation};
use crate::error::{Result, refuse};
use crate::io::Sheet;
use crate::numeric::deviation;
use crate::numeric::random::Random;
use crate::simulate::acute_scores::{AcuteScore, Deficits, Lenders};
use crate::simulate::scores::ScoreShape;
use crate::study::{Design, Kind, LesionMasks, Lesions, Mask, MinSubjects, Tail};
use crate::voxelwise::{LesionVolume, Model, TestKind, TestSettings};
use serde_json::json;
use std::sync::Arc;

pub const PAPER: Paper = Paper {
    name: "clinical",
    about: "Fresh scores for samples of lesions: false alarms and power under each format's defaults",
    options: &[
        ("images", "", "pattern of lesion masks (default: 124 synthetic strokes)"),
        ("table", "", "a table of real scores; only the subjects who have one are then drawn"),
        ("column", "", "its column of scores, of which a higher one is worse"),
        ("subjects", "40", "in each sample"),
        ("min_subjects", "10%", "the minimum overlap: auto, a count or a percentage"),
        (
            "score",
            "ceiling",
            "normal, skewed, ceiling (for small lesions) or spread (growing with volume); ordinal, count, concave, binary or site; or borrowed (the real score of a subject of like volume)",
        ),
        ("effect", "0", "of damage at one tested voxel, in standard deviations of the score"),
        ("test", "regression", "regression, welch, brunner_munzel or logistic"),
        (
            "volume",
            "covariate",
            "none, covariate, volume_and_log, score or dtlvc; with none, the score ignores volume if it can",
        ),
        ("format", "2", "whose defaults for blocks and p_values apply"),
        ("step", "5", "keep every step-th voxel along each axis"),
        ("permutations", "499", ""),
    ],
    corrections: |_| {
        let methods = ["permutation_fwer", "cluster_size", "cluster_mass", "tfce", "bh", "storey", "wabh", "laws"];
        Ok(methods.map(|method| json!({ "method": method })).into_iter().collect())
    },
    run,
};

pub fn thinned(study: &LesionMasks, step: usize) -> LesionMasks {
    let mut grid = study.grid;
    grid.dims = grid.dims.map(|size| size.div_ceil(step));
    grid.affine.0.iter_mut().flat_map(|row| &mut row[..3]).for_each(|length| *length *= step as f64);
    let thin = |mask: &Mask| {
        let places = mask.voxels().map(|voxel| study.grid.coordinates(voxel as usize));
        let kept = places.filter(|place| place.iter().all(|index| index % step == 0));
        Mask::of_voxels(kept.map(|place| grid.index(place.map(|index| index / step)) as u32))
    };
    LesionMasks { grid, masks: study.masks.iter().map(thin).collect(), notes: Default::default() }
}

fn test_settings(run: &Simulation) -> Result<TestSettings> {
    use {LesionVolume::*, TestKind::*};
    let options = &run.options;
    let kind = options.choice("test", &["regression", "welch", "brunner_munzel", "logistic"])?;
    let volume = options.choice("volume", &["none", "covariate", "volume_and_log", "score", "dtlvc"])?;
    let mut test = TestSettings {
        kind: [Regression, Welch, BrunnerMunzel, Logistic][kind],
        variable: Some("score".into()),
        lesion_volume: Some([None, Covariate, VolumeAndLog, Score, Dtlvc][volume]),
        tail: Some(Tail::Less),
        ..TestSettings::default()
    };
    test.validate(&Default::default())?;
    test.fill_defaults(Kind::Lesions, options.count("format", 1..=2)? as u32);
    Ok(test)
}

/// Where the scores of a sample come from.
enum ScoreSource {
    Shape(ScoreShape),
    Acute(AcuteScore),
    Borrowed(Lenders),
}

impl ScoreSource {
    /// `real_scores` is empty without a table.
    fn new(run: &Simulation, all: &LesionMasks, real_scores: &[f64]) -> Result<Self> {
        let names =
            ["normal", "skewed", "ceiling", "spread", "ordinal", "count", "concave", "binary", "site", "borrowed"];
        let place = run.options.choice("score", &names)?;
        let mut synthetic = ScoreShape::ALL.map(Self::Shape).into_iter().chain(AcuteScore::ALL.map(Self::Acute));
        if let Some(source) = synthetic.nth(place) {
            return Ok(source);
        }
        if real_scores.is_empty() {
            refuse!("A borrowed score needs real ones. Give the options images, table and column.");
        }
        let volumes: Vec<f64> = all.masks.iter().map(|mask| mask.size() as f64).collect();
        Ok(Self::Borrowed(Lenders::new(&volumes, real_scores)))
    }

    /// A design whose score is better when higher. Sites, if there are any, are a covariate.
    fn draw(&self, subjects: &[u32], volumes: &[f64], test: &TestSettings, random: &mut Random) -> Design {
        let Deficits { values, sites } = match self {
            Self::Shape(shape) => {
                let values = shape.draw(volumes, f64::from(test.controls_volume()), random);
                return Design { values, ..Design::default() };
            }
            Self::Acute(score) => score.draw(volumes, random),
            Self::Borrowed(lenders) => lenders.draw(subjects, random),
        };
        Design {
            values: values.into_iter().map(|deficit| -deficit).collect(),
            covariates: sites.into_iter().map(|sites| ("site".to_owned(), sites)).collect(),
            ..Design::default()
        }
    }
}

fn run(run: &Simulation) -> Result<Sheet> {
    let options = &run.options;
    let (masks, real_scores) = run.scored_masks(options.text("table"), options.text("column"))?;
    let all = thinned(&masks, options.count("step", 1..=20)?);
    let n = options.count("subjects", 10..=all.masks.len())?;
    let source = ScoreSource::new(run, &all, &real_scores)?;
    let effect = options.number("effect", 0.0..=100.0)?;
    let test = test_settings(run)?;
    let minimum = MinSubjects::Text(options.text("min_subjects").into()).of(n)?.max(test.kind.smallest_group());
    replicate(run, options.count("permutations", 19..=100_000)?, |random| {
        let subjects = &random.order(all.masks.len())[..n];
        let masks = subjects.iter().map(|&subject| all.masks[subject as usize].clone()).collect();
        let sample = LesionMasks { grid: all.grid, masks, notes: Default::default() };
        let lesions = Lesions::of_voxels(&sample, minimum, None, &())?;
        let mut design = source.draw(subjects, &lesions.sizes, &test, random);

        let critical = lesions.space.voxels[random.below(lesions.space.len())];
        let deficit = effect * deviation(&design.values);
        for (value, mask) in design.values.iter_mut().zip(&sample.masks) {
            *value -= deficit * f64::from(mask.contains(critical));
        }
        let mut truth = vec![false; all.grid.len()];
        truth[critical as usize] = effect > 0.0;

        let model = Model::of_lesions(Arc::new(lesions), &design, &test, random.bits())?;
        Ok(DataSet { data: SimulatedData::Subjects(Box::new(model)), truth, clusters: None })
    })
}
