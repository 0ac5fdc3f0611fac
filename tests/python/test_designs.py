"""F-tests, interactions and the choice of a reference, against the reference values and statsmodels."""

import json

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from conftest import Cohort, reference
from scipy import stats
from test_valid_nulls import vest

F = {"kind": "f_test", "tail": None}


def images(study, y, **more):
    y = np.transpose(y)[:, None, None]
    return {"kind": "images", "images": study.image("y.nii", y), "mask": study.image("mask.nii", np.ones(y.shape[:3]))} | more


def fsl(study, case, y):
    rows = len(case["contrast"])
    files = {"table": vest(study, "design.mat", case["design"]), "contrasts": vest(study, "design.con", case["contrast"])}
    return images(study, y, f_tests=vest(study, "design.fts", [1] * rows), **files)


@pytest.mark.parametrize("name, test", [
    ("factor", {"variable": "group"}),
    ("factor_adjusted", {"variable": "group", "covariates": ["age", "sex"]}),
    ("joint", {"joint": ["age", "sex"], "covariates": ["group"]}),
    ("factor_by_factor", {"variable": "group", "interaction_with": "sex", "covariates": ["age"]}),
    ("factor_by_slope", {"variable": "age", "interaction_with": "group"}),
    ("factor_by_slope", {"kind": "regression", "variable": "age", "interaction_with": "group", "covariates": ["group"]}),
])
def test_f_matches_the_reference(study, name, test):
    known = reference("designs/statistics.json")
    result = study.run(images(study, known["y"], table=study.table(known["table"])), F | test)
    for ours, theirs in [("stat", "f"), ("p", "p")]:
        np.testing.assert_allclose(result[ours].ravel(), known[name][theirs], rtol=1e-8)
    for ours, theirs in [("z", "z"), ("effect", "partial_r2")]:
        np.testing.assert_allclose(result[ours].ravel(), known[name][theirs], rtol=2e-7)
    assert nib.load(result.folder / "stat.nii.gz").header.get_intent()[:2] == ("f test", (known[name]["df1"], known[name]["df2"]))


@pytest.mark.parametrize("name", ["design.con", "design.fts"])
def test_an_empty_file_of_contrasts_is_the_one_that_is_named(study, name):
    rng = np.random.default_rng(0)
    files = fsl(study, {"design": rng.normal(size=(8, 2)), "contrast": np.eye(2)}, rng.normal(size=(8, 3)))
    (study.folder / name).write_text("")
    message = study.refused(files, F)
    assert name in message and message.count("design.") == 1, message


@pytest.mark.parametrize("name", ["redundant_rows", "redundant_columns"])
def test_degrees_of_freedom_come_from_ranks(study, name):
    known = reference("designs/statistics.json")
    np.testing.assert_allclose(study.run(fsl(study, known[name], known["y"]), F)["stat"].ravel(), known[name]["f"], rtol=1e-8)


@pytest.mark.parametrize("name", ["free_f", "free_f_covariate", "repeated_f"])
def test_every_shuffle_of_the_reference_f_designs(study, name):
    case = reference("designs/enumerations.json")[name]
    test = F | {"blocks": vest(study, "design.grp", np.c_[case["blocks"]])}
    result = study.run(fsl(study, case, case["y"]), test, ["permutation_fwer", "permutation_fdr"], permutations=6000)
    assert result.summary["enumerated"]
    np.testing.assert_allclose(result["stat"].ravel(), case["statistic"], rtol=1e-8)
    for layer, counts in [("permutation_fwer/adjusted_p", "count_max"), ("permutation_fdr/permutation_p", "count_voxel")]:
        np.testing.assert_allclose(result[layer].ravel() * case["shuffles"], case[counts], rtol=1e-12)


def unit_columns(columns):
    return np.linalg.qr(np.column_stack(columns))[0]


def f_of(values, reduced, tested):
    small, large = (values - q @ (q.T @ values) for q in (unit_columns(reduced), unit_columns([*reduced, *tested])))
    left = (large**2).sum(0)
    return ((small**2).sum(0) - left) / len(tested) / (left / (len(values) - len(reduced) - len(tested)))


