"""Saved models, and `voxsift predict`."""

import io
import json
import zipfile

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from conftest import AFFINE, Cohort, voxsift


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    cohort = Cohort(tmp_path_factory.mktemp("trained"), n=60)
    models = [{"method": method} for method in ["places", "ridge", "svr"]]
    cohort.adjusted = cohort.analyse(test={"covariates": ["age", "site"]}, models=models, permutations=399)
    cohort.plain = cohort.analyse(models=models[1:2], permutations=399)
    return cohort


def predict(model, *arguments):
    done = voxsift("predict", model, *arguments)
    assert done.returncode == 0 and "no clinical validation" in done.stderr, done.stderr
    return pd.read_csv(io.StringIO(done.stdout), keep_default_na=False)


def refusal(model, *arguments):
    done = voxsift("predict", model, *arguments)
    assert done.returncode == 1 and not done.stdout
    return done.stderr


@pytest.mark.parametrize("id", ["places", "ridge"])
def test_predictions_are_the_weights_plus_least_squares(trained, id):
    rows = predict(trained.adjusted.folder / id / "model.zip", trained.folder / "lesions", "--table", trained.folder / "scores.csv")
    from_lesions = (trained.masks * trained.adjusted[f"{id}/weights"]).sum(axis=(1, 2, 3))
    volumes = trained.masks.sum(axis=(1, 2, 3))
    z = np.c_[pd.get_dummies(trained.scores.site, dtype=float), trained.scores.age, volumes, np.log(volumes)]
    expected = from_lesions + z @ np.linalg.lstsq(z, trained.scores.score - from_lesions, rcond=None)[0]
    assert list(rows.subject) == trained.ids and from_lesions.std() > 0.5
    np.testing.assert_allclose(rows.predicted, expected, atol=1e-8)
    held_out = trained.adjusted.table(f"{id}/predictions")
    interval = rows.predicted.to_numpy() + np.quantile(held_out.observed - held_out.predicted, [[0.05], [0.95]])
    within_range = interval.clip(trained.scores.score.min(), trained.scores.score.max())
    np.testing.assert_allclose([rows.low, rows.high], within_range)
    assert not rows.warnings.str.contains("volume|age").any()


def test_observed_scores_are_compared_with_the_predictions(trained, study):
    scores = trained.scores.astype({"score": object})
    scores.loc[:1, "score"] = ["", "refused"]
    done = voxsift("predict", trained.adjusted.folder / "ridge/model.zip", trained.folder / "lesions", "--table", study.folder / study.table(scores))
    rows = pd.read_csv(io.StringIO(done.stdout)).assign(observed=trained.scores.score)[2:]
    errors = rows.observed - rows.predicted
    r_squared = 1 - (errors**2).sum() / ((rows.observed - rows.observed.mean()) ** 2).sum()
    assert f"In the 58 subjects with an observed score, the mean absolute error was {errors.abs().mean():.3g}" in done.stderr
    assert f"R² was {r_squared:.2f} and the correlation was r = {rows.observed.corr(rows.predicted):.2f}" in done.stderr
    assert f"observed score in {rows.observed.between(rows.low, rows.high).sum()} of them." in done.stderr and "with 1 cell of" in done.stderr


def test_an_interval_stays_within_the_range_of_the_scores(trained, study):
    table = study.table({"id": ["s01", "s02"], "age": [-1e4, 1e4], "site": ["a", "a"]})
    rows = predict(trained.adjusted.folder / "ridge/model.zip", trained.folder / "lesions/s0[12]*", "--table", study.folder / table)
    assert sorted(rows.low) == sorted(rows.high) == [trained.scores.score.min(), trained.scores.score.max()]


def test_a_saved_model_names_no_subject(trained):
    saved = zipfile.ZipFile(trained.adjusted.folder / "ridge/model.zip")
    assert sorted(saved.namelist()) == ["mask.nii.gz", "model.json", "weights.nii.gz"]
    assert "s01" not in saved.read("model.json").decode() and not (trained.adjusted.folder / "svr/model.zip").exists()


