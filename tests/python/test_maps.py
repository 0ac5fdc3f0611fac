"""Ready-made maps: what their headers say, and the headers that we write."""

import json

import nibabel as nib
import numpy as np
import pytest
from conftest import AFFINE, SHAPE
from scipy import stats

Z = np.random.default_rng(0).normal(size=SHAPE) * np.linspace(1, 3, SHAPE[2])
P = stats.norm.sf(Z)


def saved(study, values, intent=None, description="", name="map.nii", extension=None):
    image = nib.Nifti1Image(values, AFFINE)
    image.header.set_intent(*(intent or ["none"]))
    image.header["descrip"] = description
    if extension:
        image.header.extensions.append(nib.nifti1.Nifti1Extension(4, extension.encode()))
    image.to_filename(study.folder / name)
    return {"kind": "map", "image": name}


@pytest.mark.parametrize("values, header, p", [
    (Z, {"intent": ("t test", (7,))}, 2 * stats.t.sf(abs(Z), 7)),
    (Z, {"intent": ("z score",)}, 2 * stats.norm.sf(abs(Z))),
    (Z**2, {"intent": ("f test", (3, 21))}, stats.f.sf(Z**2, 3, 21)),
    (Z**2, {"intent": ("chi2", (4,))}, stats.chi2.sf(Z**2, 4)),
    (P, {"intent": ("p value",)}, P),
    (np.log(P), {"intent": ("log p value",)}, P),
    (-np.log10(P), {"intent": ("log10 p value",)}, P),
    (Z, {"description": "SPM{T_[17.5]} - contrast 2: x"}, 2 * stats.t.sf(abs(Z), 17.5)),
    (Z**2, {"description": "SPM{F_[2.0,38.0]} - contrast 1"}, stats.f.sf(Z**2, 2, 38)),
])
def test_the_header_gives_the_scale(study, values, header, p):
    result = study.run(saved(study, values, **header))
    np.testing.assert_allclose(result["p"], p, rtol=1e-9)
    assert "The header says" in result.readings and "header" not in result.warnings
    np.testing.assert_array_equal(study.run(json.loads((result.folder / "analysis.json").read_text())["input"])["p"], result["p"])


@pytest.mark.parametrize("df", [[1, 1], [1, 12], [40, 3], [7.5, 5000], [900, 2000], 1, 2, 33, 20000])
def test_f_and_chi_squared_tails(study, df):
    law = stats.f(*df) if isinstance(df, list) else stats.chi2(df)
    values = np.r_[law.ppf([1e-9, 0.01, 0.4]), law.isf([0.5, 0.3, 0.05, 1e-4, 1e-12]), 3 * law.isf(1e-12)].reshape(3, 3, 1)
    result = study.run(saved(study, values) | {"scale": "f" if isinstance(df, list) else "chi_squared", "df": df})
    np.testing.assert_allclose(result["p"], law.sf(values), rtol=1e-8, atol=1e-300)
    np.testing.assert_array_equal(result["stat"], values)


@pytest.mark.parametrize("values, file, settings, words", [
    (Z, {"intent": ("t test", (7,))}, {"scale": "z"}, "header says t with 7"),
    (Z**2, {"intent": ("f test", (1, 9))}, {"scale": "f", "df": [9, 1]}, "header says 1 and 9"),
    (Z, {"description": "Contrast 1: a > b"}, {"scale": "z"}, "an estimate"),
    (Z, {"name": "tstat1.nii"}, {"scale": "z"}, "name suggests a t"),
    (1 - P, {"name": "x_tfce_p_tstat1.nii"}, {"scale": "p"}, "1 − p"),
    (stats.norm.cdf(Z + 2), {}, {"scale": "p"}, "one_minus_p"),
    (P, {}, {"scale": "z"}, "between 0 and 1"),
    (Z**2 / 4, {}, {"scale": "t", "df": 9}, "none of its values is negative"),
])
def test_contradictions_are_warned_of(study, values, file, settings, words):
    assert words in study.run(saved(study, values, **file) | settings).warnings


def test_what_nothing_settles_is_refused(study):
    assert "chi_squared" in study.refused(saved(study, Z))
    assert '"input.df"' in study.refused(saved(study, Z) | {"scale": "t"})
    assert "numerator" in study.refused(saved(study, Z**2) | {"scale": "f", "df": 3})


BUCKET = """<?xml version='1.0' ?>
<AFNI_attributes self_idcode="X" ni_form="ni_group" >
<AFNI_atr ni_type="String" ni_dimen="2" atr_name="BRICK_LABS" > "Full_Fstat~a#0_Co" "ef~a#0_Tstat" </AFNI_atr>
<AFNI_atr ni_type="float" ni_dimen="9" atr_name="BRICK_STATAUX" > 0 4 2 2 40 2 3 1 40 </AFNI_atr>
</AFNI_attributes>"""


def test_a_volume_of_an_afni_bucket(study):
    input = saved(study, np.stack([Z**2, 5 * Z, Z], -1)[:, :, :, None], extension=BUCKET, name="stats.nii.gz")
    assert "3 (a#0_Tstat, t with 40 degrees of freedom)" in study.refused(input)
    assert "no volume 0" in study.refused(input | {"volume": 0})
    np.testing.assert_allclose(study.run(input | {"volume": "a#0_Tstat"})["p"], 2 * stats.t.sf(abs(Z), 40))
    np.testing.assert_allclose(study.run(input | {"volume": 1})["p"], stats.f.sf(Z**2, 2, 40))


def test_a_two_sided_p_gives_the_size_of_z(study):
    input = saved(study, 2 * stats.norm.sf(abs(Z))) | {"scale": "p"}
    one, two = (study.run(input | sides, corrections=["cluster_fdr"]) for sides in [{}, {"tail": "two_sided"}])
    np.testing.assert_allclose(two["z"], abs(Z), atol=1e-5)
    np.testing.assert_array_equal(one.found("cluster_fdr"), two.found("cluster_fdr"))


def test_our_maps_say_what_they_are(cohort):
    result = cohort.analyse(test={"covariates": ["age"], "p_values": "parametric"})
    intents = {name: nib.load(result.folder / f"{name}.nii.gz").header.get_intent()[:2] for name in ["stat", "z", "p", "effect"]}
    assert intents == {"stat": ("t test", (27.0,)), "z": ("z score", ()), "p": ("p value", ()), "effect": ("none", ())}
    again = cohort.run({"kind": "map", "image": str(result.folder / "stat.nii.gz"), "tail": "less"})
    np.testing.assert_allclose(again["p"], result["p"])
    assert nib.load(cohort.analyse(test={"kind": "welch"}).folder / "stat.nii.gz").header.get_intent()[0] == "none"


@pytest.mark.parametrize("settings, label", [({}, "exploratory"), ({"correlation": "variogram"}, "exploratory"), ({"noise_fwhm_mm": 5}, "proved under assumptions")])
def test_cluster_fdr_is_labelled_by_the_correlation_that_it_used(study, settings, label):
    result = study.run(saved(study, Z) | {"scale": "z"}, corrections=[{"method": "cluster_fdr"} | settings])
    assert result.correction("cluster_fdr")["guarantee"] == label
