"""What a paper takes from a result: anatomy, peaks, the answer in words, the methods and the references."""

import json
import re

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, Cohort, Study, voxsift
from scipy import ndimage, stats

FOLDER = ROOT / "src/study/harvard_oxford"
ATLAS = nib.load(FOLDER / "harvard-oxford.nii.gz")
WHITE = nib.load(FOLDER / "white-matter.nii.gz")
WHITE_NAMES = [f"{side} {part} White Matter" for part in ("Cerebral", "Cerebellar") for side in ("Left", "Right")]
NAMES = np.array(["", *(FOLDER / "names.txt").read_text().splitlines(), *WHITE_NAMES])
FSL_GRID = ((46, 55, 46), np.array([[-4.0, 0, 0, 90], [0, 4, 0, -126], [0, 0, 4, -72], [0, 0, 0, 1]]))


def labels_at(image, mm):
    voxels = np.round(nib.affines.apply_affine(np.linalg.inv(image.affine), mm)).T
    return ndimage.map_coordinates(np.asarray(image.dataobj), voxels, order=0)


def names_at(mm):
    grey, white = labels_at(ATLAS, mm), labels_at(WHITE, mm)
    return NAMES[np.where((grey == 0) & (white > 0), 113 + white, grey)]


def run_map(folder, shape=FSL_GRID[0], affine=FSL_GRID[1], code=2, input={}, format=2):
    z = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=shape), 2)
    image = nib.Nifti1Image((2.2 * z / z.std()).astype("f4"), None)
    image.set_sform(affine, code)
    nib.save(image, folder / "z.nii")
    return Study(folder).run({"kind": "map", "image": "z.nii", "scale": "z"} | input, None, ["bh"], format=format)


def test_the_atlas_has_its_sides_and_landmarks_right():
    found = names_at([[-12, -18, 8], [12, -18, 8], [-25, 2, 0], [38, -20, 60], [-52, 14, 16], [0, 0, 200]])
    assert list(found) == ["Left Thalamus", "Right Thalamus", "Left Putamen", "Right Precentral Gyrus", "Left Inferior Frontal Gyrus, pars opercularis", ""]


def test_peaks_shares_and_the_thresholded_map_agree_with_direct_versions(tmp_path):
    result = run_map(tmp_path)
    stat, found, affine = result["stat"], result.found("bh"), FSL_GRID[1]
    assert (result["bh/thresholded"] == np.where(found, stat, 0)).all() and stat[found].min() < 0 < stat[found].max()
    peaks, clusters = result.table("bh/peaks").fillna(""), result.table("bh/clusters")
    mm = peaks[["x", "y", "z"]].to_numpy(float)
    # A peak without a label, or in a ventricle, is given its nearest region instead.
    own_names = ["" if "Ventricle" in name else name for name in names_at(mm)]
    assert list(peaks.region.where(~peaks.region.str.contains(" mm from |Unlabelled"), "")) == own_names and len(peaks) > len(clusters) > 20
    assert list(peaks.groupby("cluster").stat.first()) == list(clusters.peak)
    is_maximum = found & (abs(stat) == np.where(stat > 0, ndimage.maximum_filter(stat * found, 3), ndimage.maximum_filter(-stat * found, 3)))
    listed = np.round(nib.affines.apply_affine(np.linalg.inv(affine), mm)).astype(int)
    # At 4 mm, two maxima are always 8 mm apart, so each cluster lists its twenty strongest.
    signed = sum(sign * ndimage.label(found & (sign * stat > 0), np.ones((3, 3, 3)))[0] for sign in (1, -1))
    maxima = pd.DataFrame({"cluster": signed[is_maximum], "height": abs(stat[is_maximum]), "voxel": map(tuple, np.argwhere(is_maximum))})
    assert set(map(tuple, listed)) == set(maxima.sort_values("height").groupby("cluster").tail(20).voxel)
    assert list(stat[tuple(listed.T)]) == pytest.approx(list(peaks.stat))

    number = clusters[clusters.regions.str.contains("Gyrus", na=False)].cluster.iloc[0]
    peak = tuple(listed[list(peaks.cluster).index(number)])
    labels = ndimage.label(found & (stat * stat[peak] > 0), np.ones((3, 3, 3)))[0]
    counts = pd.Series(names_at(nib.affines.apply_affine(affine, np.argwhere(labels == labels[peak])))).value_counts()
    shares = result.table("bh/cluster_regions").query("cluster == @number").set_index("region")
    assert shares.share_of_cluster.to_dict() == pytest.approx((counts / counts.sum()).rename({"": "Unlabelled"}).to_dict())
    region = next(name for name in shares.index if "Gyrus" in name)
    assert shares.share_of_region[region] == pytest.approx(64 * counts[region] / (NAMES[np.asarray(ATLAS.dataobj)] == region).sum())


