"""The analysis file, the results folder, and degenerate input."""

import json
import os
import zipfile

import numpy as np
import pytest
from conftest import AFFINE, ROOT, SHAPE, Cohort, Result, assert_same, voxsift


@pytest.mark.parametrize(
    "change, words",
    [
        ({"input": {"maks": "m"}}, ["maks", "`mask`"]),
        ({"input": {"scale": "p"}}, ["input.scale", "lesions"]),
        ({"input": {"min_subjects": 16}}, ["No voxel", "min_subjects"]),
        ({"input": {"images": ["nowhere/*"]}}, ["nowhere/*"]),
        ({"test": {"tail": "left"}}, ["test.tail", "two_sided"]),
        ({"test": {"kind": "fisher"}}, ["binary", "regression"]),
        ({"test": {"kind": "brunner_munzel", "covariates": ["age"]}}, ["covariates", "regression"]),
        ({"test": {"kind": "one_sample"}}, ["does not apply", "welch"]),
        ({"corrections": ["fdr"]}, ["fdr", "two_stage"]),
        ({"corrections": [{"method": "bh", "v": 3}]}, ['"v"', "level"]),
        ({"corrections": [{"method": "bh", "level": 5}]}, ["level"]),
        ({"corrections": [{"method": "tfce", "connectivity": 8}]}, ["26", "18"]),
        ({"corrections": ["bh", "bh"]}, ["Two corrections"]),
        ({"corrections": [{"method": "permutation_fwer", "v": 10**6}]}, ["smaller v"]),
        *(({"corrections": [{"method": "bh", "id": id}]}, ["cannot name a folder"]) for id in ["../x", "/tmp/x", "..", "", "a\\b", "summary.json", "NUL"]),
        ({"permutations": 10**9}, ["limit"]),
        ({"format": 3}, ["newer"]),
    ],
)
def test_refused_settings(cohort, change, words):
    message = cohort.refusal(**change)
    assert all(word in message for word in words), message


def test_an_empty_mask_is_refused(cohort):
    assert "m.nii is empty" in cohort.refusal({"mask": cohort.image("m.nii", np.zeros(SHAPE))})


def test_the_saved_analysis_repeats_the_results(cohort):
    weights = {"method": "weighted_bh", "weights": cohort.image("w.nii", np.ones(SHAPE))}
    first = cohort.analyse(corrections=["bh", "tfce", weights], seed=None)
    saved = json.loads((first.folder / "analysis.json").read_text())
    assert saved["corrections"][1] == {"id": "tfce", "method": "tfce", "level": 0.05, "e": 0.5, "h": 2, "connectivity": 26, "v": 1, "exact_up_to": 1}
    assert voxsift("run", "analysis.json", "--out", "../again", cwd=first.folder).returncode == 0
    assert Result(cohort.folder / "again").summary["corrections"] == first.summary["corrections"]


def test_nothing_is_overwritten_unasked(cohort, clean):
    out = cohort.analyse().folder
    again = lambda *flags: voxsift("run", cohort.folder / "analysis.json", "--out", out, *flags)
    assert "--overwrite" in again().stderr and again("--overwrite").returncode == 0
    assert_same(Result(out), clean)
    (out / "bh/notes.txt").write_text("mine")
    assert again("--overwrite").returncode == 1 and (out / "bh/notes.txt").exists()
    assert not list(cohort.folder.glob(".voxsift*"))


