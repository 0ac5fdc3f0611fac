//! Whether the place model tells a cut tract from a damaged place. The truth is made from every second streamline of
//! each tract, and the model is given the others.

use super::clinical::thinned;
use super::{Paper, Simulation};
use crate::error::{Result, refuse};
use crate::io::{Sheet, TractSource};
use crate::multivariate::{Explanation, ModelSettings, Particulars, Prepared, Sample};
use crate::numeric::random::{Random, stream};
use crate::numeric::{deviation, try_map_indices};
use crate::progress::Nested;
use crate::simulate::causes::{Cause, Shape};
use crate::simulate::planted::{Comparison, reported, within};
use crate::simulate::scores::ScoreShape;
use crate::simulate::tally::mean_and_error;
use crate::study::{Design, Disconnection, Kind, LesionMasks, Lesions, Mask, MinSubjects, Tail};
use crate::voxelwise::{LesionVolume, TestSettings};
use serde_json::json;
use std::sync::Arc;

pub const PAPER: Paper = Paper {
    name: "connections",
    about: "The place model with a tractogram, on planted tracts and spheres: its verdicts and its false alarms",
    options: &[
        ("images", "", "pattern of lesion masks (default: 124 synthetic strokes)"),
        ("tracts", "", "pattern of tractograms (required)"),
        ("subjects", "all", "the first so many of a random order"),
        ("truth", "tract", "tract or sphere; or for no cause, normal, skewed, ceiling or spread"),
        ("variance", "0.65", "share of the score's variance that the cause explains"),
        ("min_subjects", "auto", "as in an analysis file"),
        ("step", "1", "keep every step-th voxel along each axis"),
        ("permutations", "599", ""),
    ],
    corrections: |_| Ok(json!([])),
    run,
};

const MEASURES: [&str; 7] = [
    "test_passed",
    "says_connection",
    "says_place",
    "right_tract_first",
    "right_tract_in_set",
    "dice",
    "further_effect",
];
/// A tract is planted only if the truth has this many streamlines of it.
const FEWEST_PLANTED_STREAMLINES: usize = 10;

struct PlantedCause {
    /// How much of the cause each subject has lost.
    damage: Vec<f64>,
    region: Mask,
    tract: Option<String>,
}

struct ConnectionTrials {
    masks: LesionMasks,
    lesions: Arc<Lesions>,
    /// From the streamlines that the model does not have.
    withheld: Disconnection,
    /// Places in `withheld`.
    plantable: Vec<usize>,
    /// The voxels at which a sphere may be centred.
    centres: Vec<u32>,
}

impl ConnectionTrials {
    fn new(run: &Simulation) -> Result<Self> {
        let options = &run.options;
        if options.text("tracts").is_empty() {
            refuse!("This design needs a tractogram. Give it as tracts=PATTERN.");
        }
        let mut masks = thinned(&run.lesion_masks()?, options.count("step", 1..=20)?);
        if options.text("subjects") != "all" {
            let order = Random::new(run.seed, stream::PLANTED, 0).order(masks.masks.len());
            let chosen = &order[..options.count("subjects", 15..=order.len())?];
            masks.masks = chosen.iter().map(|&subject| masks.masks[subject as usize].clone()).collect();
        }
        let sources = TractSource::find_all(&[options.text("tracts").into()], run.folder)?;
        let given = Disconnection::of_streamlines(&sources, |number| number % 2 == 0, &masks, run.progress)?;
        let withheld = Disconnection::of_streamlines(&sources, |number| number % 2 == 1, &masks, run.progress)?;
        let minimum = MinSubjects::Text(options.text("min_subjects").into()).of(masks.masks.len())?;
        let lesions = Lesions::of_voxels(&masks, minimum, None, &Nested(run.progress))?;
        let lesions = Arc::new(Lesions { disconnection: Some(Arc::new(given)), ..lesions });

        let tested = lesions
            .tested_tracts()
            .into_iter()
            .flat_map(|tract| lesions.disconnection.iter().map(move |given| given.name(tract)));
        let can_be_planted = |&tract: &usize| {
            withheld.tractogram.tracts[tract].streamlines >= FEWEST_PLANTED_STREAMLINES
                && deviation(&withheld.shares_of(tract)) > 0.0
        };
        let plantable: Vec<usize> =
            tested.filter_map(|name| withheld.tractogram.place_of(name)).filter(can_be_planted).collect();
        let is_common = |&(_, lesioned): &(&u32, u32)| lesioned as usize >= 2 * minimum;
        let centres: Vec<u32> =
            lesions.space.voxels.iter().zip(lesions.overlap()).filter(is_common).map(|(&voxel, _)| voxel).collect();
        if plantable.is_empty() || centres.is_empty() {
            refuse!("Too few subjects share a tract or a voxel to plant a cause there. Lower min_subjects.");
        }
        Ok(Self { masks, lesions, withheld, plantable, centres })
    }

