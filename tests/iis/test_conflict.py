"""`explain` on larger models, under limits, and with rows that hold exactly."""

import dataclasses
import itertools
import random

import pytest

from benchmarks.conflicts import KINDS, infeasible_model
from sbb.iis import conflict, suspects
from sbb.iis.conflict import explain
from sbb.iis.members import members_of, restricted
from sbb.iis.suspects import RootProof
from sbb.library.model import flatten
from sbb.limits import Limits
from sbb.model.check import Checker
from sbb.options import Options
from sbb.result import Observer, Status
from sbb.solver import search_model
from sbb.standard.sides import with_sides
from tests.support.sketch import Sketch

ONE_CORE = Options(threads=1)


def rows_of(found):
    return {member.name for member in found.conflict if member.kind == "row"}


def planted(model):
    return {row.name for row in model.constraints if row.name.startswith("conflict")}


def is_infeasible(model, members):
    part, _ = restricted(model, members)
    return search_model(part, ONE_CORE, Limits(60), Observer()).status is Status.INFEASIBLE


@pytest.mark.parametrize("kind", KINDS)
def test_few_searches_see_the_large_model(kind, monkeypatch):
    sizes = []

    def counting(model, *arguments):
        sizes.append(len(model.constraints))
        return search_model(model, *arguments)

    monkeypatch.setattr(conflict, "search_model", counting)
    model = flatten(infeasible_model(kind, 200))
    found = explain(model, ONE_CORE)
    assert found.irreducible and rows_of(found) <= planted(model)
    assert is_infeasible(model, found.conflict)
    # One is the first proof, and the other is the search for the least violated point.
    assert sum(size > 100 for size in sizes) == 2


def test_the_farkas_ray_alone_finds_a_linear_conflict():
    model = flatten(infeasible_model("linear", 200))
    members = list(members_of(model))
    needed = RootProof(model, members, 1e-6, Limits()).needed(members, candidates=[])
    assert {member.name for member in needed if member.kind == "row"} == planted(model)


def test_the_trials_leave_the_form_as_it_was(monkeypatch):
    def recording(standard):
        built.append((form := with_sides(standard), form.rows.lower.copy(), form.rows.upper.copy()))
        return form

    monkeypatch.setattr(suspects, "with_sides", recording)
    model, built = flatten(infeasible_model("linear", 20)), []
    members = list(members_of(model))
    assert len(RootProof(model, members, 1e-6, Limits()).needed(members, members)) < len(members)
    ((form, lower, upper),) = built
    assert (form.rows.lower == lower).all() and (form.rows.upper == upper).all()


def test_a_wrong_guess_never_becomes_the_conflict(monkeypatch):
    monkeypatch.setattr(RootProof, "needed", lambda _, members, candidates: set(members[:3]))
    model = flatten(infeasible_model("convex", 20))
    found = explain(model, ONE_CORE)
    assert found.irreducible and rows_of(found) == planted(model)


@pytest.mark.parametrize("stop", [Status.TIME_LIMIT, Status.INTERRUPTED])
def test_a_stop_returns_the_smallest_conflict_so_far(stop):
    class Stopper(Observer):
        def note(self, text):
            notes.append(text)
            if "the conflict has" in text and stop is Status.INTERRUPTED:
                limits.interrupt()
            elif "the conflict has" in text:
                limits.seconds = 0

    model, limits, notes, stopper = flatten(infeasible_model("chain", 100)), Limits(), [], Stopper()
    stopper.interval = 3600
    found = explain(model, ONE_CORE, limits, stopper)
    assert found.status is Status.INFEASIBLE and rows_of(found) <= planted(model)
    assert not found.irreducible and f"may be needless: stopped by {stop}" in found.message
    assert f"the conflict has {len(found.conflict)} rows and bounds" in notes[-1]
    assert is_infeasible(model, found.conflict)


@pytest.mark.parametrize("seed", [1, 3, 4, 5])
def test_conflicts_against_enumeration(seed):
    draw, m = random.Random(seed), Sketch()
    x = [m.variable(-1, 2, integer=True) for _ in range(4)]
    for _ in range(18):
        a, b, c = draw.sample(x, 3)
        m.row(draw.randint(-2, 2) * a * b + draw.choice([-1, 1]) * c, upper=draw.randint(-2, 2))
    model = m.model()
    found = explain(model, ONE_CORE)
    assert found.status is Status.INFEASIBLE
    part, variables = restricted(model, found.conflict)
    checker, points = Checker(part, 1e-6), itertools.product(range(-3, 5), repeat=len(variables))
    assert all(checker.objective_if_feasible(list(map(float, p))) is None for p in points)


def test_integral_rows_conflict_without_a_tolerance():
    m = Sketch()
    a, b = m.variable(0, 1e8, integer=True), m.variable(0, 1e8, integer=True)
    m.row(a + b, lower=10_000_001)
    m.row(a + b, upper=10_000_000)
    m.row(a - b, lower=5_000_000)
    m.row(a - b, upper=5_000_002)
    model = m.model()
    found = explain(model, ONE_CORE)
    assert found.irreducible and [member.name for member in found.conflict] == ["row0", "row1"]
    assert [violation.name for violation in found.violations] in (["row0"], ["row1"])
    continuous = tuple(variable._replace(integer=False) for variable in model.variables)
    assert explain(dataclasses.replace(model, variables=continuous), ONE_CORE).feasible


def test_the_least_violated_point_keeps_an_integral_row_that_it_can():
    m = Sketch()
    n, x = m.variable(0, 9, integer=True), m.variable(0, 1)
    m.row(n, upper=3.9999999)
    m.row(0.01 * n + x, lower=2)
    found = explain(m.model(), ONE_CORE)
    assert found.x[0] == 3 and [violation.name for violation in found.violations] == ["row1"]


def test_the_least_violated_point_keeps_the_bounds_of_an_integer():
    m = Sketch()
    m.row(m.variable(3.0000000001, 3.5, integer=True), lower=5)
    assert explain(m.model(), ONE_CORE).x.tolist() == [3]
