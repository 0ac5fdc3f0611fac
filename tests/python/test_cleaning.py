"""Codes, exclusions and conditions, against a table that was cleaned beforehand."""

import numpy as np
import pandas as pd
import pytest
from conftest import Cohort
from test_valid_nulls import vest

COVARIATES = {"covariates": ["age", "site"], "lesion_volume": "volume_and_log"}
CORRECTIONS = ["permutation_fwer", "bh"]


def maps(result):
    return {path.relative_to(result.folder): path.read_bytes() for path in result.folder.rglob("*.nii.gz")}


def assert_identical(result, cleaned):
    assert maps(result) and maps(result) == maps(cleaned)


def beforehand(cohort, table, test=COVARIATES):
    input = {"table": cohort.table(table, "cleaned.csv"), "skip_unmatched": True}
    return cohort.analyse(input, test, CORRECTIONS)


def reasons(result):
    return {entry["id"]: entry["reason"] for entry in result.summary["dropped"]}


@pytest.mark.parametrize("codes", [[999, -1], ["999", "-1.0"]])
def test_codes_are_empty_cells(cohort, codes):
    table = cohort.scores.copy()
    table.loc[[2, 7], "score"] = [999, -1]
    table.loc[11, "site"] = "NASK"
    cohort.table(table)
    undeclared = cohort.analyse(test=COVARIATES).warnings
    assert undeclared.count('under "input.missing"') == 2
    result = cohort.analyse({"missing": {"score": codes, "site": ["nask"]}}, COVARIATES, CORRECTIONS)
    assert_identical(result, beforehand(cohort, table.drop([2, 7, 11])))
    assert "input.missing" not in result.warnings
    methods = (result.folder / "methods.txt").read_text()
    assert "2 for a missing value of score and 1 for a missing value of site" in methods


@pytest.mark.parametrize("exclude", [["s03", "s08"], ["S3", "s08.nii.gz"], ["lesions/s03.nii.gz", "s08", "s08"]])
def test_excluded_subjects_are_absent_rows(cohort, exclude):
    cleaned = beforehand(cohort, cohort.scores.drop([2, 7]))
    table = cohort.scores.astype({"score": object})
    table.loc[2, "score"] = "refused"
    table.loc[7, "site"] = "elsewhere"
    cohort.table(table)
    result = cohort.analyse({"exclude": exclude}, COVARIATES, CORRECTIONS)
    assert_identical(result, cleaned)
    assert reasons(result) == {"s03": "listed for exclusion", "s08": "listed for exclusion"}
    assert "2 others were excluded by the investigators' decision" in (result.folder / "methods.txt").read_text()


def test_an_excluded_subject_needs_no_partner(cohort):
    cohort.table(cohort.scores.drop(4))
    (cohort.folder / "lesions/s09.nii.gz").unlink()
    assert len(reasons(cohort.analyse({"exclude": ["s05", "s09"]}))) == 2


@pytest.mark.parametrize("seed", range(4))
def test_random_rules_give_the_results_of_a_cleaned_table(tmp_path, seed):
    cohort, rng = Cohort(tmp_path, n=60, seed=seed), np.random.default_rng(seed)
    table = cohort.scores.assign(side=rng.choice(["left", "right", "both"], 60, p=[0.6, 0.2, 0.2]))
    table.loc[rng.choice(60, 3), "age"] = 999
    cohort.table(table.sample(frac=1, random_state=seed))
    exclude = list(rng.choice(cohort.ids, 4, replace=False))
    where = [{"column": "side", "is": ["Left", "both"]}, {"column": "age", "at_least": 43, "at_most": 86}]
    result = cohort.analyse({"missing": {"age": [999]}, "exclude": exclude, "where": where}, COVARIATES, CORRECTIONS)
    kept = table[~table.id.isin(exclude) & (table.side != "right") & table.age.between(43, 86)]
    assert_identical(result, beforehand(cohort, kept))
    assert set(reasons(result)) == set(cohort.ids) - set(kept.id)
    assert 'values of "side" are left out: right' in result.readings
    assert "for not meeting the criterion that side is Left or both" in (result.folder / "methods.txt").read_text()


