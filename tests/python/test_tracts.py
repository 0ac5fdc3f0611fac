"""Tractograms, the shares that lesions cut, and tracts in the place model."""

import io
import json
import zipfile

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from conftest import SHARED, Result, require, voxsift
from scipy import ndimage, stats
from tractograms import voxels_met, write_tck, write_tiny_track, write_trk, write_trx

SHAPE = (40, 48, 40)
AFFINE = np.array([[4.0, 0, 0, -78], [0, 4, 0, -112], [0, 0, 4, -70], [0, 0, 0, 1]])
ENDS = {
    "front_to_back_L": ([-38, 30, 14], [-34, -70, 22]),
    "top_to_bottom_L": ([-30, -20, 56], [-22, -24, -12]),
    "slanted_L": ([-52, -44, 6], [-18, 16, 40]),
    "front_to_back_R": ([38, 30, 14], [34, -70, 22]),
}


def save_mask(path, mask, affine=AFFINE, code=4):
    image = nib.Nifti1Image(mask.astype("u1"), affine)
    image.set_sform(affine, code)
    path.parent.mkdir(exist_ok=True)
    nib.save(image, path)


class TractStudy:
    """Ninety round lesions, and four tracts whose points often lie on the voxels' faces."""

    def __init__(self, folder):
        self.folder, self.runs = folder, 0
        random = np.random.default_rng(1)
        self.tracts = {
            name: [np.rint(2 * (np.linspace(*ends, 45) + random.normal(0, 3, 3))) / 2 for _ in range(24)]
            for name, ends in ENDS.items()
        }
        mm = nib.affines.apply_affine(AFFINE, np.moveaxis(np.indices(SHAPE), 0, -1))
        centres = random.normal([-36, -20, 20], [8, 24, 12], (90, 3))
        self.masks = np.array([np.linalg.norm(mm - centre, axis=-1) < random.uniform(9, 22) for centre in centres])
        self.ids = [f"s{number:02}" for number in range(90)]
        for subject, mask in zip(self.ids, self.masks, strict=True):
            save_mask(folder / f"lesions/{subject}.nii.gz", mask)
        self.met = {name: np.array([voxels_met(line, AFFINE, SHAPE) for line in lines]) for name, lines in self.tracts.items()}
        cut = {name: [met[:, mask].any(axis=1).mean() for mask in self.masks] for name, met in self.met.items()}
        self.shares = pd.DataFrame(cut)
        lost = self.masks[:, np.linalg.norm(mm - [-42, -24, 22], axis=-1) < 11].mean(axis=1)
        causes = {"of_tract": self.shares.front_to_back_L, "of_place": lost}
        scores = {name: random.normal(0, 0.4, 90) - stats.zscore(cause) for name, cause in causes.items()}
        self.scores = pd.DataFrame({"id": self.ids, **scores})
        self.scores["partial"] = self.scores.of_tract.mask(self.scores.index % 3 == 0)
        self.scores.to_csv(folder / "scores.csv", index=False)
        write_trx(folder / "atlas.trx", self.tracts)

    def attempt(self, test=None, more=None, **keys):
        self.runs += 1
        defaults = {"kind": "lesions", "images": "lesions", "table": "scores.csv", "tracts": "atlas.trx", "min_subjects": 4}
        analysis = {
            "format": 2,
            "input": defaults | keys,
            "test": {"kind": "regression", "tail": "less"} | (test or {"variable": "of_tract"}),
            "permutations": 199,
            "seed": 1,
            "corrections": [{"method": "permutation_fwer"}],
        }
        (self.folder / "analysis.json").write_text(json.dumps(analysis | (more or {})))
        self.out = self.folder / f"out{self.runs}"
        return voxsift("run", self.folder / "analysis.json", "--out", self.out)

    def run(self, test=None, more=None, **keys):
        done = self.attempt(test, more, **keys)
        assert done.returncode == 0, done.stderr
        return Result(self.out)

    def refusal(self, **keys):
        done = self.attempt(**keys)
        assert done.returncode == 1
        return done.stderr

    def assert_shares(self, table, rows=slice(None)):
        assert list(table.subject) == list(np.array(self.ids)[rows])
        assert sorted(table.columns[1:]) == sorted(self.tracts)
        np.testing.assert_allclose(table[list(self.tracts)], self.shares[rows], rtol=1e-14)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return TractStudy(tmp_path_factory.mktemp("tracts"))


@pytest.mark.parametrize("form", ["tck", "trk", "half.trx", "open.trx", "tt.gz"])
def test_every_format_gives_the_direct_shares(made, tmp_path, form):
    if form in ("tck", "trk"):
        for name, lines in made.tracts.items():
            {"tck": write_tck, "trk": write_trk}[form](str(tmp_path / f"{name}.{form}"), lines)
    elif form == "tt.gz":
        write_tiny_track(tmp_path / "atlas.tt.gz", made.tracts)
    else:
        types = ("float16", "uint64", True) if form == "half.trx" else ("float64", "uint32", False)
        write_trx(tmp_path / form, made.tracts, *types)
    result = made.run(tracts=str(tmp_path / "*"))
    made.assert_shares(result.table("tract_shares"))
    assert "4 tracts with 96 streamlines" in result.readings and made.shares.front_to_back_L.nunique() > 10


