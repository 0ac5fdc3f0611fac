//! Steps of the procedures against the reference values. `tests/python` checks the procedures whole.

use super::classical::step_up;
use super::clusters::{correlation as cluster_correlation, trimming};
use super::empirical_bayes::bins::{BinRule, Bins};
use super::empirical_bayes::local_fdr;
use super::empirical_bayes::mixture::{Component, Mixture, NullKind};
use super::spatial::{bandwidth, napa};
use super::weighted::camt_model;
use super::weighted::camt_rule::{self, Estimate};
use super::weighted::ihw_programme::{BinnedTest, Goal, OtherFolds};
use super::weighted::optimal_weights::{EffectSize, solve};
use super::weighted::{adapt, ihw};
use super::*;
use crate::numeric::spline::SplineDesign;
use crate::numeric::tails::normal_z;
use crate::numeric::{Level, PValues, ZScores, count_true, gather};
use crate::testing::{assert_close, columns, json, numbers};
use crate::volume::{Affine, Grid, Space};
use crate::voxelwise::Evidence;
use serde_json::{Value, json};

const SETS: [&str; 2] = ["grid50", "grid100"];

fn weighted(set: &str, file: &str) -> std::collections::HashMap<String, Vec<f64>> {
    columns(&format!("weighted-fdr/{set}_{file}.csv.gz"))
}

fn with_context<T>(space: &Space, evidence: &Evidence, settings: &Correction, use_it: impl FnOnce(&Context) -> T) -> T {
    use_it(&Context {
        settings,
        side_data: &SideData::default(),
        evidence,
        space,
        model: None,
        permutations: None,
        seed: 1,
        progress: &(),
    })
}

#[test]
fn spline_bases_span_what_r_spans() {
    for set in SETS {
        let (input, summary) = (weighted(set, "input"), json(&format!("weighted-fdr/{set}_summary.json")));
        let product = input["x"].iter().zip(&input["y"]).map(|(x, y)| x * y).collect();
        for (name, values) in
            [("x", input["x"].clone()), ("y", input["y"].clone()), ("xy", product), ("S", input["S"].clone())]
        {
            let (design, reference) = (SplineDesign::new(values.len(), [values], 5), &summary["splines"][name]);
            let rows: Vec<u32> = numbers(&reference["rows"]).iter().map(|row| *row as u32 - 1).collect();
            let column =
                |j: usize| gather(&design.predict(&(0..6).map(|k| f64::from(k == j)).collect::<Vec<_>>()), &rows);
            let ours: Vec<_> = (1..6).map(column).collect();
            let theirs: Vec<_> = reference["basis"].as_array().unwrap().iter().map(numbers).collect();
            for (a, b) in (0..25).map(|k| (k / 5, k % 5)) {
                assert_close(
                    &[ours.iter().map(|column| column[a] * column[b]).sum()],
                    &[crate::numeric::linear::dot(&theirs[a], &theirs[b])],
                    1e-10,
                    0.0,
                );
            }
        }
    }
}

#[test]
fn optimal_weights_reach_the_exact_root() {
    for set in SETS {
        let (input, fits, weights) = (weighted(set, "input"), weighted(set, "fits"), weighted(set, "weights"));
        let summary = json(&format!("weighted-fdr/{set}_summary.json"));
        for (name, case) in summary["wabh"].as_object().unwrap() {
            let constant = vec![1.0 - summary["storey_pi0_reference"].as_f64().unwrap(); input["p"].len()];
            let priors = fits.get(&format!("{}_prior", case["prior"].as_str().unwrap())).unwrap_or(&constant);
            let priors: Vec<f64> = priors.iter().map(|prior| prior.clamp(1e-300, 1.0)).collect();
            let effect = case["tau"].as_f64().map_or(EffectSize::Fixed(0.5), EffectSize::Monotone);
            let solution = solve(&input["S"], &priors, effect, Level::USUAL, &()).unwrap().unwrap();
            assert_close(
                &[solution.lambda, solution.eta],
                &["lambda", "eta"].map(|key| case["root"][key].as_f64().unwrap()),
                0.0,
                1e-8,
            );
            if case["constraint_met"] == true {
                assert_close(&solution.weights, &weights[name], 1e-4, 0.0);
            }
        }
    }
}

