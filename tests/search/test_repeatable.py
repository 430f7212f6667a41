"""With one thread, a search depends neither on the clock nor on what memory happens to hold."""

import itertools

import highspy
import pytest

from sbb.limits import Limits
from sbb.lp import simplex
from sbb.lp.highs import new_highs
from sbb.options import Options
from sbb.result import Observer
from sbb.search.node_loop import NodeLoop
from sbb.solver import solve
from tests.support.sketch import Sketch


def blocks():
    """Three independent knapsacks with products, each of which takes many nodes."""
    m, costs = Sketch(), []
    for block in range(3):
        z = [m.binary() for _ in range(14)]
        weights = [20 + (37 * k + 11 * block) % 53 for k in range(len(z))]
        m.equation(m.sum(list(zip(weights, z, strict=True))), 300 + block)
        costs += [((7 * k + block) % 11 - 5.3, z[k] * z[k - 3] + z[k - 1]) for k in range(len(z))]
    return m.model(m.sum(costs))


def history(tick):
    """The block of each node, and the outcome, if each look at the clock finds it this far on."""
    steps, step, looks = [], NodeLoop.process, itertools.count()

    def recorded(loop, node):
        steps.append(loop._problem.model.variables[0].name)
        return step(loop, node)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(NodeLoop, "process", recorded)
        patch.setattr(Limits, "elapsed", lambda _: tick * next(looks))
        # The root's cuts would leave too few nodes for the blocks to take turns.
        options = Options(threads=1, node_limit=200).without("gomory_cuts", "mir_cuts")
        result = solve(blocks(), options, Limits(), Observer())
    return steps, result.nodes, result.objective, result.bound


def test_a_slow_machine_takes_the_same_nodes_in_the_same_order():
    steps, *outcome = history(0.0)
    assert len(set(steps)) == 3 and len(steps) > 60
    assert history(0.07) == history(1.0) == (steps, *outcome)


def test_the_iteration_count_of_a_failed_run_is_not_read(monkeypatch):
    class Failing:
        def __init__(self, highs, noise):
            self._highs, self._noise = highs, noise

        def __getattr__(self, name):
            return getattr(self._highs, name)

        def getInfoValue(self, _):
            return highspy.HighsStatus.kWarning, self._noise

    def calls(noise):
        monkeypatch.setattr(simplex, "new_highs", lambda s: Failing(new_highs(s), noise))
        result = solve(blocks(), Options(threads=1, node_limit=40), Limits(), Observer())
        return {name: counts["calls"] for name, counts in result.statistics.items()}

    assert calls(-(2**30)) == calls(2**30)
