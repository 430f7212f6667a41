"""The tree, the three methods for convex models, and each kind of range reduction."""

import itertools
import math
import random

import numpy as np
import pytest

from sbb.limits import Limits
from sbb.operators import table as op
from sbb.options import Options
from sbb.result import Observer, Status
from sbb.search import outer_approximation
from sbb.search.node_queue import Branch, Region, RegionTree
from sbb.search.split_point import split_point
from sbb.solver import solve
from sbb.standard.form_kernel import Box
from sbb.techniques import TECHNIQUES
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch
from tests.support.structured_models import structured_model

RANGE_REDUCTION = ("obbt", "obbt_in_tree", "learned_bounds", "shaving", "probing", "lazy_rows")


def test_a_region_stores_only_what_differs_from_its_parent():
    tree = RegionTree(Box(np.zeros(1000), np.ones(1000)), np.zeros(1000, bool))
    child = Region(0.0, depth=1, branch=Branch(7, True, 0.25))
    assert tree.restore(child)
    tree.box.upper[9] = 0.5
    changes = tree.changes(child)
    assert np.frombuffer(changes[0]).tolist() == [7, 0.25, 1, 9, 0, 0.5]
    assert tree.restore(Region(0.0, depth=2, changes=changes, branch=Branch(7, False, 0.75)))
    assert (tree.box.lower[7], tree.box.upper[7], tree.box.upper[9]) == (0.25, 0.75, 0.5)
    assert (tree.box.upper[10:] == 1).all()


def test_a_long_chain_of_changes_is_merged():
    tree, changes = RegionTree(Box(np.zeros(100), np.ones(100)), np.zeros(100, bool)), None
    for depth in range(1, 41):
        region = Region(0.0, depth=depth, changes=changes, branch=Branch(depth, True, 0.5))
        assert tree.restore(region)
        changes = tree.changes(region)
    assert np.flatnonzero(tree.box.lower).tolist() == list(range(1, 41))
    links = 0
    while changes:
        links, changes = links + 1, changes[1]
    assert links < 16


@pytest.mark.parametrize(
    ("lower", "upper"),
    list(itertools.combinations([-math.inf, -1e30, -5, 0, 1e-20, 3, 1e7, 1e35, math.inf], 2)),
)
def test_a_split_is_strictly_inside(lower, upper):
    for value in (lower, 0, upper):
        assert (
            lower
            < split_point(lower, upper, min(max(value, lower, -1e35), upper, 1e35), None)
            < upper
        )


def nearest_lattice_point():
    """A convex model, and its optimum by enumeration."""
    rng, m = random.Random(3), Sketch()
    rows = [[rng.randint(-5, 5) for _ in range(5)] + [rng.uniform(-9, 9)] for _ in range(6)]

    def cost(n, exp):
        residuals = [sum(a * x for a, x in zip(row, [*n, 1], strict=True)) for row in rows]
        return sum(r * r for r in residuals) + exp(0.5 * n[0] - n[1])

    best = min(cost(n, math.exp) for n in itertools.product(range(-3, 4), repeat=5))
    n = [m.variable(-3, 3, integer=True) for _ in range(5)]
    return m.model(cost(n, lambda x: m.apply(op.EXP, x))), best


@pytest.mark.parametrize("algorithm", ["auto", "lp_nlp", "oa", "nlp"])
def test_the_methods_for_convex_models(algorithm):
    model, best = nearest_lattice_point()
    result = checked_solve(model, algorithm=algorithm, disable="gomory_cuts,mir_cuts")
    assert result.status is Status.OPTIMAL
    assert result.objective == pytest.approx(best, rel=1e-4)
    assert (outer_approximation.MIP_BOUND in result.tolerance_steps) == (algorithm == "oa")


def knapsack(weight_scale=1.0):
    rng, m = random.Random(1), Sketch()
    weights = [[rng.randint(20, 99) for _ in range(14)] for _ in range(3)]
    values = [sum(column) + rng.randint(0, 9) for column in zip(*weights, strict=True)]
    taken = [m.binary() for _ in values]
    for row in weights:
        load = m.sum([(weight_scale * w, z) for w, z in zip(row, taken, strict=True)])
        m.row(load, upper=weight_scale * 400.5)
    choices = np.array(list(itertools.product((0, 1), repeat=len(values))))
    best = (choices @ values)[(choices @ np.transpose(weights) <= 400).all(axis=1)].max()
    return m.model(m.sum(list(zip(values, taken, strict=True))), maximize=True), best


@pytest.mark.parametrize(("scale", "trusted"), [(1.0, True), (1.1e9, False)])
def test_a_linear_model_goes_to_the_mip_solver_if_it_is_well_scaled(monkeypatch, scale, trusted):
    monkeypatch.setattr(outer_approximation, "HEAD_START", 0)
    model, best = knapsack(scale)
    result = checked_solve(model, presolve=False)
    assert result.objective == best
    assert (outer_approximation.MIP_BOUND in result.tolerance_steps) == trusted


