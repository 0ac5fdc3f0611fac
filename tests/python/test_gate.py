"""The gate: a permutation test for any effect, behind which a correction reports nothing."""

import itertools
import json

import numpy as np
import pytest
from scipy import stats
from test_error_rates import most, simulate

GATED = {"method": "uncorrected", "id": "gated", "gate": True}


def two_groups(study, effect, seed, corrections=("uncorrected", GATED), **more):
    values = np.random.default_rng(seed).normal(size=(6, 6, 4, 10))
    values[:3, :, :, 5:] += effect
    input = {"kind": "images", "images": study.image("all.nii", values), "table": study.table({"group": list("aaaaabbbbb"), "x": 1})}
    test = {"kind": "regression", "variable": "group", "tail": "greater"}
    return values.reshape(-1, 10), study.run(input, test, corrections, format=2, permutations=1000, **more)


@pytest.mark.parametrize("effect, seed", [(0, 1), (0, 2), (0.4, 3), (2, 4)])
def test_the_p_for_any_effect_matches_an_enumeration(study, effect, seed):
    values, result = two_groups(study, effect, seed)
    runs = []
    for earlier in itertools.combinations(range(10), 5):
        later = [subject for subject in range(10) if subject not in earlier]
        t = stats.ttest_ind(values[:, later], values[:, earlier], axis=1).statistic
        runs.append(np.sort(t)[::-1][[0, 9, 99]])
    least_rank = stats.rankdata(-np.array(runs), method="max", axis=0).min(axis=1)
    expected = np.mean(least_rank <= least_rank[0])
    assert result.summary["any_effect_p"] == pytest.approx(expected)
    plain, gated = result.correction("uncorrected"), result.correction("gated")
    np.testing.assert_array_equal(result.found("gated"), result.found("uncorrected") & (expected <= 0.05))
    assert plain["significant"] > 0
    assert gated.get("withheld") == (plain["significant"] if expected > 0.05 else None)


def test_a_closed_gate_leaves_no_finding_in_any_file(study):
    bound = {"method": "discovery_bound", "gate": True}
    _, result = two_groups(study, 0, 1, [GATED, bound])
    assert result["gated/adjusted_p"].min() > 0.05
    assert not result["gated/thresholded"].any() and result.table("gated/clusters").empty
    assert result.correction("discovery_bound")["true_at_least"] == 0
    assert json.loads((result.folder / "analysis.json").read_text())["corrections"][0]["gate"] is True


def test_the_error_check_applies_the_gate(study):
    _, result = two_groups(study, 0, 1, error_check={"shuffles": 400})
    assert result.correction("uncorrected")["false_alarm_rate"] > 0.9
    assert 0.01 < result.correction("gated")["false_alarm_rate"] <= most(400)


def test_a_gate_holds_a_liberal_method_to_its_level():
    napa = {"method": "napa", "variant": "published"}
    flags = ["--correction", json.dumps(napa), "--correction", json.dumps(napa | {"id": "gated", "gate": True})]
    rates = simulate("noise", "fwhm=3", "grid=10", "--replicates", 200, *flags).any_false
    assert 0 < rates.gated <= most(200) < rates.napa


def test_a_map_has_no_gate(study):
    input = {"kind": "map", "image": study.image("z.nii", np.ones((4, 4, 4))), "scale": "z"}
    assert 'Remove "gate"' in study.refused(input, None, [GATED])


def test_an_exploratory_method_quotes_its_measured_rates_and_asks_for_the_gate(cohort):
    result = cohort.analyse(corrections=[{"method": "camt"}, {"id": "gated", "method": "camt", "gate": True}])
    assert "in 99% of studies with no effect" in result.correction("camt")["basis"]
    assert "with the gate, it found something in 5% of studies" in result.correction("gated")["basis"]
    assert result.warnings.count('Set "gate"') == 1
