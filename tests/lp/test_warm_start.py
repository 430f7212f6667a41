"""Rows and cuts that stay slack from a node to its descendants leave the LP."""

import pickle

import numpy as np

from sbb.lp.warm_start import CutStore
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


def with_cut(lp, cutoff):
    lp.load(lp.box, lp.cold_start)
    lp.add_cutoff(lp.box, cutoff)
    assert lp.solve() == 3
    return lp.warm_start()


def last_side(lp, warm_start):
    lp.load(lp.box, warm_start)
    return lp.row_count, lp.buffer.rows.upper[lp.row_count - 1]


def test_descendants_share_one_copy_of_a_cut():
    lp = loaded(diet(10))
    lp.load(lp.box, with_cut(lp, 9.0))
    end = lp.store.end
    assert descend(lp) == 4 and lp.store.end == end > 0


def test_a_cut_is_either_intact_or_gone_once_the_store_is_full():
    lp = loaded(diet(10))
    lp.store = CutStore(np.zeros(29))  # A cut takes 8 numbers.
    warm_starts = [with_cut(lp, 4.0 + k) for k in range(8)]
    found = [last_side(lp, warm_start) for warm_start in warm_starts]
    assert found == [(3, 5)] * 5 + [(4, 9), (4, 10), (4, 11)]


def test_a_store_grows_only_until_it_has_overwritten_a_cut():
    lp = loaded(diet(10))
    store = lp.store = CutStore(np.zeros(12))
    first = with_cut(lp, 4.0)
    store.grow_if_half_full(100)
    assert len(store.data) == 12
    store.grow_if_half_full(1e6)
    assert len(store.data) == 24 and last_side(lp, first) == (4, 4)
    last = [with_cut(lp, 6.0 + k) for k in range(3)][-1]
    store.grow_if_half_full(1e6)
    assert len(store.data) == 24 and last_side(lp, last) == (4, 8)


def test_another_lp_stores_the_cuts_that_it_is_given_anew():
    first, second = loaded(diet(10)), loaded(diet(10))
    with_cut(first, 7.0), with_cut(second, 8.0), with_cut(second, 8.5)
    kept = with_cut(first, 9.0)
    sent = pickle.loads(pickle.dumps(kept.detached()))
    assert sent.size == kept.size + sent.store.data.nbytes
    assert len(sent.store.data) == 8 and last_side(second, sent) == (4, 9)
    second.solve()
    assert last_side(second, second.warm_start()) == (4, 9)
