"""The multivariate models against the reference values and slow direct versions."""

import io
import json

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from conftest import SHARED, Cohort, Study, reference, require, voxsift
from scipy import ndimage

ALL = [{"method": method} for method in ["places", "ridge", "svr"]]


def fit(cohort, models=ALL, test={}, **more):
    return cohort.analyse(test=test, corrections=[], models=models, **{"permutations": 399} | more)


def summary_of(result, id):
    return next(model for model in result.summary["models"] if model["id"] == id)


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    stroke = require(SHARED / "data/stroke-131")
    input = {"kind": "lesions", "images": [str(stroke / "lesions/*")], "table": str(stroke / "scores.csv")}
    as_in_the_reference = [{"lesion_volume": "volume", "link": "linear"}, {"lesion_volume": "volume"}, {}]
    models = [model | settings | {"folds": "in_turn"} for model, settings in zip(ALL, as_in_the_reference)]
    test = {"kind": "regression", "variable": "score", "tail": "less"}
    return Study(tmp_path_factory.mktemp("real")).run(input, test, [], models=models, permutations=999)


def at(result, name, rows):
    return result[name][rows.i, rows.j, rows.k]


def test_held_out_predictions_match_the_reference(real):
    subjects, q2 = reference("multivariate/subjects.csv"), reference("multivariate/summary.json")["q2"]
    for id, tolerance in [("ridge", 1e-6), ("svr", 1e-4), ("places", 1e-4)]:
        ours = real.table(f"{id}/predictions")
        np.testing.assert_allclose(ours.predicted, subjects[f"cv_{id}"], atol=tolerance, rtol=0)
        assert summary_of(real, id)["q2"] == pytest.approx(q2[id], abs=1e-5)
    np.testing.assert_allclose(ours.baseline, subjects.cv_volume, atol=1e-6, rtol=0)
    assert list(ours.fold - 1) == list(subjects.fold)
    assert summary_of(real, "places")["q2_baseline"] == pytest.approx(q2["volume"], abs=1e-6)
    assert summary_of(real, "places")["mean_absolute_error"] == pytest.approx(abs(ours.observed - ours.predicted).mean())


def test_weights_match_the_reference(real):
    voxels, points = reference("multivariate/voxels.csv"), reference("multivariate/places.csv")
    np.testing.assert_allclose(at(real, "svr/weights", voxels), voxels.svr_beta, atol=1e-4, rtol=0)
    np.testing.assert_allclose(at(real, "ridge/weights", voxels), voxels.ridge_weight, atol=1e-6 * abs(voxels.ridge_weight).max(), rtol=0)
    np.testing.assert_allclose(at(real, "places/weights", points), points.weight, atol=1e-4 * abs(points.weight).max(), rtol=0)
    np.testing.assert_allclose(at(real, "places/inclusion", points), points.inclusion, atol=1e-4, rtol=0)


def test_the_place_and_the_kernel_match_the_reference(real):
    known, ours = reference("multivariate/summary.json"), summary_of(real, "places")
    ([place], [expected]) = ours["places"], known["places"]["found"]
    affine = nib.load(real.folder / "mask.nii.gz").affine
    np.testing.assert_allclose(place["peak_mm"], (affine @ [*expected["peak_ijk"], 1])[:3])
    assert [place["radius_mm"], place["peak_probability"]] == pytest.approx([expected["mean_radius_mm"], expected["peak_probability"]], abs=1e-4)
    assert place["log_bayes_factor"] == pytest.approx(known["places"]["log_bayes"][0], abs=1e-4)
    assert place["set_ml"] == pytest.approx(0.027 * expected["widened_set"]) and place["effect"] < 0
    assert (real["places/centres"][::3, ::3, ::3] == 1).sum() == expected["widened_set"]
    assert real.found("places")[::3, ::3, ::3].sum() == known["places"]["inclusion_at_least_half"]
    assert ours["p"] == summary_of(real, "ridge")["p"] == 0.001
    assert summary_of(real, "svr")["largest_kernel_entry"] == pytest.approx(known["svr"]["largest_off_diagonal"])
    assert "close to the identity" in real.warnings


