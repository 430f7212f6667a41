"""RINS's neighbourhood, searched depth first by the node loop. `rins` gives it to a MIP solver."""

from functools import partial

from sbb.heuristics.alns import Arm, Choose, Suits, arm_of
from sbb.search.sub_search import SubSearch


def depth_first_rins(rins: Choose, sub_search: SubSearch, has_point: Suits) -> Arm:
    return arm_of("depth_first_rins", rins, partial(sub_search.search, depth_first=True), has_point)
