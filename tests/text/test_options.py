import pytest

from sensorsel.text.options import as_keywords, flag, flags


@pytest.mark.parametrize(
    ("given", "command", "python"),
    [
        (["--split-by"], "--split-by", "`split_by`"),
        (["-k", 1234567], "-k 1234567", "k=1234567"),
        (["--transpose", True], "--transpose", "transpose=True"),
        (["--no-header", True], "--no-header", "header=False"),
        (["--method", "fdm"], "--method fdm", "method='fdm'"),
        (["--forbid", "--k 2"], "--forbid '--k 2'", "forbid='--k 2'"),
        (["--columns", ["a", "b"]], "--columns a,b", "columns=['a', 'b']"),
    ],
)
def test_an_option_is_spelled_for_its_reader(given, command, python):
    with as_keywords():
        assert flag(*given) == python
    assert flag(*given) == command


def test_several_options_read_as_a_command_or_as_a_call():
    assert flags(k=3, budget=None, max_k=4) == "-k 3 --max-k 4"
    with as_keywords():
        assert flags(k=3, budget=None, max_k=4) == "k=3, max_k=4"
