"""Several scores in one plan: each has the subjects, blocks and positions that it would have alone."""

import numpy as np
import pandas as pd
import pytest
from conftest import Cohort
from test_scores import MANY, own

FWER = ["permutation_fwer"]
VOLUME = {"lesion_volume": "volume_and_log"}


@pytest.mark.parametrize("across, factor", [("least_p", 2), ("none", 1)])
def test_a_score_that_few_have_is_permuted_as_it_is_alone(tmp_path, across, factor):
    cohort = Cohort(tmp_path, n=120)
    cohort.table(cohort.scores.assign(rare=cohort.scores.score.where(cohort.scores.index % 4 == 0)))
    alone = cohort.analyse(test=VOLUME | {"variable": "rare"}, corrections=FWER)
    both = cohort.analyse(test=VOLUME | MANY | {"variables": ["age", "rare"], "across_scores": across}, corrections=FWER)
    rare = own(both, "rare")
    np.testing.assert_array_equal(rare["p"], alone["p"])
    np.testing.assert_allclose(rare["permutation_fwer/adjusted_p"], np.minimum(factor * alone["permutation_fwer/adjusted_p"], 1))
    methods = (both.folder / "methods.txt").read_text()
    assert "within 12 exchangeability blocks" in methods and "within 3 exchangeability blocks" in methods
    assert ("Bonferroni inequality, as their exchangeability blocks differed" in methods) == (across == "least_p")


@pytest.mark.parametrize("rows", [slice(None, None, -1), slice(9, None)], ids=["reversed", "shorter"])
@pytest.mark.parametrize("order", [["score", "naming"], ["naming", "score"]])
def test_scores_on_two_sheets_keep_their_own_blocks(cohort, rows, order):
    first = cohort.scores[["id", "site", "score"]].assign(site=np.repeat(["a", "b", "c"], [5, 10, 15]))
    second = first.rename(columns={"score": "naming"})[rows]
    with pd.ExcelWriter(cohort.folder / "scores.xlsx") as book:
        first.to_excel(book, sheet_name="first", index=False)
        second.to_excel(book, sheet_name="second", index=False)
    input, test = {"table": "scores.xlsx", "skip_unmatched": True}, {"blocks": "site"}
    both = cohort.analyse(input, test | MANY | {"variables": order, "across_scores": "none"}, FWER, permutations=9999)
    for name in order:
        alone = cohort.analyse(input, test | {"variable": name}, FWER, permutations=9999)
        np.testing.assert_allclose(own(both, name)["stat"], alone["stat"], atol=1e-9)
        # The two runs may draw different permutations, so each p has a standard error of at most 0.005.
        np.testing.assert_allclose(own(both, name)["permutation_fwer/adjusted_p"], alone["permutation_fwer/adjusted_p"], atol=0.025)


@pytest.mark.parametrize(
    "test",
    [
        {"kind": "regression", "variables": ["score", "other"]},
        {"kind": "f_test", "joint": ["score", "other"]},
        {"kind": "regression", "variable": "score", "blocks": "other"},
        {"kind": "regression", "variable": "score", "interaction_with": "OTHER"},
    ],
)
def test_no_column_of_the_design_is_a_position(study, test):
    values = np.random.default_rng(0).normal(size=(5, 24))
    table = study.table(dict(zip(["CST_L", "CST_R", "SLF_L", "SLF_R", "score"], values, strict=True)) | {"other": np.arange(24) % 2})
    result = study.run({"kind": "profiles", "table": table}, test)
    result = own(result, "score") if "variables" in test else result
    assert list(result.table("positions").name) == ["CST_L", "CST_R", "SLF_L", "SLF_R"]
