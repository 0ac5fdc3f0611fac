"""True-discovery bounds, against the reference values and a labelling at every threshold."""

import numpy as np
import pandas as pd
import pytest
from conftest import SHAPE, Cohort, reference
from scipy import ndimage, stats

BOUND = {"method": "discovery_bound"}


@pytest.mark.parametrize("connectivity", [6, 26])
def test_ari_matches_the_reference(study, connectivity):
    rows, known = reference("discovery-bounds/map.csv"), reference("discovery-bounds/map.json")
    z = np.zeros(known["shape"])
    z[rows.i, rows.j, rows.k] = rows.z
    input = {"kind": "map", "image": study.image("z.nii", z), "scale": "z", "tail": "greater", "keep_zeros": True}
    bounds = [BOUND | {"id": str(share), "share": share, "connectivity": connectivity} for share in (0.5, 0.7, 0.9)]
    result = study.run(input, corrections=bounds)
    first = result.correction("0.5")
    assert (first["hommel"], first["true_at_least"], first["guarantee"]) == (known["h"], known["whole_mask"], "proved under assumptions")
    np.testing.assert_allclose(result["0.5/share"][rows.i, rows.j, rows.k], rows[f"best_share_{connectivity}"], atol=1e-6)
    for share in (0.5, 0.7, 0.9):
        expected = sorted((one["size"], one["bound"]) for one in known["adaptive"] if (one["connectivity"], one["share"]) == (connectivity, share))
        clusters = result.table(f"{share}/clusters")
        assert sorted(zip(clusters.voxels, (clusters.true_share * clusters.voxels).round())) == expected and expected

    for threshold in (2, 3, 4):
        labels = study.image("atlas.nii", ndimage.label(z > threshold)[0], dtype="i2")
        regions = study.run(input | {"atlas": labels}, corrections=[BOUND]).table("discovery_bound/atlas_regions")
        assert sorted(zip(regions.voxels_tested, regions.true_at_least)) == sorted((one["size"], one["bound"]) for one in known["fixed"] if one["threshold"] == threshold)


@pytest.mark.parametrize("name, settings", [
    ("simes_dense_shift_0", {"rank_ratio": 1}),
    ("simes_dense_shift_2", {"rank_ratio": 1, "shift": 2}),
    ("simes_sparse_shift_0", {"rank_ratio": 2, "largest_rank": 16}),
    ("simes_single_shift_0", {"largest_rank": 1}),
])
def test_calibration_matches_the_reference(study, name, settings):
    known = reference("discovery-bounds/calibration.json")
    input = {"kind": "images", "images": study.image("y.nii", np.transpose(known["y"])[:, None, None]), "table": study.table({"group": known["group"]})}
    for part, (start, end) in known["sets"].items():
        atlas = study.image("atlas.nii", np.isin(np.arange(60), range(start, end))[:, None, None], dtype="i2")
        result = study.run(input | {"atlas": atlas}, {"kind": "regression", "variable": "group", "tail": "greater"}, [BOUND | settings], permutations=999)
        assert result.table("discovery_bound/atlas_regions").true_at_least[0] == known[name]["bounds"][part]
    assert result.correction("discovery_bound")["scale"] == pytest.approx(known[name]["scale"], rel=1e-4)


def test_shares_of_tied_voxels_of_both_signs_agree_with_labelling(tmp_path):
    cohort = Cohort(tmp_path, n=40)
    cohort.table(cohort.scores.assign(score=3 * cohort.masks[:, 7, 8, 7] - 3 * cohort.masks[:, 4, 5, 4] + np.arange(40) % 2))
    result = cohort.analyse(test={"tail": "two_sided", "p_values": "parametric"}, corrections=[BOUND | {"shift": 1, "largest_rank": 60, "rank_ratio": 1}, "bh"], permutations=999)
    mask, t = result["mask"] > 0, result["stat"]
    ranks = np.arange(2, 61)
    cuts = result.correction("discovery_bound")["scale"] * (ranks - 1) / (mask.sum() - 1)
    bound = lambda voxels: max(0, ((result["p"][voxels][:, None] < cuts).sum(0) - ranks + 1).max())
    best = np.zeros(SHAPE)
    for height in np.unique(abs(t[mask])):
        for side in (t >= height, t <= -height):
            labels, count = ndimage.label(side & mask, np.ones((3, 3, 3)))
            for cluster in (labels == label for label in range(1, count + 1)):
                best[cluster] = np.maximum(best[cluster], bound(cluster) / cluster.sum())
    assert best.max() > 0.8
    np.testing.assert_allclose(result["discovery_bound/share"], best, atol=1e-12)
    largest = result.table("bh/clusters").iloc[0]
    labels = ndimage.label(result.found("bh") & (np.sign(t) == np.sign(largest.peak)), np.ones((3, 3, 3)))[0]
    assert largest.true_share * largest.voxels == pytest.approx(bound(labels == np.bincount(labels.ravel())[1:].argmax() + 1))


def test_the_first_rank_alone_is_permutation_fwer(cohort):
    result = cohort.analyse(corrections=[BOUND | {"shift": 0, "largest_rank": 1, "share": 1}, "permutation_fwer"])
    assert (result.found("discovery_bound") == result.found("permutation_fwer")).all() and result.found("permutation_fwer").any()


@pytest.mark.parametrize("kind", ["regression", "welch", "logistic"])
def test_the_error_check_measures_the_joint_error_rate(cohort, kind):
    result = cohort.analyse(test={"kind": kind}, corrections=[BOUND], permutations=1999, error_check={"shuffles": 600})
    assert 0.02 < result.correction("discovery_bound")["false_alarm_rate"] < 0.08


def test_regions_and_profiles_have_bounds(tmp_path):
    cohort = Cohort(tmp_path, n=80)
    regions = cohort.image("regions.nii", (np.indices(SHAPE) // 4 * [[[[1]]], [[[4]]], [[[16]]]]).sum(0) + 1, dtype="i2")
    assert cohort.analyse({"regions": regions}, corrections=[BOUND]).correction("discovery_bound")["true_at_least"] > 0
    values = stats.norm.rvs(size=(20, 30), random_state=0) + np.outer(np.arange(20) % 2, np.arange(30) < 10) * 3
    table = cohort.table(pd.DataFrame(values).add_prefix("fa_").assign(group=np.arange(20) % 2), "profiles.csv")
    result = cohort.run({"kind": "profiles", "table": table}, {"kind": "welch", "variable": "group"}, [BOUND])
    assert result.correction("discovery_bound")["true_at_least"] == 10
