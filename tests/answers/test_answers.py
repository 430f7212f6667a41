"""Several solutions, starts, the cutoff, and conflicts."""

import dataclasses
import math
import random
import re
import shutil

import numpy as np
import pytest

from sbb.answers.audit import audit
from sbb.iis.conflict import explain
from sbb.limits import Limits
from sbb.model.check import Checker
from sbb.nl.reader import read_nl
from sbb.operators import table as op
from sbb.options import Options
from sbb.result import Observer, Status
from sbb.solver import solve
from tests.support.command import sbb
from tests.support.judging import grid
from tests.support.nl_samples import EXAMPLES
from tests.support.sketch import Sketch

NO_SHORTCUT = "rlt_products,obbt,joint_envelopes"  # with these, the camel needs no branching


def run(model, observer=None, **settings):
    return solve(model, Options(**settings), Limits(60), observer or Observer())


def example(name):
    return read_nl(EXAMPLES / f"{name}.nl").model


def started(model, values):
    variables = (v._replace(start=values.get(j)) for j, v in enumerate(model.variables))
    return dataclasses.replace(model, variables=tuple(variables))


def lattice_model(seed):
    """A symmetric pair, a second block, and a variable that presolve fixes for its cost alone."""
    draw, m = random.Random(seed).randint, Sketch()
    a, b, c, d = (m.variable(-1, 2, integer=True) for _ in range(4))
    m.row(a * b + a + b, upper=draw(0, 3))
    m.row(c * c + draw(1, 3) * d, lower=draw(0, 3))
    cost = draw(-3, 3) * (a + b) + a * b + draw(-3, 3) * c * d + 0.5 * d + m.binary()
    return m.model(cost, maximize=bool(seed % 2))


def enumerated(model):
    values = map(Checker(model, 1e-6).objective_if_feasible, grid(model, 1))
    return sorted((v for v in values if v is not None), reverse=model.objective.maximize)


@pytest.mark.parametrize("seed", range(6))
def test_solutions_match_enumeration(seed):
    model = lattice_model(seed)
    result, checker = run(model, solutions=8), Checker(model, 1e-6)
    assert [value for value, _ in result.solutions] == enumerated(model)[:8]
    assert len({tuple(x) for _, x in result.solutions}) == result.solutions_proved == 8
    assert all(checker.objective_if_feasible(x) == value for value, x in result.solutions)


def test_solutions_run_out():
    m = Sketch()
    n, x = m.variable(0, 2, integer=True), m.variable(0, 5)
    m.row(x - n, lower=0.5)
    result = run(m.model(x), solutions=5)
    assert [value for value, _ in result.solutions] == pytest.approx([0.5, 1.5, 2.5])
    assert result.status is Status.OPTIMAL and "no other distinct point" in result.message
    assert len(run(m.model(x), solutions=5, cutoff=1.5).solutions) == 2


def test_continuous_solutions_keep_their_distance():
    (first, x), (second, y) = run(example("six_hump_camel"), solutions=2).solutions
    assert first == pytest.approx(second) and x == pytest.approx(-y, abs=1e-4)


def test_the_node_limit_covers_all_solutions():
    model = example("six_hump_camel")
    nodes = run(model).nodes
    result = run(model, solutions=3, node_limit=nodes)
    assert result.nodes == nodes and result.solutions_proved == 1
    assert "node_limit" in result.message


@pytest.mark.parametrize("disable", [(), ("blocks",)])
@pytest.mark.parametrize("seed", range(4))
def test_cutoff_against_enumeration(seed, disable):
    model = lattice_model(seed)
    best, better = enumerated(model)[0], 0.25 if model.objective.maximize else -0.25
    for cutoff in (best, best - better):
        result = run(model, cutoff=cutoff, disable=disable)
        assert (result.status, result.objective) == (Status.OPTIMAL, best)
    result = run(model, cutoff=best + better, disable=disable)
    assert result.status is Status.CUTOFF and result.x is None and not result.solutions
    assert (result.bound - best) * better >= 0


def test_a_cutoff_prunes_and_never_claims_infeasibility():
    model = example("six_hump_camel")
    assert run(model, cutoff=-5, disable=NO_SHORTCUT).nodes < run(model, disable=NO_SHORTCUT).nodes
    m = Sketch()
    m.row(m.variable(0, 1), lower=2)
    assert run(m.model(), cutoff=5).status is Status.CUTOFF


def test_a_start_that_presolve_removes_is_kept_and_proves_nothing():
    m = Sketch()
    model = started(m.model(m.variable(0, 5)), {0: 3.0})

    class Stopper(Observer):
        def progress(self, progress):
            assert progress.x.tolist() == [3]
            limits.interrupt()

    limits = Limits()
    result = solve(model, Options(), limits, Stopper())
    assert (result.status, result.objective) == (Status.INTERRUPTED, 3)
    assert run(model).objective == 0


