"""Exchangeability blocks and pooled p-values, against enumeration and against direct counts."""

import itertools
import json

import numpy as np
import pytest
from conftest import Cohort, reference
from scipy import stats
from test_error_rates import most, simulate


def vest(study, name, rows):
    rows = np.atleast_2d(rows)
    np.savetxt(study.folder / name, rows, header=f"/NumWaves {rows.shape[1]}\n/NumPoints {len(rows)}\n/Matrix", comments="")
    return name


@pytest.mark.parametrize("name", ["within_t", "whole_t", "whole_interleaved_t", "whole_and_within_t", "whole_flip_t"])
def test_every_shuffle_of_the_reference_designs(study, name):
    case = reference("designs/enumerations.json")[name]
    input = {"kind": "images", "images": study.image("y.nii", np.transpose(case["y"])[:, None, None]), "mask": study.image("mask.nii", np.ones((5, 1, 1))),
             "table": vest(study, "design.mat", case["design"]), "contrasts": vest(study, "design.con", case["contrast"])}
    shuffle = {"within": "within", "whole": "whole", "whole within": "both", "whole flip": "whole"}[case["scheme"]]
    test = {"kind": "regression", "tail": "greater", "blocks": vest(study, "design.grp", np.c_[case["blocks"]]), "block_shuffle": shuffle}
    result = study.run(input, test, ["permutation_fwer", "permutation_fdr"], permutations=5000)
    assert result.summary["enumerated"]
    np.testing.assert_allclose(result["stat"].ravel(), case["statistic"], rtol=1e-8)
    for layer, counts in [("permutation_fwer/adjusted_p", "count_max"), ("permutation_fdr/permutation_p", "count_voxel")]:
        np.testing.assert_allclose(result[layer].ravel() * case["shuffles"], case[counts], rtol=1e-12)
    saved = json.loads((result.folder / "analysis.json").read_text())
    assert saved["test"]["blocks"] == str((study.folder / "design.grp").resolve())


def t_maps(masks, scores, covariate=None):
    """Freedman-Lane t for each row of `scores`, which are shuffled residuals."""
    base = np.column_stack([np.ones(len(masks))] + ([] if covariate is None else [covariate]))
    x, y = (a - base @ np.linalg.lstsq(base, a, rcond=None)[0] for a in (masks.astype(float), scores.T))
    r = (y / np.linalg.norm(y, axis=0)).T @ (x / np.linalg.norm(x, axis=0))
    return r * np.sqrt((len(masks) - base.shape[1] - 1) / (1 - r * r))


def pooled(null, observed, lesioned, slack=0.0):
    """The share of its stratum's values in `null` that reach each voxel's own, less `slack`."""
    strata = np.searchsorted(np.unique(np.quantile(lesioned, np.arange(1, 8) / 8)), lesioned)
    p = np.empty(len(observed))
    for stratum in np.unique(strata):
        values, own = np.sort(null[:, strata == stratum], axis=None), observed[strata == stratum]
        p[strata == stratum] = 1 - np.searchsorted(values, own - slack * abs(own) - slack) / len(values)
    return p


@pytest.mark.parametrize("tail", ["less", "two_sided"])
def test_pooled_p_over_every_shuffle_within_sites(tmp_path, tail):
    cohort = Cohort(tmp_path, n=10)
    sites = np.arange(10) % 2
    cohort.table(cohort.scores.assign(site=sites))
    test = {"tail": tail, "blocks": "site", "covariates": ["site"], "p_values": "pooled"}
    result = cohort.analyse({"min_subjects": 2}, test, permutations=20000)
    tested = result["mask"] > 0
    score = cohort.scores.score.values
    residual = score - np.array([score[sites == site].mean() for site in sites])
    orders = [np.ravel([a, b], "F") for a in itertools.permutations(range(0, 10, 2)) for b in itertools.permutations(range(1, 10, 2))]
    explained = np.all(cohort.masks[:, tested] == cohort.masks[:, tested][sites], axis=0)
    with np.errstate(all="ignore"):
        null = np.where(explained, 0, t_maps(cohort.masks[:, tested], residual[orders], sites))
    null = -null if tail == "less" else abs(null)
    assert result.summary["permutations"] == len(orders) - 1
    # A shuffled value in the voxel's own bin counts against it, so p may lie between these two.
    least, largest = (pooled(null, null[0], result["overlap"][tested], slack) for slack in (1e-9, 0.02))
    assert (result["p"][tested] >= least - 1e-12).all() and (result["p"][tested] <= largest + 1e-12).all()
    assert np.median(result["p"][tested] / least) < 1.002


