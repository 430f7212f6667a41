"""A search that two processes share, against exact enumeration."""

import pytest

from tests.support.exact_judging import branching_case, judged_solve
from tests.support.processes import leave_work_to_workers


def check(seed):
    case, settings, _ = branching_case(seed, least_nodes=20)
    with pytest.MonkeyPatch.context() as patch:
        leave_work_to_workers(patch.setattr)
        result = judged_solve(case, threads=2, **settings)
    assert "lost workers" not in result.statistics, result
