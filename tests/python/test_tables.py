"""Tables as researchers have them give the clean result; ambiguous ones are refused with the cause."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xlwt
from conftest import SHAPE, assert_same


def text(table, **options):
    return table.to_csv(index=False, **options)


def renamed(rename):
    return lambda table: text(table.assign(id=[rename(id) for id in table.id])).encode()


FORMS = {
    "tabs": lambda t: text(t, sep="\t").encode(),
    "semicolons and decimal commas": lambda t: text(t, sep=";", decimal=",").encode(),
    "quoted decimal commas": lambda t: text(t, decimal=",").encode(),
    "bars": lambda t: text(t, sep="|").encode(),
    "spaces": lambda t: t.to_string(index=False).encode(),
    "UTF-8 with a mark": lambda t: text(t, lineterminator="\r\n").encode("utf-8-sig"),
    "UTF-16": lambda t: text(t, sep="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda t: text(t).encode("utf-16-be"),
    "Windows-1252": lambda t: text(t.assign(site="Genève")).encode("cp1252"),
    "old Mac line ends": lambda t: text(t, lineterminator="\r").encode(),
    "title and empty rows": lambda t: ("Naming study,,,,\n\n" + text(t).replace("\n", "\n,,,,\n", 3) + "\n\n").encode(),
    "stray spaces": lambda t: text(t).replace(",", " ,\u00a0").encode(),
    "row numbers": lambda t: t[::-1].set_index(np.arange(1, 31)).to_csv().encode(),
    "BIDS": lambda t: text(t.rename(columns={"id": "participant_id"}).assign(age="n/a"), sep="\t").encode(),
    "NPM": lambda t: ("#Version:0\n#Covary Volume\t0\n#Template\tC:\\t.img\n#CritPct\t0\n" + text(t.assign(id="v\\" + t.id + ".voi").rename(columns={"id": "ImageName"}), sep="\t")).encode(),
    "upper case": renamed(str.upper),
    "no leading zeros": renamed(lambda id: f"s{int(id[1:])}"),
    "bare numbers": renamed(lambda id: int(id[1:])),
    "folder and suffix": renamed(lambda id: f"/old/place/{id}.nii"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(cohort, clean, form):
    (cohort.folder / "scores.csv").write_bytes(FORMS[form](cohort.scores))
    assert_same(cohort.analyse(), clean)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(cohort, clean, suffix):
    with pd.ExcelWriter(cohort.folder / f"book.{suffix}") as book:
        cohort.scores.assign(score=cohort.scores.age).to_excel(book, sheet_name="Old", index=False)
        cohort.scores.to_excel(book, sheet_name="New", index=False, startrow=2, startcol=1)
    assert "Old, New" in cohort.refusal({"table": f"book.{suffix}"})
    assert_same(cohort.analyse({"table": f"book.{suffix}", "sheet": "New"}), clean)


def test_a_niistat_sheet(cohort):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "score")
    sheet = book.add_sheet("NiiStat")
    for row, cells in enumerate([["", "score", "*age"], *cohort.scores[["id", "score", "age"]].values.tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(cohort.folder / "design.xls")
    test = {"p_values": "parametric"}
    assert_same(cohort.analyse({"table": "design.xls"}, test), cohort.analyse(test=test | {"covariates": ["age"]}))


def test_a_bids_tail(cohort, clean):
    for id, mask in zip(cohort.ids, cohort.masks):
        cohort.image(f"bids/sub-{int(id[1:])}/anat/sub-{int(id[1:])}_ses-2_label-lesion_mask.nii.gz", mask)
    cohort.table(cohort.scores.assign(id=[f"sub-{id[1:]}" for id in cohort.ids]))
    assert_same(cohort.analyse({"images": "bids/*/anat/*.nii.gz"}), clean)


def test_a_bare_list_needs_confirming(cohort, clean):
    np.savetxt(cohort.folder / "list.txt", cohort.scores.score)
    assert "pair_by_order" in cohort.refusal({"table": "list.txt"})
    assert_same(cohort.analyse({"table": "list.txt", "pair_by_order": True}), clean)


def test_order_cannot_override_identifiers(cohort):
    cohort.table(cohort.scores[::-1])
    assert "another order" in cohort.refusal({"pair_by_order": True})


def test_the_positions_of_profiles(study):
    values = np.random.default_rng(0).normal(size=(9, 8))
    for names, tested, warned in [(range(1, 9), 8, False), ([f"{tract}_{i}" for tract in ["fa", "md"] for i in range(4)], 4, True)]:
        result = study.run({"kind": "profiles", "table": study.table(dict(zip(names, values.T)))}, {"kind": "one_sample"})
        assert (result.summary["subjects"], result.summary["voxels_tested"], "md_0" in result.warnings) == (9, tested, warned)


def test_fsl_designs(study):
    rng = np.random.default_rng(0)
    data, design = rng.normal(size=(*SHAPE, 14)), np.column_stack([np.arange(14) % 2, 1 - np.arange(14) % 2, rng.normal(size=14)])
    contrasts = np.array([[1, -1, 0], [0, 0, -2], [0.5, 0.5, 0], [-1, 0, 0]])
    np.savetxt(study.folder / "design.mat", design, header="/NumWaves\t3\n/NumPoints\t14\n/PPheights 1 1 1\n\n/Matrix", comments="")
    np.savetxt(study.folder / "design.con", contrasts, header="/ContrastName1\tA > B\n/NumWaves 3\n/NumContrasts 4\n/Matrix", comments="")
    input = {"kind": "images", "images": study.image("all.nii", data), "table": "design.mat", "contrasts": "design.con"}
    for number, contrast in enumerate(contrasts, 1):
        result, expected = study.run(input, {"kind": "regression", "contrast": number}), sm.OLS(data[1, 2, 3], design).fit().t_test(contrast)
        assert [result[name][1, 2, 3] for name in ["stat", "p", "effect"]] == pytest.approx([expected.tvalue.item(), expected.pvalue.item(), expected.effect.item()])


def test_missing_values_drop_and_list_subjects(cohort):
    cohort.table(cohort.scores[5:])
    expected = cohort.analyse({"skip_unmatched": True})
    cohort.table(cohort.scores.assign(score=["", "NA", "n/a", "NaN", "-", *cohort.scores.score[5:]]))
    result = cohort.analyse()
    assert_same(result, expected)
    assert [entry["id"] for entry in result.summary["dropped"]] == cohort.ids[:5] and '(no value for "score"): 5 subjects (s01, s02' in result.warnings


def test_a_likely_code_is_warned_of(cohort):
    cohort.table(cohort.scores.assign(score=[-999, *cohort.scores.score[1:]]))
    assert "-999 looks like a code" in cohort.analyse().warnings


@pytest.mark.parametrize(
    "change, test, words",
    [
        (lambda t: t.assign(age=[*t.age[:4], "old", *t.age[5:]]), {"covariates": ["age"]}, ["row 6", '"age"', '"old"']),
        (lambda t: t.assign(score=[f"{score}%" for score in t.score]), {}, ["row 2", "not a number"]),
        (lambda t: t.assign(score=[f"1,{200 + i}" for i in range(30)]), {}, ["ambiguous", "decimal"]),
        (lambda t: t.assign(score=[955, *(f"1.{170 + i}" for i in range(29))]), {}, ["ambiguous", "1.170"]),
        (lambda t: t.assign(file=[f"{id}.nii.gz" for id in t.id[::-1]], id=range(1, 31)), {}, ['"file"', "id_column"]),
        (lambda t: t.assign(No=range(1, 31), id="PT" + t.id), {}, ["no identifiers"]),
        (lambda t: t, {"covariates": "site", "categorical": "sitee"}, ['no column "sitee"']),
        (lambda t: t.assign(score=3), {}, ['"score"', "constant"]),
        (lambda t: t.assign(months=12 * t.age), {"covariates": ["age", "months"]}, ['"months"', "collinear", "age"]),
        (lambda t: t.assign(twin=-t.score), {"covariates": ["twin"]}, ['"score"', "collinear"]),
        (lambda t: t.assign(id=["s02", *t.id[1:]]), {}, ["repeated", "s02"]),
        (lambda t: t[1:], {}, ["s01.nii.gz", "No row"]),
        (lambda t: t.assign(id=["s100", *t.id[1:]]), {}, ["s100", "No image"]),
        (lambda t: t.rename(columns={"score": "naming"}), {}, ['no column "score"', "naming"]),
        (lambda t: t.rename(columns={"age": "score"}), {}, ["more than one column"]),
    ],
)
def test_refusals_name_the_cell_or_column(cohort, change, test, words):
    cohort.table(change(cohort.scores))
    message = cohort.refusal(test=test)
    assert all(word in message for word in words), message
