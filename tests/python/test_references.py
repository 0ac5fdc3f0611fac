"""Whole procedures against the reference values. Single steps are checked in src/correction/reference_tests.rs."""

import shutil
import subprocess

import nibabel as nib
import json

import numpy as np
import pytest
from conftest import SHARED, reference, reference_file, require
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.multitest import multipletests


class Layout:
    """Puts a table's columns into images, and takes them out again."""

    def __init__(self, study, indices, grid, spacing=(1,)):
        self.study, self.shape = study, (*grid, 1, 1)[:3]
        self.at = tuple([*map(np.asarray, indices), 0, 0][:3])
        self.affine = np.diag([*(*spacing, 1, 1)[:3], 1.0])

    def image(self, name, values):
        image = np.zeros(self.shape)
        image[self.at] = values
        return self.study.image(f"{name}.nii", image, self.affine, nib.Nifti2Image)

    def map(self, values, scale, **more):
        return {"kind": "map", "image": self.image("map", values), "mask": self.image("mask", 1), "scale": scale} | more


def jaccard(a, b):
    return (a & (b > 0)).sum() / max((a | (b > 0)).sum(), 1)


@pytest.mark.parametrize("size", [50, 100])
def test_logistic_fits(study, size):
    lesions, input, glm = (reference(f"weighted-fdr/grid{size}_{name}.csv.gz") for name in ["lesions", "input", "glm"])
    stack = np.zeros((size, size, 1, 200), bool)
    stack[lesions.x - 1, lesions.y - 1, 0] = [[c == "1" for c in row] for row in lesions.lesion]
    files = {"kind": "lesions", "images": [study.image("l.nii", stack)], "table": study.table(reference(f"weighted-fdr/grid{size}_outcome.csv")), "min_subjects": 1}
    result = study.run(files, {"kind": "logistic", "variable": "Y", "lesion_volume": "covariate", "tail": "greater", "p_values": "parametric"}, ["ten_percent_rule"])
    at, converged = (input.x - 1, input.y - 1, 0), glm.converged.to_numpy() == 1
    assert result.summary["voxels_tested"] == len(input)
    assert_allclose(result["p"][at][converged], input.p[converged], rtol=1e-6)
    assert_allclose(result["p"][at][~converged], 0.5, atol=0.02)
    assert_array_equal(result["separated"][at], ~converged)
    assert_allclose(result["standard_error"][at], input.S, rtol=2e-3)
    assert_array_equal(result.found("ten_percent_rule")[at], reference(f"weighted-fdr/grid{size}_rejections.csv.gz").ten_percent)


@pytest.mark.parametrize("size", [50, 100])
def test_weighted_fdr(study, size):
    input, fits, weights, rejections = (reference(f"weighted-fdr/grid{size}_{name}.csv.gz") for name in ["input", "fits", "weights", "rejections"])
    summary, layout = reference(f"weighted-fdr/grid{size}_summary.json"), Layout(study, [input.x - 1, input.y - 1], (size, size))
    errors = {"standard_error": layout.image("S", input.S)}
    priors = {"const": layout.image("const", 1 - summary["storey_pi0_reference"])} | {name: layout.image(name, fits[f"{name}_prior"]) for name in ["camtEM", "camtOS", "adapt"]}
    given = {f"wabh_{name}": {"method": "wabh", "prior": priors[case["prior"]]} | ({"tau": case["tau"]} if case["tau"] else {"eta": 0.5}) for name, case in summary["wabh"].items()}
    fitted = {
        "wabh": {"method": "wabh"},
        "own_camt": {"method": "wabh", "prior": "camt"},
        "own_adapt": {"method": "wabh", "prior": "adapt"},
        "camtEM": {"method": "camt"},
        "adapt_5fits": {"method": "adapt", "fits": 5},
        "adapt_20fits": {"method": "adapt"},
        "ihw_auto": {"method": "ihw", "folds": "random", "adaptive": True},
        "swfdr_default": {"method": "boca_leek"},
        "swfdr_paper": {"method": "boca_leek", "regression": "linear"},
    }
    plain = {"bh": {"method": "bh"}, "abh": {"method": "storey"}} | {f"wbh_{name}": {"method": "weighted_bh", "weights": layout.image(name, weights[name])} for name in ["const_mmw", "const_eta"]}
    corrections = [{"id": id} | entry | errors for id, entry in (given | fitted).items()] + [{"id": id} | entry for id, entry in plain.items()]
    result = study.run(layout.map(input.p, "p"), None, corrections)
    found, values = (lambda id: result.found(id)[layout.at]), (lambda name: result[name][layout.at])

    for id in [*given, *plain, "swfdr_default", "swfdr_paper"]:
        assert_array_equal(found(id), rejections[f"{id}_root" if f"{id}_root" in rejections else id], id)
    for name, case in summary["wabh"].items():
        if case["constraint_met"]:
            assert_allclose(values(f"wabh_{name}/weights"), weights[name], atol=1e-4)
            assert_array_equal(values(f"wabh_{name}/inconclusive"), weights[name] < 0.1)
    assert_array_equal(found("wabh"), rejections.wabh_const_mmw)
    assert np.corrcoef(values("camtEM/prior"), fits.camtEM_prior)[0, 1] >= 0.98
    assert result.correction("camtEM")["log_likelihood"] == pytest.approx(summary["camt"]["camtEM"]["loglik"], rel=0.03)
    for id, column, least in [("camtEM", "camtEM", 0.9), ("own_camt", "wabh_camtEM_tau05", 0.85), ("adapt_5fits", "adapt_5fits", 0.95), ("adapt_20fits", "adapt_20fits", 0.95)]:
        assert jaccard(found(id), rejections[column]) >= least, id
    assert_allclose(values("own_adapt/prior"), fits.adapt_prior, atol=1e-3)
    assert found("ihw_auto").sum() == pytest.approx(rejections.ihw_auto.sum(), rel=0.2)
    for id in ["swfdr_default", "swfdr_paper"]:
        assert_allclose(1 - values(f"{id}/prior"), fits[f"{id}_pi0"], atol=1e-6)
        assert_allclose(values(f"{id}/adjusted_p"), fits[f"{id}_pi0"] * multipletests(input.p, method="fdr_bh")[1], atol=1e-6)


