"""Images as researchers have them give the clean result; the rest are refused with the cause."""

import gzip
import json
import shutil
import struct
import zipfile
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from conftest import AFFINE, SHAPE, assert_same, require, voxsift
from scipy import ndimage


def nifti(values, affine=AFFINE, dtype="u1", kind=nib.Nifti1Image, endianness="<"):
    image = kind(np.asarray(values).astype(dtype), affine, kind.header_class(endianness=endianness))
    image.set_data_dtype(dtype)
    return image


def patched(image, offset, format, *values):
    data = bytearray(image.to_bytes())
    struct.pack_into(format, data, offset, *values)
    return bytes(data)


def with_extension(mask):
    image = nifti(mask)
    image.header.extensions.append(nib.nifti1.Nifti1Extension(6, b"a comment" * 50))
    return image.to_bytes()


def late_offset(mask):
    data = patched(nifti(mask), 108, "<f", 4096)
    return data[:352] + b"\xff" * (4096 - 352) + data[352:]


def qform_only(mask):
    image = reoriented(mask, [[1, -1], [0, 1], [2, -1]])
    image.set_qform(image.affine, 1)
    image.set_sform(None, 0)
    return image.to_bytes()


def reoriented(mask, orientation):
    return nifti(mask).as_reoriented(np.array(orientation))


def scaled(mask):
    image = nifti(mask, dtype="f4")
    image.set_data_dtype("i2")
    return image.to_bytes()


