"""The answers, Methods and Results of every kind of study, test and model, against snapshots that have been read.

After a change of wording, run with UPDATE_SNAPSHOTS=1 and read the difference as a journal's reviewer would.
"""

import json
import os
import re

import numpy as np
import pandas as pd
import pytest
from conftest import AFFINE, ROOT, SHAPE, Cohort, Result
from scipy import ndimage, stats

SNAPSHOTS = ROOT / "tests/snapshots"
SUBJECTS = 60
USUAL = ["permutation_fwer", "bh"]
SCORE = {"kind": "regression", "variable": "score", "tail": "less"}
ADJUSTED = SCORE | {"covariates": ["age", "site"], "lesion_volume": "volume_and_log"}
LESIONS = {"kind": "lesions", "images": ["lesions/*"], "table": "scores.csv", "min_subjects": "auto"}
IMAGES = {"kind": "images", "images": "images.nii", "table": "scores.csv"}
PROFILES = {"kind": "profiles", "table": "profiles.csv"}
GROUPS = {"kind": "welch", "variable": "group"}


def case(input, test, corrections=USUAL, **more):
    return input, test, corrections, more


CASES = {
    "regression": case(LESIONS | {"atlas": "atlas.nii", "atlas_names": "atlas.txt"}, ADJUSTED),
    "nothing_found": case(LESIONS, SCORE | {"variable": "age"}, [*USUAL, "cluster_mass", {"method": "camt", "gate": True}]),
    "left_out": case(LESIONS, SCORE | {"variable": "naming", "covariates": ["education"], "transform": "rank"}),
    "welch": case(LESIONS, SCORE | {"kind": "welch", "lesion_volume": "score"}),
    "brunner_munzel": case(LESIONS, SCORE | {"kind": "brunner_munzel"}),
    "fisher": case(LESIONS, {"kind": "fisher", "variable": "impaired", "tail": "greater"}),
    "liebermeister": case(LESIONS, {"kind": "liebermeister", "variable": "outcome", "tail": "two_sided"}),
    "logistic": case(LESIONS, SCORE | {"kind": "logistic", "lesion_volume": "volume_and_log", "firth": True}),
    "dtlvc": case(LESIONS, SCORE | {"lesion_volume": "dtlvc", "p_values": "parametric"}),
    "factor": case(LESIONS, {"kind": "f_test", "variable": "severity", "pairwise": True}),
    "interaction": case(IMAGES, SCORE | {"interaction_with": "group", "tail": "two_sided"}),
    "compare": case(LESIONS, {"kind": "regression", "variable": "severity", "compare": ["mild", "severe"]}),
    "several_scores": case(LESIONS, {"kind": "regression", "variables": ["score", "naming"], "tail": "less"}),
    "joint": case(LESIONS, {"kind": "f_test", "joint": ["score", "fluency"], "lesion_volume": "volume_and_log"}),
    "regions": case(LESIONS | {"regions": "atlas.nii", "region_names": "atlas.txt"}, ADJUSTED),
    "groups": case(IMAGES | {"smoothing_fwhm_mm": 4}, GROUPS, ["cluster_size", "cluster_mass", "tfce", "cluster_fdr", "discovery_bound"]),
    "blocks": case(IMAGES, {"kind": "regression", "variable": "group", "covariates": ["site"], "blocks": "site"}),
    "one_sample": case(IMAGES, {"kind": "one_sample", "tail": "greater"}, ["permutation_fwer", "bonferroni", "holm", "by", "two_stage", "storey"]),
    "paired": case(IMAGES, {"kind": "paired", "variable": "group", "pair": "pair"}),
    "seed_correlation": case(IMAGES, {"kind": "seed_correlation", "seed_mm": [-32, -10, 6]}),
    "fsl": case(IMAGES | {"table": "design.mat", "contrasts": "design.con"}, {"kind": "regression", "tail": "greater"}),
    "profiles": case(PROFILES, GROUPS, [*USUAL, "cluster_mass", "laws", "napa", "gap"]),
    "map": case({"kind": "map", "image": "z.nii", "scale": "z"}, None, ["bh", "uncorrected", "discovery_bound", "binned_eb"]),
    "weighted": case(LESIONS, SCORE, ["wabh", "ihw", "adapt", "boca_leek", {"method": "camt", "gate": True}, "permutation_fdr", {"method": "permutation_fwer", "v": 10}]),
    "models": case(LESIONS, ADJUSTED, [], models=[{"method": method} for method in ("places", "ridge", "svr")], permutations=399),
    "checked": case(LESIONS, SCORE, error_check={"shuffles": 100}, planted={"centre_mm": [-32, -10, 6], "radius_mm": 5, "replicates": 4}),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    cohort = Cohort(tmp_path_factory.mktemp("prose"), n=SUBJECTS)
    rng, rows, score = np.random.default_rng(5), np.arange(SUBJECTS), cohort.scores.score
    is_patient = rows % 2 == 1
    columns = {
        "naming": np.where(rows % 10 == 0, np.nan, np.round(score + rng.normal(0, 1, SUBJECTS), 1)),
        "fluency": np.round(20 - 6.0 * cohort.masks[:, 7, 7, 6] + rng.normal(0, 1, SUBJECTS), 1),
        "education": np.where(rows == 7, np.nan, rng.integers(8, 20, SUBJECTS)),
        "outcome": np.where(cohort.scores.impaired, "poor", "good"),
        "severity": pd.qcut(score, 3, ["severe", "moderate", "mild"]),
        "group": np.where(is_patient, "patient", "control"),
        "pair": [f"p{row // 2}" for row in rows],
    }
    cohort.table(cohort.scores.assign(**columns))

    blob = np.zeros(SHAPE)
    blob[2:7, 3:8, 2:6] = 1
    noise = ndimage.gaussian_filter(rng.normal(0, 4, (*SHAPE, SUBJECTS)), (1, 1, 1, 0))
    cohort.image("images.nii", noise + blob[..., None] * is_patient * (1 + (20 - score.to_numpy()) / 4))
    cohort.image("z.nii", stats.zscore(noise[..., 0], axis=None) + 4 * blob)
    octants = 1 + sum(2**axis * (np.indices(SHAPE)[axis] > 5) for axis in range(3))
    cohort.image("atlas.nii", octants, AFFINE, dtype="u1")
    (cohort.folder / "atlas.txt").write_text("".join(f"{label} Area {letter}\n" for label, letter in enumerate("ABCDEFGH", 1)))

    profiles = rng.normal(0.5, 0.04, (SUBJECTS, 40))
    profiles[is_patient, 12:22] -= 0.05
    cohort.table({"id": cohort.ids, "group": columns["group"]} | {f"fa_{at + 1}": profiles[:, at] for at in range(40)}, "profiles.csv")
    design = np.column_stack([is_patient, ~is_patient, cohort.scores.age])
    np.savetxt(cohort.folder / "design.mat", design, header=f"/NumWaves 3\n/NumPoints {SUBJECTS}\n/Matrix", comments="")
    np.savetxt(cohort.folder / "design.con", [[1, -1, 0]], header="/ContrastName1 patients > controls\n/NumWaves 3\n/NumContrasts 1\n/Matrix", comments="")
    return cohort


def answers(result):
    summary = result.summary
    if "scores" in summary:
        for score in summary["scores"]:
            yield from answers(Result(result.folder / score["folder"]))
        return
    displays = json.loads((result.folder / "display.json").read_text())["corrections"]
    yield from (" | ".join([shown["headline"]["sentence"], *shown["headline"]["figures"]]) for shown in displays)
    yield from (f"[{entry['id']}] {entry['answer']}" for entry in summary["corrections"])
    yield from (f"[{entry['id']}] {entry['verdict']}" for entry in summary.get("models", []))


def prose(result):
    methods = (result.folder / "methods.txt").read_text()
    results = (result.folder / "results.txt").read_text()
    sections = {"Answers": "\n".join(answers(result)), "Warnings": result.warnings, "Methods": methods, "Results": results}
    text = "\n".join(f"== {title}\n{body.strip()}\n" for title, body in sections.items())
    return re.sub(r"Voxsift \d+\.\d+\.\d+", "Voxsift VERSION", text)


@pytest.mark.parametrize("name", CASES)
def test_the_text_is_that_which_was_read(files, name):
    input, test, corrections, more = CASES[name]
    text = prose(files.run(input, test, corrections, format=2, **more))
    snapshot = SNAPSHOTS / f"{name}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        snapshot.write_text(text)
    assert text == snapshot.read_text()
