"""Seeded simulations: the corrections hold their level, and the papers' designs give what the papers report."""

import io

import numpy as np
import pandas as pd
import pytest
from conftest import Cohort, voxsift
from scipy import stats

PERMUTED = ["permutation_fwer", {"id": "v10", "method": "permutation_fwer", "v": 10}, {"method": "cluster_size", "forming_p": 0.01}, {"method": "cluster_mass", "forming_p": 0.01}, "tfce", "permutation_fdr"]


def most(trials):
    """A true rate of 0.05 exceeds this once in a thousand seeds."""
    return stats.binom.isf(0.001, trials, 0.05) / trials


def simulate(*arguments):
    done = voxsift("simulate", *arguments)
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout), index_col=0)


@pytest.mark.parametrize("test", [{"covariates": ["age"], "lesion_volume": "covariate"}, {"kind": "brunner_munzel"}], ids=["covariates", "ranks"])
def test_permutation_corrections_on_fresh_skewed_scores(tmp_path, test):
    cohort, rng, trials = Cohort(tmp_path, n=40), np.random.default_rng(5), 200
    sizes, alarms = stats.zscore(cohort.masks.sum(axis=(1, 2, 3))), []
    # Each size of group under 10 costs Brunner-Munzel a null of its own, so only one such size is kept.
    overlap = {} if "covariates" in test else {"min_subjects": 9}
    for trial in range(trials):
        nuisance = 0.1 * cohort.scores.age - 2 * sizes if "covariates" in test else 0
        cohort.table(cohort.scores.assign(score=nuisance - rng.exponential(size=40) ** 2))
        result = cohort.analyse(overlap, test, corrections=PERMUTED, seed=trial, permutations=99)
        alarms.append([entry["significant"] >= (10 if entry["id"] == "v10" else 1) for entry in result.summary["corrections"]])
    rates = np.mean(alarms, axis=0)
    assert (rates <= most(trials)).all() and (rates[:5] > 0).all(), rates


def test_the_error_check_tells_a_valid_method_from_none(cohort):
    result = cohort.analyse(corrections=["uncorrected", *PERMUTED], error_check={"shuffles": 400}, permutations=999)
    verdicts = {entry["id"]: entry["error_check"]["verdict"] for entry in result.summary["corrections"]}
    assert [id for id, verdict in verdicts.items() if verdict == "too_liberal"] == ["uncorrected"]
    assert 0.02 < result.correction("permutation_fwer")["false_alarm_rate"] < 0.09
    assert "no effect anywhere" in (result.folder / "methods.txt").read_text()


def test_the_error_checks_shortcut_changes_no_rate(cohort):
    brief, full = (cohort.analyse(corrections=[{"method": "bh", "level": 0.3}, "permutation_fwer", *more], error_check={"shuffles": 200}) for more in ([], ["storey"]))
    assert [entry["false_alarm_rate"] for entry in brief.summary["corrections"]] == [entry["false_alarm_rate"] for entry in full.summary["corrections"][:2]]


def test_a_planted_effect_is_found_more_often_with_more_subjects(tmp_path):
    planted = {"centre_mm": [-30, -8, 9], "radius_mm": 4, "noise": 1.2, "sample_sizes": [12, 60]}
    small, large = Cohort(tmp_path, n=60).analyse(corrections=["permutation_fwer"], planted=planted).table("planted").itertuples()
    assert small.found < 0.6 and large.found > 0.8 and large.displacement_mm < 4


@pytest.mark.parametrize("fwhm", [0, 3])
def test_guarded_laws_and_napa_hold_their_level(fwhm):
    published = '{"id": "published", "method": "napa", "variant": "published"}'
    rates = simulate("noise", f"fwhm={fwhm}", "grid=14", "--replicates", 200, "--correction", "laws", "--correction", "napa", "--correction", published).any_false
    assert max(rates.laws, rates.napa) <= most(200) < rates.published


def test_reduced_simulations_of_the_papers():
    zheng = simulate("zheng", "grid=50", "K=125", "theta=0.75", "--replicates", 10, "--correction", "bh", "--correction", "wabh")
    assert zheng.fdr.max() < 0.06 and zheng.power.wabh > zheng.power.bh > 0.05
    assert simulate("nguyen", "scenario=S4", "bits=16", "--replicates", 4).fdr.bh == pytest.approx(0.148, abs=0.01)
    napa = simulate("napa", "dimensions=2", "--replicates", 4).power
    np.testing.assert_allclose(napa[["bh", "laws_published", "napa_published"]], [0.58, 0.70, 0.82], atol=0.05)
    heller = simulate("heller", "--replicates", 200)
    assert heller.cluster_fdr.untrimmed < 0.07 and heller.fdr["trimmed_0.05"] < 0.05 and heller.cluster_power.untrimmed > 0.85
    mirman = simulate("mirman", "permutations=199", "--replicates", 2).query("subjects == 124").size_ratio
    assert mirman.cluster_size > mirman.permutation_fwer > 1