SCANNER = ((48, 64, 64), np.array([[4.0, 0, 0, -96], [0, 4, 0, -128], [0, 0, 4, -128], [0, 0, 0, 1]]))
TILTED = (FSL_GRID[0], FSL_GRID[1] + [[0, 0, 0, 0], [0, 0, 0.03, 0], [0, -0.03, 0, 0], [0, 0, 0, 0]])
CORNER = ((20, 20, 20), np.diag([4.0, 4, 4, 1]))


@pytest.mark.parametrize(
    "grid, code, asked, format, expected",
    [(FSL_GRID, 1, None, 2, "harvard_oxford"), (FSL_GRID, 4, None, 1, "none"), (FSL_GRID, 2, "harvard_oxford", 1, "harvard_oxford"),
     (FSL_GRID, 4, "none", 2, "none"), (FSL_GRID, 3, None, 2, "none"), (SCANNER, 1, None, 2, "none"), (SCANNER, 4, None, 2, "harvard_oxford"),
     (TILTED, 1, None, 2, "none"), (CORNER, 4, None, 2, "none"), (CORNER, 2, "harvard_oxford", 2, "none")],
)
def test_the_atlas_is_used_in_standard_space_alone(tmp_path, grid, code, asked, format, expected):
    result = run_map(tmp_path, *grid, code, {"atlas": asked}, format)
    assert json.loads((result.folder / "analysis.json").read_text())["input"]["atlas"] == expected
    assert result.table("bh/clusters").regions.notna().any() == (expected != "none")
    assert ("Desikan" in (result.folder / "methods.txt").read_text()) == (expected != "none")
    assert ("not in standard space" in result.warnings) == (asked == "harvard_oxford" != expected)
    assert any("Harvard" in reading["file"] for reading in result.summary["readings"]) == (asked == "harvard_oxford" or (asked, format) == (None, 2))


def example(folder, kind, **changes):
    voxsift("example", folder, "--kind", kind, "--subjects", 40)
    analysis = json.loads((folder / "analysis.json").read_text())
    input = analysis["input"] | changes
    return Study(folder).run(input, analysis.get("test"), ["bh"], format=2, permutations=199)


def test_the_atlas_gives_regions(tmp_path, tmp_path_factory):
    result = example(tmp_path, "lesions", regions="harvard_oxford")
    regions = result.table("regions")
    assert list(regions.name) == list(NAMES[regions.label]) and re.match("Left (Parietal Operculum|Supramarginal|Planum Temp)", regions.name[regions.stat.idxmin()])
    assert "not in standard space" in Cohort(tmp_path_factory.mktemp("small")).refusal({"regions": "harvard_oxford"})


@pytest.mark.parametrize("kind, words", [("lesions", "Damage was associated with lower naming scores in"), ("images", "higher in the patient group than in the control group"),
                                         ("profiles", "lower in the patient group than in the control group"), ("map", "The map showed")])
def test_each_kind_has_an_example_and_an_answer(tmp_path, kind, words):
    found = example(tmp_path, kind).correction("bh")
    assert words in found["answer"] and f"{found['significant']:,} " in found["answer"] and "q < .05" in found["answer"] and "at most 5%" in found["meaning"]


def test_the_answer_follows_the_direction_and_the_method(cohort):
    methods = ["uncorrected", "cluster_size", "camt", {"method": "permutation_fwer", "v": 5}]
    answers = [entry["answer"] for entry in cohort.analyse(corrections=methods, permutations=199).summary["corrections"]]
    assert ["uncorrected" in answers[0], "each cluster as a whole" in answers[1], "exploratory" in answers[2], "5 or more" in answers[3]] == [True] * 4
    assert "the group with impaired = 1" in cohort.analyse(test={"variable": "impaired", "tail": "two_sided", "p_values": "parametric"}, corrections=["bonferroni"]).correction("bonferroni")["answer"]
    assert "does not show that there is no effect" in cohort.analyse(test={"variable": "age"}).correction("bh")["answer"]


def test_profiles_have_ranges_and_bands(tmp_path):
    result = example(tmp_path, "profiles")
    positions, table = result.table("positions"), pd.read_csv(tmp_path / "synthetic-profiles.csv")
    runs = ndimage.find_objects(ndimage.label(positions.bh_significant.astype(bool))[0])
    ranges = result.table("bh/clusters")
    assert set(zip(ranges.first_position, ranges.last_position)) == {(positions.name[run.start], positions.name[run.stop - 1]) for (run,) in runs}
    line, band = json.loads((result.folder / "display.json").read_text())["charts"][0]["series"][:2]
    controls = table.query("group == 'control'").filter(like="fa_")
    low, high = stats.t.interval(0.95, 19, controls.mean(), controls.sem())
    assert line["label"] == "control (20)" and [y for _, y in band["points"]] == pytest.approx([*high, *low[::-1]])