def test_pooled_p_from_a_sample_and_the_tail(study):
    rng = np.random.default_rng(1)
    masks = rng.random((60, 30, 30, 20)) < np.linspace(0.12, 0.5, 20)
    score = -rng.exponential(size=60) ** 2 - 3.0 * masks[:, 0, 0, -1]
    input = {"kind": "lesions", "images": study.image("all.nii", np.moveaxis(masks, 0, -1)), "table": study.table({"score": score, "x": 1})}
    one, two = (study.run(input, Cohort.test, format=2, permutations=5000, flags=["--threads", threads], corrections=more)
                for threads, more in [(1, ["bh"]), (2, ["bh", "permutation_fwer", "cluster_size"])])
    np.testing.assert_array_equal(one["p"], two["p"])
    tested = one["mask"] > 0
    null = -t_maps(masks[:, tested], np.array([score, *(rng.permutation(score) for _ in range(1000))]))
    p, direct = one["p"][tested], pooled(null, null[0], one["overlap"][tested])
    assert abs(np.log(p / direct))[direct > 2e-4].max() < 0.2 and (direct < 1e-3).sum() > 5
    np.testing.assert_allclose(one["z"][tested][p < 0.999], stats.norm.isf(p[p < 0.999]), atol=1e-5)
    np.testing.assert_allclose(one["parametric_p"][tested], stats.t.sf(null[0], 58), rtol=1e-6)
    np.testing.assert_array_equal(one.found("bh")[tested], stats.false_discovery_control(p) <= 0.05)
    same_count = one["overlap"][tested] == 15
    assert (np.diff(p[same_count][np.argsort(null[0][same_count])]) <= 0).all()


@pytest.mark.parametrize("kind", ["welch", "brunner_munzel", "fisher", "logistic", "images"])
def test_a_sample_of_sites_agrees_with_all_of_them(study, kind):
    rng = np.random.default_rng(2)
    values = rng.random((20, 20, 10, 36)) < 0.4 if kind != "images" else rng.normal(size=(20, 20, 10, 36))
    table = study.table({"score": rng.normal(size=36), "impaired": np.arange(36) % 2})
    input = {"kind": "images" if kind == "images" else "lesions", "images": study.image("all.nii", values), "table": table}
    test = {"kind": kind.replace("images", "regression"), "variable": "impaired" if kind == "fisher" else "score", "p_values": "pooled"}
    whole, sampled = (study.run(input, test, permutations=count)["p"] for count in (2900, 6000))
    assert abs(np.log(sampled / whole))[whole > 1e-3].max() < 0.15


def test_each_format_has_its_defaults(cohort):
    def saved(result):
        test = json.loads((result.folder / "analysis.json").read_text())["test"]
        return [test[key] for key in ["blocks", "block_shuffle", "p_values"]]

    volume = {"lesion_volume": "covariate"}
    old, new = (cohort.analyse(test=volume, corrections=["bh", "permutation_fwer"], format=format) for format in (1, 2))
    assert saved(old) == ["none", "within", "parametric"] and '"blocks"' in old.warnings and '"p_values"' in old.warnings
    assert saved(new) == ["lesion_volume", "within", "pooled"] and not new.warnings
    assert saved(cohort.analyse(format=2)) == ["none", "within", "pooled"]
    np.testing.assert_array_equal(new["stat"], old["stat"])
    np.testing.assert_array_equal(new["parametric_p"], old["p"])
    np.testing.assert_array_equal(cohort.analyse(test=volume | {"blocks": "lesion_volume", "p_values": "pooled"})["p"], new["p"])
    methods = (new.folder / "methods.txt").read_text()
    assert "within 3 exchangeability blocks of similar lesion volume" in methods and "a difference in variance alone" in methods
    for entry in new.summary["corrections"]:
        assert entry["guarantee"] in methods and all(sentence in methods for sentence in entry["basis"].split(". "))


