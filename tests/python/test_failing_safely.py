"""Output that cannot be written, folders that cannot be replaced, and small files that describe huge things."""

import fcntl
import gzip
import json
import os
import resource
import subprocess
import zipfile

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
import xlwt
from conftest import PROGRAM, Cohort, require, voxsift

RIDGE = {"models": [{"method": "ridge"}], "permutations": 299}


def under_a_gigabyte(*arguments):
    return voxsift(*arguments, "--threads", 1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    cohort = Cohort(tmp_path_factory.mktemp("trained"))
    cohort.table(cohort.scores.assign(scanner=np.arange(30) % 3))
    result = cohort.analyse(test={"covariates": ["scanner"], "categorical": ["scanner"]}, **RIDGE)
    return cohort, result.folder / "ridge/model.zip"


def predict_arguments(cohort, model, table="scores.csv"):
    return ["predict", model, cohort.folder / "lesions", "--table", cohort.folder / table]


def test_no_command_loses_a_write_error(trained, tmp_path):
    cohort, model = trained
    commands = [
        predict_arguments(cohort, model),
        ["methods"],
        ["--help"],
        ["inspect", cohort.folder / "scores.csv"],
        ["example", tmp_path / "example", "--kind", "profiles"],
        ["run", tmp_path / "example/analysis.json", "--out", tmp_path / "out"],
    ]
    with require("/dev/full").open("w") as full:
        for command in commands:
            done = subprocess.run([PROGRAM, *command], stdout=full, stderr=subprocess.PIPE, text=True)
            assert done.returncode == 1 and "could not be written" in done.stderr, command
        assert subprocess.run([PROGRAM, *commands[0]], stdout=subprocess.PIPE, stderr=full).returncode == 1


def test_a_level_is_known_in_any_spelling(trained):
    cohort, model = trained
    cohort.table(cohort.scores.assign(scanner=np.arange(30) % 3 * 1.0), "floats.csv")
    whole, floats = (voxsift(*predict_arguments(cohort, model, table)) for table in ["scores.csv", "floats.csv"])
    assert floats.returncode == 0 and floats.stdout == whole.stdout


def test_an_existing_folder_is_filled_and_not_replaced(cohort):
    first = cohort.analyse(corrections=["holm"]).folder
    cohort.analyse()
    before = os.stat(first).st_ino, os.stat(first.parent).st_mtime_ns
    done = voxsift("run", "../analysis.json", "--out", ".", "--overwrite", cwd=first)
    assert done.returncode == 0, done.stderr
    assert (os.stat(first).st_ino, os.stat(first.parent).st_mtime_ns) == before
    assert sorted(os.listdir(first)) == sorted(os.listdir(cohort.out))


def test_a_folder_that_cannot_be_made_is_refused_before_the_run(cohort):
    (cohort.folder / "broken.json").write_text("{")
    for out in [cohort.folder / "scores.csv/results", cohort.folder / ("x" * 300) / "results"]:
        assert "cannot be written" in voxsift("run", cohort.folder / "broken.json", "--out", out).stderr


def test_only_abandoned_hidden_folders_are_removed(cohort):
    cohort.analyse()
    out = cohort.folder / "results"
    left = [cohort.folder / ".voxsift-early", cohort.folder / ".voxsift-killed", out / ".voxsift-inside"]
    running, foreign = cohort.folder / ".voxsift-running", cohort.folder / ".voxsift-notes"
    for folder in [*left, running, foreign]:
        (folder / "new").mkdir(parents=True)
    for folder in [*left[1:], running]:
        (folder / "lock").touch()
    (foreign / "mine.txt").touch()
    with (running / "lock").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert voxsift("run", cohort.folder / "analysis.json", "--out", out).returncode == 0
    assert [folder.exists() for folder in [*left, running, foreign]] == [False, False, False, True, True]


def test_an_id_may_be_no_result_file(cohort):
    for name in os.listdir(cohort.analyse().folder):
        if name != "bh":
            assert "cannot name a folder" in cohort.refusal(corrections=[{"method": "bh", "id": name.upper()}])


def test_a_model_of_a_huge_grid_is_refused(trained, tmp_path):
    cohort, model = trained
    about = json.loads(zipfile.ZipFile(model).read("model.json")) | {"dims": [640] * 3}
    header = nib.Nifti1Header()
    header.set_data_shape([640] * 3)
    header.set_data_dtype("u1")
    header.set_sform(np.r_[about["affine"], [[0, 0, 0, 1]]], 1)
    header["vox_offset"] = 352
    image = gzip.compress(header.binaryblock + bytes(4)) + gzip.compress(bytes(640 * 640)) * 640
    with zipfile.ZipFile(tmp_path / "model.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"model.json": json.dumps(about), "weights.nii.gz": image, "mask.nii.gz": image}.items():
            archive.writestr(name, content)
    assert "its grid is 640 × 640 × 640" in under_a_gigabyte(*predict_arguments(cohort, tmp_path / "model.zip")).stderr


CELL = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="{}"/>'
GAP = '<table:table-cell table:number-columns-repeated="{}"/>'
ROWS = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
SPACES = '<table:table-cell office:value-type="string"><text:p><text:s text:c="2000000000"/></text:p></table:table-cell>'


@pytest.mark.parametrize(
    "rows, is_refused",
    [
        (ROWS.format(3, CELL.format(2)) + ROWS.format(90_000, GAP.format(9)) + ROWS.format(1, GAP.format(999) + CELL.format(1)), True),
        (ROWS.format(90_000, CELL.format(1000)), True),
        (ROWS.format(1, SPACES), True),
        (ROWS.format(3, CELL.format(2) + GAP.format(16_000)) + ROWS.format(1_000_000, GAP.format(16_002)), False),
    ],
    ids=["far cell", "repeated cells", "repeated spaces", "empty margins"],
)
def test_the_extent_of_an_ods_is_checked_first(tmp_path, rows, is_refused):
    with zipfile.ZipFile(tmp_path / "scores.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="a">{rows}</table:table></office:body>')
    done = under_a_gigabyte("inspect", tmp_path / "scores.ods")
    assert (done.returncode, "scores.ods is too large" in done.stderr) == (int(is_refused), is_refused)


def test_the_extent_of_an_xls_is_checked_first(tmp_path):
    book = xlwt.Workbook()
    for name in "abc":
        sheet = book.add_sheet(name)
        sheet.write(0, 0, "score")
        sheet.write(65535, 255, 1)
    book.save(tmp_path / "scores.xls")
    assert "scores.xls is too large" in under_a_gigabyte("inspect", tmp_path / "scores.xls").stderr


def test_too_many_covariates_are_refused_before_any_file_is_read(cohort):
    names = [f"c{number}" for number in range(20_000)]
    assert "20000 covariates; the limit is 100" in cohort.refusal({"table": "absent.csv"}, {"covariates": names})
    cohort.table(pd.concat([cohort.scores, pd.DataFrame(1, range(30), [f"*{name}" for name in names])], axis=1))
    assert "20000 covariates; the limit is 100" in cohort.refusal()
