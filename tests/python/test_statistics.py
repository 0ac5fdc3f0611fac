"""The tests and corrections against SciPy, statsmodels, the tfce package and direct enumeration."""

import itertools
import math

import numpy as np
import pytest
import statsmodels.api as sm
import tfce
from conftest import AFFINE, SHAPE, Cohort
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, optimize, stats
from statsmodels.stats.multitest import multipletests

TAILS = {"less": "less", "greater": "greater", "two_sided": "two-sided"}


def some_voxels(result, count=25):
    tested = np.argwhere(result["mask"] > 0)
    return [tuple(voxel) for voxel in tested[:: max(1, len(tested) // count)]]


def p_of(t, df, tail):
    return {"less": stats.t.cdf(t, df), "greater": stats.t.sf(t, df), "two_sided": 2 * stats.t.sf(abs(t), df)}[tail]


@pytest.mark.parametrize("volume, tail", [("none", "two_sided"), ("covariate", "less"), ("score", "greater"), ("dtlvc", "less")])
def test_lesion_regression(cohort, volume, tail):
    result = cohort.analyse(test={"covariates": ["age", "site"], "lesion_volume": volume, "tail": tail, "p_values": "parametric"})
    table, sizes = cohort.scores, cohort.masks.sum(axis=(1, 2, 3))
    score = sm.OLS(table.score, sm.add_constant(sizes)).fit().resid if volume == "score" else table.score
    nuisance = [np.ones(30), table.age, table.site == "b", table.site == "c", *([sizes] if volume == "covariate" else [])]
    stat, p, z, effect = (result[name] for name in ["stat", "p", "z", "effect"])
    for voxel in some_voxels(result):
        lesion = cohort.masks[(slice(None), *voxel)] / (np.sqrt(sizes) if volume == "dtlvc" else 1)
        fit = sm.OLS(np.asarray(score), np.column_stack([lesion, *nuisance]).astype(float)).fit()
        assert_allclose([stat[voxel], p[voxel]], [fit.tvalues[0], p_of(fit.tvalues[0], fit.df_resid, tail)], rtol=1e-9)
        assert_allclose([effect[voxel], z[voxel]], [fit.params[0], np.sign(stat[voxel]) * stats.norm.isf(p[voxel] / 2) if tail == "two_sided" else stats.norm.isf(p[voxel])], rtol=1e-6)
    overlap = cohort.masks.sum(axis=0)
    assert_array_equal(result["mask"], (overlap >= 3) & (overlap <= 27))
    assert (result["best_z"] >= result["z"]).all() and (p[result["mask"] == 0] == 1).all()


@pytest.mark.parametrize("tail", TAILS)
def test_two_group_lesion_tests(cohort, tail):
    score, impaired = cohort.scores.score.round().to_numpy(), cohort.scores.impaired.to_numpy()
    cohort.table(cohort.scores.assign(score=score))
    welch, rank = (cohort.analyse(test={"kind": kind, "tail": tail, "p_values": "parametric"}) for kind in ["welch", "brunner_munzel"])
    fisher = cohort.analyse(test={"kind": "fisher", "variable": "impaired", "tail": tail, "p_values": "parametric"})
    for voxel in some_voxels(welch, 60):
        lesion = cohort.masks[(slice(None), *voxel)]
        a, b = score[lesion], score[~lesion]
        assert_allclose([welch["stat"][voxel], welch["p"][voxel]], stats.ttest_ind(a, b, equal_var=False, alternative=TAILS[tail])[:2], rtol=1e-9, atol=1e-12)
        expected = stats.brunnermunzel(a, b, alternative=TAILS[tail])
        assert rank["stat"][voxel] == pytest.approx(-expected.statistic)
        if min(len(a), len(b)) >= 10:
            assert rank["p"][voxel] == pytest.approx(expected.pvalue)
        table = [[impaired[side].sum(), (1 - impaired[side]).sum()] for side in (lesion, ~lesion)]
        assert fisher["p"][voxel] == pytest.approx(stats.fisher_exact(table, alternative=TAILS[tail]).pvalue)
    assert np.isfinite(fisher["z"]).all()


def test_brunner_munzel_in_small_and_separated_groups(study):
    score, masks = np.arange(12.0), np.zeros((2, 1, 1, 12), bool)
    masks[0, 0, 0, :4] = masks[1, 0, 0, [0, 2, 3, 7]] = True
    input = {"kind": "lesions", "images": [study.image("l.nii", masks)], "table": study.table({"score": score})}
    result = study.run(input, {"kind": "brunner_munzel", "variable": "score", "tail": "less", "p_values": "parametric"})
    groups = [np.isin(score, group) for group in itertools.combinations(score, 4)]
    with np.errstate(all="ignore"):
        null = np.array([-stats.brunnermunzel(score[group], score[~group], distribution="normal").statistic for group in groups])
    stat = result["stat"].ravel()
    assert -np.inf < stat[0] < np.min(null[np.isfinite(null)])
    assert_allclose(result["p"].ravel(), [1 / 495, np.mean(null <= stat[1] + 1e-9)])


def test_firth_at_a_separated_voxel(study):
    score = np.linspace(-1, 2, 16)
    masks = np.stack([score > 1.1, np.arange(16) % 3 == 0]).reshape(2, 1, 1, 16)
    input = {"kind": "lesions", "images": [study.image("l.nii", masks)], "table": study.table({"score": score})}
    plain, firth = (study.run(input, {"kind": "logistic", "variable": "score", "firth": flag}, ["permutation_fwer"]) for flag in (False, True))
    assert_array_equal(plain["separated"].ravel(), [1, 0])
    assert "separated" in plain.warnings and "score statistic" in plain.warnings
    design, y = sm.add_constant(score), masks[0, 0, 0]
    information = lambda beta: design.T * (stats.logistic.pdf(design @ beta)) @ design
    loss = lambda beta: np.logaddexp(0, design @ beta).sum() - y @ design @ beta - np.linalg.slogdet(information(beta))[1] / 2
    beta = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14}).x
    assert firth["stat"][0, 0, 0] == pytest.approx(beta[1] / np.sqrt(np.linalg.inv(information(beta))[1, 1]), rel=1e-4)
    assert firth["stat"][1, 0, 0] == plain["stat"][1, 0, 0] == pytest.approx(sm.Logit(masks[1, 0, 0], design).fit(disp=0).tvalues[1], rel=1e-4)
    assert plain["score_stat"][0, 0, 0] == pytest.approx(4 * np.corrcoef(y, score)[0, 1])


@pytest.mark.parametrize("transform, function", [("log", np.log), ("rank", stats.rankdata), ("logit", lambda x: np.log(x / (100 - x)))])
def test_transforms(cohort, transform, function):
    cohort.table(cohort.scores.assign(made=function(cohort.scores.score)))
    assert_allclose(cohort.analyse(test={"transform": transform})["stat"], cohort.analyse(test={"variable": "made"})["stat"], atol=1e-9)


def image_study(study, n=16, sigma=0.0, shape=SHAPE):
    rng = np.random.default_rng(1)
    data = ndimage.gaussian_filter(rng.normal(size=(*shape, n)), (sigma, sigma, sigma, 0), mode="wrap")
    data /= data.std()
    data[2:5, 2:5, 2:5, n // 2 :] += 2.5
    data[5:8, 2:5, 2:5, n // 2 :] -= 2.5
    table = {"group": np.repeat(["a", "b"], n // 2), "age": rng.normal(size=n), "person": np.tile(np.arange(n // 2), 2)}
    return data, table, {"kind": "images", "images": [study.image("all.nii", data)], "table": study.table(table)}


def test_continuous_tests(study):
    data, table, input = image_study(study)
    a, b = data[..., :8], data[..., 8:]
    for test, expected in [
        ({"kind": "regression", "variable": "group"}, stats.ttest_ind(b, a, axis=-1)),
        ({"kind": "welch", "variable": "group", "tail": "greater"}, stats.ttest_ind(b, a, axis=-1, equal_var=False, alternative="greater")),
        ({"kind": "paired", "variable": "group", "tail": "less"}, stats.ttest_rel(b, a, axis=-1, alternative="less")),
        ({"kind": "one_sample"}, stats.ttest_1samp(data, 0, axis=-1)),
    ]:
        result = study.run(input, test)
        assert_allclose([result["stat"], result["p"]], expected[:2], rtol=1e-8, err_msg=test["kind"])
    adjusted = study.run(input, {"kind": "regression", "variable": "group", "covariates": ["age"]})
    assert adjusted["stat"][3, 3, 3] == pytest.approx(sm.OLS(data[3, 3, 3], np.column_stack([np.arange(16) >= 8, table["age"], np.ones(16)])).fit().tvalues[0])
    seeded = study.run(input, {"kind": "seed_correlation", "seed_mm": list(AFFINE[:3] @ [3, 3, 3, 1])})
    assert_allclose(seeded["stat"][6], np.arctanh(stats.pearsonr(data[6], data[3, 3, 3], axis=-1).statistic) * np.sqrt(13), rtol=1e-8)
    assert np.isfinite(seeded["z"]).all()


def test_smoothing_the_automatic_mask_and_the_noise_estimate(study):
    data, _, input = image_study(study, sigma=1.5, shape=(30, 30, 30))
    assert study.run(input, {"kind": "welch", "variable": "group"}).summary["noise_fwhm_mm"] == pytest.approx(1.5 * 2.355 * 12 ** (1 / 3), rel=0.1)
    smoothed = ndimage.gaussian_filter(data, [*(6 / 2.354820045 / np.diag(AFFINE)[:3]), 0], truncate=6)
    result = study.run(input | {"smoothing_fwhm_mm": 6}, {"kind": "one_sample"})
    assert_allclose(result["stat"][8:-8, 8:-8, 8:-8], stats.ttest_1samp(smoothed, 0, axis=-1).statistic[8:-8, 8:-8, 8:-8], atol=1e-3)
    data[:3], data[3, 0, 0, 5] = 0, np.nan
    study.image("all.nii", data)
    assert study.run(input, {"kind": "one_sample"}).summary["voxels_tested"] == 27 * 900 - 1


def test_regions(cohort):
    labels = np.indices(SHAPE)[0] // 4 + 10 * (np.indices(SHAPE)[1] // 7) + 1
    (cohort.folder / "names.txt").write_text("2 =Middle 2001\n")
    input = {"regions": cohort.image("atlas.nii", labels), "atlas_names": "names.txt"}
    result = cohort.analyse(input, corrections=["bh", "permutation_fwer", "tfce"])
    table = result.table("regions")
    for label, stat in zip(table.label, table.stat):
        fit = stats.linregress(cohort.masks[:, labels == label].mean(axis=1), cohort.scores.score)
        assert stat == pytest.approx(fit.slope / fit.stderr) and (result["stat"][labels == label] == stat).all()
    assert list(table.name[table.label == 2]) == ["'=Middle"] and "regions have none" in result.correction("tfce")["error"]
    lesioned = cohort.masks[:, labels == 1].mean(axis=1) > 0.1
    expected = stats.ttest_ind(cohort.scores.score[lesioned], cohort.scores.score[~lesioned], equal_var=False).statistic
    assert cohort.analyse(input, {"kind": "welch"})["stat"][0, 0, 0] == pytest.approx(expected)


def test_classical_corrections(cohort):
    names = {"bonferroni": "bonferroni", "holm": "holm", "bh": "fdr_bh", "by": "fdr_by", "two_stage": "fdr_tsbky"}
    weights = np.random.default_rng(0).integers(1, 4, SHAPE)
    result = cohort.analyse(corrections=[*({"method": name, "level": 0.1} for name in names), {"method": "weighted_holm", "weights": cohort.image("w.nii", weights)}])
    mask = result["mask"] > 0
    p, w = result["p"][mask], weights[mask]
    for name, method in names.items():
        reject, adjusted = multipletests(p, 0.1, method)[:2]
        assert_array_equal(result.found(name)[mask], reject)
        if name != "two_stage":
            assert_allclose(result[f"{name}/adjusted_p"][mask], adjusted)
    order = np.argsort(p / w)
    assert_allclose(result["weighted_holm/adjusted_p"][mask][order], np.minimum(1, np.maximum.accumulate((p / w)[order] * np.cumsum(w[order][::-1])[::-1])))


@pytest.mark.parametrize("df", [1, 8, 300, 5e4, 1e7])
def test_extreme_t_maps(study, df):
    t = np.array([-40, -3, 1e-4, 0.9, 1.8, 6, 25, 36, 1e4]).reshape(-1, 1, 1)
    result = study.run({"kind": "map", "image": study.image("t.nii", t), "scale": "t", "df": df, "tail": "greater"})
    assert_allclose(result["p"], stats.t.sf(t, df), rtol=1e-7, atol=1e-300)
    assert np.isfinite(result["z"]).all() and (np.diff(result["z"].ravel()) > 0).all()


def test_map_scales_and_backgrounds(study):
    p = np.random.default_rng(0).uniform(size=SHAPE) ** 3
    for scale, values, background in [("p", p, 0), ("p", p, 1), ("one_minus_p", 1 - p, 0), ("neg_log10_p", -np.log10(p), np.nan), ("z", stats.norm.isf(p), 0)]:
        image = study.image("x_corrp.nii", np.pad(values, 2, constant_values=background))
        result = study.run({"kind": "map", "image": image, "scale": scale, "tail": "greater"})
        assert result.summary["voxels_tested"] == p.size and "already corrected" in result.warnings
        assert_allclose(result["p"][2:-2, 2:-2, 2:-2], p, atol=1e-12)
    rounded = study.run({"kind": "map", "image": study.image("p.nii", np.ceil(p * 1001) / 1001, dtype="f4"), "scale": "p"})
    assert rounded.summary["levels"] == 1001 and "binned empirical Bayes" in rounded.warnings


def test_zeros_in_a_mask_and_thresholded_maps(study):
    z = np.random.default_rng(0).normal(size=SHAPE)
    p, mask = np.pad(stats.norm.sf(z), 2), np.pad(np.ones(SHAPE), 2)
    p[7, 7, 5:9] = 0
    input = {"kind": "map", "image": study.image("p.nii", p), "scale": "p", "mask": study.image("m.nii", mask)}
    assert study.run(input).found("bh")[7, 7, 5:9].all()
    study.image("m.nii", ndimage.binary_dilation(mask))
    assert [study.run(input | {"keep_zeros": keep}).summary["voxels_tested"] > z.size for keep in (None, True)] == [False, True]
    assert "thresholded" in study.run({"kind": "map", "image": study.image("z.nii", z * (z > 2)), "scale": "z"}).warnings


def cluster_measure(t, limit, mass):
    """Each voxel's cluster's size or mass, with the two signs apart."""
    out = np.zeros(t.shape)
    for sign in (1, -1):
        labels = ndimage.label(sign * t > limit, np.ones((3, 3, 3)))[0]
        out += np.bincount(labels.ravel(), (abs(t) if mass else np.ones(t.shape)).ravel())[labels] * (labels > 0)
    return out


@pytest.mark.parametrize("kind", ["regression", "one_sample"])
def test_enumerated_permutations(study, kind):
    data, _, input = image_study(study, n=8, sigma=0.8)
    corrections = ["permutation_fwer", {"id": "v9", "method": "permutation_fwer", "v": 9}, "permutation_fdr", "tfce", {"id": "tfce5", "method": "tfce", "v": 5}]
    corrections += [{"method": method, "forming_p": 0.02} for method in ["cluster_size", "cluster_mass"]]
    result = study.run(input, {"kind": kind} | ({"variable": "group"} if kind == "regression" else {}), corrections, permutations=1000)
    if kind == "regression":
        groups = [np.isin(range(8), group) for group in itertools.combinations(range(8), 4)]
        maps, df = [stats.ttest_ind(data[..., ~group], data[..., group], axis=-1).statistic for group in groups], 6
    else:
        maps, df = [stats.ttest_1samp(data * signs, 0, axis=-1).statistic for signs in itertools.product([1, -1], repeat=8)], 7
    assert result.summary["enumerated"] and result.summary["permutations"] == len(maps) - 1
    enhance, limit = (lambda t: abs(tfce.tfce(t)).astype(float)), stats.t.isf(0.01, df)
    assert_allclose(result["tfce/enhanced"], enhance(maps[0]), rtol=1e-4, atol=1e-7)
    measures = [("permutation_fwer", abs, 1), ("v9", abs, 9), ("tfce", enhance, 1), ("tfce5", enhance, 5)]
    for id, measure, v in [*measures, ("cluster_size", lambda t: cluster_measure(t, limit, False), 1), ("cluster_mass", lambda t: cluster_measure(t, limit, True), 1)]:
        null = np.sort([np.sort(measure(t), axis=None)[-v] for t in maps[1:]])
        expected = (1 + (null >= measure(maps[0])[..., None] * (1 - 1e-9)).sum(axis=-1)) / len(maps)
        assert_allclose(result[f"{id}/adjusted_p"], expected, err_msg=id)
        assert_array_equal(result.found(id), expected <= 0.05, id)
        assert result.correction(id)["threshold"] == pytest.approx(null[-int(0.05 * len(maps))], rel=1e-4)
    assert_allclose(result["permutation_fdr/permutation_p"], (abs(np.array(maps)) >= abs(maps[0]) - 1e-12).mean(axis=0))


def test_the_cluster_table(cohort):
    result = cohort.analyse({"atlas": cohort.image("atlas.nii", np.full((3, 3, 3), 7), np.diag([40, 40, 40, 1]) @ np.array([[1, 0, 0, -1], [0, 1, 0, -1], [0, 0, 1, -1], [0, 0, 0, 1]]))})
    labels, count = ndimage.label(result.found("bh"), np.ones((3, 3, 3)))
    largest, table = labels == np.bincount(labels.ravel())[1:].argmax() + 1, result.table("bh/clusters")
    row = table.iloc[0]
    assert (len(table), row.voxels, row.volume_mm3, row.regions) == (count, largest.sum(), 12 * largest.sum(), "label 7 (100%)")
    assert_allclose([row.peak, row.corrected_p], [result["stat"][largest].min(), result["bh/adjusted_p"][largest].min()])
    assert_allclose([row.centre_x, row.centre_y, row.centre_z], AFFINE[:3] @ [*np.argwhere(largest).mean(axis=0), 1], atol=1e-3)


def test_a_partition_grown_from_a_scan(study):
    rng = np.random.default_rng(2)
    scan = rng.normal(size=(4, 14, 10, 60)).repeat(3, axis=0) + 0.1 * rng.normal(size=(*SHAPE, 60))
    input = {"kind": "map", "image": study.image("z.nii", rng.normal(size=SHAPE)), "scale": "z"}
    labels = study.run(input, None, [{"method": "cluster_fdr", "partition": study.image("scan.nii", scan)}])["cluster_fdr/partition"]
    assert all((np.indices(SHAPE)[0][labels == label] // 3).std() == 0 for label in np.unique(labels))
    assert 10 < labels.max() < labels.size / 2


def test_threads_and_order_change_nothing(tmp_path):
    cohort = Cohort(tmp_path, n=70)
    settings = {"test": {"covariates": ["age"]}, "corrections": ["permutation_fwer", "tfce", "permutation_fdr", "wabh", "camt", "laws"], "error_check": {"shuffles": 4}}
    first = cohort.analyse(**settings, flags=["--threads", "1"])
    cohort.table(cohort.scores.sample(frac=1, random_state=1))
    second = cohort.analyse({"images": [f"lesions/{id}.nii.gz" for id in reversed(cohort.ids)]}, **settings, flags=["--threads", "5"])
    for file in first.folder.rglob("*.*"):
        assert file.name == "analysis.json" or file.read_bytes() == (second.folder / file.relative_to(first.folder)).read_bytes(), file


@pytest.mark.parametrize("tail, ties", [("less", 0), ("two_sided", 0), ("less", 3)])
def test_brunner_munzel_is_no_surer_than_the_most_extreme_permutation(cohort, tail, ties):
    place = tuple(np.argwhere(cohort.masks.sum(0) == 14)[0])
    hit = cohort.masks[(slice(None), *place)]
    score = np.empty(30)
    score[np.argsort(~hit, kind="stable")] = np.arange(30)
    score[(score >= 13) & (score <= 13 + ties)] = 13
    cohort.table(cohort.scores.assign(score=score))
    p = cohort.analyse(test={"kind": "brunner_munzel", "tail": tail, "p_values": "parametric"})["p"][place]
    assert p == pytest.approx((1 + ties) * (2 if tail == "two_sided" else 1) / math.comb(30, 14))
