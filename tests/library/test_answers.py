"""`sbb.explain` and `sbb.check`, and their agreement with the commands."""

import pickle
import signal

import numpy as np
import pytest

import sbb
from sbb.iis import conflict
from sbb.result import Result
from tests.support import command
from tests.support.nl_samples import EXAMPLES


def is_short_of_memory():
    model = sbb.Model()
    x = model.add_variables("x", 2, lower=0, upper=3)
    n = model.add_variables("n", lower=2, upper=9, integer=True)
    model.add_constraints("loose", x <= 5 + n)
    model.add_constraints("tight", x[1] ** 2 + n <= 1)
    model.minimize(x.sum() + n)
    return model


def test_a_conflict_comes_with_names(capfd):
    why = sbb.explain(is_short_of_memory())
    assert capfd.readouterr() == ("", "")
    assert why.status == "infeasible" and why.irreducible and not why.feasible
    members = [(member.kind, member.name, member.detail) for member in why.conflict]
    assert members == [("row", "tight", ""), ("lower", "n", ">= 2 (integer)")]
    assert list(why.values) == ["x[0]", "x[1]", "n"] and why.values["n"] == 2
    assert why.violations == sbb.check(is_short_of_memory(), why.values).violations
    assert pickle.loads(pickle.dumps(why)).conflict == why.conflict


def test_a_feasible_model_gets_a_point():
    model = is_short_of_memory()
    model.remove_constraints("tight")
    why = sbb.explain(model)
    assert why.feasible and not why.conflict and sbb.check(model, why.x).feasible


def test_a_limit_leaves_the_question_open():
    why = sbb.explain(sbb.read(EXAMPLES / "heat_exchangers.nl"), time_limit=0)
    assert (why.status, why.feasible, why.conflict, why.values) == ("time_limit", False, (), {})


def test_ctrl_c_keeps_the_conflict_so_far(monkeypatch):
    monkeypatch.setattr("sbb.reporting.log.Log.note", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(sbb.Interrupted) as caught:
        sbb.explain(is_short_of_memory())
    why = caught.value.result
    assert why.status == "infeasible" and len(why.conflict) == 9 and not why.irreducible
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_refused_model_raises(monkeypatch):
    monkeypatch.setattr(
        conflict, "search_model", lambda *_: Result(sbb.Status.ERROR, message="odd")
    )
    with pytest.raises(sbb.ModelError, match="cannot solve this model: odd"):
        sbb.explain(is_short_of_memory())


@pytest.mark.parametrize(
    "point",
    [[4, 0, 2.5], np.array([4, 0, 2.5]), {"x": [4, 0], "n": 2.5}, {"x": 0, "x[0]": 4, "n": 2.5}],
)
def test_the_forms_of_a_point(point):
    audit = sbb.check(is_short_of_memory(), point)
    assert audit.objective == 6.5 and not audit.feasible
    assert [(v.name, v.kind, v.amount) for v in audit.violations] == [
        ("tight", "constraint", 1.5),
        ("n", "integrality", 0.5),
        ("x[0]", "bound", 1 / 3),
    ]


def test_the_tolerance_of_a_check():
    model = is_short_of_memory()
    model.remove_constraints("tight")
    assert not sbb.check(model, [3.001, 0, 2]).feasible
    assert sbb.check(model, [3.001, 0, 2], feas_tol=1e-3).feasible


def test_a_result_is_checked_against_the_model_as_it_is_now():
    model = is_short_of_memory()
    model.remove_constraints("tight")
    result = sbb.solve(model)
    assert sbb.check(model, result).feasible
    model.variable("n").lower = 4
    assert [violation.detail for violation in sbb.check(model, result).violations] == ["2 < 4"]
    with pytest.raises(sbb.ModelError, match="another model"):
        sbb.check(is_short_of_memory(), result)


def test_the_commands_answer_is_checked(tmp_path):
    answer = command.solved(EXAMPLES / "pooling.nl", tmp_path)
    audit = sbb.check(sbb.read(EXAMPLES / "pooling.nl"), tmp_path / "answer.sol")
    assert audit.feasible and audit.objective == answer["objective"]


def test_the_command_names_the_same_conflict(tmp_path):
    sbb.write(is_short_of_memory(), tmp_path / "m.nl")
    lines = command.sbb("explain", tmp_path / "m.nl").stdout.splitlines()
    assert {"  row      tight", "  bound    n >= 2 (integer)", "  n = 2"} <= set(lines)


@pytest.mark.parametrize(
    "call, error, text",
    [
        (lambda: sbb.explain("m.nl"), TypeError, "sbb.read"),
        (lambda: sbb.explain(is_short_of_memory(), time_limt=1), sbb.OptionError, "time_limit"),
        (lambda: sbb.check("m.nl", [0]), TypeError, "sbb.read"),
        (lambda: sbb.check(is_short_of_memory(), "absent.sol"), sbb.FileError, "absent.sol"),
        (lambda: sbb.check(is_short_of_memory(), None), TypeError, "expected a point"),
        (lambda: sbb.check(is_short_of_memory(), [0, 0]), sbb.ModelError, "for 3 variables"),
        (
            lambda: sbb.check(is_short_of_memory(), [0, np.inf, 0]),
            sbb.ModelError,
            r"value for x\[1\]",
        ),
        (lambda: sbb.check(is_short_of_memory(), {"x": 0}), sbb.ModelError, "value for n"),
        (lambda: sbb.check(is_short_of_memory(), {"x": [0, 0, 0]}), sbb.ModelError, "does not fit"),
        (lambda: sbb.check(is_short_of_memory(), {"xx": 0}), KeyError, "Did you mean x"),
        (
            lambda: sbb.check(is_short_of_memory(), [0, 0, 0], feas_tol=-1),
            sbb.OptionError,
            "feas_tol",
        ),
    ],
)
def test_mistakes_are_named(call, error, text):
    with pytest.raises(error, match=text):
        call()