def test_shares_do_not_depend_on_how_the_axes_are_stored(made, tmp_path):
    for subject, mask in zip(made.ids, made.masks, strict=True):
        turned = nib.Nifti1Image(mask.astype("u1"), AFFINE).as_reoriented([[2, -1], [0, -1], [1, 1]])
        save_mask(tmp_path / f"{subject}.nii.gz", turned.get_fdata(), turned.affine)
    made.assert_shares(made.run(images=str(tmp_path)).table("tract_shares"))


def test_each_of_several_scores_has_its_own_subjects_shares(made):
    assert made.attempt({"variables": ["of_tract", "partial"]}).returncode == 0
    (path,) = made.out.glob("**/partial/tract_shares.csv")
    made.assert_shares(pd.read_csv(path), made.scores.partial.notna().to_numpy())


def test_tracts_are_tested_as_regions_are(made):
    methods = [{"method": method} for method in ("permutation_fwer", "bh", "holm")]
    result = made.run({"variable": "of_tract", "p_values": "parametric"}, {"corrections": methods}, regions="tracts")
    rows = result.table("regions").set_index("name")
    assert sorted(rows.index) == sorted(name for name in ENDS if name.endswith("L"))
    for name, row in rows.iterrows():
        fit = stats.linregress(made.shares[name], made.scores.of_tract, alternative="less")
        np.testing.assert_allclose([row.stat, row.effect], [fit.slope / fit.stderr, fit.slope], rtol=1e-5)
    assert rows.permutation_fwer_significant.front_to_back_L and "not necessarily a cause" in result.warnings
    assert "of 3 tracts" in (result.folder / "results.txt").read_text()
    assert "need not be a cause" in (result.folder / "results.txt").read_text()


def test_white_matter_is_named_after_the_tract_with_most_streamlines_nearby(made):
    peaks = made.run(atlas="none").table("permutation_fwer/peaks")
    nearby = {name: ndimage.maximum_filter(met, (1, 3, 3, 3)).sum(axis=0) for name, met in made.met.items()}
    for peak in peaks.itertuples():
        voxel = tuple(np.rint(nib.affines.apply_affine(np.linalg.inv(AFFINE), [peak.x, peak.y, peak.z])).astype(int))
        commonest = max(nearby, key=lambda name, voxel=voxel: nearby[name][voxel])
        assert peak.region == (commonest if nearby[commonest][voxel] else "Unlabelled")
    assert "front_to_back_L" in set(peaks.region)


@pytest.fixture(scope="module")
def connection(made):
    planted = {"tract": "slanted_L", "noise": 0.3, "replicates": 2, "sample_sizes": [80]}
    return made.run(more={"models": [{"method": "places"}], "error_check": {"shuffles": 200}, "planted": planted})


def test_a_cut_tract_is_called_a_connection(made, connection):
    (model,) = connection.summary["models"]
    assert model["places"][0]["chance_of_tract"] > 0.9 and model["places"][0]["tracts"] == ["front_to_back_L"]
    assert "a connection" in model["verdict"] and any("not the patient's anatomy" in note for note in model["notes"])
    reach = ndimage.maximum_filter(made.met["front_to_back_L"].any(axis=0), 3)
    np.testing.assert_array_equal(connection["places/inclusion"] > 0.999, reach & (connection["mask"] > 0))
    assert model["q2"] > 0.7 > model["q2_baseline"] and model["false_alarm_rate"] < 0.15
    assert connection.table("planted").set_index("correction").overlap.places > 0.9


@pytest.mark.parametrize("link", ["linear", "saturating"])
def test_a_damaged_sphere_is_called_a_place(made, link):
    (model,) = made.run({"variable": "of_place"}, {"models": [{"method": "places", "link": link}]}).summary["models"]
    found = model["places"][0]
    assert found["chance_of_tract"] < 0.1 and found["tracts"] == [] and "a place" in model["verdict"]
    assert np.linalg.norm(np.subtract(found["peak_mm"], [-42, -24, 22])) < 8


def test_a_saved_model_needs_its_own_tractogram(made, connection, tmp_path):
    def predict(*flags):
        return voxsift("predict", connection.folder / "places/model.zip", made.folder / "lesions", *flags)

    predicted = pd.read_csv(io.StringIO(predict("--tracts", made.folder / "atlas.trx").stdout)).predicted
    volumes = made.masks.sum(axis=(1, 2, 3))
    slopes = pd.Series(dict(json.loads(zipfile.ZipFile(connection.folder / "places/model.zip").read("model.json"))["tracts"]["slopes"]))
    from_lesions = made.shares @ slopes + (made.masks * connection["places/weights"]).sum(axis=(1, 2, 3))
    nuisance = np.c_[np.ones(90), volumes, np.log(volumes)]
    from_volume = nuisance @ np.linalg.lstsq(nuisance, made.scores.of_tract - from_lesions)[0]
    np.testing.assert_allclose(predicted, from_lesions + from_volume, atol=1e-8)
    assert slopes.front_to_back_L == pytest.approx(-1 / made.shares.front_to_back_L.std(), rel=0.1)
    assert "needs the tractogram" in predict().stderr
    write_trx(tmp_path / "other.trx", made.tracts | {"slanted_L": [line + 0.5 for line in made.tracts["slanted_L"]]})
    assert "differs in its names or its points" in predict("--tracts", tmp_path / "other.trx").stderr