    /// The tracts take turns.
    fn tract(&self, turn: usize) -> PlantedCause {
        let tract = self.plantable[turn % self.plantable.len()];
        PlantedCause {
            damage: self.withheld.shares_of(tract),
            region: within(self.withheld.tractogram.reach(tract), &self.lesions.space),
            tract: Some(self.withheld.name(tract).into()),
        }
    }

    fn sphere(&self, random: &mut Random) -> PlantedCause {
        let space = &self.lesions.space;
        let region = Cause::new(Shape::Sphere, &space.grid, &self.centres, &space.voxels, random).region;
        let damage = self.masks.masks.iter().map(|mask| mask.overlap(&region) as f64).collect();
        PlantedCause { damage, region, tract: None }
    }
}

fn run(run: &Simulation) -> Result<Sheet> {
    let options = &run.options;
    let cause = options.choice("truth", &["tract", "sphere", "normal", "skewed", "ceiling", "spread"])?;
    let variance = options.number("variance", 0.01..=1.0)?;
    let permutations = options.count("permutations", 19..=100_000)?;
    let trials = ConnectionTrials::new(run)?;
    let ConnectionTrials { masks, lesions, .. } = &trials;
    let mut test = TestSettings {
        lesion_volume: Some(LesionVolume::VolumeAndLog),
        tail: Some(Tail::Less),
        ..TestSettings::default()
    };
    test.fill_defaults(Kind::Lesions, 2);
    let mut settings: ModelSettings = serde_json::from_value(json!({ "method": "places" })).expect("it is a model");
    settings.complete()?;
    let (study_seed, progress) = (run.seed, run.progress);
    let sample = Sample { masks, lesions, design: &Design::default(), test: &test, permutations, seed: study_seed };
    let model = Prepared::new(sample, &settings, progress)?;

    progress.begin("Simulating", run.replicates);
    let replicates = try_map_indices(run.replicates, |index| -> Result<[f64; 7]> {
        let mut random = Random::new(study_seed, stream::SIMULATION, index as u64);
        let truth = match cause {
            0 => Some(trials.tract(index)),
            1 => Some(trials.sphere(&mut random)),
            _ => None,
        };
        let score: Vec<f64> = match &truth {
            Some(PlantedCause { damage, .. }) => {
                let noise = deviation(damage) * ((1.0 - variance) / variance).sqrt();
                damage.iter().map(|damage| noise * random.normal() - damage).collect()
            }
            None => ScoreShape::ALL[cause - 2].draw(&lesions.sizes, 1.0, &mut random),
        };
        let finding = model.locate(&score, permutations, random.bits(), &Nested(progress))?;
        progress.step(1)?;

        // The verdict is that of the strongest effect.
        let Particulars::Places { places, .. } = &finding.particulars else { unreachable!("this is the place model") };
        let says = |verdict| f64::from(places.first().is_some_and(|place| place.explanation() == verdict));
        let named = places.first().and_then(|place| place.tracts.as_deref()).unwrap_or_default();
        let planted = truth.as_ref().and_then(|truth| truth.tract.as_ref());
        let found = reported(&finding.significant, &lesions.space);
        Ok([
            f64::from(finding.p <= settings.level()),
            says(Explanation::Connection),
            says(Explanation::Place),
            planted.map_or(f64::NAN, |tract| f64::from(named.first() == Some(tract))),
            planted.map_or(f64::NAN, |tract| f64::from(named.contains(tract))),
            truth.as_ref().map_or(f64::NAN, |truth| Comparison::new(&found, &truth.region, &masks.grid).overlap),
            f64::from(places.len() > 1),
        ])
    })?;
    let counts = [replicates.len(), masks.masks.len(), lesions.tested_tracts().len(), trials.plantable.len()];
    let mut sheet = Sheet::new(
        "connections",
        &["replicates", "subjects", "tracts_tested", "tracts_planted"],
        [counts.map(Into::into).into()],
    );
    for (place, name) in MEASURES.into_iter().enumerate() {
        let both = mean_and_error(replicates.iter().map(|measures| measures[place]));
        sheet.add_column(name, [both.map(|(mean, _)| mean).into()].into_iter());
        sheet.add_column(&format!("{name}_se"), [both.map(|(_, error)| error).into()].into_iter());
    }
    Ok(sheet)
}
