"""Variable neighbourhood search: local solves from ever larger boxes around the incumbent."""

from sbb.heuristics.fix_and_solve import fix_and_solve
from sbb.heuristics.toolkit import Toolkit, Visit

NEIGHBOURHOODS = 5


def variable_neighbourhood_search(kit: Toolkit, visit: Visit) -> None:
    deadline, size = kit.stats.work + visit.work, 1
    while size <= NEIGHBOURHOODS and kit.stats.work < deadline and kit.incumbent.point is not None:
        start = kit.sample(kit.model_box, kit.incumbent.point, size / NEIGHBOURHOODS)
        before = kit.incumbent.value
        fix_and_solve(kit, kit.model_box, start, "vns")
        size = 1 if kit.incumbent.gained_since(before) else size + 1
