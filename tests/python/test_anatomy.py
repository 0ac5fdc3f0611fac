"""What findings are called: white matter, places without a label, and brains that are not an adult's."""

import nibabel as nib
import numpy as np
import pytest
from conftest import Study

SHAPE = (61, 73, 61)
ORIGIN = (-90, -126, -72)


def grid(shape, origin, size):
    affine = nib.affines.from_matvec(size * np.eye(3), origin)
    return affine, nib.affines.apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1))


def run(folder, z, affine, code):
    image = nib.Nifti1Image(z.astype("f4"), None)
    image.set_sform(affine, code)
    nib.save(image, folder / "z.nii")
    return Study(folder).run({"kind": "map", "image": "z.nii", "scale": "z"}, None, ["bonferroni"], format=2)


def with_effect(centre, radius, mm):
    distance = np.linalg.norm(mm - centre, axis=-1)
    return np.where(distance <= radius, 9 - distance / radius, 0.1)


def planted(folder, centre, radius):
    affine, mm = grid(SHAPE, ORIGIN, 3)
    return run(folder, with_effect(centre, radius, mm), affine, 4)


@pytest.mark.parametrize("x, side", [(-27, "left"), (27, "right")])
def test_the_corona_radiata_is_white_matter_of_its_side(tmp_path, x, side):
    answer = planted(tmp_path, [x, -12, 27], 9).correction("bonferroni")["answer"]
    assert f"{side} cerebral white matter" in answer and "putamen" not in answer


def test_a_ventricle_does_not_lead(tmp_path):
    result = planted(tmp_path, [-12, -9, 24], 8)
    shares = result.table("bonferroni/cluster_regions")
    assert "Ventric" in shares.region[shares.share_of_cluster.idxmax()]
    before_ventricle = result.correction("bonferroni")["answer"].split("ventricle")[0]
    assert "white matter" in before_ventricle or "caudate" in before_ventricle


def test_a_place_without_a_label_has_its_share_and_its_nearest_region(tmp_path):
    result = planted(tmp_path, [-36, -72, -51], 7)
    shares = result.table("bonferroni/cluster_regions").set_index("region").share_of_cluster
    assert shares.sum() == pytest.approx(1) and shares["Unlabelled"] > 0.9
    assert " mm from " in result.table("bonferroni/peaks").region[0]
    assert "no label" in result.correction("bonferroni")["answer"] or "outside" in result.correction("bonferroni")["answer"]


SMALL_GRIDS = {"newborn": ((50, 62, 50), (-49, -72, -40), 2), "infant": ((66, 79, 66), (-65, -95, -55), 2), "macaque": ((64, 78, 50), (-32, -28, -8), 1)}


@pytest.mark.parametrize("code", [2, 4, 5])
@pytest.mark.parametrize("name", SMALL_GRIDS)
def test_a_grid_too_small_for_an_adult_gets_no_names(tmp_path, name, code):
    affine, mm = grid(*SMALL_GRIDS[name])
    result = run(tmp_path, with_effect([-15, 0, 10], 6, mm), affine, code)
    assert result.table("bonferroni/clusters").regions.isna().all()
    assert code == 2 or "atlas" in result.warnings


@pytest.mark.parametrize("scale, is_named", [(1, True), (0.75, False)])
def test_a_small_brain_on_the_adult_grid_gets_no_names(tmp_path, scale, is_named):
    affine, mm = grid(SHAPE, ORIGIN, 3)
    brain = np.linalg.norm((mm / scale - [0, -17, 8]) / [70, 88, 70], axis=-1) < 1
    result = run(tmp_path, brain * with_effect([-30, -20, 30], 9, mm), affine, 4)
    assert result.table("bonferroni/clusters").regions.notna().all() == is_named
    assert ("smaller than an adult" in result.warnings) != is_named