FORMS = {
    **{f"{order}{dtype}": lambda m, d=dtype, o=order: nifti(m, dtype=d, endianness=o).to_bytes() for dtype in "i1 i2 u2 i4 u4 i8 u8 f4 f8".split() for order in "<>"},
    "nifti2": lambda m: nifti(m, kind=nib.Nifti2Image).to_bytes(),
    "nifti2 big-endian": lambda m: nifti(m, dtype="f4", kind=nib.Nifti2Image, endianness=">").to_bytes(),
    "multi-member gzip": lambda m: gzip.compress(nifti(m).to_bytes()[:100]) + gzip.compress(nifti(m).to_bytes()[100:]) + bytes(9),
    "extension": with_extension,
    "late vox_offset": late_offset,
    "trailing dimensions": lambda m: nifti(m[..., None, None]).to_bytes(),
    "slope 0": lambda m: patched(nifti(m), 112, "<ff", 0, 5),
    "slope NaN": lambda m: patched(nifti(m), 112, "<ff", np.nan, np.nan),
    "scaled integers": scaled,
    "0 and 255": lambda m: nifti(m * 255).to_bytes(),
    "NaN background": lambda m: nifti(np.where(m, 1, np.nan), dtype="f4").to_bytes(),
    "interpolated": lambda m: nifti(0.7 * m + 0.3 * ndimage.gaussian_filter(m * 1.0, 1) - 0.01, dtype="f4").to_bytes(),
    "two labels": lambda m: nifti(m * (1 + np.indices(SHAPE)[0] % 2)).to_bytes(),
    "rounded affine": lambda m: nifti(m, AFFINE + np.vstack([np.full((3, 4), 1e-4), np.zeros(4)])).to_bytes(),
    "qform only": qform_only,
    "flipped": lambda m: reoriented(m, [[0, -1], [1, 1], [2, 1]]).to_bytes(),
    "swapped": lambda m: reoriented(m, [[2, 1], [0, -1], [1, 1]]).to_bytes(),
    "cropped": lambda m: nifti(m).slicer[ndimage.find_objects(m.astype(int))[0]].to_bytes(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(cohort, clean, form):
    # Every other file, under a suffix that says nothing of its content.
    for id, mask in list(zip(cohort.ids, cohort.masks))[1::2]:
        (cohort.folder / f"lesions/{id}.nii.gz").write_bytes(FORMS[form](mask))
    result = cohort.analyse()
    assert_same(result, clean)
    assert ("cut at a threshold" in result.warnings) == (form == "interpolated")
    assert ("hold several labels" in result.warnings) == (form == "two labels")


@pytest.mark.parametrize("suffix, kind", [(".img", nib.Nifti1Pair), (".img.gz", nib.Nifti2Pair)])
def test_pairs_voi_zip_and_hidden_files(cohort, clean, suffix, kind):
    for id, mask in zip(cohort.ids[:9], cohort.masks):
        (cohort.folder / f"lesions/{id}.nii.gz").unlink()
        cohort.image(f"lesions/{id}{suffix}", mask, kind=kind)
    (cohort.folder / "lesions/s20.nii.gz").rename(cohort.folder / "lesions/s20.voi")
    for name in [".DS_Store", "._s01.nii", "s11.json"]:
        (cohort.folder / "lesions" / name).write_text("{}")
    assert_same(cohort.analyse(), clean)
    shutil.make_archive(cohort.folder / "all", "zip", cohort.folder, "lesions")
    assert_same(cohort.analyse({"images": "all.zip"}), clean)
    assert_same(cohort.analyse({"images": "all.zip/lesions/*"}), clean)


def test_one_4d_file(cohort, clean):
    assert_same(cohort.analyse({"images": [cohort.image("all.nii.gz", np.moveaxis(cohort.masks, 0, -1))]}), clean)
    cohort.table(cohort.scores[:29])
    assert "29 rows" in cohort.refusal({"images": ["all.nii.gz"]})


def test_a_cropped_first_image_loses_nothing(cohort, clean):
    (cohort.folder / "lesions/s01.nii.gz").write_bytes(FORMS["cropped"](cohort.masks[0]))
    assert cohort.analyse().summary["corrections"] == clean.summary["corrections"]


def test_analyze_needs_its_sides(cohort, clean):
    for id, mask in zip(cohort.ids, cohort.masks):
        cohort.image(f"analyze/{id}.img", mask, kind=nib.AnalyzeImage)
    assert "left" in cohort.refusal({"images": "analyze/*.hdr"})
    for orientation, step in [("radiological", -2), ("neurological", 2)]:
        result = cohort.analyse({"images": "analyze/*.img", "orientation": orientation})
        assert_same(result, clean)
        assert nib.load(result.folder / "stat.nii.gz").affine[0, 0] == step


def test_results_keep_an_oblique_mirrored_grid(study):
    affine = nib.affines.from_matvec(nib.eulerangles.euler2mat(2.9, -0.3, 0.2) @ np.diag([-2, 1.5, 3]), [4, 5, 6])
    result = study.run({"kind": "map", "image": study.image("z.nii", np.random.default_rng(0).normal(size=SHAPE), affine), "scale": "z"})
    image = nib.load(result.folder / "p.nii.gz")
    np.testing.assert_allclose([image.get_qform(), image.get_sform()], [affine, affine], atol=1e-5)
    assert image.get_data_dtype() == "f8"


def test_the_sform_wins_with_a_warning(cohort, clean):
    image = nifti(cohort.masks[4])
    image.set_qform(AFFINE @ np.diag([-1, 1, 1, 1]), 1, update_affine=False)
    nib.save(image, cohort.folder / "lesions/s05.nii.gz")
    result = cohort.analyse()
    assert_same(result, clean)
    assert "s05.nii.gz: the qform and sform disagree" in result.warnings and "left and right" in result.warnings


def test_another_grid_is_refused_or_resampled(cohort, clean):
    finer = AFFINE @ nib.affines.from_matvec(np.eye(3) / 2, [-0.25] * 3)
    cohort.image("lesions/s01.nii.gz", cohort.masks[0].repeat(2, 0).repeat(2, 1).repeat(2, 2), finer)
    message = cohort.refusal()
    assert message.count("error:") == 1 and "s01.nii.gz" in message and "mm off" in message and "resample" in message
    assert_same(cohort.analyse({"resample": True, "mask": cohort.image("mask.nii", np.ones((24, 28, 20)), finer)}), clean)


def test_every_bad_file_is_listed(cohort):
    good = gzip.compress(nifti(np.random.default_rng(0).uniform(size=SHAPE), dtype="f8").to_bytes())
    bad = {"s02": (good[:-900], "truncated"), "s07": (good[:-6] + b"\0\0" + good[-4:], "checksum"), "s19": (gzip.compress(gzip.decompress(good) + bytes(70 << 20)), "more data")}
    for id, (content, _) in bad.items():
        (cohort.folder / f"lesions/{id}.nii.gz").write_bytes(content)
    lines = cohort.refusal().splitlines()
    assert len(lines) == 3 and all(id in line and cause in line for line, (id, (_, cause)) in zip(lines, bad.items()))


@pytest.mark.parametrize(
    "content, cause",
    [
        (bytes(128) + b"DICM" + bytes(500), "dcm2niix"),
        (b"CDF\x01" + bytes(600), "mnc2nii"),
        (nib.GiftiImage(darrays=[nib.gifti.GiftiDataArray(np.ones(3, "f4"))]).to_bytes(), "surface"),
        (patched(nifti(np.ones(SHAPE), kind=nib.Nifti2Image), 504, "<i", 3006), "CIFTI"),
        (nifti(np.ones(SHAPE), dtype="c8").to_bytes(), "complex"),
        (patched(nifti(np.ones(SHAPE)), 42, "<hhh", 30000, 30000, 30000), "too large"),
        (gzip.compress(patched(nifti(np.ones(SHAPE)), 42, "<hhh", 600, 600, 600)), "header promises"),
        (patched(nifti(np.ones(SHAPE)), 280, "<f", np.nan), "affine"),
        (nifti(np.ones(SHAPE)).to_bytes()[:200], "truncated"),
        (nifti(np.random.default_rng(0).normal(size=SHAPE), dtype="f4").to_bytes(), "not a lesion mask"),
        (b"", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(cohort, content, cause):
    (cohort.folder / "lesions/s03.nii.gz").write_bytes(content)
    message = cohort.refusal()
    assert "s03.nii.gz" in message and cause in message


def test_a_zip_bomb_is_refused(cohort):
    with zipfile.ZipFile(cohort.folder / "scores.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", bytes(300 << 20))
    assert "too large" in cohort.refusal({"table": "scores.xlsx"})


def test_suspicious_masks_are_named(study):
    masks = np.zeros((12, 20, 24, 20), bool)
    for subject in range(8):
        masks[subject, 4:7, 6 + subject : 12 + subject, 9:12] = True
    masks[8], masks[9], masks[10, :1, :2, :2] = masks[0], masks[1, ::-1], True
    affine = nib.affines.from_matvec(9 * np.eye(3), [-85.5, -120, -75])
    images = [study.image(f"s{i}.nii", mask, affine) for i, mask in enumerate(masks)]
    table = study.table({"id": images, "score": np.arange(12)})
    warnings = study.run({"kind": "lesions", "images": images, "table": table}, {"kind": "regression", "variable": "score"}).warnings
    for expected in ["s11.nii: the mask is empty", "(s0.nii and s8.nii): these masks are identical", "s10.nii: the lesion lies mostly outside", "s9.nii: the lesion is in the right"]:
        assert expected in warnings


@pytest.mark.parametrize("folder", [Path(nib.__file__).parent / "tests/data", Path("/usr/share/mricron/templates")], ids=["nibabel", "mricron"])
def test_other_packages_images(folder):
    read = 0
    for file in sorted([*require(folder).glob("*.nii*"), *folder.glob("*.hdr")]):
        if file.suffix in (".txt", ".lut"):
            continue
        done = voxsift("inspect", file, "--orientation", "radiological")
        if done.returncode:
            assert file.name in done.stderr and ("CIFTI" in done.stderr or "only a header" in done.stderr), done.stderr
            continue
        ours, image, read = json.loads(done.stdout), nib.load(file), read + 1
        volumes = np.nan_to_num(image.get_fdata(), posinf=0, neginf=0).reshape(np.prod(ours["dims"]), -1, order="F")
        np.testing.assert_allclose(ours["affine"], image.affine[:3], atol=1e-4)
        np.testing.assert_allclose([volume["moment"] for volume in ours["volumes"]], np.arange(1, len(volumes) + 1) @ volumes, rtol=1e-9)
    assert read >= 5
