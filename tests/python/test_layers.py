"""Imports run one way. `src/lib.rs` lists the core's modules in order, and the page's folders are listed here."""

import graphlib
import os
import re

from conftest import ROOT

PAGE_LAYERS = ["assets", "wasm", "engine", "hosting", "state", "manual", "widgets", "plot", "viewer", "figure", "form", "sheet", "results", "learn", "library"]


def code_of(file):
    """Without comments, and without tests, which may use anything."""
    return "" if file.name.endswith("tests.rs") else re.sub(r"//.*", "", file.read_text().split("#[cfg(test)]\nmod tests")[0])


def test_each_module_of_the_core_uses_only_those_before_it():
    order = re.findall(r"^(?:pub )?mod (\w+);", (ROOT / "src/lib.rs").read_text(), re.M)
    upward = []
    for file in (ROOT / "src").rglob("*.rs"):
        module = file.relative_to(ROOT / "src").parts[0].removesuffix(".rs")
        later = order[order.index(module) + 1 :] if module in order else []
        upward += [(str(file), used) for used in re.findall(r"crate::(\w+)", code_of(file)) if used in later]
    assert len(order) > 15 and not upward


def test_no_files_of_one_folder_name_each_other_in_a_circle():
    for folder in {file.parent for file in (ROOT / "src").rglob("mod.rs")}:
        files = [file for file in folder.glob("*.rs") if file.stem != "mod"]
        # A circle raises an error that lists its files.
        order = graphlib.TopologicalSorter({file.stem: re.findall(r"super::([a-z_]+)::", code_of(file)) for file in files}).static_order()
        assert set(order) >= {file.stem for file in files}


def test_each_folder_of_the_page_uses_only_those_before_it():
    page = ROOT / "www"
    assert {folder.name for folder in page.iterdir() if folder.is_dir()} <= {*PAGE_LAYERS, "styles"}
    upward = []
    for place, layer in enumerate(PAGE_LAYERS):
        for file in (page / layer).rglob("*.ts*"):
            for path in re.findall(r'from "(\.[^"]*)"', file.read_text()):
                used = os.path.relpath(file.parent / path, page).split(os.sep)[0]
                upward += [(str(file), path)] if used in PAGE_LAYERS[place + 1 :] else []
    assert not upward


def test_no_two_types_of_the_core_share_a_name():
    declared = [name for file in (ROOT / "src").rglob("*.rs") for name in re.findall(r"\b(?:struct|enum|trait) ([A-Z]\w*)", code_of(file))]
    # Each correction calls its own settings so.
    assert {name for name in declared if declared.count(name) > 1} == {"Settings"}
