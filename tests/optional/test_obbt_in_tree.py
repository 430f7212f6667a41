"""OBBT below the root."""

from tests.support.relaxations import assert_loses_no_solution, techniques_that_run


def test_it_loses_no_solution():
    assert_loses_no_solution("obbt_in_tree")


def test_it_runs_when_asked():
    assert "obbt_in_tree" in techniques_that_run()
