"""Search a small box for points, with HiGHS's MIP solver on its linear relaxation."""

from sbb.kernels.form import Box
from sbb.primal.fix_and_solve import fix_and_solve
from sbb.primal.toolkit import Toolkit, Visit
from sbb.relax.mip import QUICK, MipTask, solve_mip

MOST_NODES = 500
MOST_POINTS = 3


def search_box(kit: Toolkit, visit: Visit, box: Box, finder: str) -> None:
    """The box must lie within the visit's, whose cuts are used."""
    incumbent = kit.incumbent
    if not kit.propagator.tighten(box, incumbent.cutoff):
        return
    kit.lp.load(box, visit.warm_start)
    task = MipTask(kit.lp.program, kit.lp.objective, box, kit.integers, incumbent.cutoff)
    settings = QUICK | {"mip_max_nodes": MOST_NODES}
    for x in solve_mip(task, 0.005, kit.ledger, kit.limits, visit.work, settings).points[
        :MOST_POINTS
    ]:
        incumbent.offer(x, finder)
        if fix_and_solve(kit, kit.model_box, x, finder):
            break
