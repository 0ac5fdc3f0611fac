"""The 1,449 acute strokes of the Stroke Outcome Optimization Project, as they are published."""

import numpy as np
import pytest
from conftest import SHARED, Study, require

NIHSS = {"kind": "regression", "variable": "nihss", "tail": "greater"}
PONS = np.array([-3, -28, -26])


@pytest.fixture(scope="module")
def files():
    folder = require(SHARED / "data/soop-1449").resolve()
    return {"kind": "lesions", "images": [f"{folder}/lesions/*.nii.gz"], "table": f"{folder}/participants.tsv", "skip_unmatched": True}


def test_the_choices_of_the_page_find_the_insula_the_putamen_and_the_pons(study, files):
    test = NIHSS | {"lesion_volume": "volume_and_log"}
    result = study.run(files | {"min_subjects": "auto"}, test, ["permutation_fwer", "bh"], format=2, models=[{"method": "places"}])
    assert (result.summary["subjects"], result.summary["voxels_tested"]) == (944, 1_422_907)
    assert "min_subjects" not in result.warnings and "lesion_volume" not in result.warnings

    answer = result.correction("permutation_fwer")["answer"]
    assert "left insular cortex" in answer and "left putamen" in answer
    in_brainstem = result.table("bh/clusters").query("regions.str.startswith('Brain-Stem')").iloc[0]
    assert in_brainstem.voxels > 300 and np.linalg.norm(in_brainstem[["peak_x", "peak_y", "peak_z"]] - PONS) < 10
    centres = np.array([place["peak_mm"] for place in result.summary["models"][0]["places"]])
    assert np.linalg.norm(centres - PONS, axis=1).min() < 6

    methods = (result.folder / "methods.txt").read_text()
    assert "745 others were excluded (321 for a missing value of nihss, 240 for a missing image and 184" in methods
    assert len(result.summary["dropped"]) == 745 and len(result.warnings) < 1000


def test_a_tenth_of_the_subjects_tests_too_little_and_says_so(tmp_path, files):
    result = Study(tmp_path).run(files, NIHSS | {"lesion_volume": "covariate"}, format=2)
    assert result.summary["voxels_tested"] == 2290 and result.summary["coverage"]["lesioned_voxels"] == 2_331_851
    for words in ["Only <1% of the lesioned voxels", "Nearly all tested voxels", '"min_subjects" to "auto"', '"lesion_volume" to "volume_and_log"']:
        assert words in result.warnings
