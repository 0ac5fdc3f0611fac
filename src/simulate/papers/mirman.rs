//! The design of Mirman et al. (2018): the score is the damage to one region, in full, half and quarter samples.

use super::{Paper, Simulation};
use crate::correction::{LADDER, Rung};
use crate::error::{Result, refuse};
use crate::io::Sheet;
use crate::progress::Nested;
use crate::simulate::tally::mean_and_error;
use crate::simulate::{Planting, Trial, recoveries, recovery_sheet, sphere};
use crate::study::{Lesions, MinSubjects, SideImages};
use crate::voxelwise::TestSettings;
use serde_json::json;

pub const PAPER: Paper = Paper {
    name: "mirman",
    about: "Mirman et al. (2018): spill-over of clusters, and FDR against continuous FWER",
    options: &[
        ("images", "", "pattern of lesion masks (default: 124 synthetic strokes)"),
        ("x", "-48", "centre of the region, in mm"),
        ("y", "26", ""),
        ("z", "12", ""),
        ("radius", "14", "of the region, in mm"),
        ("noise", "0", "in standard deviations of the damage"),
        ("permutations", "1000", ""),
        ("table", "recovery", "recovery, or thresholds for continuous FWER beside BH at the effective q"),
    ],
    corrections: |_| {
        Ok(
            json!([{ "method": "cluster_size" }, { "method": "permutation_fwer" }, { "id": "v100", "method": "permutation_fwer", "v": 100 }, { "method": "bh" }]),
        )
    },
    run,
};

fn threshold_sheet(samples: &[(usize, Vec<Trial>)]) -> Sheet {
    let row = |(subjects, trials): &(usize, Vec<Trial>), v: usize| {
        let rungs: Vec<&Rung> = trials
            .iter()
            .flat_map(|trial| &trial.ladder)
            .filter(|rung| rung.v == v && rung.bh_threshold.is_some())
            .collect();
        let measures: [fn(&Rung) -> Option<f64>; 4] = [
            |rung| Some(rung.threshold),
            |rung| rung.bh_threshold,
            |rung| rung.effective_q,
            |rung| Some(f64::from(rung.bh_threshold? < rung.threshold)),
        ];
        let cells = measures
            .map(|measure| mean_and_error(rungs.iter().filter_map(|rung| measure(rung))))
            .map(|m| [m.map(|m| m.0).into(), m.map(|m| m.1).into()]);
        [&[(*subjects).into(), v.into(), rungs.len().into()], cells.as_flattened()].concat()
    };
    let columns = [
        "subjects",
        "v",
        "replicates",
        "fwer_t",
        "fwer_t_se",
        "bh_t",
        "bh_t_se",
        "effective_q",
        "effective_q_se",
        "bh_lower",
        "bh_lower_se",
    ];
    Sheet::new("thresholds", &columns, samples.iter().flat_map(|sample| LADDER.map(|v| row(sample, v))))
}

fn run(run: &Simulation) -> Result<Sheet> {
    let (options, thresholds) = (&run.options, run.options.choice("table", &["recovery", "thresholds"])? == 1);
    let centre = [options.number("x", -1e3..=1e3)?, options.number("y", -1e3..=1e3)?, options.number("z", -1e3..=1e3)?];
    let masks = run.lesion_masks()?;
    let region = sphere(&masks.grid, centre, options.number("radius", 0.0..=100.0)?);
    if region.runs.is_empty() {
        refuse!("The region holds no voxel of the images. Move its centre, or widen it.");
    }
    let planting = Planting {
        masks: &masks,
        region: &region,
        noise: options.number("noise", 0.0..=100.0)?,
        shares: None,
        patterns: &|sample, _| {
            Lesions::of_voxels(sample, MinSubjects::Text("10%".into()).of(sample.masks.len())?, None, &())
        },
        test: &TestSettings { tail: Some(crate::study::Tail::Less), ..TestSettings::default() },
        corrections: &run.corrections,
        models: &[],
        side_images: SideImages { folder: run.folder, orientation: None },
        permutations: options.count("permutations", 19..=100_000)?,
        seed: run.seed,
    };
    run.progress.begin("Simulating", 3 * run.replicates);
    let trials = |subjects: usize| {
        let trial = |index| run.progress.step(1).and_then(|()| planting.trial(subjects, index, &Nested(run.progress)));
        Ok((subjects, (0..run.replicates).map(trial).collect::<Result<Vec<_>>>()?))
    };
    let samples =
        [1, 2, 4].into_iter().map(|part| trials((masks.masks.len() / part).max(3))).collect::<Result<Vec<_>>>()?;
    if thresholds {
        return Ok(threshold_sheet(&samples));
    }
    Ok(recovery_sheet(&recoveries(
        &samples.into_iter().flat_map(|(_, trials)| trials).collect::<Vec<_>>(),
        &run.corrections.iter().map(|correction| correction.id()).collect::<Vec<_>>(),
    )))
}
