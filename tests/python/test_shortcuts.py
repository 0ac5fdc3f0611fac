"""The keys that save time, `exact_up_to` and `ladder`, and the reading of sparse masks, against the long way round."""

import gzip

import nibabel as nib
import numpy as np
import pytest
from conftest import AFFINE
from numpy.testing import assert_allclose, assert_array_equal


@pytest.mark.parametrize("tail, level, exact_up_to", [("less", 0.05, 0.1), ("two_sided", 0.05, 0.1), ("less", 0.2, 0.01)])
def test_bounded_tfce_keeps_the_decisions_and_the_small_p_values(cohort, tail, level, exact_up_to):
    def run(threads, **key):
        corrections = [{"method": "tfce", "level": level} | key]
        return cohort.analyse(test={"tail": tail}, corrections=corrections, permutations=999, flags=["--threads", threads])

    exact, bounded, alone = run("2"), run("3", exact_up_to=exact_up_to), run("1", exact_up_to=exact_up_to)
    true_p, bound = exact["tfce/adjusted_p"], bounded["tfce/adjusted_p"]
    is_small = true_p <= max(level, exact_up_to)
    assert is_small.any()
    assert_array_equal(bound[is_small], true_p[is_small])
    assert (bound >= true_p).all() and (bound > true_p).any()
    assert_array_equal(bounded.found("tfce"), exact.found("tfce"))
    assert bounded.correction("tfce")["threshold"] == exact.correction("tfce")["threshold"]
    assert_array_equal(alone["tfce/adjusted_p"], bound)
    for result, says_so in [(exact, False), (bounded, True)]:
        assert ("upper bounds" in (result.folder / "methods.txt").read_text()) == says_so
        assert ("upper bounds" in " ".join(result.correction("tfce")["notes"])) == says_so


@pytest.mark.parametrize("value", [-0.1, 1.5, "0.1"])
def test_a_senseless_exact_up_to_is_refused(cohort, value):
    assert "exact_up_to" in cohort.refusal(corrections=[{"method": "tfce", "exact_up_to": value}])


@pytest.mark.parametrize("tail", ["greater", "two_sided"])
@pytest.mark.parametrize("has_two_groups", [False, True])
def test_images_without_the_ladder_give_the_same_maps(study, has_two_groups, tail):
    rng = np.random.default_rng(5)
    score = np.resize([0.0, 1.0, 1.0], 60) if has_two_groups else rng.normal(size=60)
    images = rng.normal(size=(30, 30, 30, 60))
    images[:3, :3, :3] += 1.5 * score
    input = {"kind": "images", "images": [study.image("all.nii", images, dtype="f4")], "table": study.table({"score": score})}
    test = {"kind": "regression", "variable": "score", "tail": tail}
    whole, brief = (study.run(input | {"mask_threshold": "none"}, test, ["permutation_fwer"], **key) for key in [{}, {"ladder": False}])
    assert [step["v"] for step in whole.summary["ladder"]] == [1, 10, 100, 1000] and brief.summary["ladder"] == []
    assert brief.correction("permutation_fwer")["threshold"] == whole.correction("permutation_fwer")["threshold"]
    assert_array_equal(brief["permutation_fwer/adjusted_p"], whole["permutation_fwer/adjusted_p"])
    assert brief.found("permutation_fwer").any()


def test_a_gate_keeps_its_ladder(cohort):
    gated = [{"method": "laws", "gate": True}]
    whole, brief = cohort.analyse(corrections=gated), cohort.analyse(corrections=gated, ladder=False)
    assert brief.summary["any_effect_p"] == whole.summary["any_effect_p"]


def write_sparse_masks(study, dtype, level):
    """Twelve small boxes on a grid so large that gzip shrinks each file hundreds of times."""
    rng = np.random.default_rng(level)
    masks = np.zeros((12, 71, 83, 67), dtype)
    for subject, mask in enumerate(masks):
        mask[tuple(slice(first, first + rng.integers(8, 15)) for first in rng.integers(30, 37, 3))] = 1
        mask[-1, -1, -1] = subject % 2
        content = nib.Nifti1Image(mask, AFFINE, dtype=dtype).to_bytes()
        (study.folder / f"s{subject:02}.nii.gz").write_bytes(gzip.compress(content, level))
        assert (study.folder / f"s{subject:02}.nii.gz").stat().st_size < len(content) / 100
    table = study.table({"id": [f"s{subject:02}" for subject in range(12)], "score": rng.normal(size=12)})
    return masks, {"kind": "lesions", "images": ["s*.nii.gz"], "table": table, "min_subjects": 2}


REGRESSION = {"kind": "regression", "variable": "score"}


@pytest.mark.parametrize("dtype, level", [("u1", 1), ("u1", 9), ("i2", 6), ("f4", 1), ("f4", 6), ("f8", 4)])
def test_sparse_masks_are_read_whole(study, dtype, level):
    masks, input = write_sparse_masks(study, dtype, level)
    result = study.run(input, REGRESSION)
    overlap = masks.sum(axis=0)
    is_tested = (overlap >= 2) & (overlap <= 10)
    assert_array_equal(result["mask"] > 0, is_tested)
    assert_array_equal(result["overlap"][is_tested], overlap[is_tested])
    assert_allclose(result.table("subjects").lesion_ml, masks.sum(axis=(1, 2, 3)) * abs(np.linalg.det(AFFINE)) / 1000)


@pytest.mark.parametrize("from_end", [2, 6, 40])
def test_a_damaged_sparse_mask_is_refused(study, from_end):
    _, input = write_sparse_masks(study, "f4", 6)
    damaged = bytearray((study.folder / "s03.nii.gz").read_bytes())
    damaged[-from_end] ^= 0x10
    (study.folder / "s03.nii.gz").write_bytes(damaged)
    assert "s03.nii.gz" in study.refused(input, REGRESSION)
