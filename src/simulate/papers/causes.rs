//! The models and the voxelwise default, on causes of known shape and on scores that have no cause in any place.

use super::clinical::thinned;
use super::{Options, Paper, Simulation};
use crate::correction::{Batch, Correction};
use crate::error::{Result, refusal, refuse};
use crate::io::Sheet;
use crate::multivariate::{ModelSettings, Particulars, Prepared, Sample};
use crate::numeric::order::{midranks, quantile, sorted};
use crate::numeric::random::{Random, Shuffle, stream};
use crate::numeric::{count_true, deviation, try_map_indices};
use crate::progress::{Nested, Progress};
use crate::simulate::causes::{Cause, Shape};
use crate::simulate::planted::{Comparison, reported};
use crate::simulate::scores::ScoreShape;
use crate::simulate::tally::mean_and_error;
use crate::study::{Design, Kind, LesionMasks, Lesions, MinSubjects, Tail};
use crate::voxelwise::{Demand, LesionVolume, Model, TestSettings};
use serde_json::json;
use std::sync::Arc;

pub const PAPER: Paper = Paper {
    name: "causes",
    about: "The three models and the voxelwise default on planted causes: Dice, displacement, coverage and false alarms",
    options: &[
        ("images", "", "pattern of lesion masks (default: 124 synthetic strokes)"),
        ("subjects", "all", "the first so many of a random order"),
        ("truth", "sphere", "sphere, pair, blob or tract; or for no cause, normal, skewed, ceiling or spread"),
        ("variance", "0.65", "share of the score's variance that the cause explains"),
        ("score", "linear", "linear; saturating (at half damage, with 40% at ceiling); or binary (the worst 30%)"),
        ("transform", "none", "none or rank"),
        ("models", "places,ridge,svr", "names, or an analysis file's models as JSON"),
        ("step", "1", "keep every step-th voxel along each axis"),
        ("permutations", "599", ""),
    ],
    corrections: |_| Ok(json!([{ "method": "permutation_fwer" }])),
    run,
};

/// One method's result on one score. A measure that does not apply is NaN.
struct Measured {
    test_passed: f64,
    any_voxel: f64,
    comparison: Option<Comparison>,
    /// The share of the true centres that lie in a widened set.
    coverage: f64,
}

struct CauseTrials<'a> {
    options: &'a Options,
    corrections: &'a [Correction],
    progress: &'a dyn Progress,
    masks: LesionMasks,
    lesions: Arc<Lesions>,
    test: TestSettings,
    permutations: usize,
}

fn model_settings(text: &str) -> Result<Vec<ModelSettings>> {
    let named = || text.split(',').filter(|name| !name.is_empty()).map(|name| json!({ "method": name })).collect();
    let list = serde_json::from_str(text).unwrap_or_else(|_| named());
    let mut models: Vec<ModelSettings> =
        serde_json::from_value(list).map_err(|error| refusal!("The option models cannot be read: {error}."))?;
    models.iter_mut().try_for_each(ModelSettings::complete)?;
    Ok(models)
}

impl CauseTrials<'_> {
    fn cause(&self, shape: Shape, random: &mut Random) -> Result<Cause> {
        let space = &self.lesions.space;
        let is_common = |&(_, lesioned): &(&u32, u32)| 5 * lesioned as usize >= self.masks.masks.len();
        let common: Vec<u32> =
            space.voxels.iter().zip(self.lesions.overlap()).filter(is_common).map(|(&voxel, _)| voxel).collect();
        if common.is_empty() {
            refuse!("No voxel is lesioned in a fifth of the subjects, so there is nowhere to plant a cause.");
        }
        Ok(Cause::new(shape, &space.grid, &common, &space.voxels, random))
    }

    /// A higher score is better.
    fn score_of(&self, cause: &Cause, random: &mut Random) -> Result<Vec<f64>> {
        let options = self.options;
        let variance = options.number("variance", 0.01..=1.0)?;
        let kind = options.choice("score", &["linear", "saturating", "binary"])?;
        let (saturates, is_binary) = (kind == 1, kind == 2);
        let most = if saturates { 0.5 } else { 1.0 };
        let lost = |mask: &crate::study::Mask| mask.overlap(&cause.region) as f64 / cause.region.size() as f64;
        let damage: Vec<f64> = self.masks.masks.iter().map(|mask| lost(mask).min(most)).collect();
        let noise = deviation(&damage) * ((1.0 - variance) / variance).sqrt();
        let deficits: Vec<f64> = damage.iter().map(|damage| damage + noise * random.normal()).collect();
        let [unimpaired, impaired] = [0.4, 0.7].map(|share| quantile(&sorted(&deficits), share));
        let score = |&deficit: &f64| match (saturates, is_binary) {
            (true, _) => -deficit.max(unimpaired),
            (_, true) => f64::from(deficit <= impaired),
            _ => -deficit,
        };
        Ok(deficits.iter().map(score).collect())
    }

    fn draw(&self, random: &mut Random) -> Result<(Vec<f64>, Option<Cause>)> {
        let options = self.options;
        let truths = ["sphere", "pair", "blob", "tract", "normal", "skewed", "ceiling", "spread"];
        let truth = options.choice("truth", &truths)?;
        let shape = [Shape::Sphere, Shape::Pair, Shape::Blob, Shape::Tract].get(truth).copied();
        let cause = shape.map(|shape| self.cause(shape, random)).transpose()?;
        let score = match &cause {
            Some(cause) => self.score_of(cause, random)?,
            None => ScoreShape::ALL[truth - 4].draw(&self.lesions.sizes, 1.0, random),
        };
        let is_ranked = options.choice("transform", &["none", "rank"])? == 1;
        Ok((if is_ranked { midranks(&score) } else { score }, cause))
    }

    fn measure(&self, significant: &[bool], cause: Option<&Cause>) -> Measured {
        let space = &self.lesions.space;
        let any_voxel = f64::from(count_true(significant) > 0);
        let comparison = cause.map(|cause| Comparison::new(&reported(significant, space), &cause.region, &space.grid));
        Measured { test_passed: any_voxel, any_voxel, comparison, coverage: f64::NAN }
    }

    fn of_model(
        &self,
        model: &Prepared,
        level: f64,
        score: &[f64],
        cause: Option<&Cause>,
        seed: u64,
    ) -> Result<Measured> {
        let finding = model.locate(score, self.permutations, seed, &Nested(self.progress))?;
        let mut measured = self.measure(&finding.significant, cause);
        measured.test_passed = f64::from(finding.p <= level);
        if let (Particulars::Places { centres: sets, .. }, Some(Cause { centres, .. })) = (&finding.particulars, cause)
        {
            let space = &self.lesions.space;
            let site_at = |mm: &[f64; 3]| space.site_of(space.grid.voxel_at(*mm)? as u32);
            let covered = centres.iter().filter_map(site_at).filter(|&site| sets[site] > 0);
            measured.coverage = covered.count() as f64 / centres.len() as f64;
        }
        Ok(measured)
    }

    fn of_corrections(&self, score: &[f64], cause: Option<&Cause>, seed: u64) -> Result<Vec<Measured>> {
        let quiet = Nested(self.progress);
        let design = Design { values: score.to_vec(), ..Design::default() };
        let model = Model::of_lesions(self.lesions.clone(), &design, &self.test, seed)?;
        let evidence =
            model.evidence(&Shuffle::identity(model.rows), Demand { permuted: true, ..Demand::default() }, &quiet)?;
        let (corrections, permutations) = (self.corrections, self.permutations);
        let batch = Batch {
            corrections,
            side_data: &[],
            space: &model.space,
            model: Some(&model),
            permutations,
            seed,
            wants_ladder: false,
        };
        let decisions = batch.run(evidence, &quiet, |_, _| {})?;
        decisions.into_iter().map(|decision| Ok(self.measure(&decision?.significant, cause))).collect()
    }
}

