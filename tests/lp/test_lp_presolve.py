"""HiGHS's presolve on the first LP."""

from sbb.result import Status
from tests.support.judging import checked_solve
from tests.support.relaxations import assert_loses_no_solution
from tests.support.sketch import Sketch


def test_presolve_loses_no_solution():
    assert_loses_no_solution("lp_presolve")


def test_it_solves_a_chain_of_definitions():
    m = Sketch()
    x = [m.variable(0, 1)] + [m.variable() for _ in range(40)]
    for before, after in zip(x, x[1:], strict=False):
        m.equation(after - before, 1)
    result = checked_solve(m.model(x[-1]), None, 40.0, enable="lp_presolve", presolve=False)
    assert result.status is Status.OPTIMAL and result.statistics["lp_presolve"]["gains"] == 1
