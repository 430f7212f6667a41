"""Rows and cuts that stay slack from a node to its descendants leave the LP."""

from sbb.lp.warm_start_kernel import LAZY, OLDEST_CUT, SLACK
from tests.support.relaxations import diet, loaded


def descend(lp, lazy=False):
    """Solve the LP, and load it again as a child would. Returns the child's number of rows."""
    assert lp.solve() == 3
    lp.load(lp.box, lp.warm_start(), lazy)
    return lp.row_count


def test_a_slack_cut_is_dropped_when_it_is_old():
    lp = loaded(diet(10))
    lp.add_cutoff(lp.box, 9.0)
    assert [descend(lp) for _ in range(OLDEST_CUT + 1)] == [4] * OLDEST_CUT + [3]


def test_a_lazy_row_comes_back_when_it_is_violated():
    lp = loaded(diet(10))
    assert [descend(lp, lazy=True) for _ in range(SLACK, LAZY + 1)][-2:] == [3, 2]
    lp.box.lower[0] = 9.0
    lp.update_bounds(lp.box)
    assert (lp.solve(), lp.row_count) == (13, 3)