@pytest.mark.parametrize("tail", ["less", "two_sided"])
def test_ridge_clusters_agree_with_a_direct_version(tmp_path, tail):
    cohort, shuffles, forming_p = Cohort(tmp_path, n=60), 3999, 0.02
    model = {"method": "ridge", "lesion_volume": "none", "forming_p": forming_p}
    result = fit(cohort, [model], {"covariates": ["age"], "tail": tail}, permutations=shuffles)
    mask, rng = result["mask"] > 0, np.random.default_rng(0)
    q = np.linalg.qr(np.c_[np.ones(60), cohort.scores.age])[0]
    x, y = (values - q @ (q.T @ values) for values in [cohort.masks[:, mask].astype(float), cohort.scores.score.to_numpy()])
    gram = x @ x.T
    betas = np.stack([y, *(rng.permutation(y) for _ in range(shuffles))]) @ np.linalg.solve(gram + np.trace(gram) / 60 * np.eye(60), x)
    strength = -betas if tail == "less" else abs(betas)
    p = pd.DataFrame(-strength).rank(method="max").to_numpy() / (shuffles + 1)
    np.testing.assert_allclose(result["ridge/permutation_p"][mask], p[0], atol=0.04)

    def largest(passing, beta):
        volume = np.zeros(mask.shape)
        volume[mask] = passing * np.sign(beta)
        return max(np.bincount(ndimage.label(volume == sign)[0].ravel())[1:].max(initial=0) for sign in (-1, 1))

    null = np.array([largest(own < forming_p, beta) for own, beta in zip(p, betas)])
    size = largest(result["ridge/permutation_p"][mask] < forming_p, betas[0])
    assert size > 5 and summary_of(result, "ridge")["map_p"] == pytest.approx((null >= size).mean(), abs=0.03)
    assert (result.found("ridge") == (result["ridge/adjusted_p"] <= 0.05)).all()


@pytest.mark.parametrize("id", ["ridge", "svr"])
def test_the_cluster_table_of_a_weight_map_agrees_with_labelling(tmp_path, id):
    result = fit(Cohort(tmp_path, n=90), [{"method": id, "forming_p": 0.02, "level": 0.2}], {}, permutations=999)
    labels, count = ndimage.label(result.found(id))
    table, weights = result.table(f"{id}/clusters"), result[f"{id}/weights"]
    assert count > 0 and list(table.voxels) == sorted(np.bincount(labels.ravel())[1:], reverse=True)
    largest = labels == 1 + np.bincount(labels.ravel())[1:].argmax()
    np.testing.assert_allclose([table.peak[0], table.corrected_p[0]], [weights[largest].min(), result[f"{id}/adjusted_p"][largest].max()], rtol=1e-6)


@pytest.mark.parametrize("transform", ["none", "rank"])
def test_a_held_out_score_does_not_reach_its_own_fold(cohort, transform):
    test = {"covariates": ["age", "site"], "transform": transform}
    before = fit(cohort, test=test)
    in_fold = before.table("ridge/predictions").fold == 2
    cohort.table(cohort.scores.assign(score=cohort.scores.score.where(~in_fold, 17 + np.arange(30) % 7)))
    after = fit(cohort, test=test)
    for id in ["places", "ridge", "svr"]:
        old, new = (result.table(f"{id}/predictions")[["predicted", "baseline"]] for result in (before, after))
        assert old[in_fold].equals(new[in_fold]) and not np.allclose(old[~in_fold], new[~in_fold])


def test_the_direction_is_the_studys(tmp_path):
    # With 60 subjects, a two-sided fit cannot always tell harm here from benefit on the far side.
    cohort = Cohort(tmp_path, n=120)
    lower, higher, both = (fit(cohort, test={"tail": tail}) for tail in ["less", "greater", "two_sided"])
    # With volume held fixed, damage elsewhere does go with a higher score.
    assert all(place["effect"] > 0 for place in summary_of(higher, "places")["places"]) and higher["places/inclusion"][4, 5, 4] < 0.01
    assert lower["places/inclusion"][4, 5, 4] > 0.5 and both["places/inclusion"][4, 5, 4] > 0.5
    cohort.table(cohort.scores.assign(score=-cohort.scores.score))
    mirrored = fit(cohort, test={"tail": "greater"})
    for id in ["places", "ridge", "svr"]:
        assert (mirrored.found(id) == lower.found(id)).all()
        np.testing.assert_allclose(mirrored[f"{id}/weights"], -lower[f"{id}/weights"], atol=1e-5)


