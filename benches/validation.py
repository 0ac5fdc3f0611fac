"""Prints the tables of docs/validation.md: validation.py [part …]. Needs a release build."""

import io
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("VOXSIFT", str(ROOT / "target/release/voxsift"))
SHARED = (ROOT / os.environ.get("VOXSIFT_DATA", "../shared")).resolve()
STROKE = SHARED / "data/stroke-131"
SOOP = SHARED / "data/soop-1449"
PAGE_CHOICES = {"min_subjects": "auto", "volume": "volume_and_log"}


def voxsift(*arguments: object) -> str:
    return subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True, check=True).stdout


def simulate(design: str, replicates: int, corrections: Iterable[dict] = (), **options: object) -> pd.DataFrame:
    flags = [part for correction in corrections for part in ("--correction", json.dumps(correction))]
    return pd.read_csv(io.StringIO(voxsift("simulate", design, "--replicates", replicates, *flags, *(f"{k}={v}" for k, v in options.items()))), index_col=0)


def cell(row: pd.Series, name: str, digits: int = 3) -> str:
    return "–" if pd.isna(row[name]) else f"{row[name]:.{digits}f} ± {row[name + '_se']:.{digits}f}"


def table(columns: list[str], rows: Iterable[list]) -> None:
    for row in [columns, ["---"] * len(columns), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def zheng() -> None:
    published = pd.read_csv(SHARED / "reference/weighted-fdr/published_simulation.csv").set_index(["K", "theta", "C", "s", "method"])
    methods = {
        "bh": {"method": "bh"},
        "ten_percent": {"method": "ten_percent_rule"},
        "wabh_const": {"method": "wabh"},
        "wabh_camt_tau09": {"method": "wabh", "prior": "camt", "tau": 0.9, "fit": "one_step"},
        "camt": {"method": "camt", "fit": "one_step"},
    }
    rows = []
    for setting in [(500, 0.5, 1.5, 10), (500, 0.75, 0.5, 10), (500, 0.75, 1.5, 5), (500, 0.75, 3, 10), (100, 0.75, 1.5, 10), (500, 0.75, 1.5, 0.01)]:
        ours = simulate("zheng", 200, [{"id": id} | entry for id, entry in methods.items()], **dict(zip(["K", "theta", "C", "s"], setting)))
        for id in methods:
            theirs = published.loc[(*setting, id)]
            rows.append([", ".join(map(str, setting)) if id == "bh" else "", id, *(cell(row, name) for name in ["fdr", "power"] for row in (ours.loc[id], theirs))])
    table(["K, θ, C, s", "Method", "FDR", "Published", "Power", "Published"], rows)


def nguyen() -> None:
    published = pd.read_csv(SHARED / "reference/binned-eb/published_tables.csv", dtype={"bits": str}).set_index(["scenario", "bits", "method"])
    rows = []
    for scenario, bits in [(scenario, bits) for scenario in ["S1", "S2", "S3", "S4", "S5"] for bits in (8, 16)]:
        ours = simulate("nguyen", 50, scenario=scenario, bits=bits)
        both = lambda id: f"{cell(ours.loc[id], 'fdr')} ({ours.power[id]:.2f})"
        theirs = lambda method: "{:.3f} ({:.2f})".format(*published.loc[(scenario, str(bits), method), ["fdp_0.05", "tpp_0.05"]])
        rows.append([f"{scenario}, {bits} bits", both("bh"), theirs("BH"), both("eb_published"), theirs("EB"), both("eb_guarded")])
    table(["Scenario", "BH", "Published BH", "EB, `published`", "Published EB", "EB, `guarded`"], rows)


def napa() -> None:
    ours = [simulate("napa", 20, dimensions=dimensions) for dimensions in (1, 2, 3)]
    columns = [f"{dimensions}D {name}" for dimensions in (1, 2, 3) for name in ("FDR", "power")]
    table(["Method", *columns], ([id, *(cell(result.loc[id], name) for result in ours for name in ("fdr", "power"))] for id in ours[0].index))


def heller() -> None:
    rows = []
    for size, h, mu in [(8, 0.25, 3), (8, 0.75, 2), (16, 0.5, 1), (16, 0.5, 2), (16, 0.5, 3), (32, 0.25, 2), (32, 0.75, 2)]:
        ours = simulate("heller", 500, size=size, h=h, mu=mu)
        cells = [("untrimmed", "cluster_fdr"), ("trimmed_0.05", "fdr"), ("trimmed_0.25", "fdr"), ("untrimmed", "cluster_power"), ("trimmed_0.05", "power"), ("trimmed_0.25", "power"), ("bh", "power")]
        rows.append([f"{size}, {h}, {mu}", *(cell(ours.loc[id], name) for id, name in cells)])
    table(["c, h, μ", "Cluster FDR", "Voxel FDR, q₂ 0.05", "q₂ 0.25", "Cluster power", "Voxel power, q₂ 0.05", "q₂ 0.25", "BH power"], rows)


def mirman() -> None:
    images = f"{STROKE}/lesions/*.nii.gz"
    recovery = simulate("mirman", 20, images=images)
    measures = ["size_ratio", "spill_over", "displacement_mm"]
    table(["Correction", "Subjects", "Size ÷ region", "Spill-over", "Displacement (mm)"], ([id, int(row.subjects), *(cell(row, name, 2) for name in measures)] for id, row in recovery.iterrows()))
    thresholds = simulate("mirman", 30, [{"method": "permutation_fwer"}], images=images, table="thresholds")
    rows = ([subjects, int(row.v), cell(row, "fwer_t", 2), cell(row, "bh_t", 2), f"{row.bh_lower:.0%}"] for subjects, row in thresholds.iterrows())
    table(["Subjects", "v", "FWER threshold", "BH threshold at the effective q", "Runs with BH lower"], rows)


SCORES = ["normal", "skewed", "ceiling", "spread"]
COMMON = ["permutation_fwer", "cluster_size", "cluster_mass", "tfce", "bh", "storey", "wabh", "laws"]
CELLS = [(score, subjects) for score in SCORES for subjects in (40, 131)]


def clinical(replicates: int, corrections: Iterable[dict] = (), **options: object) -> pd.DataFrame:
    return simulate("clinical", replicates, corrections, images=f"{STROKE}/lesions/*.nii.gz", permutations=199, **options)


def old_and_new(measure: str, replicates: tuple[int, int], methods: list[str], digits: int, **options: object) -> None:
    def row(score: str, subjects: int) -> list[object]:
        corrections = [{"method": method} for method in methods]
        choices = [{"format": 1}, PAGE_CHOICES]
        old, new = (clinical(count, corrections, score=score, subjects=subjects, **own, **options)[measure] for own, count in zip(choices, replicates))
        return [score, subjects, *(f"{old[method]:.2f} → {new[method]:.{digits}f}" for method in methods)]

    table(["Score", "n", *(f"`{method}`" for method in methods)], (row(*cell) for cell in CELLS))


def alarms() -> None:
    old_and_new("any_false", (300, 1000), COMMON, 3)


def acute() -> None:
    methods = ["permutation_fwer", "cluster_mass", "bh", "wabh"]
    cohort = {"images": f"{SOOP}/lesions/*.nii.gz", "table": SOOP / "participants.tsv", "column": "nihss", "permutations": 199}
    rows = []
    for subjects, replicates in [(50, 1000), (200, 1000), (944, 500)]:
        rates = {
            score: simulate("clinical", replicates, [{"method": method} for method in methods], score=score, subjects=subjects, **cohort, **PAGE_CHOICES).any_false
            for score in ["borrowed", "ordinal", "count", "concave", "binary", "site"]
        }
        rows += [[score, subjects, *(f"{rate:.3f}" for rate in own)] for score, own in rates.items()]
        rows.append(["**mean**", subjects, *(f"**{rate:.3f}**" for rate in pd.DataFrame(rates).mean(axis=1))])
    table(["Score", "n", *(f"`{method}`" for method in methods)], rows)


VARIANTS = {f"{name}_published": {"method": name, "variant": "published"} for name in ["laws", "napa", "binned_eb"]}
VARIANTS |= {f"wabh_{prior}": {"method": "wabh", "prior": prior} for prior in ["camt", "adapt"]}
VARIANTS |= {name: {"method": name, "weights": "random"} for name in ["weighted_bh", "weighted_holm"]}
VARIANTS |= {"storey_smooth": {"method": "storey", "lambda": "smooth"}, "ihw_random": {"method": "ihw", "folds": "random"}}
VARIANTS |= {"cluster_fdr_variogram": {"method": "cluster_fdr", "correlation": "variogram"}}


def with_effect() -> None:
    proved = ["bh", "by", "two_stage", "storey", "permutation_fdr", "weighted_bh", "wabh", "ihw", "cluster_fdr"]
    exploratory = ["storey_smooth", "ihw_random", "cluster_fdr_variogram", "wabh_camt", "wabh_adapt", "camt", "adapt", "boca_leek"]
    exploratory += ["laws", "laws_published", "napa", "napa_published", "gap", "binned_eb", "binned_eb_published", "uncorrected"]
    plain = [{"id": id} | VARIANTS.get(id, {"method": id}) for id in proved + exploratory]
    gated = [entry | {"id": entry["id"] + "_gated", "gate": True} for entry in plain[len(proved) :]]
    noise = lambda replicates, corrections, effect: simulate("noise", replicates, corrections, grid=16, fwhm=3, effect=effect)
    null = pd.concat([noise(200, plain, 0), noise(1000, gated, 0)]).any_false
    weak, strong = (noise(200, plain + gated, effect) for effect in (0.4, 0.7))

    def cells(id: str) -> list[str]:
        if id not in null:
            return ["–"] * 3
        return [f"{null[id]:.3f}", *(f"{result.fdr[id]:.2f} ({result.power[id]:.2f})" for result in (weak, strong))]

    rows = ([f"`{id}`", *(cell for pair in zip(cells(id), cells(id + "_gated")) for cell in pair)] for id in proved + exploratory)
    table(["Correction", "d = 0", "gated", "d = 0.4", "gated", "d = 0.7", "gated"], rows)


def power() -> None:
    old_and_new("power", (300, 300), ["permutation_fwer", "cluster_mass", "bh", "wabh", "laws"], 2, effect=1.0)


def controls() -> None:
    corrections = [{"method": method} for method in ["permutation_fwer", "bh"]]

    def row(test: str, volume: str, score: str) -> list[str]:
        results = [clinical(500, corrections, test=test, volume=volume, score=score, subjects=90, format=format).any_false for format in (1, 2)]
        return [f"`{test}`", f"`{volume}`", score, *(f"{results[0][id]:.2f} → {results[1][id]:.3f}" for id in results[0].index)]

    ways = [("regression", "score"), ("regression", "dtlvc"), ("welch", "score"), ("brunner_munzel", "score"), ("logistic", "covariate"), ("logistic", "volume_and_log")]
    cases = [("regression", "none", "skewed"), *((*way, "ceiling") for way in ways)]
    table(["Test", "`lesion_volume`", "Score", "`permutation_fwer`", "`bh`"], (row(*case) for case in cases))


def others() -> None:
    noise = [simulate("noise", 200, grid=15, fwhm=fwhm) for fwhm in (0, 3)]
    ids = [*noise[0].index, "ten_percent_rule"]
    lesions = clinical(200, [{"id": id} | VARIANTS.get(id, {"method": id}) for id in ids], score="skewed", subjects=131, **PAGE_CHOICES)
    rate = lambda result, id: "–" if pd.isna(result.any_false.get(id)) else f"{result.any_false[id]:.3f}"
    table(["Correction", "White noise", "Smooth noise", "Lesions"], ([f"`{id}`", *(rate(result, id) for result in [*noise, lesions])] for id in ids))


def camt_fits() -> None:
    corrections = [{"id": f"{fit}_{tau}", "method": "wabh", "prior": "camt", "tau": tau, "fit": fit} for fit in ("one_step", "em") for tau in (0.9, 0.5)]
    ours = simulate("zheng", 200, corrections, K=500, theta=0.75, C=0.5, s=10)
    table(["Fit and τ", "FDR", "Power"], ([id, cell(row, "fdr"), cell(row, "power")] for id, row in ours.iterrows()))


def causes(replicates: int, **options: object) -> pd.DataFrame:
    return simulate("causes", replicates, images=f"{STROKE}/lesions/*.nii.gz", **options)


def locating() -> None:
    rows = []
    for truth, replicates in [("sphere", 100), ("pair", 40), ("blob", 40), ("tract", 40)]:
        for id, row in causes(replicates, truth=truth).iterrows():
            measures = [cell(row, "dice", 2), cell(row, "displacement_mm", 1), cell(row, "size_ratio", 1), cell(row, "coverage", 2)]
            rows.append([f"{truth} ({replicates})" if id == "permutation_fwer" else "", f"`{id}`", f"{row.any_voxel:.2f}", *measures])
    table(["Cause", "Method", "Any voxel", "Dice", "Displacement (mm)", "Size ÷ cause", "Coverage"], rows)


def model_alarms() -> None:
    def row(score: str, subjects: int) -> list[object]:
        null = {"truth": score, "subjects": subjects, "step": 5}
        passed = causes(1000, models="places", permutations=199, **null).test_passed
        others = causes(300, models="ridge,svr", permutations=399, **null)
        return [score, subjects, *(f"{rate:.3f}" for rate in [*passed, others.test_passed.ridge, others.any_voxel.ridge, others.any_voxel.svr])]

    table(["Score", "n", "`permutation_fwer`", "`places` test", "`ridge` test", "`ridge` map", "`svr` map"], (row(*cell) for cell in CELLS))


def saturation() -> None:
    links = json.dumps([{"id": link, "method": "places", "link": link} for link in ("linear", "saturating")])
    rows = []
    for score, variance in [("linear", 0.65), ("saturating", 0.5), ("saturating", 0.8), ("binary", 0.8)]:
        options = {"score": score, "variance": variance, "step": 3, "permutations": 199}
        results = [row for _, row in causes(100, models=links, **options).iloc[1:].iterrows()]
        if score != "binary":
            results.append(causes(100, models=json.dumps([{"method": "places", "link": "linear"}]), transform="rank", **options).loc["places"])
        rows.append([score, variance, *(f"{row.dice:.2f} / {row.coverage:.2f}" for row in results), "–"][:5])
    table(["Score", "Variance explained", "`linear`", "`saturating`", "`linear`, on ranks"], rows)


def parcel() -> None:
    input = {"kind": "lesions", "images": [f"{STROKE}/lesions/*.nii.gz"], "table": str(STROKE / "scores.csv")}
    test = {"kind": "regression", "variable": "score", "tail": "less", "lesion_volume": "covariate"}
    models = [{"method": method} for method in ["places", "ridge", "svr"]]
    labels = nib.load(STROKE / "Parcellation_403areas.nii.gz")
    truth = labels.get_fdata() == 101
    centre = lambda voxels: nib.affines.apply_affine(labels.affine, np.argwhere(voxels).mean(axis=0))
    with tempfile.TemporaryDirectory() as scratch:
        analysis, out = Path(scratch, "analysis.json"), Path(scratch, "out")
        analysis.write_text(json.dumps({"format": 2, "input": input, "test": test, "models": models, "seed": 1}))
        voxsift("run", analysis, "--out", out)
        summaries = {model["id"]: model for model in json.loads((out / "summary.json").read_text())["models"]}

        def row(id: str) -> list[str]:
            found = nib.load(out / id / "significant.nii.gz").get_fdata() > 0
            dice = 2 * (found & truth).sum() / (found.sum() + truth.sum())
            q2 = "{q2:.2f} ({q2_baseline:.2f})".format(**summaries[id]) if id in summaries else "–"
            return [f"`{id}`", f"{dice:.2f}", f"{np.linalg.norm(centre(found) - centre(truth)):.1f}", f"{found.sum() / truth.sum():.1f}", q2]

        table(["Method", "Dice", "Displacement (mm)", "Size ÷ parcel", "Q² (volume)"], map(row, ["permutation_fwer", *summaries]))
        at_centre = tuple(np.round(np.argwhere(truth).mean(axis=0)).astype(int))
        print("The parcel's centre:", centre(truth).round(), "in set", nib.load(out / "places/centres.nii.gz").dataobj[at_centre], summaries["places"]["places"])


def designs() -> None:
    """Each study is a whole `voxsift run`, on every fifth voxel of the real lesions."""
    images = [nib.load(file).slicer[::5, ::5, ::5] for file in sorted((STROKE / "lesions").glob("*.nii.gz"))]
    masks = np.stack([np.asarray(image.dataobj) > 0 for image in images], axis=-1)
    volumes, lesioned = masks.sum(axis=(0, 1, 2)), masks.sum(axis=-1)
    size, n = (volumes - volumes.mean()) / volumes.std(), len(images)
    common = masks[lesioned >= 0.3 * n]
    fwer, bound = [{"method": "permutation_fwer"}], [{"method": "discovery_bound"}]
    skewed = lambda rng: -rng.exponential(size=n) ** 2

    def five_scores(rng: np.random.Generator) -> dict:
        scores = np.sqrt(0.7) * rng.normal(size=n) + np.sqrt(0.3) * rng.normal(size=(5, n))
        scores[4] = -np.exp(1.5 * scores[4])
        is_missing = rng.random((5, n)) < 0.4 * volumes.argsort().argsort() / n
        return dict(zip("abcde", np.where(is_missing, np.nan, scores - size)))

    def one_rare(rng: np.random.Generator) -> dict:
        scores = np.sqrt(0.7) * rng.normal(size=n) + np.sqrt(0.3) * rng.normal(size=(5, n)) - size
        scores[4, rng.permutation(n)[n // 10 :]] = np.nan
        return dict(zip("abcde", scores))

    def in_groups(rng: np.random.Generator, sizes: list[int]) -> np.ndarray:
        return rng.permutation(np.repeat(list("xyz")[: len(sizes)], sizes))

    many = {"variables": list("abcde"), "tail": "less"}
    cases = [
        ("Five scores", many, fwer, five_scores),
        ("Five normal scores, of which a tenth of the subjects have one", many, fwer, one_rare),
        ("The same, without blocks of volume", many | {"blocks": "none"}, fwer, one_rare),
        ("The first five, each corrected alone", many | {"across_scores": "none"}, fwer, five_scores),
        ("F, groups of 10, 40 and 81", {"kind": "f_test", "variable": "a"}, fwer, lambda rng: {"a": in_groups(rng, [10, 40, 81])}),
        ("F, two skewed scores jointly", {"kind": "f_test", "joint": ["a", "b"]}, fwer, lambda rng: {"a": skewed(rng) - size, "b": skewed(rng)}),
        ("Interaction, skewed score", {"variable": "a", "interaction_with": "b"}, fwer,
         lambda rng: {"a": skewed(rng) - 4 * common[rng.integers(len(common))], "b": in_groups(rng, [44, 87])}),
        ("Bounds, normal score", {"variable": "a", "tail": "less"}, bound, lambda rng: {"a": rng.normal(size=n) - size}),
        ("Bounds, skewed score", {"variable": "a", "tail": "less"}, bound, lambda rng: {"a": skewed(rng) - size}),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        nib.save(nib.Nifti1Image(masks.astype("u1"), images[0].affine), Path(scratch, "masks.nii"))

        def raises_alarm(test: dict, corrections: list[dict], draw: Callable, seed: int) -> bool:
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                pd.DataFrame({"id": range(n)} | draw(np.random.default_rng(seed))).to_csv(Path(folder, "scores.csv"), index=False)
                input = {"kind": "lesions", "images": "../masks.nii", "table": "scores.csv"}
                test = {"kind": "regression", "lesion_volume": "covariate", "p_values": "parametric"} | test
                analysis = {"format": 2, "input": input, "test": test, "corrections": corrections, "permutations": 399, "seed": seed}
                Path(folder, "analysis.json").write_text(json.dumps(analysis))
                voxsift("run", Path(folder, "analysis.json"), "--out", Path(folder, "out"), "--threads", 1)
                summary = json.loads(Path(folder, "out/summary.json").read_text())
            results = [score["corrections"][0] for score in summary.get("scores", [summary])]
            return any(result.get("true_at_least", result["significant"]) > 0 for result in results)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            rate = lambda *case: np.mean(list(pool.map(lambda seed: raises_alarm(*case, seed), range(1000))))
            table(["Design", "False alarms"], ([name, f"{rate(*case):.3f}"] for name, *case in cases))


def connections() -> None:
    atlas = SHARED / "data/tracts/ICBM152_adult.tt.gz"
    chronic = {"images": f"{STROKE}/lesions/*.nii.gz", "min_subjects": "10%"}
    acute_sample = {"images": f"{SOOP}/lesions/*.nii.gz", "subjects": 400, "step": 2}
    cases = [("tract", 0.65), ("tract", 0.3), ("sphere", 0.65), ("normal", 0.65), ("ceiling", 0.65)]
    measures = ["test_passed", "says_connection", "says_place", "right_tract_first", "right_tract_in_set", "dice", "further_effect"]
    rows = []
    for name, cohort, runs in [("chronic", chronic, [320, 160, 200, 600, 600]), ("acute", acute_sample, [120, 60, 100, 300, 300])]:
        for (truth, variance), replicates in zip(cases, runs):
            row = simulate("connections", replicates, tracts=atlas, truth=truth, variance=variance, permutations=99, **cohort).iloc[0]
            cause = f"{truth}, {variance:.0%}" if truth in ("tract", "sphere") else f"none ({truth})"
            rows.append([name, f"{cause} ({replicates})", *(cell(row, measure) for measure in measures)])
            print(rows[-1], row.tracts_tested, row.tracts_planted, file=sys.stderr)
    table(["Cohort", "Cause", "Test passed", "A connection", "A place", "Right tract first", "In the 95% set", "Dice", "Further effect"], rows)


MODELS = ["locating", "model_alarms", "saturation", "parcel", "connections"]
for part in sys.argv[1:] or ["alarms", "acute", "power", "with_effect", "controls", "others", "designs", *MODELS, "zheng", "camt_fits", "nguyen", "napa", "heller", "mirman"]:
    globals()[part]()
