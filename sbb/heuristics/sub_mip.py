"""Search a small box for points, with HiGHS's MIP solver on its linear relaxation."""

from sbb.heuristics.fix_and_solve import fix_and_solve, polish
from sbb.heuristics.toolkit import Toolkit, Visit
from sbb.lp.mip import QUICK, MipTask, solve_mip
from sbb.standard.form_kernel import Box

MOST_POINTS = 3


def search_box(kit: Toolkit, visit: Visit, box: Box, finder: str) -> None:
    """The box must lie within the visit's, whose cuts are used."""
    incumbent = kit.incumbent
    if not kit.propagator.tighten(box, incumbent.cutoff):
        return
    kit.lp.load(box, visit.warm_start)
    if not len(kit.integers):
        if (
            kit.lp.solve() < incumbent.cutoff
            and kit.lp.solved
            and incumbent.offer(kit.lp.x, finder)
        ):
            polish(kit)
        return
    start = None if incumbent.point is None else kit.lift(incumbent.point)
    task = MipTask(kit.lp.buffer, kit.lp.objective, box, kit.integers, incumbent.cutoff, start)
    result = solve_mip(task, QUICK | {"mip_rel_gap": 0.002}, kit.stats, kit.limits, visit.work)
    for x in result.points[:MOST_POINTS]:
        incumbent.offer(x, finder)
        if fix_and_solve(kit, kit.model_box, x, finder):
            break