def test_storey_matches_qvalue(study):
    require(shutil.which("Rscript") or "Rscript")
    rng = np.random.default_rng(3)
    p = np.concatenate([rng.uniform(size=4000), rng.beta(0.2, 3, 1500)])
    np.savetxt(study.folder / "p.txt", p)
    script = 'p <- scan("p.txt"); write(sprintf("%.17g", c(qvalue::qvalue(p)$qvalues, qvalue::qvalue(p, lambda = 0.3)$qvalues)), "q.txt")'
    subprocess.run(["Rscript", "-e", script], cwd=study.folder, check=True)
    smooth, fixed = np.loadtxt(study.folder / "q.txt").reshape(2, -1)
    layout = Layout(study, [range(len(p))], [len(p)])
    result = study.run(layout.map(p, "p"), None, [{"id": "smooth", "method": "storey", "lambda": "smooth"}, {"method": "storey", "lambda": 0.3}])
    assert_allclose(result["smooth/adjusted_p"].ravel(), smooth, rtol=1e-6)
    # Storey, Taylor and Siegmund count one more large p-value than qvalue does.
    assert_allclose(result["storey/adjusted_p"].ravel(), fixed * (1 + 1 / (p >= 0.3).sum()), rtol=1e-12)


def spatial_corrections(case, **more):
    settings = {"bandwidth_mm": case["h_s"], "noise_fwhm_mm": case["hole_radius_voxels"][0] * case["spacing"][0]}
    variants = [("", "published"), ("_guarded", "guarded")]
    each = [{"id": name + suffix, "method": name, "variant": variant} | settings | (more if name == "napa" else {}) for name in ["laws", "napa"] for suffix, variant in variants]
    return [*each, {"method": "gap"} | more, "bh"]


def check_spatial(result, table, case, at):
    for id in ["laws", "laws_guarded", "napa", "napa_guarded"]:
        assert_allclose(result[f"{id}/prior"][at], table[f"pi_{id}"], atol=1e-9 if id == "napa" else 1e-7, rtol=0, err_msg=id)
    for id in ["laws", "laws_guarded", "napa", "napa_guarded", "gap"]:
        assert_array_equal(result.found(id)[at], table[f"rej_{id}"], id)
    assert_allclose([result.correction("napa")[key] for key in ["auxiliary_bandwidth", "screen"]], [case["h_U"], case["tau"]], rtol=1e-9)
    assert result.correction("bh")["significant"] == case["bh_rejections"]


