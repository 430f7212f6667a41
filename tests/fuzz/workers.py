"""A search that the coordinator shares with a worker, against exact enumeration."""

import numpy as np
import pytest

from tests.support.exact_judging import branching_case, judged_solve
from tests.support.probe import exact_objective
from tests.support.processes import leave_root_to_a_worker, leave_work_to_workers


def check(seed):
    case, settings, _ = branching_case(seed, least_nodes=20)
    with pytest.MonkeyPatch.context() as patch:
        leave_work_to_workers(patch.setattr)
        result = judged_solve(case, threads=2, **settings)
    assert "lost workers" not in result.statistics, result
    check_beside_root(case, settings)


def check_beside_root(case, settings):
    """The worker tightens the root's bounds. Returns how often the coordinator took new ones."""
    disabled = [name for name in settings["disable"] if name not in ("probing", "obbt")]
    settings, gains = settings | {"disable": disabled, "threads": 2}, 0
    # The debug point is lifted in doubles, so rounding must not decide its side of any jump.
    best = [np.array(point, float) for _, point in case.feasible[:1]]
    planted = [x for x in best if exact_objective(case.model, x) is not None]
    # The tests that keep only an optimum do not run in a region that holds a debug point.
    for known_point in (*planted, None):
        with pytest.MonkeyPatch.context() as patch:
            leave_root_to_a_worker(patch.setattr)
            statistics = judged_solve(case, known_point, **settings).statistics
        assert "lost workers" not in statistics, statistics
        gains += statistics.get("bounds from workers", {"gains": 0})["gains"]
    return gains
