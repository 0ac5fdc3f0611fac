"""Runs the command line on files that nibabel and pandas write, and reads its results back with them."""

import json
import os
import subprocess
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("VOXSIFT", str(ROOT / "target/debug/voxsift"))
SHARED = ROOT / os.environ.get("VOXSIFT_DATA", "../shared")
SHAPE = (12, 14, 10)
AFFINE = np.array([[2.0, 0, 0, -40], [0, 2, 0, -20], [0, 0, 3, -6], [0, 0, 0, 1]])


def require(path):
    """Without the path a test is skipped, except in CI, where it fails."""
    if not Path(path).exists():
        assert os.environ.get("CI") != "true", f"{path} is missing"
        pytest.skip(f"{path} is missing")
    return Path(path)


def reference_file(path):
    """The simulated cases are in the repository. Those of real data may not be."""
    is_real = path.startswith(("lesion-tests/", "multivariate/")) or "dti" in path
    return require(SHARED / "reference" / path).resolve() if is_real else ROOT / "tests/reference" / path


def reference(path):
    file = reference_file(path)
    return json.loads(file.read_text()) if file.suffix == ".json" else pd.read_csv(file, dtype={"lesion": str})


def voxsift(*arguments, **options):
    done = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True, errors="replace", timeout=600, **options)
    assert done.returncode in (0, 1, 2) and "internal fault" not in done.stderr, done.stderr
    return done


class Result:
    def __init__(self, folder):
        self.folder = folder
        self.summary = json.loads((folder / "summary.json").read_text())
        self.warnings = "\n".join(self.summary["warnings"])
        self.readings = "\n".join("{file}: {choice}. {reason}".format(**reading) for reading in self.summary.get("readings", []))

    def __getitem__(self, name):
        return nib.load(self.folder / f"{name}.nii.gz").get_fdata()

    def found(self, id):
        return self[f"{id}/significant"] > 0

    def correction(self, id):
        entry = next(entry for entry in self.summary["corrections"] if entry["id"] == id)
        return entry | {detail["key"]: detail["value"] for detail in entry["details"]}

    def table(self, name):
        return pd.read_csv(self.folder / f"{name}.csv")


class Study:
    def __init__(self, folder):
        self.folder, self.runs = folder, 0

    def image(self, name, values, affine=AFFINE, kind=nib.Nifti1Image, dtype=None):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        values = np.asarray(values)
        nib.save(kind(values.astype(dtype or ("u1" if values.dtype == bool else "f8")), affine, dtype=dtype), self.folder / name)
        return name

    def table(self, columns, name="scores.csv"):
        pd.DataFrame(columns).to_csv(self.folder / name, index=False)
        return name

    def attempt(self, input, test=None, corrections=("bh",), flags=(), **more):
        self.runs += 1
        corrections = [{"method": entry} if isinstance(entry, str) else entry for entry in corrections]
        analysis = {"format": 2, "input": input, "test": test, "seed": 1, "permutations": 199, "corrections": corrections} | more
        (self.folder / "analysis.json").write_text(json.dumps(analysis))
        self.out = self.folder / f"out{self.runs}"
        return voxsift("run", self.folder / "analysis.json", "--out", self.out, *flags)

    def run(self, *arguments, **more):
        done = self.attempt(*arguments, **more)
        assert done.returncode == 0, done.stderr
        return Result(self.out)

    def refused(self, *arguments, **more):
        done = self.attempt(*arguments, **more)
        assert done.returncode == 1 and not self.out.exists(), done.stdout
        return done.stderr


class Cohort(Study):
    """Lesions that are balls, in files named s01 and so on, with a score that falls with damage at one place."""

    test = {"kind": "regression", "variable": "score", "tail": "less"}

    def __init__(self, folder, n=30, seed=0):
        super().__init__(folder)
        rng, places = np.random.default_rng(seed), np.moveaxis(np.indices(SHAPE), 0, -1)
        self.masks = np.stack([np.linalg.norm(places - rng.uniform(3, 8, 3), axis=-1) < rng.uniform(2.5, 5) for _ in range(n)])
        score = np.round(20 - 4.0 * self.masks[:, 4, 5, 4] + rng.normal(0, 2, n), 2)
        self.ids = [f"s{i + 1:02}" for i in range(n)]
        self.scores = pd.DataFrame({"id": self.ids, "score": score, "age": rng.integers(40, 90, n), "site": np.resize(["b", "a", "c"], n)})
        self.scores["impaired"] = (score < np.median(score)).astype(int)
        for id, mask in zip(self.ids, self.masks):
            self.image(f"lesions/{id}.nii.gz", mask)
        self.input = {"kind": "lesions", "images": ["lesions/*"], "table": self.table(self.scores)}

    def analyse(self, input={}, test={}, corrections=("bh",), **more):
        return self.run(self.input | input, self.test | test, corrections, **more)

    def refusal(self, input={}, test={}, corrections=("bh",), **more):
        return self.refused(self.input | input, self.test | test, corrections, **more)


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture
def cohort(tmp_path):
    return Cohort(tmp_path)


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    return Cohort(tmp_path_factory.mktemp("clean")).analyse()


def assert_same(result, clean):
    for name in ["stat", "overlap", "bh/significant"]:
        np.testing.assert_allclose(result[name], clean[name], atol=1e-10)
    assert clean.found("bh").any()