@pytest.mark.parametrize("test, words", [
    ({"blocks": "impaired", "variable": "impaired"}, "constant within every block"),
    ({"blocks": "uneven", "block_shuffle": "whole", "p_values": "pooled"}, "one size"),
    ({"blocks": "site", "block_shuffle": "whole", "p_values": "parametric"}, "not independent"),
    ({"blocks": "lesion_volume", "block_shuffle": "both"}, "applies only"),
    ({"blocks": "gappy"}, "row 2"),
    ({"blocks": "sight"}, 'no column "sight"'),
    ({"blocks": "short.grp"}, "has 3 rows"),
])
def test_blocks_that_cannot_work_are_refused(cohort, test, words):
    cohort.table(cohort.scores.assign(uneven=np.arange(30) // 7, gappy=["", *cohort.scores.site[1:]]))
    vest(cohort, "short.grp", [[1], [1], [2]])
    assert words in cohort.refusal(test=test)


def test_the_error_check_exposes_free_shuffles(tmp_path):
    cohort = Cohort(tmp_path, n=60)
    volume = cohort.masks.sum((1, 2, 3))
    cohort.table(cohort.scores.assign(score=(volume / volume.mean()) ** 3 * np.random.default_rng(0).normal(size=60)))
    check = lambda format: cohort.analyse(test={"lesion_volume": "covariate"}, corrections=["permutation_fwer", "bh"], format=format, permutations=4000, error_check={"shuffles": 1500})
    verdicts = [[entry["error_check"]["verdict"] for entry in check(format).summary["corrections"]] for format in (1, 2)]
    assert verdicts == [["too_liberal"] * 2, ["holds"] * 2]
    few = cohort.analyse(corrections=["permutation_fwer"], error_check={"shuffles": 60}).summary["corrections"][0]["error_check"]
    assert few["verdict"] == "undecided" and few["more_shuffles"] >= 60 and "more shuffles are needed" in few["sentence"]


@pytest.mark.parametrize("score", ["skewed", "ceiling", "spread"])
def test_format_2_holds_its_level_on_fresh_scores(score):
    methods = [part for method in ["permutation_fwer", "cluster_mass", "bh", "storey", "wabh", "laws"] for part in ("--correction", method)]
    old, new = (simulate("clinical", f"score={score}", "subjects=90", "step=5", "permutations=99", f"format={format}", "--replicates", 200, *methods).any_false for format in (1, 2))
    assert new.max() <= most(200) < old.bh


def test_the_one_step_fit_rejects_much_as_the_package_does(study):
    table = reference("weighted-fdr/grid100_input.csv.gz")
    maps = {name: np.ones((100, 100, 1)) for name in ["p", "S"]}
    for name, values in maps.items():
        values[table.x - 1, table.y - 1, 0] = table[name]
    mask = np.zeros((100, 100, 1))
    mask[table.x - 1, table.y - 1] = 1
    input = {"kind": "map", "image": study.image("p.nii", maps["p"]), "scale": "p", "mask": study.image("mask.nii", mask)}
    camt = {"method": "camt", "standard_error": study.image("s.nii", maps["S"])}
    result = study.run(input, corrections=[camt | {"id": "one_step", "fit": "one_step"}, camt | {"id": "start", "rounds": 1}])
    assert result.correction("one_step")["log_likelihood"] > result.correction("start")["log_likelihood"]
    ours, theirs = result.found("one_step")[table.x - 1, table.y - 1, 0], reference("weighted-fdr/grid100_rejections.csv.gz").camtOS > 0
    assert (ours & theirs).sum() / (ours | theirs).sum() >= 0.8


def test_a_ceiling_in_a_small_sample_is_relabelled(cohort):
    cohort.table(cohort.scores.assign(score=np.minimum(cohort.scores.score, cohort.scores.score.median())))
    plain, adjusted = (cohort.analyse(test={"lesion_volume": volume}, corrections=["tfce", "bh"], format=2) for volume in ["none", "covariate"])
    assert [entry["guarantee"] for entry in plain.summary["corrections"]] == ["exact", "proved under assumptions"] and not plain.warnings
    assert [entry["guarantee"] for entry in adjusted.summary["corrections"]] == ["exploratory", "proved under assumptions"]
    assert "ceiling or floor effect" in adjusted.warnings and "is exploratory" in (adjusted.folder / "methods.txt").read_text()
