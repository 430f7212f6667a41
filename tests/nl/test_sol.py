import os
import struct

import numpy as np
import pytest

from sbb import __version__
from sbb.nl.errors import FileError
from sbb.nl.header_parser import parse_header
from sbb.nl.sol import read_point, write_sol
from sbb.result import Result, Status
from tests.support.nl_samples import objective_only

POINT = np.array([0.1, -2.0, 1 / 3])
OPTIMAL = Result(Status.OPTIMAL, objective=4.0, bound=3.0, x=POINT)


def written(path, result=OPTIMAL, first_line="g3 1 1 0", flags=0):
    lines = objective_only("n0").splitlines(keepends=True)
    lines[0], lines[5] = first_line + "\n", f"0 0 0 {flags}\n"
    write_sol(path, parse_header("m.nl", "".join(lines).encode())[0], result, 0)
    message, rest = path.read_text().split("\n\n")
    return message.splitlines(), "|".join(rest.splitlines())


@pytest.mark.parametrize(
    "first_line, opening",
    [
        ("g3 1 1 0", "3|1|1|0|0|0|3|3"),
        ("g", "3|1|1|0|0|0|3|3"),
        ("g3 0 3 0 1e-07", "5|0|3|0|0|0|3|3|1e-07"),
        ("g5 0 1 0 7 20100928", "5|0|1|0|7|20100928|0|0|3|3"),
    ],
)
def test_layout(tmp_path, first_line, opening):
    message, rest = written(tmp_path / "m.sol", first_line=first_line)
    assert message[0] == f"sbb {__version__}: optimal solution; objective 4"
    assert rest == f"Options|{opening}|0.1|-2.0|0.3333333333333333|objno 0 0"
    assert read_point(tmp_path / "m.sol", 3).tolist() == POINT.tolist()


def test_suffixes_when_asked_for(tmp_path):
    _, rest = written(tmp_path / "m.sol", flags=1)
    assert "objno 0 0|suffix 6 1 10 0 0|bestbound|0 3.0|" in rest
    assert "|relmipgap|0 0.25|" in rest


def test_a_limit_says_whether_there_is_a_point(tmp_path):
    message, rest = written(tmp_path / "m.sol", Result(Status.TIME_LIMIT, 4.0, x=POINT))
    assert "time limit, feasible solution" in message[0] and rest.endswith("objno 0 402")
    message, rest = written(tmp_path / "m.sol", Result(Status.TIME_LIMIT))
    assert "feasible" not in message[0] and rest.endswith("|3|0|objno 0 472")
    with pytest.raises(FileError, match="no point"):
        read_point(tmp_path / "m.sol", 3)


def test_names_cannot_corrupt_the_message(tmp_path):
    result = Result(Status.UNPROVEN, 4.0, x=POINT, message="Options\n\nOptions\né" + "x" * 2000)
    message, _ = written(tmp_path / "m.sol", result)
    assert all(line.isascii() and len(line) < 511 and line[:7] != "Options" for line in message)
    assert read_point(tmp_path / "m.sol", 3).tolist() == POINT.tolist()


def test_a_failed_write_leaves_no_part(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(OSError):
        written(tmp_path / "m.sol")
    assert not list(tmp_path.iterdir())


WITH_DUALS = (
    "other solver\r\n\r\nOptions\r\n3\r\n0\r\n1\r\n0\r\n1\r\n1\r\n2\r\n2\r\n9\r\n1.5\r\n-2\r\n"
)


def binary_sol(order):
    options = b"Options" + struct.pack(order + "8i", 3, 0, 1, 0, 1, 1, 2, 2)
    values = [struct.pack(order + "d", 9), struct.pack(order + "2d", 1.5, -2)]
    records = [b"binary", b"other solver", b"", options, *values, struct.pack(order + "2i", 0, 0)]
    lengths = [struct.pack(order + "i", len(record)) for record in records]
    return b"".join(n + record + n for n, record in zip(lengths, records, strict=True))


@pytest.mark.parametrize("content", [WITH_DUALS.encode(), binary_sol("<"), binary_sol(">")])
def test_other_solvers_points(tmp_path, content):
    (tmp_path / "m.sol").write_bytes(content)
    assert read_point(tmp_path / "m.sol", 2).tolist() == [1.5, -2]
    with pytest.raises(FileError, match="2 values, but the model has 3"):
        read_point(tmp_path / "m.sol", 3)


@pytest.mark.parametrize(
    "content, message",
    [
        (b"", "not a .sol file"),
        (WITH_DUALS[:-4].encode(), "ends too early"),
        (WITH_DUALS.replace("1.5", "one").encode(), "line 13: expected a number"),
        (WITH_DUALS.replace("1.5", "nan").encode(), "not finite"),
        (binary_sol("<")[:-30], "cut off or damaged"),
    ],
)
def test_bad_points(tmp_path, content, message):
    (tmp_path / "m.sol").write_bytes(content)
    with pytest.raises(FileError, match=message):
        read_point(tmp_path / "m.sol", 2)