def circles(count=3):
    """Points in the unit square, as far apart as can be, and a known good placing of three."""
    m = Sketch()
    points = [(m.variable(0, 1), m.variable(0, 1 + k / 100)) for k in range(count)]
    distance = m.variable(0, 2)
    for (a, b), (c, d) in itertools.combinations(points, 2):
        m.row((a - c) ** 2 + (b - d) ** 2 - distance, lower=0)
    return m.model(distance, maximize=True), np.array([0, 0, 1, 0.25, 0.25, 1, 1.0625])


@pytest.mark.parametrize("technique", RANGE_REDUCTION)
def test_range_reduction_loses_no_solution(technique):
    others = ",".join(name for name in RANGE_REDUCTION if name not in (technique, "obbt"))
    for family, seed in itertools.product(("blending", "fixed charges"), range(6)):
        model, point, objective = structured_model(seed, family)
        checked_solve(model, point, objective, enable=technique, disable=others)


def test_range_reduction_is_at_work():
    model, point = circles()
    result = checked_solve(model, point, 1.0625, enable=",".join(RANGE_REDUCTION))
    assert result.status is Status.OPTIMAL
    assert {"obbt", "obbt_in_tree", "learned_bounds", "shaving"} <= result.statistics.keys()


def test_range_reduction_saves_regions():
    m = Sketch()  # Hock and Schittkowski's problem 71
    a, b, c, d = (m.variable(1, 5) for _ in range(4))
    m.row(a * b * c * d, lower=25)
    m.equation(a * a + b * b + c * c + d * d, 40)
    model = m.model(a * d * (a + b + c) + c)
    plain = checked_solve(model, disable=",".join(TECHNIQUES))
    others = [name for name in TECHNIQUES if name not in (*RANGE_REDUCTION, "fix_and_solve")]
    reduced = checked_solve(model, disable=",".join(others))
    assert reduced.objective == pytest.approx(17.0140173, rel=1e-4)
    assert 2 * reduced.nodes < plain.nodes


def test_the_search_needs_no_optional_technique():
    model, best = nearest_lattice_point()
    result = checked_solve(model, presolve=False, disable=",".join(TECHNIQUES))
    assert result.objective == pytest.approx(best, rel=1e-4)


def test_a_run_is_repeatable():
    first, second = (checked_solve(circles(4)[0]) for _ in range(2))
    assert first.nodes > 10
    assert (first.nodes, first.bound, first.x.tolist()) == (
        second.nodes,
        second.bound,
        second.x.tolist(),
    )


@pytest.mark.parametrize(("favoured", "column"), [(None, 0), (1, 1)])
def test_branching_priorities(monkeypatch, favoured, column):
    m, branched = Sketch(), []
    a, b = m.variable(0, 9, integer=True), m.variable(0, 9, integer=True)
    if favoured:
        m.variables[favoured] = m.variables[favoured]._replace(priority=5)
    add = RegionTree.add
    monkeypatch.setattr(
        RegionTree, "add", lambda tree, r: (branched.append(r.branch), add(tree, r))
    )
    x, y = m.variable(0, 9), m.variable(0, 9)
    m.row(x - a, upper=-4.5 + 9), m.row(x + a, upper=4.5 + 9)
    m.row(y - b, upper=-4.1 + 9), m.row(y + b, upper=4.1 + 9)
    checked_solve(m.model(x + y, maximize=True), presolve=False, disable=",".join(TECHNIQUES))
    assert branched[0].column == column


def edge_cases():
    def log(x):
        return x.sketch.apply(op.LOG, x)

    def guarded_entropy(x):
        return x.sketch.apply(op.IF, x.sketch.apply(op.GREATER, x, 0), x * log(x), 0)

    return [
        (lambda x: x * log(x) + (1 - x) * log(1 - x), -math.log(2)),
        (lambda x: x * log(2 * x), -0.5 / math.e),
        (lambda x: x * x * log(x), -0.5 / math.e),
        (lambda x: x**0.5 * log(x), -2 / math.e),
        (lambda x: x**x, math.exp(-1 / math.e)),
        (guarded_entropy, -1 / math.e),
        (lambda x: 1 / x + 2 * log(x), 2 - 2 * math.log(2)),
        (lambda x: 1 / (x * x) - 4 / x, -4),
    ]


@pytest.mark.parametrize(("function", "least"), edge_cases())
def test_terms_that_are_infinite_at_the_edge_of_the_box(function, least):
    m = Sketch()
    result = checked_solve(m.model(function(m.variable(0, 1))))
    assert result.status is Status.OPTIMAL
    assert result.objective == pytest.approx(least, rel=1e-4)


def test_a_ray_that_cannot_be_closed_ends_the_search():
    m = Sketch()
    x = m.variable()
    model = m.model(m.apply(op.SIN, x) + m.apply(op.COS, x))
    result = solve(model, Options(node_limit=5000), Limits(), Observer())
    assert (result.status, result.message) == (Status.UNPROVEN, "Give finite bounds to x0.")
    assert result.bound <= -math.sqrt(2)
