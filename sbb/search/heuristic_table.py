"""Which primal heuristics a problem gets, what each works with, and its share of the work."""

from functools import partial
from random import Random

from sbb.domain.fbbt import Propagator
from sbb.heuristics.diving import dive
from sbb.heuristics.feasibility_pump import feasibility_pump
from sbb.heuristics.fix_and_solve import FixAndSolve
from sbb.heuristics.heuristic import Heuristic, SpareLp
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.multistart import multistart
from sbb.heuristics.nlp_diving import NlpDiving
from sbb.heuristics.rens import rens
from sbb.heuristics.rins import rins
from sbb.heuristics.sub_mip import SubMip
from sbb.heuristics.vns import vns
from sbb.optional.undercover import undercover
from sbb.problem import Problem
from sbb.search.context import SolveContext


def heuristic_table(
    problem: Problem,
    propagator: Propagator,
    spare_lp: SpareLp,
    incumbent: Incumbent,
    fixer: FixAndSolve,
    random: Random,
    context: SolveContext,
) -> list[Heuristic]:
    """The numbers are `share` and `start_work`. Of the heuristics that are due, the first runs."""
    stats, limits = context.stats, context.limits
    sub_mip = SubMip(problem, propagator, spare_lp, incumbent, fixer, stats, limits)
    table, integer = [], len(problem.integers) > 0
    if integer:
        if context.options.uses("nlp_diving", pays=not problem.extended.convex):
            diver = NlpDiving(problem, propagator, incumbent, fixer, stats)
            forced = context.options.forces("nlp_diving")
            for share, start, has_point in (0.15, 800_000, False), (0.05, 2_000_000, True):
                start = 0 if forced else start
                table.append(Heuristic("nlp_diving", diver, share, start, needs_point=has_point))
        run = partial(dive, problem, propagator, spare_lp, incumbent, fixer, random, stats)
        table.append(Heuristic("diving", run, 0.06, 10_000, needs_fractional_lp=True))
        run = partial(rens, problem, sub_mip)
        table.append(Heuristic("rens", run, 0.03, 150_000, needs_fractional_lp=True))
        run = partial(rins, problem, incumbent, sub_mip, random)
        table.append(Heuristic("rins", run, 0.05, 300_000, needs_point=True, uses_root_box=True))
        run = partial(feasibility_pump, problem, spare_lp, fixer, random, stats, limits)
        table.append(Heuristic("feasibility_pump", run, 0.1, 200_000, needs_point=False))
    if not problem.extended.convex:  # With integers, these come later and get less.
        run = partial(undercover, problem, propagator, incumbent, sub_mip, random)
        table.append(Heuristic("undercover", run, 0.03, 300_000 if integer else 30_000))
        run = partial(multistart, problem, fixer, random)
        table.append(Heuristic("multistart", run, 0.02 if integer else 0.12, 30_000))
        run = partial(vns, problem, incumbent, fixer, random, stats)
        table.append(Heuristic("vns", run, 0.02 if integer else 0.08, 300_000, needs_point=True))
    return table
