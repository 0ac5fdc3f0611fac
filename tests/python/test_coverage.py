"""Which voxels of a lesion study are tested, how volume is adjusted for, and what is said of both."""

import numpy as np
import pytest
import statsmodels.api as sm
from conftest import SHAPE, Cohort

WITH_LOG = {"lesion_volume": "volume_and_log"}


@pytest.mark.parametrize("n, least", [(30, 3), (41, 5), (130, 10)])
def test_the_automatic_overlap_is_a_tenth_but_at_most_ten(tmp_path, n, least):
    cohort = Cohort(tmp_path, n=n)
    lesioned = cohort.masks.sum(axis=0)
    tested = cohort.analyse({"min_subjects": "auto"})["mask"] > 0
    np.testing.assert_array_equal(tested, np.minimum(lesioned, n - lesioned) >= least)


def test_volume_and_its_logarithm_match_statsmodels_with_an_empty_mask(tmp_path):
    cohort = Cohort(tmp_path, n=60)
    cohort.masks[0] = False
    cohort.image("lesions/s01.nii.gz", cohort.masks[0])
    table, volume = cohort.scores, cohort.masks.sum(axis=(1, 2, 3))
    nuisance = np.column_stack([np.ones(60), table.age, volume, np.log(np.maximum(volume, 1))])
    voxel = (4, 5, 4)
    lesion, later = cohort.masks[:, *voxel].astype(float), (np.arange(60) % 2).astype(float)
    cohort.table(table.assign(arm=later))

    def stat(**test):
        return cohort.analyse(test=WITH_LOG | {"covariates": ["age"]} | test, format=2)["stat"][voxel]

    def fit(outcome, *tested):
        return sm.OLS(np.asarray(outcome), np.column_stack([nuisance, *tested])).fit()

    assert stat() == pytest.approx(fit(table.score, lesion).tvalues[-1])
    logit = sm.GLM(lesion, np.column_stack([nuisance, table.score]), sm.families.Binomial()).fit()
    assert stat(kind="logistic") == pytest.approx(logit.tvalues[-1], abs=1e-3)
    f_of_site = fit(lesion, table.site == "b", table.site == "c").compare_f_test(fit(lesion))[0]
    assert stat(kind="f_test", variable="site", tail=None) == pytest.approx(f_of_site)
    interaction = fit(lesion, later, table.score, later * table.score).tvalues[-1]
    assert stat(interaction_with="arm") == pytest.approx(interaction)


def test_lesions_of_two_sizes_need_no_logarithm(cohort):
    for subject, id in enumerate(cohort.ids):
        mask = np.zeros(SHAPE, bool)
        mask[subject % 5 :][: 3 + subject % 2] = True
        cohort.image(f"lesions/{id}.nii.gz", mask)
    both, linear = (cohort.analyse(test={"lesion_volume": terms}) for terms in ["volume_and_log", "covariate"])
    np.testing.assert_array_equal(both["stat"], linear["stat"])


def test_coverage_is_counted_and_stated(cohort):
    result = cohort.analyse({"min_subjects": 12})
    tested, ever = result["mask"] > 0, cohort.masks.any(axis=0)
    coverage = result.summary["coverage"]
    assert (coverage["lesioned_voxels"], coverage["lesioned_voxels_tested"]) == (ever.sum(), tested.sum())
    assert coverage["subjects_reached"] == cohort.masks[:, tested].any(axis=1).sum()
    stated = f"covered {tested.sum() / ever.sum():.0%} of the volume"
    assert stated in result.correction("bh")["answer"] and stated in (result.folder / "methods.txt").read_text()


def test_a_study_that_reaches_little_of_the_damage_or_few_subjects_warns(cohort):
    assert "Only" not in cohort.analyse().warnings
    for index, id in enumerate(cohort.ids):
        mask = np.zeros(SHAPE, bool)
        mask[index % 12, 2 + 4 * (index // 12) : 5 + 4 * (index // 12)] = True
        mask[0, 0, :2] = index < 8
        cohort.image(f"lesions/{id}.nii.gz", mask)
    warnings = cohort.analyse().warnings
    assert "Only <1% of the lesioned voxels" in warnings and "Only 8 of the 30 subjects" in warnings and '"min_subjects"' in warnings
