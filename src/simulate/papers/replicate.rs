//! Runs a design many times and tabulates each correction's FDR and power.

use super::Simulation;
use crate::correction::{Batch, Correction, Decision, SideData};
use crate::error::Result;
use crate::io::{Cell, Sheet};
use crate::numeric::random::{Random, Shuffle, stream};
use crate::numeric::try_map_indices;
use crate::progress::Nested;
use crate::simulate::tally::mean_and_error;
use crate::study::{Design, Matrix, Scale, StatMap};
use crate::volume::{Grid, Space};
use crate::voxelwise::{Demand, Evidence, Model, TestKind, TestSettings, evidence_of_map};
use std::sync::Arc;

/// Each study in the papers' designs has this many permutations.
pub const PERMUTATIONS: usize = 499;

pub enum SimulatedData {
    Subjects(Box<Model>),
    Map(StatMap),
}

/// One simulated data set.
pub struct DataSet {
    pub data: SimulatedData,
    /// For each voxel of the grid, whether it holds an effect.
    pub truth: Vec<bool>,
    /// Each voxel's cluster, where cluster-level results are wanted.
    pub clusters: Option<Vec<usize>>,
}

impl DataSet {
    pub fn of_map(dims: [usize; 3], scale: Scale, values: Vec<f64>, levels: Option<u32>, truth: Vec<bool>) -> Self {
        let map = StatMap {
            space: Arc::new(Space::whole(Grid::unit(dims))),
            scale,
            values,
            levels,
            notes: Default::default(),
        };
        Self { data: SimulatedData::Map(map), truth, clusters: None }
    }

    /// Welch's test of the later half of `images` against the earlier.
    pub fn of_groups(dims: [usize; 3], images: &[Vec<f64>], large_sample: bool, truth: Vec<bool>) -> Result<Self> {
        let mut matrix = Matrix::zeros(truth.len(), images.len());
        matrix.set_columns(0, images);
        let values = (0..images.len()).map(|subject| f64::from(2 * subject >= images.len())).collect();
        let design = Design { values, groups: Some(["1".into(), "2".into()]), ..Design::default() };
        let test = TestSettings { kind: TestKind::Welch, large_sample: Some(large_sample), ..TestSettings::default() };
        let model = Model::of_values(Arc::new(Space::whole(Grid::unit(dims))), Arc::new(matrix), &design, &test, None)?;
        Ok(Self { data: SimulatedData::Subjects(Box::new(model)), truth, clusters: None })
    }

    /// The false share and the power, of voxels and then of clusters; whether a false alarm was raised; the count.
    fn score(&self, space: &Space, decision: &Decision, settings: &Correction) -> [f64; 6] {
        let rates = |found: &[usize], truth: &[bool]| {
            let hits = found.iter().filter(|&&i| truth[i]).count() as f64;
            [(found.len() as f64 - hits) / found.len().max(1) as f64, hits / crate::numeric::count_true(truth) as f64]
        };
        let found: Vec<usize> = (0..space.len())
            .filter(|&site| decision.significant[site])
            .map(|site| space.voxels[site] as usize)
            .collect();
        let [cluster_fdr, cluster_power] = self.clusters.as_ref().map_or([f64::NAN; 2], |clusters| {
            let mut active = vec![false; clusters.len()];
            clusters.iter().zip(&self.truth).for_each(|(&cluster, &truth)| active[cluster] |= truth);
            rates(
                &Vec::from_iter(found.iter().map(|&voxel| clusters[voxel]).collect::<std::collections::BTreeSet<_>>()),
                &active,
            )
        });
        let ([fdr, power], false_ones) =
            (rates(&found, &self.truth), found.iter().filter(|&&voxel| !self.truth[voxel]).count());
        [
            fdr,
            power,
            cluster_fdr,
            cluster_power,
            f64::from(false_ones >= settings.errors_that_count()),
            found.len() as f64,
        ]
    }
}

/// Stands in for the maps that settings name: values between 0.1 and 0.9 that are unrelated to the data.
fn arbitrary_maps(correction: &Correction, sites: usize) -> Result<SideData> {
    let mut random = Random::new(0, stream::SIMULATION, u64::MAX);
    let map = |(setting, path): (&'static crate::correction::Setting, &str)| match path {
        "random" => Ok((setting.key, (0..sites).map(|_| random.between(0.1, 0.9)).collect())),
        _ => crate::error::refuse!(
            "A simulation reads no maps. Write \"random\" for \"{}\" to use arbitrary values.",
            setting.key
        ),
    };
    correction.files().map(map).collect::<Result<_>>().map(SideData)
}

pub fn replicate(
    run: &Simulation,
    permutations: usize,
    draw: impl Fn(&mut Random) -> Result<DataSet> + Sync,
) -> Result<Sheet> {
    let (corrections, seed, progress) = (&run.corrections[..], run.seed, run.progress);
    progress.begin("Simulating", run.replicates);
    let once = |index: usize| {
        let (mut random, nested) = (Random::new(seed, stream::SIMULATION, index as u64), Nested(progress));
        let sample = draw(&mut random)?;
        let demand = Demand { permuted: Correction::any_permutes(corrections), ..Demand::default() };
        let (evidence, space, model): (Evidence, &Space, _) = match &sample.data {
            SimulatedData::Subjects(model) => {
                (model.evidence(&Shuffle::identity(model.rows), demand, &nested)?, &model.space, Some(&**model))
            }
            SimulatedData::Map(map) => (evidence_of_map(map, None, None), &map.space, None),
        };
        let side_data: Vec<_> = corrections.iter().map(|correction| arbitrary_maps(correction, space.len())).collect();
        let decisions = Batch {
            corrections,
            side_data: &side_data,
            space,
            model,
            permutations,
            seed: random.bits(),
            wants_ladder: false,
        }
        .run(evidence, &nested, |_, _| {})?;
        progress.step(1)?;
        Ok(decisions
            .into_iter()
            .zip(corrections)
            .map(|(decision, settings)| Ok(sample.score(space, &decision?, settings)))
            .collect())
    };
    let results: Vec<Vec<Result<[f64; 6]>>> = try_map_indices(run.replicates, once)?;
    let row = |(index, correction): (usize, &Correction)| {
        let scores: Vec<_> = results.iter().filter_map(|result| result[index].as_ref().ok()).collect();
        let measures = (0..6)
            .map(|k| mean_and_error(scores.iter().map(|score| score[k])))
            .flat_map(|m| [m.map(|m| m.0).into(), m.map(|m| m.1).into()]);
        let failure =
            results.iter().find_map(|result| result[index].as_ref().err()).map(ToString::to_string).unwrap_or_default();
        [Cell::from(correction.id()), scores.len().into()]
            .into_iter()
            .chain(measures)
            .chain([failure.as_str().into()])
            .collect()
    };
    #[rustfmt::skip]
    let columns = [
        "correction", "replicates", "fdr", "fdr_se", "power", "power_se", "cluster_fdr", "cluster_fdr_se", "cluster_power",
        "cluster_power_se", "any_false", "any_false_se", "rejected", "rejected_se", "first_failure",
    ];
    Ok(Sheet::new("simulation", &columns, corrections.iter().enumerate().map(row)))
}