def test_one_subject_is_predicted_from_a_longer_table(trained):
    model, table = trained.adjusted.folder / "ridge/model.zip", ["--table", trained.folder / "scores.csv"]
    everyone, one = (predict(model, trained.folder / "lesions" / pattern, *table) for pattern in ["*", "s07.nii.gz"])
    assert list(one.subject) == ["s07"] and one.predicted[0] == everyone.predicted[6]


def test_flipping_and_padding_change_nothing_and_another_grid_is_refused(trained, study):
    model, mask = trained.plain.folder / "ridge/model.zip", trained.masks[0]
    shift = lambda voxels: AFFINE @ nib.affines.from_matvec(np.eye(3), voxels)
    study.image("same/a.nii", mask)
    study.image("same/b.nii", mask[::-1], AFFINE @ nib.affines.from_matvec(np.diag([-1, 1, 1]), [mask.shape[0] - 1, 0, 0]))
    study.image("same/c.nii", np.pad(mask, 2), shift([-2, -2, -2]))
    np.testing.assert_allclose(*np.broadcast_arrays(predict(model, study.folder / "same").predicted, predict(model, trained.folder / "lesions/s01.nii.gz").predicted))
    for affine in [shift([0.5, 0, 0]), shift([3, 0, 0]), AFFINE @ np.diag([0.5, 0.5, 0.5, 1])]:
        assert "another grid than the model" in refusal(model, study.folder / study.image("other.nii", mask, affine))


def test_extrapolation_is_warned_of(trained, study):
    corner = np.zeros_like(trained.masks[0])
    corner[:2, :2, -1] = True
    table = study.table({"id": ["=new"], "age": [12], "site": ["B"]})
    rows = predict(trained.adjusted.folder / "ridge/model.zip", study.folder / study.image("=new.nii", corner), "--table", study.folder / table)
    assert rows.subject[0] == "'=new" and rows.share_outside[0] == 1
    assert all(words in rows.warnings[0] for words in ['"age" is 12', "volume in ml", "100% of the lesion"])


@pytest.mark.parametrize("columns, message", [
    (None, "needs each subject's age, site"),
    ({"id": ["s01"], "age": [60]}, "site"),
    ({"id": ["s01"], "age": [60], "site": ["z"]}, 'knows no "z", only a, b, c'),
    ({"id": ["s01"], "age": ["NA"], "site": ["a"]}, "needs this value"),
    ({"id": ["s01"], "age": ["old"], "site": ["a"]}, "old"),
    ({"id": ["s02"], "age": [60], "site": ["a"]}, "s01"),
])
def test_covariates_that_are_lacking_are_refused(trained, study, columns, message):
    table = ["--table", study.folder / study.table(columns)] if columns else []
    assert message in refusal(trained.adjusted.folder / "ridge/model.zip", trained.folder / "lesions/s01.nii.gz", *table)


def test_a_damaged_model_is_refused(trained, tmp_path):
    source, mask, path = trained.plain.folder / "ridge/model.zip", trained.folder / "lesions/s01.nii.gz", tmp_path / "bad.zip"
    whole, parts = source.read_bytes(), {name: zipfile.ZipFile(source).read(name) for name in zipfile.ZipFile(source).namelist()}
    about = json.loads(parts["model.json"])
    edits = [{"voxsift_model": 9}, {"dims": [1, 1, 1]}, {"volume_slopes": []}, {"intercept": None}]
    changes = [{"model.json": json.dumps(about | edit)} for edit in edits] + [{"model.json": "[]"}, {"weights.nii.gz": b"x"}, {"mask.nii.gz": None}, {"model.json": None}]
    for change in changes:
        with zipfile.ZipFile(path, "w") as changed:
            [changed.writestr(name, content) for name, content in (parts | change).items() if content is not None]
        assert "bad.zip" in refusal(path, mask), change
    middle = len(whole) // 2
    for content in [b"", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]]:
        path.write_bytes(content)
        assert "bad.zip" in refusal(path, mask)