@pytest.mark.parametrize("name", ["out", os.fsdecode(b"r\xe9sultats"), "out [1]"])
@pytest.mark.parametrize("mine", ["thesis.txt", "regions.csv", ".hidden", "ID/cluster_tests.csv", "figures/", "ID/link"])
def test_overwriting_removes_only_our_files(tmp_path, name, mine):
    out = tmp_path / name
    again = lambda: voxsift("run", ROOT / "tests/fixtures/format-1/analysis.json", "--out", out, "--overwrite")
    assert again().returncode == 0
    mine = mine.replace("ID", Result(out).summary["corrections"][0]["id"])
    (out / ".DS_Store").write_text("view")
    assert again().returncode == 0 and (out / ".DS_Store").read_text() == "view"
    if mine.endswith("/"):
        (out / mine).mkdir()
    elif mine.endswith("link"):
        (out / mine).symlink_to("absent")
    else:
        (out / mine).write_text("mine")
    refusal = again()
    assert refusal.returncode == 1 and mine.rstrip("/") in refusal.stderr and os.path.lexists(out / mine)
    assert os.listdir(tmp_path) == [name]


def test_results_of_the_first_release_can_be_overwritten(tmp_path):
    fixture = ROOT / "tests/fixtures/format-1"
    zipfile.ZipFile(fixture / "results.zip").extractall(tmp_path / "out")
    assert voxsift("run", fixture / "analysis.json", "--out", tmp_path / "out", "--overwrite").returncode == 0


def test_a_study_runs_in_a_folder_whose_name_is_not_utf_8(tmp_path, clean):
    cohort = Cohort(tmp_path / os.fsdecode(b"\xe9tude"))
    assert cohort.analyse().summary["corrections"] == clean.summary["corrections"]


def test_one_failure_loses_no_other_result(cohort):
    negative, shifted = cohort.image("negative.nii", -np.ones(SHAPE)), cohort.image("shifted.nii", np.ones(SHAPE), AFFINE + 0.7 * np.eye(4, k=3))
    failing = {
        "negative": {"method": "weighted_bh", "weights": negative},
        "another grid": {"method": "weighted_holm", "weights": shifted},
        "auxiliary": {"method": "napa"},
        "empty": {"method": "cluster_fdr", "partition": cohort.image("none.nii", np.zeros(SHAPE))},
    }
    result = cohort.analyse(corrections=["bh", *failing.values(), {"method": "wabh", "tau": 0.96}])
    assert all(cause in result.correction(entry["method"])["error"] and cause in result.warnings for cause, entry in failing.items())
    assert result.found("bh").any() and "criterion failed" in result.warnings


@pytest.mark.parametrize("case", ["all equal", "no small p", "all tiny", "constant S", "one voxel", "zeros and ones"])
def test_degenerate_maps(study, case):
    rng, shape = np.random.default_rng(0), (1, 1, 1) if case == "one voxel" else (16, 16, 14)
    p = {"all equal": np.full(shape, 0.4), "no small p": rng.uniform(0.6, 1, shape), "all tiny": rng.uniform(0, 1e-30, shape), "zeros and ones": rng.integers(0, 2, shape)}.get(case, rng.uniform(0.1, 1, shape))
    errors = {"standard_error": study.image("S.nii", np.ones(shape) if case == "constant S" else rng.uniform(1, 2, shape))}
    auxiliary = {"auxiliary": "S.nii"}
    corrections = [{"method": method} | errors for method in ["wabh", "camt", "adapt", "ihw", "boca_leek"]] + [{"id": prior + "_prior", "method": "wabh", "prior": prior} | errors for prior in ["camt", "adapt"]]
    corrections += ["bh", "two_stage", "laws", "cluster_fdr", "binned_eb", {"method": "storey", "lambda": "smooth"}, {"method": "napa"} | auxiliary, {"method": "gap"} | auxiliary]
    result = study.run({"kind": "map", "image": study.image("p.nii", p), "scale": "p", "mask": study.image("m.nii", np.ones(shape))}, None, corrections)
    for entry in result.summary["corrections"]:
        assert "error" in entry or all(np.isfinite(result[f"{entry['id']}/{file.name[:-7]}"]).all() for file in (result.folder / entry["id"]).glob("*.gz")), entry
        if case in ["all equal", "no small p"]:
            assert not entry.get("significant"), entry
    assert result.warnings


