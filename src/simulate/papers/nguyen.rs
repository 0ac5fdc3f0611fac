//! The five scenarios of Nguyen et al. (2019): a fifth of the statistics shifted by 2, and p rounded in storage.

use super::replicate::{DataSet, PERMUTATIONS, replicate};
use super::{Paper, Simulation};
use crate::error::Result;
use crate::io::Sheet;
use crate::numeric::random::Random;
use crate::numeric::tails::normal_tail;
use crate::study::Scale;
use serde_json::json;

pub const PAPER: Paper = Paper {
    name: "nguyen",
    about: "Nguyen et al. (2019): rounded p-values",
    options: &[
        ("scenario", "S1", "S1 independent, S2 and S3 autocorrelated, S4 shifted null, S5 shifted t"),
        ("bits", "8", "bits of storage, or 0 for no rounding"),
        ("n", "100000", "number of tests"),
    ],
    corrections: |_| {
        Ok(
            json!([{ "method": "bh" }, { "method": "by" }, { "id": "eb_published", "method": "binned_eb", "variant": "published" }, { "id": "eb_guarded", "method": "binned_eb" }]),
        )
    },
    run,
};

fn t_25(random: &mut Random) -> f64 {
    random.normal() / ((0..25).map(|_| random.normal().powi(2)).sum::<f64>() / 25.0).sqrt()
}

fn run(run: &Simulation) -> Result<Sheet> {
    let (scenario, n) =
        (run.options.choice("scenario", &["S1", "S2", "S3", "S4", "S5"])?, run.options.count("n", 100..=10_000_000)?);
    let levels = Some((1_u32 << run.options.count("bits", 0..=24)?) - 1).filter(|&levels| levels > 0);
    let (memory, shift): (f64, f64) = [(0.0, 0.0), (0.5, 0.0), (-0.5, 0.0), (0.0, 0.5), (0.0, 0.5)][scenario];
    replicate(run, PERMUTATIONS, |random| {
        let mut series = [random.normal(), random.normal()];
        let draw = |_| {
            series = series.map(|last| memory * last + (1.0 - memory * memory).sqrt() * random.normal());
            let signal = random.uniform() < 0.2;
            let noise =
                if scenario == 4 { (23.0_f64 / 25.0).sqrt() * t_25(random) } else { series[usize::from(signal)] };
            let p = normal_tail(noise + shift + 2.0 * f64::from(signal));
            (levels.map(f64::from).map_or(p, |levels| (p * levels).round() / levels), signal)
        };
        let (p, truth) = (0..n).map(draw).unzip();
        Ok(DataSet::of_map([n, 1, 1], Scale::P, p, levels, truth))
    })
}