#[test]
fn camt_starts_and_rejects_as_the_package_does() {
    for set in SETS {
        let (input, fits) = (weighted(set, "input"), weighted(set, "fits"));
        let (p, reference) =
            (&PValues::new(input["p"].clone()), &json(&format!("weighted-fdr/{set}_summary.json"))["camt"]["camtEM"]);
        let null = camt_model::starting_null(p);
        let logs: Vec<_> = p.iter().map(|p| -libm::log(p.clamp(1e-15, 1.0 - 1e-15))).collect();
        let shape = camt_model::starting_shape(null, &logs);
        assert_close(&[null], &[reference["pi0_start"].as_f64().unwrap()], 1e-10, 0.0);
        assert_close(&[shape], &[reference["k_start"].as_f64().unwrap()], 2e-4, 0.0);
        let nulls: Vec<f64> = fits["camtEM_prior"].iter().map(|prior| 1.0 - prior).collect();
        assert_close(
            &camt_rule::q_values(p, &nulls, &fits["camtEM_k"], Estimate::Hybrid),
            &fits["camtEM_q"],
            1e-9,
            0.0,
        );
        assert_close(
            &camt_rule::q_values(p, &nulls, &fits["camtEM_k"], Estimate::Knockoff),
            &fits["camtEM_q_knockoff"],
            1e-9,
            0.0,
        );
    }
}

#[test]
fn the_first_adapt_fit_matches() {
    for set in SETS {
        let (input, fits) = (weighted(set, "input"), weighted(set, "fits"));
        let voxels = input["x"].iter().zip(&input["y"]).map(|(x, y)| (x - 1.0 + 100.0 * (y - 1.0)) as u32).collect();
        let evidence = Evidence {
            p: PValues::new(input["p"].clone()),
            standard_error: Some(input["S"].clone()),
            ..Evidence::default()
        };
        let (space, settings) =
            (Space::new(Grid::unit([100, 100, 1]), voxels), Correction::of("adapt", json!({})).unwrap());
        let fit = with_context(&space, &evidence, &settings, |context| {
            adapt::first_fit(context, 5, &mut Vec::new()).unwrap()
        });
        assert_close(&fit.priors, &fits["adapt_prior"], 1e-3, 0.0);
        assert_close(&fit.means, &fits["adapt_mu"], 1e-3, 0.0);
    }
}

#[test]
fn ihw_weights_match_given_bins_and_folds() {
    for set in SETS {
        let (input, fits) = (weighted(set, "input"), weighted(set, "fits"));
        let summary = json(&format!("weighted-fdr/{set}_summary.json"));
        let chosen: Vec<f64> = summary["ihw_auto_lambda_by_fold"]
            .as_array()
            .unwrap()
            .iter()
            .map(|text| text.as_str().unwrap().parse().unwrap())
            .collect();
        let cases = [
            ("fixed", "fixed", vec![3.0; 5], false),
            ("fixed", "bonf", vec![f64::INFINITY; 5], true),
            ("auto", "auto", chosen, false),
        ];
        for (layout, name, roughness, familywise) in cases {
            let [bins, folds] = ["group", "fold"].map(|column| &fits[&format!("ihw_{layout}_{column}")]);
            let tests: Vec<_> = (0..bins.len())
                .map(|i| BinnedTest { p: input["p"][i], bin: bins[i] as usize - 1, block: folds[i] as usize - 1 })
                .collect();
            let goal =
                Goal { bins: tests.iter().map(|test| test.bin + 1).max().unwrap(), level: Level::USUAL, familywise };
            let ordered = gather(&tests, &crate::numeric::order::ascending(&input["p"]));
            for (fold, &roughness) in roughness.iter().enumerate().filter(|_| goal.bins > 1) {
                let weights =
                    OtherFolds::new(&ordered, goal.bins, |test| test.block == fold).weights(roughness, goal).unwrap();
                let own: Vec<u32> = (0..tests.len() as u32).filter(|&i| tests[i as usize].block == fold).collect();
                let pairs: Vec<_> = gather(&tests, &own).iter().map(|test| (test.p, weights[test.bin])).collect();
                let divisor = if familywise { 1.0 } else { ihw::null_share(&pairs) };
                assert_close(
                    &pairs.iter().map(|(_, weight)| weight / divisor).collect::<Vec<_>>(),
                    &gather(&fits[&format!("ihw_{name}_weight")], &own),
                    5e-3,
                    0.0,
                );
            }
        }
    }
}

