import gzip
import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from sbb import __version__
from sbb.model.graph import Graph
from sbb.model.model import Model, Objective, Variable
from sbb.nl.reader import read_nl
from sbb.nl.sol import read_point
from sbb.nl.writer import write_nl
from sbb.operators import table as op
from sbb.options import DECLARATIONS, Options
from sbb.reporting.log import Log
from sbb.result import DebugPointLost, Result, Status
from sbb_cli import listings, main, solving
from sbb_cli.console import say
from tests.support.command import SBB, sbb, solved
from tests.support.nl_samples import EVERYTHING, objective_only, to_binary

pytestmark = pytest.mark.usefixtures("folder_with_a_model")


@pytest.fixture
def hard_model():
    """A dense indefinite quadratic over a box: points are easy, and a proof is far away."""
    rng, graph, size = np.random.default_rng(0), Graph(), 70
    x = [graph.variable(k) for k in range(size)]
    products = [graph.apply(op.MULTIPLY, a, b) for a in x for b in x if a <= b]
    body = graph.sum({product: float(rng.integers(-50, 50)) for product in products})
    variables = tuple(Variable(f"x{k}", -1, 1) for k in range(size))
    write_nl(Model(graph, variables, (), Objective("f", body)), "hard.nl")
    assert sbb("warmup").returncode == 0
    return "hard.nl"


def code(path):
    return int(re.search(r"(?m)^objno \d+ (\d+)$", Path(path).read_text())[1])


def imported(run):
    return {line.split("|")[-1].strip() for line in run.stderr.splitlines()}


@pytest.mark.parametrize(
    "switch, expected",
    [
        ("-v", [f"sbb {__version__}"]),
        ("--version", [f"sbb {__version__}"]),
        ("-=", DECLARATIONS),
        ("-!", ["402  time_limit, with a feasible point"]),
        ("--help", ["-AMPL", *listings.SUBCOMMANDS]),
    ],
)
def test_questions_are_answered_without_slow_imports(switch, expected):
    run = sbb(switch, environment={"PYTHONPROFILEIMPORTTIME": "1"})
    assert run.returncode == 0 and all(text in run.stdout for text in expected)
    assert "sbb_cli.main" in imported(run) and not imported(run) & {"numpy", "numba", "click"}


def test_a_plain_solve():
    run = sbb("m", "json=r.json", "statistics=1", environment={"PYTHONPROFILEIMPORTTIME": "1"})
    assert run.returncode == 0 and code("m.sol") == 0
    assert "sbb.solver" in imported(run) and not imported(run) & {"pyomo", "click"}
    assert not imported(run) & {"sbb.reporting.plot", "matplotlib"}
    assert {name for name in imported(run) if "sbb.library." in name} == {"sbb.library.run"}
    for line in "Status +optimal", "Proof ", "Technique .* seconds", r"  crude\[B\] +(100|99\.9)":
        assert re.search(f"(?m)^{line}", run.stdout)
    assert not re.search(r"(?m)^\s*\d", run.stdout)
    result = json.loads(Path("r.json").read_text())
    assert result["objective"] == pytest.approx(400, rel=1e-4)
    assert result["bound"] >= result["objective"] and result["sense"] == "maximize"
    assert result["fully_checked"] == (not result["tolerance_steps"])
    assert result["x"] == read_point("m.sol", len(result["names"])).tolist()


def test_flags():
    run = sbb("solve", "m.nl", "--time-limit", "60", "--no-verbose", "-o", "other.sol", "seed=1")
    assert re.fullmatch(r"sbb \S+: optimal solution; objective \S+\n", run.stdout)
    assert code("other.sol") == 0 and not Path("m.sol").exists()


def test_as_ampl_calls_it():
    Path("at 1.5 é.nl").write_bytes(to_binary(Path("m.nl").read_text()))
    run = sbb("at 1.5 é", "-AMPL", environment={"sbb_options": "verbose=0 json='a b.json'"})
    assert (run.returncode, run.stdout) == (0, "")
    assert code("at 1.5 é.sol") == 0 and Path("a b.json").exists()


def test_a_compressed_model_gets_its_sol_beside_it():
    Path("packed.nl.gz").write_bytes(gzip.compress(Path("m.nl").read_bytes()))
    assert sbb("packed.nl.gz").returncode == 0 and code("packed.sol") == 0


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["absent.nl"], "absent.nl: there is no such file"),
        (["warmpu"], "Did you mean warmup"),
        (["."], "cannot be read"),
        (["m.col"], "m.col, line 1: not a .nl file"),
        (["m", "time_limt=1"], "Did you mean time_limit"),
        (["m", "--time-limt", "1"], "--time-limit"),
        (["m", "--time-limit", "soon"], "time_limit must be a number"),
        (["m", "--MaxTime", "1"], "time_limit=VALUE"),
        (["explain", "m", "--limits/gap=1"], "rel_gap=VALUE"),
        (["m", "objno=2"], "objno is 2"),
        (["m", "sol=absent/m.sol"], "absent/m.sol: cannot be written"),
        (["m", "json=."], "cannot be written"),
        (["m", "json=m.nl"], "would overwrite the model"),
        (["m", "json=m.sol"], "the same file"),
        (["m", "debug_point=m.col"], "not a .sol file"),
        (["-AMPL"], "MODEL"),
    ],
)
def test_bad_input(arguments, message):
    run = sbb(*arguments)
    assert run.returncode == 2 and message in run.stderr and "Traceback" not in run.stderr
    assert sorted(os.listdir()) == ["m.col", "m.nl", "m.row"]


