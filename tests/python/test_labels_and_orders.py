"""Masks that hold labels, the order of listed images, and maps whose headers or names say what they are."""

import nibabel as nib
import numpy as np
import pytest
from conftest import AFFINE, assert_same
from scipy import ndimage, stats


def replace_masks(cohort, relabel, dtype="i2"):
    for id, mask in zip(cohort.ids, cohort.masks, strict=True):
        cohort.image(f"lesions/{id}.nii.gz", relabel(mask), dtype=dtype)


@pytest.mark.parametrize("highest", [40, 100, 255, 3000])
def test_separate_lesions_keep_every_number(cohort, clean, highest):
    _, y, z = np.indices(cohort.masks[0].shape)
    replace_masks(cohort, lambda mask: mask * np.where(y % 2, highest, 1 + z))
    result = cohort.analyse()
    assert_same(result, clean)
    assert "Every label is lesion" in result.readings


@pytest.mark.parametrize("peak", [60, 100, 255])
def test_whole_grades_are_still_cut_at_half(cohort, peak):
    def graded(mask):
        smooth = ndimage.gaussian_filter(mask * 1.0, 0.7)
        return np.round(peak * smooth / smooth.max())

    replace_masks(cohort, graded)
    result, overlap = cohort.analyse(), sum(graded(mask) > peak / 2 for mask in cohort.masks)
    np.testing.assert_array_equal(result["overlap"], overlap * ((overlap >= 3) & (overlap <= 27)))


def test_only_the_files_that_lose_voxels_are_named(cohort):
    cohort.image("lesions/s01.nii.gz", cohort.masks[0] * np.linspace(0.9, 1, 10))
    cohort.image("lesions/s02.nii.gz", ndimage.gaussian_filter(cohort.masks[1] * 1.0, 0.7))
    [warning] = [line for line in cohort.analyse().summary["warnings"] if "cut at a threshold" in line]
    assert "s02" in warning and "s01" not in warning


def test_chosen_labels_are_the_lesion(cohort, clean):
    replace_masks(cohort, lambda mask: np.where(mask, 1 + 3 * (np.indices(mask.shape)[2] % 2), 2 * ndimage.binary_dilation(mask)))
    result = cohort.analyse({"lesion_labels": [1, 4, 7]})
    assert_same(result, clean)
    assert "occur in no mask: 7" in result.warnings
    assert "labels 1, 4 and 7 of the segmentations" in (result.folder / "methods.txt").read_text()
    assert "Remove one" in cohort.refusal({"lesion_labels": [1], "lesion_threshold": 0.5})
    replace_masks(cohort, lambda mask: mask * 0.7, "f4")
    assert "holds no labels" in cohort.refusal({"lesion_labels": [1]})


@pytest.mark.parametrize("spelt_out", [False, True])
def test_the_listed_order_can_be_chosen(study, spelt_out):
    scans = np.random.default_rng(0).normal(5, 1, (12, 3, 3, 2))
    groups = ["treated"] * 6 + ["sham"] * 6
    names = [study.image(f"{groups[row]}/{groups[row]}{row + 5}.nii", scans[row]) for row in range(12)]
    table = study.table({"treated": [1] * 6 + [0] * 6})
    input = {"kind": "images", "images": names if spelt_out else ["treated/*", "sham/*"], "table": table}
    test = {"kind": "regression", "variable": "treated"}
    expected = stats.ttest_ind(scans[:6], scans[6:]).statistic
    listed, by_name = (study.run(input | {"pair_by_order": order}, test) for order in ["listed", True])
    np.testing.assert_allclose(listed["stat"], expected, rtol=1e-5)
    np.testing.assert_allclose(by_name["stat"], -expected, rtol=1e-5)
    assert '"input.pair_by_order" to "listed"' in by_name.warnings and "order" not in listed.warnings


def test_an_image_of_zeros_is_named(study):
    scans = np.random.default_rng(0).normal(5, 1, (8, 3, 3, 2))
    scans[3] = 0
    input = {"kind": "images", "images": [study.image(f"i{number}.nii", scan) for number, scan in enumerate(scans)]}
    assert "i3.nii: the image is 0 everywhere" in study.run(input, {"kind": "one_sample"}).warnings


@pytest.mark.parametrize("description, p_of", [("T_{11} statistic (+ve)", lambda x: 2 * stats.t.sf(x, 11)), ("F_{2,30} statistic", lambda x: stats.f.sf(x, 2, 30))])
def test_snpm_descriptions_give_the_scale(study, description, p_of):
    values = abs(np.random.default_rng(0).normal(size=(6, 6, 6)))
    image = nib.Nifti1Image(values, AFFINE)
    image.header["descrip"] = description
    image.to_filename(study.folder / "map.nii")
    np.testing.assert_allclose(study.run({"kind": "map", "image": "map.nii"})["p"], p_of(values), rtol=1e-6)


@pytest.mark.parametrize("attribute, content", [("BRICK_STATSYM", '"none;Ttest(12)"'), ("BRICK_STATAUX", "1 3 1 12")])
def test_an_afni_coefficient_is_no_t(study, attribute, content):
    image = nib.Nifti1Image(np.random.default_rng(0).normal(size=(6, 6, 6, 2)), AFFINE)
    image.header.set_intent("t test", (12,))
    text = f'<AFNI_attributes><AFNI_atr atr_name="{attribute}">{content}</AFNI_atr></AFNI_attributes>'
    image.header.extensions.append(nib.nifti1.Nifti1Extension(4, text.encode()))
    image.to_filename(study.folder / "stats.nii")
    input = {"kind": "map", "image": "stats.nii", "volume": 1}
    assert "does not settle its scale" in study.refused(input)
    assert "header says no test statistic" in study.run(input | {"scale": "t", "df": 12}).warnings
    assert "header" not in study.run(input | {"volume": 2}).warnings
