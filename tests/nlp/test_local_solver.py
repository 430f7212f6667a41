"""What a local solve makes of runs that stall, break down or are cut short."""

import math
import threading

import numpy as np
import pytest

from sbb.limits import Limits
from sbb.nlp import local_solver
from sbb.nlp.local_solver import LocalSolver
from sbb.nlp.strategies import ADAPTIVE, CENTRED, MONOTONE, SCALED, Portfolio
from sbb.nlp.subproblem import Subproblem
from sbb.nlp.watch import MOST_WORK, PATIENCE, Watch
from sbb.statistics import Statistics
from tests.heuristics.at_root import AtRoot
from tests.support.sketch import Sketch


class OnCircle:
    """Minimise x + 2 y where x^2 + y^2 lies between `least` and 5. The optimum is -5."""

    def __init__(self, least=5):
        m = Sketch()
        x, y = m.variable(-9, 9), m.variable(-9, 9)
        m.row(x * x + y * y, lower=least, upper=5)
        self.problem = problem = AtRoot(m.model(x + 2 * y)).problem
        self.stats, self.limits = Statistics(), Limits()
        self.stats.add_work(2 * local_solver.URGENT_WORK)
        self.parts = problem.evaluator, problem.extended.columns
        self.local = LocalSolver(*self.parts, 1e-6, self.stats, self.limits, print)

    def solve(self, start, cutoff=math.inf):
        """The objective, whether the point is feasible, and whether Ipopt converged."""
        solution = self.local.solve(self.problem.box, self.problem.lift(np.array(start)), cutoff)
        value, violation = self.problem.evaluator.quick_check(solution.x)
        return value, violation <= 1e-6, solution.converged


def break_down(monkeypatch, *strategies):
    honest = LocalSolver._call_ipopt

    def call(solver, task, strategy, settings):
        if strategy in strategies:
            return task.iterate, {"status": -2}  # The restoration phase has failed.
        return honest(solver, task, strategy, settings)

    monkeypatch.setattr(LocalSolver, "_call_ipopt", call)


@pytest.mark.parametrize("broken", [[MONOTONE], [MONOTONE, CENTRED]])
def test_a_failed_restoration_is_followed_by_other_strategies(monkeypatch, broken):
    break_down(monkeypatch, *broken)
    circle = OnCircle()
    assert circle.solve([-1.0, -0.5]) == (pytest.approx(-5), True, True)
    assert circle.stats.technique("Ipopt recovery").calls == len(broken)


def test_with_a_point_at_hand_a_failure_costs_no_second_run(monkeypatch):
    break_down(monkeypatch, MONOTONE)
    assert OnCircle().solve([-1.0, -0.5], cutoff=3.0)[1:] == (False, False)


def test_a_nearly_feasible_iterate_is_projected(monkeypatch):
    monkeypatch.setattr(local_solver, "MOST_ITERATIONS", 0)
    assert OnCircle().solve([1.001, 2.002]) == (pytest.approx(5, abs=1e-2), True, False)


@pytest.mark.parametrize("large", [0, math.inf])
def test_a_limit_leaves_the_best_feasible_iterate(monkeypatch, large):
    circle, honest, seen = OnCircle(least=-math.inf), Watch.__call__, []

    def watch(self, restoring, iteration, value, *rest):
        seen.append((value, threading.active_count()))
        if iteration == 1:
            circle.limits.interrupt()
        return honest(self, restoring, iteration, value, *rest)

    threads = threading.active_count()
    monkeypatch.setattr(local_solver, "LARGE", large)
    monkeypatch.setattr(Watch, "__call__", watch)
    value, is_feasible, converged = circle.solve([0.5, 0.5])
    assert -5 < value <= 1.5 and is_feasible and not converged
    assert len(seen) == 2 and seen[0][1] == threads + (large == 0)


def test_the_thread_of_a_large_model_finds_the_same_point(monkeypatch):
    expected = OnCircle().solve([-1.0, -0.5])
    monkeypatch.setattr(local_solver, "LARGE", 0)
    assert OnCircle().solve([-1.0, -0.5]) == (pytest.approx(expected[0]), True, True)


@pytest.mark.parametrize(
    "start, barrier_factor, stalls",
    [([0.5, 0.5], 1.0, True), ([0.5, 0.5], 0.8, False), ([1.0, 2.0], 1.0, False)],
)
def test_a_run_stalls_if_it_is_infeasible_and_nothing_falls(start, barrier_factor, stalls):
    _, watch = watch_at(OnCircle(), start, math.inf)
    going = [watch(0, k, 0, 1, 1, barrier_factor**k, 1, 0, 1, 1, 1) for k in range(PATIENCE + 1)]
    assert going == [True] * PATIENCE + [not stalls]


def watch_at(circle, start, cutoff):
    task = Subproblem(*circle.parts, circle.problem.box, circle.problem.lift(np.array(start)))
    return task, Watch(task, cutoff, 1e-6, 1.0, PATIENCE, circle.stats, circle.limits)


def test_a_nearly_feasible_run_goes_on_while_its_value_falls(monkeypatch):
    task, watch = watch_at(OnCircle(), [1.0, 2.0], math.inf)
    values = iter(0.9 ** np.arange(2 * PATIENCE))
    monkeypatch.setattr(task, "measure", lambda _: (next(values), 1e-4))
    assert all(watch(0, k, 0, 1, 1, 1, 1, 0, 1, 1, 1) for k in range(2 * PATIENCE))


@pytest.mark.parametrize(("cutoff", "goes_on"), [(math.inf, True), (9.0, False)])
def test_only_the_search_for_a_first_point_may_take_any_work(cutoff, goes_on):
    circle = OnCircle()
    _, watch = watch_at(circle, [1.0, 2.0], cutoff)
    assert watch(0, 0, 0, 1, 1, 1, 1, 0, 1, 1, 1)
    circle.stats.add_work(MOST_WORK)
    assert watch(0, 1, 0, 1, 1, 1, 1, 0, 1, 1, 1) == goes_on


def test_the_usual_strategies_take_turns_until_they_keep_failing():
    portfolio, chosen = Portfolio(), []
    for is_success in [True] * 2 + [False] * 8:
        chosen.append(portfolio.ranked()[0])
        portfolio.record(chosen[-1], is_success)
    assert chosen[:4] == [MONOTONE, ADAPTIVE] * 2
    assert chosen[-2:] == [CENTRED, SCALED]