def test_a_condition_chooses_one_visit(cohort):
    later = cohort.scores.assign(visit=2, score=cohort.scores.score[::-1].to_numpy())
    cohort.table(pd.concat([later, cohort.scores.assign(visit=1)]))
    result = cohort.analyse({"where": [{"column": "visit", "is": [1]}]}, COVARIATES, CORRECTIONS)
    assert_identical(result, beforehand(cohort, cohort.scores))
    assert not reasons(result)


def test_rows_that_follow_volumes_keep_their_volumes(cohort):
    input = {"images": [cohort.image("all.nii", np.moveaxis(cohort.masks, 0, -1))], "exclude": ["s01"]}
    result = cohort.analyse(input | {"where": [{"column": "site", "is": ["a", "b"]}]}, COVARIATES, CORRECTIONS)
    assert_identical(result, beforehand(cohort, cohort.scores[1:].query("site != 'c'")))


def test_images_without_a_table_or_with_an_fsl_design(study):
    scans = np.random.default_rng(0).normal(1, 1, (12, 3, 3, 2))
    names = [study.image(f"i{number}.nii", scan) for number, scan in enumerate(scans)]
    whole, part = {"kind": "images", "images": names, "exclude": ["i4"]}, {"kind": "images", "images": names[:4] + names[5:]}
    assert_identical(study.run(whole, {"kind": "one_sample"}), study.run(part, {"kind": "one_sample"}))
    design = np.c_[np.eye(2).repeat(6, 0), np.arange(12) % 5]
    vest(study, "all.mat", design)
    vest(study, "part.mat", np.delete(design, 4, 0))
    vest(study, "design.con", [[1, -1, 0]])
    fsl, test = {"contrasts": "design.con", "pair_by_order": True}, {"kind": "regression"}
    assert_identical(study.run(whole | fsl | {"table": "all.mat"}, test), study.run(part | fsl | {"table": "part.mat"}, test))


def test_each_of_several_scores_is_cleaned(cohort):
    table = cohort.scores.assign(other=cohort.scores.age / 2)
    table.loc[3, "other"] = 999
    cohort.table(table)
    test = {"variable": None, "variables": ["score", "other"]}
    result = cohort.analyse({"missing": {"other": [999]}, "exclude": ["s01"]}, test, CORRECTIONS)
    assert_identical(result, beforehand(cohort, table[1:].replace(999, np.nan), test))


def test_long_profiles_lose_codes_and_subjects_without_the_tract(study):
    rng = np.random.default_rng(1)
    cells = [(f"s{who}", tract, node, rng.normal(0.5, 0.03), who % 7) for who in range(14) for tract in "AB" for node in range(5)]
    table = pd.DataFrame(cells, columns=["subject", "tract", "node", "fa", "score"])
    table.loc[table.subject == "s2", "fa"] = -999
    input, test = {"kind": "profiles", "tract": "A", "measure": "fa"}, {"kind": "regression", "variable": "score"}
    awkward = study.table(table.query("subject != 's5' or tract == 'B'"))
    result = study.run(input | {"table": awkward, "missing": {"fa": [-999]}}, test)
    assert reasons(result) == {"s2": "no profile", "s5": "no profile"}
    assert_identical(result, study.run(input | {"table": study.table(table.query("subject not in ['s2', 's5']"))}, test))


@pytest.mark.parametrize(
    "input, words",
    [
        ({"missing": {"naming": [999]}}, 'no column "naming"'),
        ({"exclude": ["s99"]}, '"s99", which is no subject'),
        ({"where": [{"column": "side", "is": ["left"]}]}, 'no column "side"'),
        ({"where": [{"column": "site", "is": ["a", "d"]}]}, 'no value "d". Its values are: a, b, c'),
        ({"where": [{"column": "site", "at_least": 1}]}, "is not a number"),
        ({"where": [{"column": "age"}]}, "asks for nothing"),
        ({"where": [{"column": "age", "at_least": 80, "at_most": 18}]}, "No one can meet"),
        ({"where": [{"column": "age", "at_least": 200}]}, "leave 0 of the 30 rows"),
        ({"where": [{"column": "age", "above": 18}]}, "above"),
    ],
)
def test_what_is_unknown_is_refused(cohort, input, words):
    assert words in cohort.refusal(input)
