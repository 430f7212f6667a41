"""Sets are found after presolve, and split in the middle. tests/fuzz/sos_branching.py has more."""

import math
import random

import numpy as np
import pytest

from sbb.domain.domain import copy_of
from sbb.domain.fbbt import Propagator
from sbb.options import Options
from sbb.presolve.presolve import presolve
from sbb.problem import standardized
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.result import DebugPointLost, Status
from sbb.search.sos_branching import SosBranching
from sbb.search.sos_detection import find_sets
from sbb.statistics import Statistics
from tests.fuzz.sos_branching import check
from tests.support.enumerated import Case
from tests.support.exact_judging import HEURISTICS, judged_solve
from tests.support.sketch import Expression, Sketch


class Sets:
    """The sets of a sketch in which every variable has a cost, so that presolve keeps it."""

    def __init__(self, m, presolved=False):
        squares = [
            (1, (Expression(m, m.graph.variable(j)) - 1) ** 2) for j in range(len(m.variables))
        ]
        model = to_core(m.model(m.sum(squares))).model
        model = presolve(model).model if presolved else model
        self.problem = problem = standardized(model, Folding(model), Options(), Statistics())
        self.columns = {variable.name: j for j, variable in enumerate(model.variables)}
        self.found = find_sets(problem.standard, problem.form)

    def point(self, **values):
        x = np.zeros(len(self.columns))
        x[[self.columns[name] for name in values]] = list(values.values())
        return self.problem.lift(x)

    @property
    def branching(self):
        return SosBranching(self.problem.standard, self.found, Statistics())

    def zero_in_children(self, **values):
        """For each child, the numbers of the sketch's variables that it holds at zero."""
        children = self.branching.choose(self.problem.box, self.point(**values))
        return children and [self._zero_after(*fixings) for fixings in children.fixings]

    def _zero_after(self, columns, values):
        box = copy_of(self.problem.box)
        box.lower[columns] = box.upper[columns] = values
        assert Propagator(self.problem.form, Statistics()).tighten(box, math.inf)
        zero = (name for name, j in self.columns.items() if box.lower[j] == box.upper[j] == 0)
        return [int(name[1:]) for name in zero if name.startswith("x")]


def ordered(width, count, upper=math.inf):
    m = Sketch()
    m.ordered_set(width, [m.variable(0, upper) for _ in range(count)])
    return m


@pytest.mark.parametrize("presolved", [False, True])
@pytest.mark.parametrize(
    ("width", "count", "values", "children"),
    [
        (1, 8, {"x1": 3, "x7": 1}, [[3, 4, 5, 6, 7], [0, 1, 2]]),
        (1, 2, {"x0": 1, "x1": 2}, [[0], [1]]),
        (1, 8, {"x4": 5}, None),
        (2, 8, {"x0": 1, "x7": 2}, [[0, 1, 2, 3, 4], [6, 7]]),
        (2, 8, {"x2": 99, "x4": 1}, [[4, 5, 6, 7], [0, 1, 2]]),
        (2, 4, {"x0": 1, "x2": 2}, [[0], [2, 3]]),
        (2, 3, {"x0": 1, "x2": 2}, [[0], [2]]),
        (2, 8, {"x3": 1, "x4": 1}, None),
    ],
)
def test_a_violated_set_is_split_at_its_centre(width, count, values, children, presolved):
    assert Sets(ordered(width, count), presolved).zero_in_children(**values) == children


def test_a_product_of_free_variables_is_split_into_its_factors():
    m = Sketch()
    m.equation(m.variable() * m.variable(), 0)
    assert Sets(m).zero_in_children(x0=-3, x1=2) == [[1], [0]]


def test_a_product_that_may_be_positive_is_no_set():
    m = Sketch()
    m.row(m.variable(0) * m.variable(0), upper=1e-9)
    assert not Sets(m).found


def test_an_unbounded_member_is_split_by_its_binary_even_if_that_is_integral():
    m = Sketch()
    m.equation(m.binary() * m.variable(0), 0)
    assert Sets(m).zero_in_children(x0=1, x1=7) == [[0], [1]]


@pytest.mark.parametrize(
    ("weights", "most", "children"),
    [
        ([9, 1, 20, 2, 3], 1, [[0, 2], [1, 3, 4]]),
        ([9, 1, 20, 2, 3], 2, None),
        ([9, 1, 20, 2, 2], 1, None),
    ],
)
def test_a_row_of_binaries_is_split_by_the_weights_of_a_reference_row(weights, most, children):
    m = Sketch()
    z = [m.binary() for _ in weights]
    m.row(m.sum([(1, item) for item in z]), 1, most)
    m.equation(m.sum(list(zip(weights, z, strict=True))) - m.variable(), 0)
    sets = Sets(m)
    assert (sets.zero_in_children(x1=0.7, x2=0.3) if sets.found else None) == children


def test_sets_wait_for_other_integers():
    m = ordered(1, 3)
    m.binary()
    assert Sets(m).zero_in_children(x0=1, x1=1, x3=1)
    assert not Sets(m).zero_in_children(x0=1, x1=1, x3=0.5)


@pytest.mark.parametrize("presolved", [False, True])
def test_rounding_gives_a_satisfied_set_its_binaries(presolved):
    sets = Sets(ordered(2, 6, upper=1), presolved)
    x, check_point = sets.point(x2=0.5, x3=0.5), sets.problem.evaluator.quick_check
    assert check_point(x)[1] > 0
    assert check_point(sets.branching.rounded(x))[1] == 0


def planted_lpcc(seed, size):
    """A linear program with complementarity constraints, and with no upper bounds."""
    rng, m = random.Random(seed), Sketch()
    x = [m.variable(0) for _ in range(4 + size)]
    point = [rng.randint(0, 3) for _ in range(4)]
    point += [rng.choice([0, rng.randint(1, 4)]) for _ in range(size)]
    for j in range(4, len(x)):
        weights = [rng.randint(-5, 5) * (rng.random() < 0.35) for _ in x]
        slack = 0 if point[j] else rng.randint(1, 5)
        body = m.sum(list(zip(weights, x, strict=True)), slack - np.dot(weights, point))
        m.row(body, complements=x[j])
    return Case(m.model(m.sum([(rng.randint(1, 9), item) for item in x])), [], False, True)


def test_complementarity_without_bounds_takes_few_nodes():
    """OBBT also meets a bound here that is 0 but for rounding, and must not make it positive."""
    result = judged_solve(planted_lpcc(1, 25), node_limit=150, disable=HEURISTICS)
    assert result.status is Status.OPTIMAL
    assert result.objective == pytest.approx(86.168359)


@pytest.mark.parametrize("seed", [2, 21])
def test_the_fuzz_test_catches_children_that_fix_too_much(seed, monkeypatch):
    assert check(seed).statistics["sos_branching"]["gains"]
    turn_off = SosBranching._turn_off

    def one_more(self, part, box):
        return turn_off(self, slice(part.start, part.stop + 1), box)

    monkeypatch.setattr(SosBranching, "_turn_off", one_more)
    with pytest.raises((AssertionError, DebugPointLost), match=r"branching (or pruning|left)"):
        check(seed)
