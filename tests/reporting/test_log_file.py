import os
import re
from pathlib import Path

import pytest

import sbb
from sbb.options import Options
from sbb.reporting.log import Log
from sbb_cli import main, solving
from tests.support import command
from tests.support.nl_samples import EVERYTHING


@pytest.fixture(autouse=True)
def command_in_this_process(folder_with_a_model, monkeypatch):
    monkeypatch.delenv("sbb_options", raising=False)
    monkeypatch.setattr(solving, "stop_on_signals", lambda limits: None)


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


def test_the_file_gets_what_the_console_does():
    Path("a b.log").write_text("old")
    run = command.sbb("m", "log_file=a b.log", "statistics=1")
    assert "optimal" in run.stdout and Path("a b.log").read_text() == run.stdout


def test_a_quiet_command_still_fills_the_file(capsys):
    Path("m.col").write_text("one\n")
    assert main.run(["m", "--log-file", "log", "--no-verbose"]) == 0
    assert capsys.readouterr().out.count("\n") == 1
    for line in r"Warning +m\.col: 1 names", "Goal", r"\* .* 400", "Status +optimal", "Solution":
        assert re.search(f"(?m)^{line}", Path("log").read_text())


def test_the_library_fills_the_file_in_silence(capfd):
    sbb.solve(sbb.read("m.nl"), log_file=Path("log"), MaxTime=60)
    assert capfd.readouterr() == ("", "")
    assert re.search("(?s)^Goal.*\nStatus +optimal", Path("log").read_text())


def test_the_library_says_which_objective_is_solved(capsys):
    Path("two.nl").write_text(EVERYTHING)
    model = sbb.read("two.nl", objno=2)
    sbb.solve(model, verbose=True, time_limit=0)
    assert "2 of 2 (_sobj[2]) is solved and the other is ignored" in capsys.readouterr().out
    model.minimize(model.variables[0])
    sbb.solve(model, verbose=True, time_limit=0)
    assert "Objectives" not in capsys.readouterr().out


def test_explain_fills_the_file():
    model = sbb.Model()
    model.add_constraints("débit", model.add_variables("x", upper=1) >= 2)
    sbb.write(model, "bad.nl")
    assert main.run(["explain", "bad", "log_file=log", "verbose=0"]) == 0
    assert re.search("(?s)narrowing down.*row +débit", Path("log").read_text("utf-8"))


def test_the_file_says_why_a_run_was_refused():
    assert main.run(["m", "log_file=log", "objno=2"]) == 2
    assert "objno is 2" in Path("log").read_text()


@pytest.mark.parametrize(
    "settings, message",
    [
        *(({"log_file": name}, "would overwrite the model") for name in ("m.nl", "hard", "soft")),
        ({"log_file": "m.col"}, r"\.col file"),
        ({"log_file": "m.sol"}, r"\.sol file"),
        *(
            ({"log_file": "other", name: "./other"}, f"log_file and {name}")
            for name in ("start", "debug_point", "resume", "checkpoint")
        ),
        ({"log_file": "absent/log"}, "absent/log: cannot be written"),
        ({"log_file": "."}, "cannot be written"),
    ],
)
def test_bad_places_are_refused_and_nothing_is_lost(settings, message, capsys):
    os.link("m.nl", "hard")
    os.symlink("m.nl", "soft")
    Path("other").write_text("precious")
    before = contents()
    for verb in "solve", "explain":
        assert main.run([verb, "m", *(f"{key}={value}" for key, value in settings.items())]) == 2
        assert re.search(message, capsys.readouterr().err)
    with pytest.raises((sbb.OptionError, sbb.FileError), match=message):
        sbb.solve(sbb.read("m.nl"), **settings)
    assert contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_costs_only_the_log():
    said, warned = [], []
    log = Log(Options(log_file="/dev/full"), said.append, warned.append)
    log.note("one")
    log.note("two")
    assert said == ["one", "two"] and len(warned) == 1 and "the log ends there" in warned[0]