#[test]
fn the_plug_in_bandwidth_matches() {
    let table = columns("spatial-weights/plugin_bandwidth.csv");
    assert_close(
        &table["n"].iter().map(|&n| bandwidth::plug_in(n as usize)).collect::<Vec<_>>(),
        &table["h"],
        0.0,
        1e-9,
    );
}

fn space_of(table: &std::collections::HashMap<String, Vec<f64>>, case: &Value) -> (Space, Vec<u32>) {
    let padded = |key: &str| [0, 1, 2].map(|axis| numbers(&case[key]).get(axis).copied().unwrap_or(1.0));
    let grid = Grid::new(padded("grid").map(|size| size as usize), Affine::diagonal(padded("spacing"), [0.0; 3]));
    let index = |row: usize| {
        grid.index(["i", "j", "k"].map(|axis| table.get(axis).map_or(0, |column| column[row] as usize))) as f64
    };
    let voxels: Vec<f64> = (0..table["i"].len()).map(index).collect();
    let order = crate::numeric::order::ascending(&voxels);
    (Space::new(grid, gather(&voxels, &order).into_iter().map(|voxel| voxel as u32).collect()), order)
}

#[test]
fn napa_on_nodes_is_close_to_the_direct_sum() {
    let summary = json("spatial-weights/summary.json");
    for (name, variant) in
        ["line", "plane", "box", "mask", "null"].into_iter().flat_map(|name| [(name, "published"), (name, "guarded")])
    {
        let (table, case) = (columns(&format!("spatial-weights/{name}.csv.gz")), &summary[name]);
        let (space, order) = space_of(&table, case);
        let fwhm = case["hole_radius_voxels"][0].as_f64().unwrap() * case["spacing"][0].as_f64().unwrap();
        let settings =
            Correction::of("napa", json!({ "variant": variant, "bandwidth_mm": case["h_s"], "noise_fwhm_mm": fwhm }))
                .unwrap();
        let evidence = Evidence {
            p: PValues::new(gather(&table["p"], &order)),
            auxiliary: Some(gather(&table["U"], &order)),
            ..Evidence::default()
        };
        let decision = with_context(&space, &evidence, &settings, |context| napa::decide(context, false).unwrap());
        let column = if variant == "guarded" { "napa_guarded" } else { "napa_rho0" };
        assert_close(&decision.layers[0].values, &gather(&table[&format!("pi_{column}")], &order), 2e-3, 0.0);
        let expected = gather(&table[&format!("rej_{column}")], &order);
        let differing =
            decision.significant.iter().zip(&expected).filter(|&(&ours, &theirs)| f64::from(ours) != theirs).count();
        assert!(differing as f64 <= 0.01 * expected.iter().sum::<f64>(), "{name} {variant}: {differing}");
    }
}