@pytest.mark.parametrize("name", ["line", "plane", "box", "mask", "null"])
def test_spatial_weights(study, name):
    table, case = reference(f"spatial-weights/{name}.csv.gz"), reference("spatial-weights/summary.json")[name]
    layout = Layout(study, [table[axis] for axis in "ijk" if axis in table], case["grid"], case["spacing"])
    check_spatial(study.run(layout.map(table["T"], "z"), None, spatial_corrections(case, auxiliary=layout.image("U", table.U))), table, case, layout.at)


@pytest.mark.parametrize("name, file, variable", [("two_sample", "two_sample_input.csv", "group"), ("dti", "dti_input.csv.gz", "case")])
def test_two_sample_profiles(study, name, file, variable):
    summary = require(SHARED / "reference/spatial-weights/summary.json") if name == "dti" else reference_file("spatial-weights/summary.json")
    table, case = reference(f"spatial-weights/{name}.csv"), json.loads(summary.read_text())[name]
    input = {"kind": "profiles", "table": str(reference_file(f"spatial-weights/{file}"))}
    result = study.run(input, {"kind": "welch", "variable": variable, "large_sample": True}, spatial_corrections(case))
    check_spatial(result, table, case, (table.i, 0, 0))
    assert_allclose(abs(result["stat"].ravel()), abs(table["T"]), rtol=1e-9)
    assert_allclose(result["p"].ravel(), table.p, rtol=1e-9)
    assert_allclose(result["auxiliary"].ravel(), table.U, rtol=1e-9)


@pytest.mark.parametrize("name", ["plane_white", "plane_smooth", "mask_smooth", "null"])
def test_cluster_fdr(study, name):
    voxels, clusters = reference(f"cluster-fdr/{name}_voxels.csv.gz"), reference(f"cluster-fdr/{name}_clusters.csv")
    case = reference("cluster-fdr/summary.json")[name]
    layout = Layout(study, [voxels[axis] for axis in "ijk" if axis in voxels], case["grid"], case["spacing"])
    correlation = {"correlation": "variogram"} if case["correlation"] == "variogram" else {"correlation": "fwhm", "noise_fwhm_mm": 5}
    common = {"method": "cluster_fdr", "partition": layout.image("partition", voxels.cluster), "weights": case["weights"]} | correlation
    trimmed = [common | {"id": f"{by}_{level}", "trimming": by, "trim_level": level} for by in ["conditional", "bound"] for level in [0.05, 0.25]]
    result = study.run(layout.map(voxels.z, "z", tail="greater"), None, [*trimmed, common | {"id": "two", "two_stage": True}])
    ours = result.table("conditional_0.05/cluster_tests")
    assert_allclose(ours.sd_of_mean, clusters.sd_mean, atol=1e-10, rtol=0)
    assert_allclose(ours.p, clusters.p, rtol=1e-7)
    assert_array_equal(ours.rejected, clusters.reject)
    assert_array_equal(result.table("two/cluster_tests").rejected, clusters.reject_two_stage)
    assert (result["conditional_0.05/untrimmed"] > 0).sum() == case["voxels_in_rejected_clusters"]
    for entry in trimmed:
        assert_array_equal(result.found(entry["id"])[layout.at], voxels.get(f"keep_{entry['id']}", 0))
        assert_allclose(result[f"{entry['id']}/conditional_p"][layout.at], voxels[f"p_{entry['trimming']}"].fillna(1), rtol=1e-7)


@pytest.mark.parametrize("name", ["s1_8bit", "s4_8bit", "s4_16bit", "s2_float"])
def test_binned_eb(study, name):
    case, table = reference("binned-eb/summary.json")[name], reference(f"binned-eb/{name}.csv{'' if '_8bit' in name else '.gz'}")
    expand, levels = (lambda values: np.repeat(values.to_numpy(), table["count"])), case["levels_L"]
    p = expand(table.code / levels if levels else table.p)
    result = study.run(Layout(study, [range(len(p))], [len(p)]).map(p, "p"), None, [{"method": "binned_eb", "variant": "published"}, {"id": "guarded", "method": "binned_eb"}, "bh"])
    assert result.summary.get("levels") == levels
    assert_allclose(result["binned_eb/local_fdr"].ravel(), expand(table.lfdr_point), atol=1e-3)
    for id, key in [("binned_eb", "paper_bins"), ("guarded", "snapped_bins" if levels else "paper_bins")]:
        assert result.correction(id)["null_share"] == pytest.approx(case[key]["mle"]["pi0"], abs=1e-4)
    assert result.correction("binned_eb")["significant"] == case["paper_bins"]["threshold_eq5"]["0.05"]["rejections"]
