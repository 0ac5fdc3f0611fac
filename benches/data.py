"""Writes the benchmarks' synthetic data, once: data.py FOLDER SET..."""

import gzip
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nibabel as nib
import numpy as np
from scipy import ndimage, stats

RNG = np.random.default_rng(1)


def save(path: Path, values: np.ndarray, affine: np.ndarray = np.eye(4)) -> None:
    content = nib.Nifti1Image(values, affine).to_bytes()
    path.write_bytes(gzip.compress(content, 6) if path.suffix == ".gz" else content)


def subjects(folder: Path, count: int, write: Callable[[Path, np.random.Generator], None]) -> None:
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda i: write(folder / f"s{i:04}", np.random.default_rng(i)), range(count)))
    (folder / "scores.csv").write_text("id,score\n" + "".join(f"s{i:04},{RNG.normal()}\n" for i in range(count)))


def images(folder: Path) -> None:
    save(folder / "all.nii", RNG.standard_normal((50, 80, 50, 100), "f4"))
    (folder / "scores.csv").write_text("score\n" + "".join(f"{value}\n" for value in RNG.normal(size=100)))


def maps(folder: Path) -> None:
    noise = ndimage.gaussian_filter(RNG.normal(size=(100, 100, 100)), 1.2, mode="wrap")
    signal = np.zeros((100, 100, 100))
    signal[20:60, 20:60, 30:70] = 2.5
    save(folder / "z.nii", (noise / noise.std() + signal).astype("f4"))
    save(folder / "u.nii", (RNG.normal(size=signal.shape) + signal).astype("f4"))
    i, j, k = np.indices(signal.shape)
    save(folder / "regions.nii", (1 + i // 10 + 10 * (j // 13) + 80 * (k // 20)).astype("i2"))
    z = RNG.normal(size=(140, 200, 100)) + 2 * (RNG.uniform(size=(140, 200, 100)) < 0.2)
    save(folder / "p.nii", (np.round(stats.norm.sf(z) * 65535) / 65535).astype("f4"))
    save(folder / "inside.nii", np.ones(z.shape, "u1"))


def many_lesions(folder: Path, count: int = 10_000) -> None:
    """Lumpy ellipsoids in one hemisphere, on the real study's grid, with one byte for each voxel."""
    affine = nib.affines.from_matvec(np.eye(3), [-90, -125, -71])

    def write(stem: Path, rng: np.random.Generator) -> None:
        centre, radius = rng.normal([48, 110, 90], [6, 16, 10]), np.clip(27 * np.exp(0.3 * rng.normal()), 10, 45)
        offsets = [(axis - middle) / (radius * stretch) for axis, middle, stretch in zip(np.ogrid[20:88, 30:190, 40:150], centre, [0.8, 1.3, 1])]
        x, y, z = (offset**2 - 0.2 * np.sin(rng.normal(0, 4) * offset + rng.uniform(0, 6)) for offset in offsets)
        mask = np.zeros((181, 217, 181), "u1", order="F")
        mask[20:88, 30:190, 40:150] = x + y < 1 - z
        save(stem.with_suffix(".nii.gz"), mask, affine)

    subjects(folder, count, write)


def thousand_lesions(folder: Path) -> None:
    many_lesions(folder, 1000)


def many_streamlines(folder: Path) -> None:
    """100 straight tracts of 10,000 streamlines, each 100 mm long with a point every millimetre."""
    for tract in range(100):
        direction = RNG.normal(size=3) * [0.4, 1, 0.6]
        axis = RNG.normal([0, -20, 15], [22, 8, 6]) + np.linspace(-50, 50, 100)[:, None] * direction / np.linalg.norm(direction)
        points = np.full((10_000, 101, 3), np.nan, "<f4")
        points[:, :100] = axis + RNG.normal(0, 3, (10_000, 1, 3))
        header = b"mrtrix tracks\ndatatype: Float32LE\nfile: . 64\nEND\n".ljust(64, b"\0")
        (folder / f"tract{tract}.tck").write_bytes(header + points.tobytes() + np.full(3, np.inf, "<f4").tobytes())


def many_images(folder: Path) -> None:
    subjects(folder, 931, lambda stem, rng: save(stem.with_suffix(".nii"), rng.integers(1, 4000, (100, 80, 50), "i2")))


def large_images(folder: Path) -> None:
    subjects(folder, 241, lambda stem, rng: save(stem.with_suffix(".nii"), rng.integers(1, 4000, (140, 200, 100), "i2")))


def huge_images(folder: Path) -> None:
    subjects(folder, 400, lambda stem, rng: save(stem.with_suffix(".nii"), rng.integers(1, 256, (140, 200, 100), "u1")))


for name in sys.argv[2:]:
    target = Path(sys.argv[1]) / name
    if not target.exists():
        (draft := target.with_suffix(".partial")).mkdir(parents=True, exist_ok=True)
        globals()[name](draft)
        draft.rename(target)
