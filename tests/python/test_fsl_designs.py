"""Seeded FSL designs, as Glm and Text2Vest write them, against least squares in NumPy."""

import numpy as np
import pytest


def exact_design(rng):
    """Groups and covariates, perhaps demeaned or with a needless column of ones, and a contrast that they can estimate."""
    sizes = rng.integers(4, 25, rng.integers(2, 5))
    groups = np.repeat(np.eye(len(sizes)), sizes, axis=0)
    count = rng.integers(0, 3)
    covariates = rng.normal(rng.choice([0, 6], count), 1, (len(groups), count)) * 10.0 ** rng.integers(-1, 5, count)
    design = np.column_stack([groups, covariates])
    contrast = np.zeros(design.shape[1])
    if count and rng.random() < 0.4:
        contrast[-1] = 1
    else:
        contrast[rng.choice(len(sizes), 2, replace=False)] = [1, -1]
    form = rng.choice(["plain", "demeaned", "with ones"])
    if form == "with ones":
        return np.column_stack([design, np.ones(len(design))]), np.r_[contrast, 0]
    return design - (form == "demeaned") * design.mean(0), contrast


def t_of(design, contrast, data):
    full, weights = np.column_stack([design, np.ones(len(design))]), np.r_[contrast, 0]
    scales = np.linalg.norm(full, axis=0)
    inverse = np.linalg.pinv(full / scales, rcond=1e-11) / scales[:, None]
    df = len(full) - np.linalg.matrix_rank(full / scales, tol=1e-10)
    variance = ((data - full @ inverse @ data) ** 2).sum(0) / df
    return weights @ inverse @ data / np.sqrt(variance * ((weights @ inverse) ** 2).sum())


@pytest.mark.parametrize("batch", range(6))
def test_fifty_designs(study, batch):
    for seed in range(50 * batch, 50 * batch + 50):
        rng = np.random.default_rng(seed)
        design, contrast = exact_design(rng)
        data = rng.normal(size=(len(design), 4)) + 3
        digits = rng.choice(["%e", "%.6f", "%.4f", "%g", "%.17g"])
        for name, key, rows in [("mat", "NumPoints", design), ("con", rng.choice(["NumPoints", "NumContrasts"]), contrast[None])]:
            np.savetxt(study.folder / f"design.{name}", rows, digits, header=f"/NumWaves {rows.shape[1]}\n/{key} {len(rows)}\n/Matrix", comments="")
        input = {"kind": "images", "images": study.image("all.nii", data.T.reshape(2, 2, 1, -1)), "table": "design.mat", "contrasts": "design.con"}
        found = study.run(input, {"kind": "regression"})["stat"].ravel()
        # Four decimals of a covariate whose spread is 0.1 leave t this uncertain.
        np.testing.assert_allclose(found, t_of(design, contrast, data), atol=3e-3, err_msg=f"seed {seed}, {digits}")