def test_an_empty_result_explains_itself(cohort):
    assert "runs the other way" in cohort.analyse(test={"tail": "greater"}, corrections=["permutation_fwer"]).correction("permutation_fwer")["notes"][0]


def test_permutations_of_a_map_are_refused(study):
    assert "bh or holm" in study.refused({"kind": "map", "image": study.image("z.nii", np.ones(SHAPE)), "scale": "z"}, None, ["tfce"])


def test_a_saved_model_of_format_2_gives_its_saved_predictions():
    fixture = ROOT / "tests/fixtures/format-2"
    study = ROOT / "tests/fixtures/format-1"
    printed = voxsift("predict", fixture / "model.zip", study / "lesions.nii.gz", "--table", study / "scores.csv").stdout
    assert printed == (fixture / "predictions.csv").read_text()


def test_a_saved_model_with_tracts_gives_its_saved_predictions():
    fixture = ROOT / "tests/fixtures/version-0.3"
    tracts = [word for file in sorted(fixture.glob("*.tck")) for word in ["--tracts", file]]
    printed = voxsift("predict", fixture / "model.zip", fixture / "../format-1/lesions.nii.gz", "--table", fixture / "scores.csv", *tracts).stdout
    assert printed == (fixture / "predictions.csv").read_text()


def keys_in(value, path=""):
    if isinstance(value, dict):
        return {found for key, inner in value.items() for found in keys_in(inner, f"{path}.{key}") | {f"{path}.{key}"}}
    return {found for inner in value for found in keys_in(inner, path)} if isinstance(value, list) else set()


@pytest.mark.parametrize(
    "folder, analysis, results",
    [*((folder, "analysis.json", "results.zip") for folder in ["format-1", "format-2", "version-0.3"]), ("version-0.3", "tracts.json", "tract-results.zip")],
)
def test_each_released_analysis_gives_its_saved_results(tmp_path, folder, analysis, results):
    fixture = ROOT / "tests/fixtures" / folder
    assert voxsift("run", fixture / analysis, "--out", tmp_path / "now").returncode == 0
    zipfile.ZipFile(fixture / results).extractall(tmp_path / "then")
    now, then = Result(tmp_path / "now"), Result(tmp_path / "then")
    assert keys_in(then.summary) <= keys_in(now.summary)
    assert [file for file in then.folder.rglob("*") if not (now.folder / file.relative_to(then.folder)).exists()] == []
    for file in then.folder.rglob("*.csv"):
        name = str(file.relative_to(then.folder))[:-4]
        assert set(then.table(name)) <= set(now.table(name)), name
    for file in then.folder.rglob("*.nii.gz"):
        name = str(file.relative_to(then.folder))[:-7]
        np.testing.assert_allclose(now[name], then[name], rtol=1e-6, atol=1e-12, err_msg=name)


def test_camt_keeps_its_released_fit(study):
    """On this study a change in the last bit of the scores moves the log-likelihood in its fourth digit."""
    fixture = ROOT / "tests/fixtures/format-1"
    masks = {"kind": "lesions", "images": [str(fixture / "lesions.nii.gz")], "table": str(fixture / "scores.csv"), "min_subjects": 4}
    camt = study.run(masks, {"kind": "regression", "variable": "score", "tail": "less"}, ["camt"], format=1).correction("camt")
    assert (camt["significant"], camt["log_likelihood"]) == (317, pytest.approx(298.8460349589797, rel=1e-10))


def test_the_manual_names_every_correction_and_setting():
    manual, listing = (ROOT / "docs/analysis-file.md").read_text(), voxsift("methods").stdout.split("Corrections")[1]
    names = [line.split()[0].rstrip(":") for line in listing.splitlines()[1:] if len(line) - len(line.lstrip()) in (2, 6)]
    assert len(names) > 50 and [name for name in names if f"`{name}`" not in manual] == []
