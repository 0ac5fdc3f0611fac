"""The studies of input_cases.py, each in its awkward form and as its clean twin."""

import more_input_cases
import pytest
from conftest import PROGRAM
from input_cases import CASES, is_right, observe


@pytest.mark.parametrize("awkward", [True, False], ids=["awkward", "clean"])
@pytest.mark.parametrize("name", CASES)
def test_a_case_is_right(tmp_path, name, awkward):
    build, expected = CASES[name]
    build(tmp_path, awkward)
    seen, said = observe(PROGRAM, tmp_path)
    assert is_right(expected, seen, said), (expected, said)
