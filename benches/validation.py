"""Prints the tables of docs/validation.md: validation.py [zheng nguyen napa heller mirman null]. Needs a release build."""

import io
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("VOXSIFT", str(ROOT / "target/release/voxsift"))
SHARED = (ROOT / os.environ.get("VOXSIFT_DATA", "../shared")).resolve()
STROKE = SHARED / "data/stroke-131"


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
        "wabh_camt_tau09": {"method": "wabh", "prior": "camt", "tau": 0.9},
        "camt": {"method": "camt"},
    }
    rows = []
    for setting in [(500, 0.5, 1.5, 10), (500, 0.75, 0.5, 10), (500, 0.75, 1.5, 5), (500, 0.75, 3, 10), (100, 0.75, 1.5, 10), (500, 0.75, 1.5, 0.01)]:
        ours = simulate("zheng", 50, [{"id": id} | entry for id, entry in methods.items()], **dict(zip(["K", "theta", "C", "s"], setting)))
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


def shuffled_lesions(folder: Path, corrections: list[dict], variable: str) -> dict[str, dict]:
    analysis = {
        "input": {"kind": "lesions", "images": "lesions.nii", "table": "scores.csv"},
        "test": {"kind": "regression", "variable": variable, "tail": "less"},
        "permutations": 1999,
        "seed": 1,
        "corrections": corrections,
        "error_check": {"shuffles": 400},
    }
    (folder / "analysis.json").write_text(json.dumps(analysis))
    voxsift("run", folder / "analysis.json", "--out", folder / variable)
    return {entry["id"]: entry for entry in json.loads((folder / variable / "summary.json").read_text())["corrections"]}


def null() -> None:
    noise = [simulate("noise", 200, grid=15, fwhm=fwhm) for fwhm in (0, 3)]
    variants = {f"{name}_published": {"method": name, "variant": "published"} for name in ["laws", "napa", "binned_eb"]}
    variants |= {f"wabh_{prior}": {"method": "wabh", "prior": prior} for prior in ["camt", "adapt"]}
    variants |= {name: {"method": name, "weights": "arbitrary.nii"} for name in ["weighted_bh", "weighted_holm"]}
    ids = [*noise[0].index, "ten_percent_rule"]
    corrections = [{"id": id} | variants.get(id, {"method": id}) for id in ids]
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(1)
        # Every fourth voxel on each axis, so that the fitted methods can be rerun hundreds of times.
        coarse = [nib.load(file).slicer[::4, ::4, ::4] for file in sorted(STROKE.glob("lesions/*.gz"))]
        nib.save(nib.concat_images(coarse), folder / "lesions.nii")
        nib.save(nib.Nifti1Image(rng.uniform(0.1, 0.9, coarse[0].shape), coarse[0].affine), folder / "arbitrary.nii")
        pd.DataFrame({"given": np.loadtxt(STROKE / "behavior.txt"), "skewed": -rng.exponential(size=131) ** 2}).to_csv(folder / "scores.csv", index=False)
        lesions = [shuffled_lesions(folder, corrections, variable) for variable in ["given", "skewed"]]

    def row(id: str) -> list[str]:
        rates = [result.any_false.get(id) for result in noise] + [result[id].get("false_alarm_rate") for result in lesions]
        return [f"`{id}`", lesions[0][id]["guarantee"], *("–" if pd.isna(rate) else f"{rate:.3f}" for rate in rates)]

    table(["Correction", "Label", "White noise", "Smooth noise", "Lesions, given score", "Lesions, skewed score"], map(row, ids))


for part in sys.argv[1:] or ["zheng", "nguyen", "napa", "heller", "mirman", "null"]:
    globals()[part]()