@pytest.mark.parametrize("arguments", [["cut"], ["cut", "-AMPL", "mistake=1"]])
def test_an_old_answer_never_survives(arguments):
    Path("cut.nl").write_text(Path("m.nl").read_text()[:900])
    Path("cut.sol").write_text("old")
    assert sbb(*arguments).returncode == 2 and not Path("cut.sol").exists()


def test_the_last_answer_can_be_the_debug_point():
    sbb("m")
    assert sbb("m", "debug_point=m.sol").returncode == 0 and code("m.sol") == 0


def test_a_refused_model():
    Path("odd.nl").write_text(objective_only("o99 v0"))
    run = sbb("odd")
    assert run.returncode == 2 and "o99" in run.stderr
    assert sbb("odd", "-AMPL").returncode == 0
    assert code("odd.sol") == 500 and "o99" in Path("odd.sol").read_text()


@pytest.mark.parametrize("option, expected", [("time_limit=0", 472), ("memory_limit=1", 480)])
def test_a_limit_reached_while_reading(tmp_path, option, expected):
    result = solved("m", tmp_path, option)
    assert result["status"] == option.split("=")[0] and code("answer.sol") == expected
    assert result["x"] is result["objective"] is result["bound"] is None


def test_the_time_limit_is_kept(tmp_path, hard_model):
    started = time.perf_counter()
    result = solved(hard_model, tmp_path, "time_limit=3")
    assert time.perf_counter() - started < 4
    assert code("answer.sol") == 402 and result["bound"] < result["objective"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_with_the_best_point(hard_model, number):
    command = [SBB, hard_model, "time_limit=60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("*"))
        process.send_signal(number)
        sent = time.perf_counter()
        assert "interrupted" in process.stdout.read()
    assert time.perf_counter() - sent < 1
    assert process.returncode == 0 and code("hard.sol") == 401


@pytest.mark.parametrize("arguments", [["m"], ["-="], ["solve", "--help"]])
def test_a_closed_pipe(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    run = sbb(*arguments, stdout=writing)
    os.close(writing)
    assert "Error" not in run.stderr
    assert arguments != ["m"] or (run.returncode, code("m.sol")) == (0, 0)


@pytest.fixture
def run_with_solver(monkeypatch):
    """Run the command in this process, around a stand-in for the solver."""

    def run(solve, *arguments):
        monkeypatch.setattr("sbb.solver.solve", solve)
        monkeypatch.setattr(solving, "stop_on_signals", lambda limits: None)
        return main.run(list(arguments))

    return run


@pytest.mark.parametrize("fault", [ZeroDivisionError("a bug"), DebugPointLost("propagation")])
def test_a_fault_still_gets_a_sol(run_with_solver, capsys, fault):
    def solve(*_):
        raise fault

    assert run_with_solver(solve, "m") == 1
    assert code("m.sol") == 500 and str(fault) in capsys.readouterr().err


def test_an_answer_that_cannot_be_written_is_printed(run_with_solver, capsys):
    def solve(model, *_):
        os.rmdir("gone")
        return Result(Status.OPTIMAL, 1.0, 1.0, np.full(len(model.variables), 0.25))

    os.mkdir("gone")
    assert run_with_solver(solve, "m", "-AMPL", "sol=gone/m.sol", "verbose=0") == 1
    printed = capsys.readouterr()
    assert "cannot be written" in printed.err and re.search("pool_sulfur +0.25", printed.out)


def test_tolerance_steps_are_reported(run_with_solver, capsys):
    result = Result(Status.INFEASIBLE, tolerance_steps={"free column": np.int64(3)})
    assert run_with_solver(lambda *_: result, "m", "json=r.json") == 0
    proof = "Proof        steps that were rounded or rest on a tolerance: 3 (3 free column)\n"
    assert proof in capsys.readouterr().out
    report = json.loads(Path("r.json").read_text())
    assert report["fully_checked"] is False and report["tolerance_steps"] == {"free column": 3}


def test_an_exact_proof_is_reported(run_with_solver, capsys):
    assert run_with_solver(lambda *_: Result(Status.INFEASIBLE), "m") == 0
    assert "Proof        every step was exact or rounded outward\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    "objno, expected",
    [
        (1, "number 1 of 2 (_sobj[1]) is solved and the other is ignored"),
        (2, "number 2 of 2 (_sobj[2]) is solved and the other is ignored"),
        (0, "all 2 are ignored"),
    ],
)
def test_the_log_says_which_objective_is_solved(run_with_solver, capsys, objno, expected):
    Path("two.nl").write_text(EVERYTHING)
    run_with_solver(lambda *_: Result(Status.INFEASIBLE), "m")
    assert "Objectives" not in capsys.readouterr().out
    run_with_solver(lambda *_: Result(Status.INFEASIBLE), "two", f"objno={objno}")
    assert f"Objectives   {expected}" in capsys.readouterr().out


def test_names_cannot_forge_log_lines(capsys):
    model = read_nl("m.nl").model
    model = Model(**vars(model) | {"variables": (Variable("1st"), Variable("a\n2\x1b[0m"))})
    Log(Options(), say, print).outcome(
        Result(Status.OPTIMAL, 0.0, 0.0, np.ones(2)), model, ampl=False
    )
    printed = capsys.readouterr().out
    assert "1st" in printed and "\x1b" not in printed and not re.search(r"(?m)^\s*\d", printed)