@pytest.mark.parametrize("interaction", [False, True])
def test_lesion_shuffles_agree_with_refitting(tmp_path, interaction):
    cohort, rng = Cohort(tmp_path, n=45), np.random.default_rng(2)
    test = F | {"covariates": ["age"]} | ({"interaction_with": "site"} if interaction else {"variable": "site"})
    result = cohort.analyse(test=test, corrections=["permutation_fwer", "permutation_fdr"], permutations=9999)
    mask, scores = result["mask"] > 0, cohort.scores
    voxels, fixed = cohort.masks[:, mask].astype(float), [np.ones(45), scores.age.to_numpy()]
    groups, centred = pd.get_dummies(scores.site, dtype=float).to_numpy()[:, 1:], (scores.score - scores.groupby("site").score.transform("mean")).to_numpy()
    residuals = groups - unit_columns(fixed) @ (unit_columns(fixed).T @ groups)

    def statistic(order):
        if interaction:
            return f_of(voxels, [*fixed, centred, *groups[order].T], list(centred * groups[order].T))
        return f_of(voxels, fixed, list(residuals[order].T))

    observed, null = statistic(np.arange(45)), np.array([statistic(rng.permutation(45)) for _ in range(1500)])
    np.testing.assert_allclose(result["stat"][mask], observed, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(result["permutation_fdr/permutation_p"][mask], (null >= observed).mean(0), atol=0.06)
    np.testing.assert_allclose(result["permutation_fwer/adjusted_p"][mask], (null.max(1)[:, None] >= observed).mean(0), atol=0.04)


@pytest.mark.parametrize("kind", ["lesions", "images"])
def test_an_interaction_with_two_groups_has_a_sign(cohort, kind):
    table = cohort.scores.assign(arm=np.resize(["old", "new"], 30))
    cohort.table(table)
    test = {"interaction_with": "arm", "covariates": ["age"], "tail": "greater"}
    usual, turned = (cohort.analyse({"kind": kind}, test | more, ["permutation_fwer"]) for more in [{}, {"reference": "OLD"}])
    fit = smf.ols("voxel ~ score * arm + age", table.assign(voxel=cohort.masks[:, 4, 5, 4] * 1.0)).fit()
    assert usual["stat"][4, 5, 4] == pytest.approx(fit.tvalues["score:arm[T.old]"]) == pytest.approx(-turned["stat"][4, 5, 4])
    assert "arm old minus new" in usual.summary["statistic"] and "arm new minus old" in turned.summary["statistic"]


def test_f_takes_every_correction_that_needs_no_sign(tmp_path):
    cohort = Cohort(tmp_path, n=60)
    cohort.table(cohort.scores.assign(grade=pd.qcut(cohort.scores.score, 3, labels=False)))
    methods = "permutation_fwer cluster_size cluster_mass tfce permutation_fdr bh holm storey laws wabh ihw boca_leek cluster_fdr discovery_bound".split()
    result = cohort.analyse(test=F | {"variable": "grade"}, corrections=methods, format=2, permutations=999, error_check={"shuffles": 200})
    assert all(result.correction(id)["significant"] > 0 and result.correction(id)["false_alarm_rate"] < 0.11 for id in methods[:8]), result.summary
    assert all("error" not in result.correction(id) for id in methods) and not (result.folder / "standard_error.nii.gz").exists()
    assert "factor of 3 levels" in result.readings and result.correction("permutation_fwer")["rule"].startswith("F >")
    z = stats.norm.isf(result["parametric_p"])
    assert result.correction("cluster_mass")["strongest"] == pytest.approx(z[result["cluster_mass/adjusted_p"] == result["cluster_mass/adjusted_p"].min()].sum(), rel=1e-5)


def test_the_reference_is_subtracted_and_a_paired_study_counts_people(study):
    y = np.random.default_rng(0).normal(size=(16, 3))
    table = study.table({"person": np.repeat(list("abcdefgh"), 2), "time": ["pre", "post"] * 8, "visit": [1, 2] * 8})
    input, test = images(study, y, table=table), {"kind": "paired", "variable": "time", "pair": "person"}
    usual, chosen = study.run(input, test), study.run(input, test | {"reference": "pre"})
    t = stats.ttest_rel(y[1::2], y[::2]).statistic
    np.testing.assert_allclose([chosen["stat"].ravel(), usual["stat"].ravel()], [t, -t])
    assert '"reference" to "pre"' in usual.warnings and not chosen.warnings and chosen.summary["subjects"] == 8
    assert "8 participants, each measured twice" in (chosen.folder / "methods.txt").read_text()
    assert json.loads((usual.folder / "analysis.json").read_text())["test"]["reference"] == "post"
    for kind in ["regression", "welch"]:
        np.testing.assert_allclose(study.run(input, {"kind": kind, "variable": "visit", "reference": 2})["stat"].ravel(), stats.ttest_ind(y[::2], y[1::2]).statistic)


@pytest.mark.parametrize("test, message", [
    (F | {"variable": "site", "interaction_with": "half"}, "cell of the design is empty"),
    ({"variable": "half", "interaction_with": "site", "tail": "two_sided"}, "cell of the design is empty"),
    ({"interaction_with": "site"}, "takes no direction"),
    ({"interaction_with": "half", "blocks": "half"}, "constant within every block"),
    ({"interaction_with": "half", "lesion_volume": "dtlvc"}, "applies only to"),
    (F | {"variable": "site", "blocks": "site"}, "constant within every block"),
    (F | {"variable": "site", "tail": "less"}, "which F lacks"),
    (F | {"variable": "score"}, "a factor has from 2 to 20"),
    (F | {"variable": None, "joint": ["age"], "covariates": ["age"]}, "nothing of it is left"),
    ({"variable": "impaired", "reference": "yes"}, "has 0, 1"),
    ({"reference": "a"}, "has none"),
    ({"variable": "site", "compare": ["a", "a"]}, "twice"),
    ({"variables": ["age"]}, "only one of them"),
])
def test_a_design_that_cannot_be_tested_is_refused(cohort, test, message):
    cohort.table(cohort.scores.assign(half=np.where(cohort.scores.site == "a", 0, np.arange(30) % 2)))
    assert message in cohort.refusal(test=test)


def test_too_few_shuffles_are_refused_in_format_2(study):
    input = images(study, np.random.default_rng(0).normal(size=(5, 2)), table=study.table({"group": list("aabbb")}))
    arguments = input, {"kind": "regression", "variable": "group"}, ["permutation_fwer"]
    assert "only 10 distinct shuffles" in study.refused(*arguments)
    assert "needs more subjects" in study.run(*arguments, format=1).warnings
