"""Images whose position, values or extent need a decision."""

import gzip
import json
import struct

import nibabel as nib
import numpy as np
import pytest
from conftest import AFFINE, SHAPE, assert_same, voxsift
from scipy import io, ndimage

VALUES = np.random.default_rng(0).normal(size=SHAPE).astype("f4")
TILTED = nib.affines.from_matvec(nib.eulerangles.euler2mat(0.2, 0.1) @ AFFINE[:3, :3], [31, -20, 7])
FROM_ONE = nib.affines.from_matvec(np.eye(3), [-1, -1, -1])


def inspected(path, *flags):
    done = voxsift("inspect", path, *flags)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("options", [{"format": "4"}, {"format": "5"}, {"do_compression": True}])
def test_spm_mat_files(tmp_path, options):
    nib.AnalyzeImage(VALUES, AFFINE).to_filename(tmp_path / "a.img")
    io.savemat(tmp_path / "a.mat", {"other": np.arange(5.0), "mat": TILTED @ FROM_ONE}, **options)
    np.testing.assert_allclose(inspected(tmp_path / "a.hdr")["affine"], TILTED[:3], atol=1e-9)
    io.savemat(tmp_path / "a.mat", {"M": TILTED @ FROM_ONE}, **options)
    assert "orientation" in voxsift("inspect", tmp_path / "a.hdr").stderr
    np.testing.assert_allclose(inspected(tmp_path / "a.hdr", "--orientation", "radiological")["affine"], nib.load(tmp_path / "a.hdr").affine[:3], atol=1e-9)
    (tmp_path / "a.mat").write_bytes((tmp_path / "a.mat").read_bytes()[:-20])
    assert "a.mat" in voxsift("inspect", tmp_path / "a.hdr", "--orientation", "radiological").stderr


@pytest.mark.parametrize("gap", [b"", bytes(4)])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_an_offset_of_348(tmp_path, gap, pack):
    whole = bytearray(nib.Nifti1Image(VALUES, AFFINE).to_bytes())
    (tmp_path / "clean.nii").write_bytes(whole)
    struct.pack_into("<f", whole, 108, 348)
    (tmp_path / "a.nii").write_bytes(pack(whole[:348] + gap + whole[352:]))
    assert inspected(tmp_path / "a.nii")["volumes"] == inspected(tmp_path / "clean.nii")["volumes"]


@pytest.mark.parametrize("unit, factor, warned", [("meter", 1e-3, False), ("micron", 1e3, False), ("meter", 1, True), ("micron", 1, True)])
def test_units_of_length(tmp_path, unit, factor, warned):
    image = nib.Nifti1Image(VALUES, np.diag([factor] * 3 + [1]) @ AFFINE)
    image.header.set_xyzt_units(unit)
    image.to_filename(tmp_path / "a.nii")
    read = inspected(tmp_path / "a.nii")
    np.testing.assert_allclose(read["affine"], AFFINE[:3], atol=1e-4)
    assert bool(read["warnings"]) == warned


def test_a_sheared_grid_gets_no_qform(study):
    sheared = AFFINE + np.diag([0.5, 0, 0], 1)
    for affine, has_qform in [(sheared, False), (TILTED, True)]:
        result = study.run({"kind": "map", "image": study.image("a.nii", VALUES, affine), "scale": "z"})
        header = nib.load(result.folder / "stat.nii.gz").header
        np.testing.assert_allclose(header.get_sform(), affine, atol=1e-5)
        assert (header["qform_code"] > 0) == has_qform


@pytest.mark.parametrize("peak", [1, 100, 255])
def test_overshoot_does_not_move_the_cut(cohort, peak):
    warped = [ndimage.shift(mask.astype("f8"), 0.3, order=5) for mask in cohort.masks]
    for id, mask in zip(cohort.ids, warped):
        cohort.image(f"lesions/{id}.nii.gz", peak * mask)
    np.testing.assert_allclose(cohort.analyse().table("subjects").lesion_ml, [0.012 * (mask > 0.5).sum() for mask in warped])


@pytest.mark.parametrize("stored", ["u1", "i2"])
def test_scaled_labels_are_all_lesion(cohort, clean, stored):
    for id, mask in zip(cohort.ids, cohort.masks):
        image = nib.Nifti1Image(mask * np.resize([1.0, 2.0, 7.0], SHAPE), AFFINE, dtype=stored)
        image.to_filename(cohort.folder / f"lesions/{id}.nii.gz")
    assert_same(cohort.analyse(), clean)


def smoothed_tissue(study, shift=0.0):
    """A ball of 0.9 litres, smoothed so that faint values fill 10."""
    ball = np.linalg.norm(np.indices((27, 27, 27)) - 13, axis=0) < 7.5
    stack = [ndimage.gaussian_filter(ball * np.random.default_rng(i).uniform(0.5, 1, ball.shape), 1.5, truncate=12) for i in range(8)]
    return {"kind": "images", "images": study.image("all.nii", np.stack(stack, -1) + shift, np.diag([8, 8, 8, 1]))}, np.mean(stack, 0)


def test_format_2_leaves_out_faint_voxels(study):
    (input, mean), test = smoothed_tissue(study), {"kind": "one_sample"}
    old, new = (study.run(input, test, format=format) for format in [1, 2])
    assert old["mask"].all() and "10.1 litres" in old.warnings and "mask_threshold" in old.warnings
    np.testing.assert_array_equal(new["mask"] > 0, mean > 0.2 * np.quantile(mean, 0.99))
    assert "litres" not in new.warnings and "mean image exceeded" in (new.folder / "methods.txt").read_text()
    assert [json.loads((result.folder / "analysis.json").read_text())["input"]["mask_threshold"] for result in (old, new)] == ["none", "auto"]
    np.testing.assert_array_equal(study.run(input | {"mask_threshold": "auto"}, test)["mask"], new["mask"])
    assert study.run(input | {"mask_threshold": "none"}, test, format=2)["mask"].all()
    assert "negative values" in study.run(smoothed_tissue(study, -0.2)[0], test, format=2).readings
