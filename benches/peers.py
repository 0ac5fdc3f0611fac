"""Times the tools that Voxsift is compared with: peers.py STROKE_FOLDER IMAGES.nii

Each line of input names a function here, and is answered by a line of JSON with its seconds.
"""

import csv
import json
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path

import nibabel as nib
import numpy as np

warnings.showwarning = lambda *_: None
STROKE, IMAGES = Path(sys.argv[1]), sys.argv[2]
FILES = sorted((STROKE / "lesions").glob("*.nii.gz"))
SCORE = np.loadtxt(STROKE / "behavior.txt")
RNG = np.random.default_rng(1)


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of `repeats`, which favours the peer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def beyond_start_up(run: Callable[[int], object], few: int, more: int) -> tuple[float, float]:
    """Seconds for each permutation, and the fixed cost, from two short runs."""
    run(2)
    short, long = timed(lambda: run(few)), timed(lambda: run(more))
    each = (long - short) / (more - few)
    return each, max(0.0, short - few * each)


@cache
def study() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Subjects by tested voxels, their mask, subjects by voxels lesioned at all, and lesion sizes."""
    voxels = [np.flatnonzero(np.asarray(nib.load(file).dataobj).ravel(order="F")) for file in FILES]
    shape = nib.load(FILES[0]).shape
    overlap = np.bincount(np.concatenate(voxels), minlength=np.prod(shape))
    once, place = overlap > 0, np.cumsum(overlap > 0) - 1
    lesions = np.zeros((len(FILES), once.sum()), bool)
    for row, own in zip(lesions, voxels):
        row[place[own]] = True
    tested = (overlap >= 14) & (overlap <= 117)
    return lesions[:, tested[once]], tested.reshape(shape, order="F"), lesions, lesions.sum(axis=1)


def in_c_order() -> np.ndarray:
    """The tested voxels as nilearn's masker orders them."""
    lesions, mask = study()[:2]
    order = np.zeros(mask.shape, int, order="F")
    order.T[mask.T] = np.arange(mask.sum())
    return lesions[:, order[mask]].astype("f4")


def sklearn_svr_each() -> float:
    """One refit of SVR-LSM on the voxels with its map, as if two ran side by side; the best of two shuffles."""
    from sklearn.svm import SVR

    lesions, sizes = study()[2:]
    masks, score = lesions / np.sqrt(sizes)[:, None], 100 * SCORE / abs(SCORE).max()

    def refit() -> np.ndarray:
        fit = SVR(C=30, gamma=5, epsilon=0.1).fit(masks, RNG.permutation(score))
        return fit.dual_coef_[0] @ fit.support_vectors_

    return timed(refit, 2) / 2


def numpy_f_1000() -> float:
    """The largest R² of three groups in 1,000 shuffles: a float32 product over distinct patterns, at its best block size."""
    rows, groups = distinct_patterns(), np.eye(3)[np.arange(len(FILES)) % 3][:, 1:]
    columns = np.linalg.qr(groups - groups.mean(axis=0))[0].astype("f4")

    def largest(block: int) -> np.ndarray:
        shuffled = np.concatenate(np.stack([RNG.permutation(columns) for _ in range(1000)]).transpose(2, 1, 0), axis=1)
        best, out = np.zeros(1000, "f4"), np.empty((block, 2000), "f4")
        for start in range(0, len(rows), block):
            some = rows[start : start + block]
            squares = np.square(np.matmul(some, shuffled, out=out[: len(some)]), out=out[: len(some)])
            np.maximum(best, (squares[:, :1000] + squares[:, 1000:]).max(axis=0), out=best)
        return best

    return min(timed(lambda: largest(block)) for block in (256, 1024, 4096))


@cache
def distinct_patterns() -> np.ndarray:
    """Each centred, and with length 1."""
    packed = np.unique(np.packbits(study()[0].T, axis=1), axis=0)
    rows = np.unpackbits(packed, axis=1)[:, : len(FILES)].astype("f4")
    rows -= rows.mean(axis=1, keepdims=True)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def nibabel_read() -> float:
    return timed(lambda: [np.asarray(nib.load(file).dataobj).shape for file in FILES])


def nibabel_read_acute() -> float:
    """Only the 944 masks whose subjects have an NIHSS."""
    folder = STROKE.parent / "soop-1449"
    with (folder / "participants.tsv").open() as table:
        scored = [row["participant_id"] for row in csv.DictReader(table, delimiter="\t") if row["nihss"] != "n/a"]
    files = [file for subject in scored for file in folder.glob(f"lesions/*{subject}_lesion.nii.gz")]
    assert len(files) == 944
    return timed(lambda: [np.asarray(nib.load(file).dataobj).shape for file in files])