@pytest.mark.parametrize(
    "change, words",
    [(lambda line: line + [78, 112, 70], "is not in the lesions' space"), (lambda line: line * [-1, 1, 1], "left and right swapped")],
)
def test_a_misplaced_tractogram_is_refused_with_the_evidence(made, tmp_path, change, words):
    write_trx(tmp_path / "moved.trx", {name: [*map(change, lines)] for name, lines in made.tracts.items()})
    message = made.refusal(tracts=str(tmp_path / "moved.trx"))
    assert words in message and "moved.trx" in message and " mm" in message


def test_lesions_outside_standard_space_are_refused(made, tmp_path):
    for subject, mask in zip(made.ids, made.masks, strict=True):
        save_mask(tmp_path / f"{subject}.nii.gz", mask, np.diag([4.0, 4, 4, 1]), code=1)
    assert "needs lesion masks in MNI space" in made.refusal(images=str(tmp_path))


@pytest.mark.parametrize("name", ["a.tck", "a.trk", "a.trx", "a.tt.gz"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.6])
def test_a_truncated_tractogram_is_refused(made, tmp_path, name, kept):
    path = tmp_path / name
    if name in ("a.tck", "a.trk"):
        (write_tck if name == "a.tck" else write_trk)(str(path), made.tracts["slanted_L"])
    else:
        (write_trx if name == "a.trx" else write_tiny_track)(path, made.tracts)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    done = voxsift("inspect", path)
    assert done.returncode == 1 and name in done.stderr


def test_a_trk_without_its_matrix_is_refused(made, tmp_path):
    write_trk(str(tmp_path / "old.trk"), made.tracts["slanted_L"])
    content = (tmp_path / "old.trk").read_bytes()
    (tmp_path / "old.trk").write_bytes(content[:440] + bytes(64) + content[504:])
    assert "old.trk has no usable vox_to_ras" in made.refusal(tracts=str(tmp_path / "old.trk"))


def test_settings_that_conflict_are_refused(made):
    assert "Add a tractogram" in made.refusal(tracts=None, regions="tracts")
    assert "tested whole" in made.refusal(regions="tracts", mask="lesions/s00.nii.gz")
    assert "No tractogram was found" in made.refusal(tracts="scores.csv")


def test_the_example_finds_its_tract(tmp_path):
    voxsift("example", tmp_path / "study", "--kind", "tracts")
    assert "a connection" in voxsift("run", tmp_path / "study/analysis.json", "--out", tmp_path / "out").stdout
    assert Result(tmp_path / "out").summary["models"][0]["places"][0]["tracts"] == ["synthetic_arcuate_L"]


def test_other_programs_files_are_read_as_they_read_them():
    folder = require(SHARED / "data/tracts/formats")
    for row in pd.read_csv(folder / "expected.csv").itertuples():
        read = json.loads(voxsift("inspect", folder / row.file).stdout)
        assert (read["streamlines"], read["vertices"]) == (row.streamlines, row.vertices), row.file
        if row.vertices:
            np.testing.assert_allclose(read["first_mm"] + read["mean_mm"], row[4:], atol=1e-4, err_msg=row.file)


@pytest.mark.parametrize("order", [[[0, 1], [1, 1], [2, 1]], [[1, -1], [2, 1], [0, -1]]])
def test_real_shares_match_the_reference(tmp_path, order):
    expected = pd.read_csv(require(SHARED / "reference/disconnection/streamlines_cut.csv"), index_col="tract")
    subjects = list(expected.columns[1:11])
    (tmp_path / "lesions").mkdir()
    for subject in subjects:
        image = nib.load(SHARED / f"data/stroke-131/lesions/{subject}.nii.gz")
        nib.save(image.as_reoriented(order), tmp_path / f"lesions/{subject}.nii.gz")
    pd.DataFrame({"id": subjects, "score": range(10)}).to_csv(tmp_path / "scores.csv", index=False)
    atlas = (SHARED / "data/tracts/ICBM152_adult.tt.gz").resolve()
    keys = {"kind": "lesions", "images": "lesions", "table": "scores.csv", "tracts": str(atlas), "regions": "tracts"}
    analysis = {"input": keys, "test": {"kind": "regression", "variable": "score"}, "corrections": [{"method": "bh"}]}
    (tmp_path / "analysis.json").write_text(json.dumps(analysis))
    done = voxsift("run", tmp_path / "analysis.json", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    shares = pd.read_csv(tmp_path / "out/tract_shares.csv", index_col="subject").T
    assert list(shares.index) == list(expected.index)
    np.testing.assert_allclose(shares.mul(expected.streamlines, axis=0), expected[subjects], rtol=1e-12)
