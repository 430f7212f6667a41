"""Every text file that is read, as editors and operating systems save it."""

import itertools
import re

import pytest

from sbb.checkpoint.fingerprints import model_fingerprint
from sbb.nl.errors import FileError
from sbb.nl.reader import read_nl
from sbb.nl.sol import read_point
from sbb.options import OptionError
from sbb_cli.keywords import gather_options
from tests.support.command import sbb
from tests.support.nl_samples import EVERYTHING


def mixed_line_ends(text):
    ends = itertools.cycle(["\r", "\r\n", "\n"])
    return re.sub("\n", lambda _: next(ends), text).encode()


SAVED = {
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CR with a last LF": lambda text: (text.replace("\n", "\r") + "\n").encode(),
    "CRLF converted twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "mixed": mixed_line_ends,
    "marked": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "Ctrl-Z": lambda text: (text + "\x1a").encode(),
}
saved = pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("sbb_options", raising=False)
    monkeypatch.chdir(tmp_path)


@saved
def test_options(save, tmp_path):
    text = "# it's a comment\nseed 4\njson = 'é #1.json' # another\nstatistics\nnode_limit =\n7\n"
    (tmp_path / "o").write_bytes(save(text))
    expected = {"seed": 4, "json": "é #1.json", "statistics": True, "node_limit": 7}
    assert gather_options(["option_file_name=o"], {}).changed() == expected


@pytest.mark.parametrize(
    "text, message",
    [
        ("seed 1\r\r# c\rsed 2\r", "o, line 4: unknown option 'sed'"),
        ("seed 1\r\nthreads many", "o, line 2: threads must be"),
        ("wantsol 1\nseed", "o, line 2: seed needs a value"),
        ("option_file_name o", "o, line 1: an options file cannot name another"),
        ("MaxTime 1\nTimeLimit 2", "o: MaxTime=1 and TimeLimit=2 disagree"),
    ],
)
def test_a_mistake_in_an_options_file_has_its_place(text, message, tmp_path):
    (tmp_path / "o").write_bytes(text.encode())
    with pytest.raises(FileError, match=message):
        gather_options(["option_file_name=o"], {})


def test_a_file_name_that_the_locale_cannot_spell(tmp_path):
    (tmp_path / "m.nl").write_text(EVERYTHING)
    (tmp_path / "o").write_text("json é.json\ntime_limit 0\n", "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert sbb("m", "option_file_name=o", environment=ascii_only).returncode == 0
    assert (tmp_path / "é.json").exists()


@pytest.mark.parametrize("output", ["log_file", "json", "sol"])
def test_no_output_overwrites_the_options_file(output, tmp_path):
    (tmp_path / "o").write_text(f"{output} ./o")
    with pytest.raises(OptionError, match="would overwrite the options file"):
        gather_options(["option_file_name=o"], {})


@saved
def test_a_model_and_its_names(save, tmp_path):
    (tmp_path / "plain.nl").write_text(EVERYTHING)
    (tmp_path / "m.nl").write_bytes(save(EVERYTHING))
    (tmp_path / "m.col").write_bytes(save("ab\ndébit['a b']\nc\nd\ne\nf\n"))
    (tmp_path / "m.row").write_bytes(save("r0\nr1\nr2\nr3\neither\ncost\ngain\n"))
    model, _, _, warnings = read_nl("m.nl", objno=2)
    assert model_fingerprint(model) == model_fingerprint(read_nl("plain.nl", objno=2).model)
    assert [variable.name for variable in model.variables] == ["ab", "débit['a b']", *"cdef"]
    assert model.objective.name == "gain" and not any(".nl" not in text for text in warnings)


@saved
def test_a_point(save, tmp_path):
    text = "résolu\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n9\n0.5\n-2\n"
    (tmp_path / "m.sol").write_bytes(save(text))
    assert read_point("m.sol", 2).tolist() == [0.5, -2]


def test_a_blank_line_is_a_missing_name_if_nothing_else_fits(tmp_path):
    (tmp_path / "m.nl").write_text(EVERYTHING)
    (tmp_path / "m.col").write_text("a\n\nc\nd\ne\nf\n")
    assert [v.name for v in read_nl("m.nl").model.variables] == ["a", "_svar[2]", *"cdef"]


def test_blank_lines_count_in_the_place_of_an_error(tmp_path):
    (tmp_path / "m.nl").write_text("g3 1 1 0\n\n\nmany\n" + "0 0 0\n" * 8)
    with pytest.raises(FileError, match="line 4: expected at least 3 counts"):
        read_nl("m.nl")
