"""A program written against a release keeps working."""

import pytest

from tests.promises.program_0_1_0 import PARTS


@pytest.mark.filterwarnings("ignore::sensorsel.SelectionWarning")
@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.__name__)
def test_a_program_for_0_1_0(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")  # or --help would cut long flags short
    part()
