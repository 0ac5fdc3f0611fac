"""Writes tractograms without the code under test, and finds the cut streamlines by a slow, direct method."""

import gzip
import json
import struct
import zipfile

import nibabel as nib
import numpy as np
from nibabel.streamlines import Field, TckFile, Tractogram, TrkFile

NUDGE = 1e-4 * np.sqrt([1, 2, 3])


def write_tck(path, streamlines):
    TckFile(Tractogram(streamlines, affine_to_rasmm=np.eye(4))).save(path)


def write_trk(path, streamlines, order="LPS"):
    affine = np.array([[2.0, 0, 0, -80], [0, 2, 0, -112], [0, 0, 2, -70], [0, 0, 0, 1]])
    header = {
        Field.VOXEL_TO_RASMM: affine,
        Field.VOXEL_SIZES: (2, 2, 2),
        Field.DIMENSIONS: (81, 96, 81),
        Field.VOXEL_ORDER: order,
    }
    TrkFile(Tractogram(streamlines, affine_to_rasmm=np.eye(4)), header).save(path)


def write_trx(path, tracts, positions="float32", offsets="uint32", closed=True):
    streamlines = [points for tract in tracts.values() for points in tract]
    starts = np.cumsum([0, *map(len, streamlines)])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("header.json", json.dumps({"NB_STREAMLINES": len(streamlines)}))
        archive.writestr(f"positions.3.{positions}", np.concatenate(streamlines).astype(positions).tobytes())
        archive.writestr(f"offsets.{offsets}", (starts if closed else starts[:-1]).astype(offsets).tobytes())
        first = 0
        for name, tract in tracts.items():
            archive.writestr(f"groups/{name}.uint32", np.arange(first, first + len(tract), dtype="u4").tobytes())
            first += len(tract)


def matrix(name, values):
    code = {"float32": 10, "uint16": 40, "uint8": 50}[values.dtype.name]
    return struct.pack("<5I", code, values.size, 1, 0, len(name) + 1) + name.encode() + b"\0" + values.tobytes()


def write_tiny_track(path, tracts):
    """The points must be multiples of 1/32 mm, and under 4 mm apart."""
    to_mni = np.array([[-1, 0, 0, 78], [0, -1, 0, 76], [0, 0, 1, -50], [0, 0, 0, 1]], "f4")
    records = []
    for points in (points for tract in tracts.values() for points in tract):
        steps = np.rint(32 * nib.affines.apply_affine(np.linalg.inv(to_mni), points)).astype("i4")
        records.append(struct.pack("<I3i", steps.size, *steps[0]) + np.diff(steps, axis=0).astype("i1").tobytes())
    parts = {"track": records[:5], "track1": records[5:]}
    content = matrix("trans_to_mni", to_mni)
    content += b"".join(matrix(name, np.frombuffer(b"".join(part), "u1")) for name, part in parts.items())
    content += matrix("cluster", np.repeat(np.arange(len(tracts), dtype="u2"), [*map(len, tracts.values())]))
    path.write_bytes(gzip.compress(content))
    path.with_name(f"{path.name}.txt").write_text("\r\n".join(tracts) + "\r\n")


def voxels_met(points, affine, shape):
    """Clips every segment to the cube of every voxel near it."""
    met = np.zeros(shape, bool)
    indices = nib.affines.apply_affine(np.linalg.inv(affine), points + NUDGE)
    for start, end in zip(indices[:-1], indices[1:], strict=True):
        low = np.clip(np.floor(np.minimum(start, end)), 0, shape).astype(int)
        high = np.clip(np.ceil(np.maximum(start, end)) + 1, 0, shape).astype(int)
        near = np.mgrid[tuple(map(slice, low, high))].reshape(3, -1).T
        with np.errstate(divide="ignore"):
            faces = (near + np.array([-0.5, 0.5])[:, None, None] - start) / (end - start)
        is_met = faces.min(axis=0).max(axis=1).clip(min=0) <= faces.max(axis=0).min(axis=1).clip(max=1)
        met[tuple(near[is_met].T)] = True
    return met
