"""A local solve from a random point."""

from sbb.heuristics.fix_and_solve import fix_and_solve
from sbb.heuristics.toolkit import Toolkit, Visit


def multistart(kit: Toolkit, visit: Visit) -> None:
    start = kit.sample(kit.model_box, visit.x)
    start[kit.integers] = visit.x[kit.integers]
    fix_and_solve(kit, kit.model_box, start, "multistart")