def numpy_product(patterns: np.ndarray) -> Callable[[int], np.ndarray]:
    """A float32 product over rows of mean 0 and length 1, in blocks that stay in cache. It finds only the maximum (v = 1)."""
    score = SCORE[: patterns.shape[1]]
    unit = ((score - score.mean()) / np.linalg.norm(score - score.mean())).astype("f4")

    def permute(rows: int) -> np.ndarray:
        scores = np.ascontiguousarray(RNG.permuted(np.tile(unit, (1000, 1)), axis=1).T)
        largest, out = np.full(1000, -1, "f4"), np.empty((rows, 1000), "f4")
        for start in range(0, len(patterns), rows):
            block = patterns[start : start + rows]
            np.maximum(largest, np.matmul(block, scores, out=out[: len(block)]).max(axis=0), out=largest)
        return largest

    return permute


def tuned_numpy(rows: np.ndarray) -> float:
    """The best of three block sizes, after one run to wake its threads."""
    permute = numpy_product(rows)
    permute(2048)
    return min(timed(lambda: permute(rows)) for rows in (512, 2048, 8192))


def numpy_1000() -> float:
    return tuned_numpy(distinct_patterns())


def numpy_images_1000() -> float:
    rows = np.ascontiguousarray(np.asarray(nib.load(IMAGES).dataobj).reshape(-1, 100), "f4")
    rows -= rows.mean(axis=1, keepdims=True)
    return tuned_numpy(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def nilearn(data: np.ndarray, few: int, more: int, **options: object) -> tuple[float, float]:
    from nilearn.mass_univariate import permuted_ols

    score = SCORE[: len(data), None]
    return beyond_start_up(lambda count: permuted_ols(score, data, n_perm=count, two_sided_test=False, n_jobs=2, verbose=0, **options), few, more)


def nilearn_lesions() -> tuple[float, float]:
    return nilearn(in_c_order(), 20, 120)


def nilearn_clusters() -> tuple[float, float]:
    from nilearn.maskers import NiftiMasker

    masker = NiftiMasker(nib.Nifti1Image(study()[1].astype("u1"), np.eye(4))).fit()
    return nilearn(in_c_order(), 4, 24, masker=masker, threshold=0.001)


def nilearn_images() -> tuple[float, float]:
    return nilearn(np.ascontiguousarray(np.asarray(nib.load(IMAGES).dataobj).reshape(-1, 100).T), 20, 220)


def tfce_each() -> float:
    """One-sided, on permuted t maps cut to the mask's box, with both cores. Making the maps is not timed."""
    import tfce
    from scipy import ndimage

    data, mask = in_c_order(), study()[1]
    data -= data.mean(axis=0)
    scores = RNG.permuted(np.tile((SCORE - SCORE.mean()) / SCORE.std() / np.sqrt(len(SCORE)), (32, 1)), axis=1)
    r = scores @ data / np.linalg.norm(data, axis=0)
    box = mask[ndimage.find_objects(mask.astype("u1"))[0]]
    maps = np.zeros((*box.shape, 32), "f4", order="F")
    maps[box] = (r * np.sqrt(129 / (1 - r * r))).T
    return timed(lambda: tfce.tfce(maps, two_sided=False, n_jobs=2), 2) / 32


def logistic_each() -> float:
    """A loop of statsmodels' GLM, the counterpart of R's glm, over a sample of the voxels."""
    import statsmodels.api as sm

    lesions, sizes = study()[2:]
    total = lesions.shape[1]

    def fit(status: np.ndarray) -> None:
        rest = (sizes - status) / (total - 1)
        sm.GLM(status, np.column_stack([np.ones(len(SCORE)), SCORE, np.log(rest / (1 - rest))]), sm.families.Binomial()).fit().tvalues

    sample = lesions[:, RNG.choice(total, 500)].T.astype(float)
    fit(sample[0])
    return timed(lambda: [fit(status) for status in sample]) / len(sample)


def gaussian_filter() -> float:
    from scipy import ndimage

    volume = RNG.normal(size=(100, 100, 100))
    return float(np.median([timed(lambda: ndimage.gaussian_filter(volume, 3)) for _ in range(15)]))


for line in sys.stdin:
    print(json.dumps(globals()[line.strip()]()), flush=True)
