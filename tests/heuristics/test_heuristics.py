"""Each heuristic finds a point by itself, and local mode claims no proof."""

import dataclasses
import math

import numpy as np
import pytest

from sbb.heuristics.diving import dive
from sbb.heuristics.feasibility_pump import feasibility_pump
from sbb.heuristics.fix_and_solve import fix_and_solve
from sbb.heuristics.multistart import multistart
from sbb.heuristics.rens import rens
from sbb.heuristics.rins import rins
from sbb.heuristics.toolkit import Visit
from sbb.heuristics.vns import variable_neighbourhood_search
from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.model.check import Checker
from sbb.operators import table as op
from sbb.optional.undercover import undercover
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.reformulate.folding import Folding
from sbb.result import Status
from sbb.search.setting import Setting, equip, prepare
from sbb.statistics import Statistics
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch


class Referee:
    def __init__(self, model):
        self.value = Checker(model, 1e-6).objective_if_feasible

    def improved(self, point, value, finder):
        pass


def at_the_root(model):
    setting = Setting(Options(), Statistics(), Limits(), print)
    kit = equip(
        prepare(to_core(model).model, setting, Folding(model)), Referee(model), setting, math.inf
    )
    lp = LpRelaxation(kit.form, kit.stats, kit.limits)
    lp.load(kit.model_box, lp.cold_start)
    lp.solve()
    return kit, Visit(kit.model_box, lp.x.copy(), lp.warm_start(), integral=False, work=1e6)


def plants():
    """Open some of six plants to meet a demand. Two pairs of them share a bilinear cost."""
    m = Sketch()
    opened, made = [m.binary() for _ in range(6)], [m.variable(0, 4) for _ in range(6)]
    for z, x in zip(opened, made, strict=True):
        m.row(x - 4 * z, upper=0)
    m.row(sum(made), lower=9.5)
    costs = sum(
        (3 + k) * z + 0.3 * x * x for k, (z, x) in enumerate(zip(opened, made, strict=True))
    )
    return m.model(costs + made[0] * made[1] + made[2] * made[3])


def ripples():
    """Local minima near the even integers; the least is -1, at 0."""
    m = Sketch()
    x = m.variable(-9, 9)
    return m.model(0.02 * x * x - m.apply(op.COS, math.pi * x))


@pytest.mark.parametrize("heuristic", [dive, feasibility_pump, rens, undercover])
def test_a_first_point(heuristic):
    kit, visit = at_the_root(plants())
    assert not kit.incumbent.offer(visit.x, "LP point")
    with np.errstate(all="ignore"):
        heuristic(kit, visit)
    assert kit.incumbent.value < math.inf


def test_rins_improves_on_opening_everything():
    kit, visit = at_the_root(plants())
    everything = visit.x.copy()
    everything[kit.integers] = 1
    assert fix_and_solve(kit, kit.model_box, everything, "test")
    before = kit.incumbent.value
    rins(kit, visit, visit)
    assert kit.incumbent.value < before - 1


@pytest.mark.parametrize("heuristic", [multistart, variable_neighbourhood_search])
def test_leaving_a_local_minimum(heuristic):
    kit, visit = at_the_root(ripples())
    assert kit.incumbent.judge(np.array([8.0]), "test") == pytest.approx(0.28)
    for _ in range(30):
        heuristic(kit, dataclasses.replace(visit, work=1e5))
    assert kit.incumbent.value == pytest.approx(-1)


def test_local_mode_finds_a_good_point_and_claims_no_proof():
    best = checked_solve(plants()).objective
    result = checked_solve(plants(), mode="local")
    assert (result.status, result.nodes) == (Status.UNPROVEN, 1)
    assert "mode=local" in result.message
    assert result.bound < best <= result.objective + 1e-4 * best <= 1.05 * best


def test_undercover_runs_only_when_asked():
    assert "undercover" not in checked_solve(plants(), mode="local").statistics
    assert "undercover" in checked_solve(plants(), mode="local", enable=["undercover"]).statistics