def test_whole_blocks_are_held_out_together(cohort):
    cohort.table(cohort.scores.assign(family=np.arange(30) // 2))
    result = fit(cohort, ALL[1:2], {"blocks": "family", "block_shuffle": "whole"})
    folds = result.table("ridge/predictions").fold.to_numpy()
    assert (folds[::2] == folds[1::2]).all() and set(folds) == {1, 2, 3, 4, 5}
    assert "in 15 exchangeability blocks" in (result.folder / "methods.txt").read_text()


def test_threads_change_nothing_and_the_saved_analysis_runs_again(cohort):
    first = fit(cohort, flags=["--threads", 1])
    assert voxsift("run", first.folder / "analysis.json", "--out", cohort.folder / "again", "--threads", 3).returncode == 0
    for path in first.folder.glob("*/*"):
        assert path.read_bytes() == (cohort.folder / "again" / path.relative_to(first.folder)).read_bytes(), path


def test_awkward_cohorts_give_finite_results(cohort):
    cohort.image("lesions/s01.nii.gz", np.zeros_like(cohort.masks[0]))
    cohort.image("lesions/s02.nii.gz", cohort.masks[2])
    cohort.table(cohort.scores.assign(site=["lone", *"ab" * 14, "a"], rare=[1, 1, *[0] * 28]))
    for variable in ["score", "impaired", "rare"]:
        result = fit(cohort, test={"variable": variable, "covariates": ["site"]})
        assert all(np.isfinite([model["q2"], model["p"], model["q2_baseline"]]).all() for model in result.summary["models"])
        assert ("not probabilities" in result.warnings) == (variable != "score")


@pytest.mark.parametrize("changes, message", [
    ({"models": [{"method": "lasso"}]}, "places"),
    ({"models": [{"method": "places", "gamma": 2}]}, 'no setting "gamma"'),
    ({"models": [{"method": "svr", "c": -1}]}, '"c" is -1'),
    ({"models": [{"method": "ridge", "id": "../up"}]}, "cannot name a folder"),
    ({"models": [{"method": "ridge", "id": "BH"}]}, "shares the id"),
    ({"models": [{"method": "svr"}], "permutations": 99}, "at least 200"),
    ({"models": ALL, "input": {"kind": "images"}}, "need lesion masks"),
])
def test_what_cannot_be_fitted_is_refused(cohort, changes, message):
    assert message in cohort.refusal(**changes)


def test_too_few_subjects_are_refused(tmp_path):
    assert "from 15" in Cohort(tmp_path, n=12).refusal(models=ALL)


def test_the_error_check_exposes_svr_without_blocks(tmp_path):
    cohort = Cohort(tmp_path, n=80)
    volumes = cohort.masks.sum(axis=(1, 2, 3))
    cohort.table(cohort.scores.assign(score=-volumes / volumes.std() + np.random.default_rng(1).normal(0, 0.5, 80)))
    free, blocked = (fit(cohort, test={"blocks": blocks}, permutations=999, error_check={"shuffles": 400}) for blocks in ["none", "lesion_volume"])
    assert summary_of(free, "svr")["error_check"]["verdict"] == "too_liberal" and "ignore lesion volume" in free.warnings
    assert all(0.01 < model["false_alarm_rate"] < 0.09 for model in blocked.summary["models"]) and "ignore" not in blocked.warnings


def test_a_planted_effect_covers_the_models_and_has_a_map(tmp_path):
    planted = {"centre_mm": [-30, -8, 9], "radius_mm": 4, "noise": 0.4, "sample_sizes": [10, 60], "replicates": 4}
    result = Cohort(tmp_path, n=60).analyse(corrections=["permutation_fwer"], models=ALL, planted=planted, permutations=399)
    rows = result.table("planted").set_index(["correction", "subjects"])
    assert rows.replicates["places", 10] == 0 and rows.overlap["places", 60] > rows.overlap["permutation_fwer", 60]
    truth, found = result["planted_truth"] > 0, result["places/planted_found"]
    assert set(np.unique(found)) <= {0, 0.25, 0.5, 0.75, 1} and found[truth].mean() > 0.5 > 10 * found[~truth].mean()
    assert found.sum() / truth.sum() == pytest.approx(rows.size_ratio["places", 60])


def simulate(*options):
    done = voxsift("simulate", "causes", "step=2", "permutations=199", "models=places", *options)
    return pd.read_csv(io.StringIO(done.stdout), index_col=0)


def test_a_reduced_simulation_of_causes():
    spheres = simulate("--replicates", 12)
    assert spheres.dice.places > 0.5 > spheres.dice.permutation_fwer and spheres.coverage.places > 0.8
    assert simulate("truth=ceiling", "step=4", "--replicates", 200).test_passed.places <= 0.09


@pytest.mark.parametrize("quantile, link", [(1, "linear"), (0.75, "saturating")])
def test_the_default_link_saturates_only_for_a_score_at_ceiling(tmp_path, quantile, link):
    cohort = Cohort(tmp_path, n=60)
    cohort.table(cohort.scores.assign(score=cohort.scores.score.clip(upper=cohort.scores.score.quantile(quantile))))
    result = fit(cohort, [{"method": "places"}, *({"id": id, "method": "places", "link": id} for id in ["linear", "saturating"])])
    assert [id for id in ["linear", "saturating"] if (result[f"{id}/inclusion"] == result["places/inclusion"]).all()] == [link]


def test_the_saturating_link_finds_more_of_a_cause_that_saturates():
    links = json.dumps([{"id": link, "method": "places", "link": link} for link in ["linear", "saturating"]])
    dice = simulate("score=saturating", "variance=0.8", f"models={links}", "--replicates", 12).dice
    assert dice.saturating > dice.linear + 0.1