#[test]
fn weighted_procedures_of_clusters_match() {
    let cases = json("cluster-fdr/weighted_procedures.json");
    for case in cases.as_array().unwrap() {
        let (p, sizes, level) = (
            PValues::new(numbers(&case["p"])),
            numbers(&case["size"]),
            Level::new(case["q"].as_f64().unwrap()).unwrap(),
        );
        let worth = |i: usize| sizes[i] * p.len() as f64 / sizes.iter().sum::<f64>();
        let flags = |key: &str| numbers(&case[key]["reject"]).iter().map(|&flag| flag == 1.0).collect::<Vec<_>>();
        assert_eq!(
            Decision::by_adjusted_p(step_up::adjusted(&p, p.len() as f64, worth), level).significant,
            flags("weighted_bh"),
            "{}",
            case["name"]
        );
        assert_eq!(step_up::two_stage(&p, level, worth), flags("weighted_two_stage"), "{}", case["name"]);
    }
}

#[test]
fn conditional_p_values_match() {
    let t = columns("cluster-fdr/conditional_p.csv");
    let of = |share: &dyn Fn(usize) -> f64| {
        (0..t["z"].len())
            .map(|i| trimming::Trimming::new(t["u1"][i], share(i)).p(t["z"][i], t["rho"][i], t["mu"][i]))
            .collect::<Vec<_>>()
    };
    assert_close(&of(&|i| t["null_fraction"][i]), &t["p_conditional"], 0.0, 1e-7);
    assert_close(&of(&|_| 1.0), &t["p_bound"], 0.0, 1e-7);
}

#[test]
fn variograms_and_voxel_correlations_match() {
    let summary = json("cluster-fdr/summary.json");
    for name in ["plane_white", "mask_smooth", "null"] {
        let table = columns(&format!("cluster-fdr/{name}_voxels.csv.gz"));
        let (space, order) = space_of(&table, &summary[name]);
        let clusters = crate::volume::Regions::group(
            (0..).zip(gather(&table["cluster"], &order).into_iter().map(|label| label as i64)),
        )
        .members;
        let variogram = cluster_correlation::Variogram::estimate(
            &space,
            &gather(&table["z"], &order),
            &clusters,
            || unreachable!(),
        );
        assert_close(
            &variogram.0.values().copied().collect::<Vec<_>>(),
            &columns(&format!("cluster-fdr/{name}_variogram.csv"))["rho_used"],
            1e-10,
            0.0,
        );
        let at = |step| variogram.at(step, space.grid.affine.spacing());
        for (members, sums) in clusters
            .iter()
            .zip(cluster_correlation::from_distance(&space, &clusters, variogram.reach_mm(), at, &()).unwrap())
        {
            let rho: Vec<f64> = sums.iter().map(|sum| (sum / sums.iter().sum::<f64>().sqrt()).min(1.0)).collect();
            assert_close(&rho, &gather(&gather(&table["rho_li"], &order), members), 1e-10, 0.0);
        }
    }
}

fn mixture_of(fit: &Value) -> Mixture {
    let [share, m0, s0, m1, s1] = ["pi0", "mu0", "sd0", "mu1", "sd1"].map(|key| fit[key].as_f64().unwrap());
    Mixture {
        null: Component { share, mean: m0, deviation: s0 },
        signal: Component { share: 1.0 - share, mean: m1, deviation: s1 },
    }
}

fn parameters(Mixture { null: a, signal: b }: Mixture) -> [f64; 5] {
    [a.share, a.mean, a.deviation, b.mean, b.deviation]
}