def test_every_method_is_described_in_words_and_cited_in_full(cohort):
    names = re.findall(r"^  (\w+) \(", voxsift("methods").stdout.split("Corrections")[1], re.M)
    ones = cohort.image("ones.nii", np.random.default_rng(0).uniform(1, 2, cohort.masks.shape[1:]))
    more = {"weighted_bh": {"weights": ones}, "weighted_holm": {"weights": ones}, "napa": {"auxiliary": ones}, "gap": {"auxiliary": ones}}
    models = [{"method": method} for method in ["places", "ridge", "svr"]]
    result = cohort.analyse(test={"covariates": ["age"]}, corrections=[{"method": name} | more.get(name, {}) for name in names], models=models, permutations=399, format=2)
    text, listed = (result.folder / "methods.txt").read_text().split("\nReferences\n")
    assert len(names) > 25 and not re.search(r"\w_\w|= (true|false)|null,|: \d", text + " ".join(entry.get("answer", "") for entry in result.summary["corrections"]))
    assert not [name for name in names if "_" in name and name in result.warnings]
    cited = set(re.findall(r"[(;] ?(?:after )?(\w+)(?: and \w+| et al\.)?, (\d{4})", text))
    assert cited == {re.match(r"(\w+),.*? \((\d{4})\)", line).groups() for line in listed.splitlines()} and ("Ma", "2022") in cited
    bibtex = (result.folder / "references.bib").read_text()
    assert bibtex.count("@article{") == len(listed.splitlines()) and bibtex.count("{") == bibtex.count("}")


def test_those_left_out_for_one_reason_share_a_warning(cohort):
    cohort.table(cohort.scores.assign(score=cohort.scores.score.where(cohort.scores.index >= 14)))
    summary = cohort.analyse().summary
    [warning] = [warning for warning in summary["warnings"] if "Left out" in warning]
    assert warning.count("score") == 1 and "14 subjects (s01, s02, s03 and 11 more)" in warning
    assert [entry["id"] for entry in summary["dropped"]] == cohort.ids[:14]


def test_every_warning_has_a_form_without_names(cohort):
    scores = cohort.scores.score.where(cohort.scores.index != 3, 999).where(cohort.scores.index != 5)
    cohort.table(cohort.scores.assign(score=scores))
    result = cohort.analyse()
    without_names = json.loads((result.folder / "display.json").read_text())["warnings_without_names"]
    assert len(without_names) == len(result.summary["warnings"]) and "s06" in result.warnings
    assert "999" in " ".join(without_names) and not re.search(r"s0\d", " ".join(without_names))


def test_the_references_have_their_published_records(cohort):
    ones = cohort.image("ones.nii", np.random.default_rng(0).uniform(1, 2, cohort.masks.shape[1:]))
    corrections = ["camt", "binned_eb", {"method": "gap", "auxiliary": ones}, {"method": "napa", "auxiliary": ones}]
    listed = (cohort.analyse(corrections=corrections).folder / "methods.txt").read_text().split("\nReferences\n")[1]
    entry = {line.split(",")[0]: line for line in listed.splitlines()}
    assert re.search(r"\(2022\).* 117.* 411–427", entry["Zhang"]) and " 115" in entry["Xia"] and " 43" in entry["Nguyen"]
    assert "check" in entry["Ma"].lower()


def test_the_sample_is_described(cohort):
    sample = dict(json.loads((cohort.analyse(test={"covariates": ["site"]}).folder / "display.json").read_text())["sample"])
    score = cohort.scores.score
    assert sample["site"] == "a: 10, b: 10, c: 10" and sample["score"].startswith(f"mean {score.mean():.3g} (SD {score.std():.3g}); median {score.median():.3g}")


def test_the_permutation_histogram_holds_its_tail_where_it_lies(cohort):
    result = cohort.analyse(corrections=["permutation_fwer", {"method": "cluster_size", "forming_p": 0.01}], permutations=9999)
    display = json.loads((result.folder / "display.json").read_text())
    for chart in [display["charts"][2], display["corrections"][1]["charts"][0]]:
        counts = [count for _, count in chart["series"][0]["points"]]
        assert sum(counts) == 9999 and counts[-1] < 30


@pytest.mark.parametrize("test, covariates, fails", [("regression", ["age"], True), ("regression", [], False), ("welch", [], False)])
def test_the_command_line_says_before_the_run_that_napa_cannot_work(tmp_path, test, covariates, fails):
    voxsift("example", tmp_path, "--kind", "profiles", "--subjects", 20)
    table = pd.read_csv(tmp_path / "synthetic-profiles.csv")
    table.assign(age=np.arange(20) % 7).to_csv(tmp_path / "synthetic-profiles.csv", index=False)
    analysis = json.loads((tmp_path / "analysis.json").read_text()) | {"corrections": [{"method": "bh"}, {"method": "napa"}]}
    analysis["test"] |= {"kind": test, "covariates": covariates}
    (tmp_path / "analysis.json").write_text(json.dumps(analysis))
    said = voxsift("run", tmp_path / "analysis.json", "--out", tmp_path / "out").stderr
    assert ("NAPA will have no result" in said) == ("NAPA has no result" in said) == fails