fn sheet(ids: &[&str], replicates: &[Vec<Measured>]) -> Sheet {
    let mut sheet =
        Sheet::new("causes", &["method", "replicates"], ids.iter().map(|&id| vec![id.into(), replicates.len().into()]));
    let mut add = |name: &str, measure: fn(&Measured) -> Option<f64>| {
        let of_method = |method: usize| mean_and_error(replicates.iter().filter_map(|all| measure(&all[method])));
        let means: Vec<_> = (0..ids.len()).map(of_method).collect();
        sheet.add_column(name, means.iter().map(|both| both.map(|(mean, _)| mean).into()));
        sheet.add_column(&format!("{name}_se"), means.iter().map(|both| both.map(|(_, error)| error).into()));
    };
    add("test_passed", |one| Some(one.test_passed));
    add("any_voxel", |one| Some(one.any_voxel));
    add("dice", |one| Some(one.comparison?.overlap));
    add("displacement_mm", |one| Some(one.comparison?.displacement_mm));
    add("size_ratio", |one| Some(one.comparison?.size_ratio));
    add("coverage", |one| Some(one.coverage));
    sheet
}

fn run(run: &Simulation) -> Result<Sheet> {
    let options = &run.options;
    let mut masks = thinned(&run.lesion_masks()?, options.count("step", 1..=20)?);
    if options.text("subjects") != "all" {
        let order = Random::new(run.seed, stream::PLANTED, 0).order(masks.masks.len());
        let chosen = &order[..options.count("subjects", 15..=order.len())?];
        masks.masks = chosen.iter().map(|&subject| masks.masks[subject as usize].clone()).collect();
    }
    let minimum = MinSubjects::Text("10%".into()).of(masks.masks.len())?;
    let lesions = Arc::new(Lesions::of_voxels(&masks, minimum, None, &Nested(run.progress))?);
    let mut test = TestSettings {
        lesion_volume: Some(LesionVolume::Covariate),
        tail: Some(Tail::Less),
        ..TestSettings::default()
    };
    test.fill_defaults(Kind::Lesions, 2);
    let bench = CauseTrials {
        options,
        corrections: &run.corrections,
        progress: run.progress,
        masks,
        lesions,
        test,
        permutations: options.count("permutations", 19..=100_000)?,
    };

    let settings = model_settings(options.text("models"))?;
    let CauseTrials { masks, lesions, test, permutations, .. } = &bench;
    let sample =
        Sample { masks, lesions, design: &Design::default(), test, permutations: *permutations, seed: run.seed };
    let models = settings.iter().map(|one| Prepared::new(sample, one, run.progress)).collect::<Result<Vec<_>>>()?;

    run.progress.begin("Simulating", run.replicates);
    let study_seed = run.seed;
    let replicates = try_map_indices(run.replicates, |index| {
        let mut random = Random::new(study_seed, stream::SIMULATION, index as u64);
        let (score, cause) = bench.draw(&mut random)?;
        let seed = random.bits();
        let mut measured = bench.of_corrections(&score, cause.as_ref(), seed)?;
        for (model, settings) in models.iter().zip(&settings) {
            measured.push(bench.of_model(model, settings.level(), &score, cause.as_ref(), seed)?);
        }
        bench.progress.step(1).map(|()| measured)
    })?;
    let ids: Vec<&str> =
        run.corrections.iter().map(|one| one.id()).chain(settings.iter().map(ModelSettings::id)).collect();
    Ok(sheet(&ids, &replicates))
}
