"""The arms of ALNS, each run alone from a model's root."""

import functools
import random

import numpy as np

from sbb.domain.fbbt import Propagator
from sbb.heuristics.sub_mip import SubMip
from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.options import Options
from sbb.search.alns_arms import alns_arms
from sbb.search.context import SolveContext
from sbb.statistics import Statistics
from tests.heuristics.at_root import AtRoot, plants


def sub_mip_of(root):
    stats, limits, form = Statistics(), Limits(), root.problem.form
    spare_lp = functools.cache(lambda: LpRelaxation(form, stats, limits))
    parts = Propagator(form, stats), spare_lp, root.incumbent, root.fixer
    return SubMip(root.problem, *parts, stats, limits)


def arms_of(root, **options):
    sub_mip = sub_mip_of(root)
    context = SolveContext(Options(**options), sub_mip.stats, Limits(), print)
    return alns_arms(sub_mip, random.Random(0), context)


def with_every_plant_open():
    root = AtRoot(plants())
    everything = root.node.x.copy()
    everything[root.problem.integers] = 1
    assert root.fixer.run(everything, "test")
    return root


def gains(name, new_root=with_every_plant_open, size=0.5):
    """What each arm of this name gains in one sub-search."""
    found = []
    for place in [k for k, arm in enumerate(arms_of(new_root())) if arm.name == name]:
        root = new_root()
        before = root.incumbent.value
        with np.errstate(all="ignore"):
            arms_of(root)[place].run(root.node, size, 1e6)
        found.append(before - root.incumbent.value)
    return found


def free_places(root, neighbourhood):
    """Which of the integers are free, by their place among them."""
    lower, upper = (side[root.problem.integers] for side in neighbourhood.box)
    return np.flatnonzero(lower < upper).tolist()