def test_a_partial_start_is_completed():
    draw, m = random.Random(1).randint, Sketch()
    items, planted = [m.binary() for _ in range(30)], [draw(0, 1) for _ in range(30)]
    for _ in range(4):
        weights = [draw(1, 99) for _ in items]
        m.equation(m.sum(list(zip(weights, items, strict=True))), np.dot(weights, planted))
    assert run(m.model(), node_limit=1).x is None
    model = started(m.model(), dict(enumerate(map(float, planted[:24]))))
    assert run(model, node_limit=1).x.tolist() == planted


def test_nodes_are_boxes_of_the_models_own_variables():
    class Collector(Observer):
        watches_nodes = True

        def node(self, lower, upper, bound):
            nodes.append((lower, upper, bound))

    model, nodes = example("six_hump_camel"), []
    negated = model.objective._replace(
        body=model.graph.sum({model.objective.body: -1.0}), maximize=True
    )
    result = run(dataclasses.replace(model, objective=negated), Collector(), disable=NO_SHORTCUT)
    holding = [b for low, up, b in nodes if (low <= result.x).all() and (result.x <= up).all()]
    assert len(nodes) > 1 and holding and min(holding) >= result.objective - 1e-6


def conflicting():
    m = Sketch()
    x, y, z = m.variable(0, 2), m.variable(0, 9), m.variable(0, 9, integer=True)
    for k in range(10):
        m.row(x + y + z, upper=30 + k)
    m.row(x * x + z, lower=9)
    m.row(y - x, lower=1)
    m.row(2 * z, upper=9)
    return m.model(y)


def test_a_conflict_is_irreducible():
    found = explain(conflicting())
    names = {(member.kind, member.name) for member in found.conflict}
    assert names == {("row", "row10"), ("row", "row12"), ("lower", "x0"), ("upper", "x0")}
    assert found.irreducible
    assert [violation.amount for violation in found.violations] == [pytest.approx(1 / 9)]


def test_a_stopped_explanation_is_still_a_conflict():
    class Stopper(Observer):
        def note(self, text):
            limits.interrupt()

    limits = Limits()
    found = explain(conflicting(), Options(), limits, Stopper())
    assert len(found.conflict) == 19 and not found.irreducible and "interrupted" in found.message


def test_conflicts_of_other_kinds():
    def kinds(model):
        found = explain(model)
        assert found.irreducible and found.violations
        return [member.kind for member in found.conflict]

    m = Sketch()
    m.variable(0.2, 0.8, integer=True)
    assert kinds(m.model()) == ["lower", "upper"]
    m = Sketch()
    assert kinds(m.model(m.apply(op.LOG, m.variable(-2, -1)))) == ["domain", "upper"]
    m = Sketch()
    x, y = m.variable(1, 2), m.variable(0, 2)
    m.ordered_set(1, [x, y])
    m.require(m.apply(op.GREATER_EQUAL, y, 1))
    assert kinds(m.model()) == ["logical", "sos", "lower"]


def test_a_feasible_model_has_no_conflict():
    found = explain(example("pooling"))
    assert found.x is not None and not found.conflict and not found.irreducible


def test_audit_lists_the_worst_first():
    m = Sketch()
    x, n, k = m.variable(0, 1), m.binary(), m.binary()
    m.row(m.apply(op.LOG, x), upper=5)
    m.row(n - x, upper=2)
    found = audit(m.model(k), [-2, 0.25, 1 - 1e-8])
    assert found.objective == 1
    assert [violation[:3] for violation in found.violations] == [
        ("row0", "constraint", math.inf),
        ("x0", "bound", 2),
        ("x1", "integrality", 0.25),
        ("row1", "constraint", 0.125),
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.sol"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_files_of_points(folder):
    sol = folder / "pooling.sol"
    sol.write_text("other\n\nOptions\n3\n1\n1\n0\n6\n0\n7\n7\n" + "1\n" * 6 + "50\n")
    checked = sbb("check", "pooling.nl", sol)
    assert checked.returncode == 3 and re.search(r"\n  sulfur +constraint +51 ", checked.stdout)
    for arguments in (["check", "sine.nl", sol], ["sine.nl", f"start={sol}"]):
        refused = sbb(*arguments)
        assert refused.returncode == 2 and "pooling.sol: it holds 7 values" in refused.stderr
    assert sbb("pooling.nl", "start=pooling.sol").returncode == 0
    assert sbb("check", "pooling.nl", sol).returncode == 0
    assert sbb("pooling.nl", "cutoff=500").returncode == 0 and "objno 0 475" in sol.read_text()
