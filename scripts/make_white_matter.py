"""Makes the white-matter labels: make_white_matter.py FILE, the ICBM 2009a white-matter map in the package nilearn.

They fill only what the Harvard-Oxford atlas leaves unlabelled, and lie on its grid.
"""

import gzip
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
from scipy import ndimage

LEAST_PROBABILITY = 0.5
FOLDER = Path(__file__).resolve().parents[1] / "src/study/harvard_oxford"


def white_matter_on(atlas: nib.Nifti1Image, path: str) -> np.ndarray:
    """Both images have 1 mm voxels at whole coordinates, so nothing is interpolated."""
    tissue = nib.load(path)
    probability = tissue.get_fdata() / tissue.get_fdata().max()
    to_tissue = np.linalg.inv(tissue.affine) @ atlas.affine
    return ndimage.affine_transform(probability, to_tissue, output_shape=atlas.shape, order=0) >= LEAST_PROBABILITY


def is_cerebellar(white: np.ndarray) -> np.ndarray:
    """Without the brainstem, the largest connected part is the cerebrum's, and the next two are the cerebellum's.

    Every other voxel goes with the nearest of those three.
    """
    parts = ndimage.label(white)[0]
    largest = 1 + np.argsort(np.bincount(parts.ravel())[1:])[::-1][:3]
    nearest = ndimage.distance_transform_edt(~np.isin(parts, largest), return_distances=False, return_indices=True)
    return parts[tuple(nearest)] != largest[0]


def main(path: str) -> None:
    atlas = nib.load(FOLDER / "harvard-oxford.nii.gz")
    white = white_matter_on(atlas, path) & (np.asarray(atlas.dataobj) == 0)
    x_mm = atlas.affine[0, 0] * np.indices(atlas.shape)[0] + atlas.affine[0, 3]
    labels = white * (1 + (x_mm >= 0) + 2 * is_cerebellar(white))
    image = nib.Nifti1Image(labels.astype("u1"), None, atlas.header)
    image.header["descrip"] = "White matter of ICBM 2009a, McGill University"
    (FOLDER / "white-matter.nii.gz").write_bytes(gzip.compress(image.to_bytes(), mtime=0))


if __name__ == "__main__":
    main(sys.argv[1])
