"""The 131 real lesions against the reference values."""

import numpy as np
import pytest
from conftest import SHARED, reference, require
from scipy import special


def run(study, test, corrections=("bh",), input={}, **more):
    """The references have parametric p-values and free permutations, which are the defaults of format 1."""
    data = require(SHARED / "data/stroke-131").resolve()
    files = {"kind": "lesions", "images": [f"{data}/lesions/*.nii.gz"], "table": f"{data}/scores.csv"}
    return study.run(files | input, {"variable": "score", "tail": "less"} | test, corrections, format=1, **more)


@pytest.mark.parametrize(
    "column, test",
    [
        ("t", {"kind": "regression"}),
        ("t_volume", {"kind": "regression", "lesion_volume": "covariate"}),
        ("welch", {"kind": "welch"}),
        ("brunner_munzel", {"kind": "brunner_munzel"}),
        ("logistic", {"kind": "logistic", "lesion_volume": "covariate"}),
        ("fisher", {"kind": "fisher", "variable": "impaired", "tail": "greater"}),
        ("liebermeister", {"kind": "liebermeister", "variable": "impaired", "tail": "greater"}),
    ],
)
def test_every_column(study, column, test):
    voxels, result = reference("lesion-tests/voxels.csv"), run(study, test)
    at = (voxels.i, voxels.j, voxels.k)
    np.testing.assert_array_equal(result["overlap"][at], voxels.lesioned)
    if column == "logistic":
        np.testing.assert_allclose(result["stat"][at], voxels[column], atol=1e-3)
        return
    # The reference's t approximation goes below the p of the most extreme permutation, where ours stops.
    least = 1 / special.comb(131, voxels.lesioned) if column == "brunner_munzel" else 0
    np.testing.assert_allclose(result["p"][at], np.maximum(voxels[f"{column}_p"], least), rtol=1e-6)
    if column in voxels:
        np.testing.assert_allclose(result["stat"][at], voxels[column], rtol=1e-6)


@pytest.mark.parametrize("name, volume", [("t", "none"), ("t_volume", "covariate")])
def test_counts_and_thresholds(study, name, volume):
    whole = reference("lesion-tests/summary.json")
    expected = whole[name]
    result = run(study, {"kind": "regression", "lesion_volume": volume}, [*expected["significant"], "permutation_fwer", "cluster_size"], permutations=10000)
    assert (result.summary["voxels_tested"], result.summary["patterns"]) == (whole["voxels_tested"], whole["patches"])
    assert {method: result.correction(method)["significant"] for method in expected["significant"]} == expected["significant"]
    np.testing.assert_allclose([r["threshold"] for r in result.summary["ladder"]], [r["threshold"] for r in expected["continuous_fwer"]], atol=0.06)
    low, _, high = expected["cluster_size_p001_quantiles_93_95_97"]
    assert low < result.correction("cluster_size")["threshold"] < high
    np.testing.assert_array_equal(result.found("permutation_fwer"), -result["stat"] > result.correction("permutation_fwer")["threshold"])