#[test]
fn binned_mixtures_match_step_by_step() {
    let summary = json("binned-eb/summary.json");
    for (name, case) in summary.as_object().unwrap() {
        let table = columns(&format!(
            "binned-eb/{name}.csv{}",
            if name.ends_with("8bit") || name.ends_with("9bit") { "" } else { ".gz" }
        ));
        let levels = case["levels_L"].as_f64();
        let expand = |values: &[f64]| {
            values
                .iter()
                .zip(&table["count"])
                .flat_map(|(&value, &count)| vec![value; count as usize])
                .collect::<Vec<_>>()
        };
        let p = levels.map_or_else(
            || expand(&table["p"]),
            |levels| expand(&table["code"]).iter().map(|code| code / levels).collect(),
        );
        let p = PValues::new(p);
        let z: Vec<f64> = p.iter().copied().map(normal_z).collect();
        let local = |mixture: &Mixture, in_cells: bool| {
            if in_cells { local_fdr::in_cells(mixture, &p, &z, levels) } else { local_fdr::at_points(mixture, &p, &z) }
        };
        for (key, snapped, column) in [("paper_bins", false, "lfdr_point"), ("snapped_bins", true, "lfdr_cell")]
            .into_iter()
            .filter(|(key, ..)| case[key].is_object())
        {
            let (reference, bins) = (&case[key], Bins::new(&z, BinRule::Sturges, levels.filter(|_| snapped)));
            assert_close(&bins.edges[1..bins.edges.len() - 1], &numbers(&reference["inner_edges"]), 1e-9, 0.0);
            assert_eq!(bins.counts, numbers(&reference["counts"]));
            for (steps, iterate) in reference["em_iterates"].as_object().into_iter().flatten() {
                let ours = (0..steps.parse().unwrap())
                    .fold(Mixture::START, |mixture, _: usize| mixture.step(&bins, NullKind::Empirical));
                assert_close(&parameters(ours), &parameters(mixture_of(iterate)), 1e-9, 0.0);
            }
            let (fitted, listed) = (Mixture::fit(&bins, NullKind::Empirical).0, mixture_of(&reference["mle"]));
            assert_close(&parameters(fitted), &parameters(listed), 1e-4, 0.0);
            assert!(fitted.ln_likelihood(&bins) > reference["loglik"].as_f64().unwrap() - 1e-5);
            assert_close(&local(&fitted, snapped), &expand(&table[column]), 1e-3, 0.0);
            let local = local(&listed, snapped);
            assert_close(&local, &expand(&table[column]), 1e-9, 0.0);
            for level in ["0.05", "0.1"] {
                let found = count_true(
                    &Decision::by_adjusted_p(local_fdr::q_values(&local), Level::new(level.parse().unwrap()).unwrap())
                        .significant,
                );
                assert_eq!(json!(found), reference["threshold_eq5"][level]["rejections"], "{name} {key}");
            }
        }
        let bins = Bins::new(&z, BinRule::Sturges, levels);
        if case["theoretical_null"].is_object() {
            assert_close(
                &parameters(Mixture::fit(&bins, NullKind::Theoretical).0),
                &parameters(mixture_of(&case["theoretical_null"]["mle"])),
                1e-4,
                0.0,
            );
        }
    }
}

#[test]
fn the_manuals_example_of_a_correction_works() {
    assert!(include_str!("../../docs/architecture.md").contains(include_str!("classical/sidak.rs")));
    let evidence = Evidence { p: PValues::new(vec![0.01, 0.5]), ..Evidence::default() };
    let space = Space::whole(Grid::unit([2, 1, 1]));
    let decision = with_context(&space, &evidence, &Correction::default(), classical::sidak::METHOD.apply).unwrap();
    assert_close(&decision.adjusted_p.unwrap(), &[0.0199, 0.75], 1e-15, 0.0);
}

#[test]
fn every_choice_in_the_catalogue_fits_its_methods_type() {
    let space = Space::whole(Grid::unit([2, 1, 1]));
    let evidence =
        Evidence { p: PValues::new(vec![0.01, 0.5]), z: ZScores::new(vec![2.3, 0.0]), ..Evidence::default() };
    for (method, setting) in
        METHODS.iter().flat_map(|method| method.settings.iter().map(move |setting| (method, setting)))
    {
        let choices = setting.choices.iter().map(|choice| serde_json::from_str(choice).unwrap_or(json!(choice)));
        for value in choices.chain(setting.range.map(|(_, high)| json!(high.min(3.0)))) {
            let correction = Correction::of(method.name, json!({ setting.key: value })).unwrap();
            // A type that disagrees panics; a refusal of so few tests is fine.
            let decision = with_context(&space, &evidence, &correction, |context| context.decide());
            assert!(decision.map_or(true, |decision| decision.significant.len() == 2));
        }
    }
}
