"""HiGHS's interior point method at the root."""

from sbb.lp.interior_point import interior_point_pays
from sbb.result import Status
from tests.search.models import knapsack
from tests.support.judging import checked_solve
from tests.support.relaxations import assert_loses_no_solution


def test_its_duals_lose_no_solution():
    assert_loses_no_solution("interior_point")


def test_cuts_and_the_tree_go_on_from_its_basis():
    model, optimum = knapsack()
    result = checked_solve(model, None, optimum, enable="interior_point")
    assert result.status is Status.OPTIMAL and result.nodes > 1
    assert result.statistics["interior_point"]["gains"] > 1


def test_by_default_it_needs_many_new_rows_and_a_large_share():
    assert interior_point_pays(20_000, 9_000)
    assert not interior_point_pays(20_000, 3_000) and not interior_point_pays(1_000, 900)
