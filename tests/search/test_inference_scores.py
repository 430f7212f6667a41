"""Where no branch moves the dual bound, the one that propagates furthest is taken."""

import pytest

from sbb.arrays import ints
from sbb.search.inference_scores import InferenceScores
from sbb.search.inference_scores_kernel import observe_trial
from sbb.search.node_queue import NodeQueue
from sbb.statistics import Statistics
from sbb.techniques import TECHNIQUES
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch


def test_weights_grow_with_narrowed_columns_and_with_cutoffs():
    scores = InferenceScores(3, True, Statistics())
    for column, counts in enumerate([(2, 2), (2, None), (9, 9)]):
        for up in (False, True):
            for narrowed in counts:
                observe_trial(scores.history, column, up, narrowed or 0, narrowed is None)
    assert scores.weights(ints([0, 1, 2])) == pytest.approx([4, 9, 81])


@pytest.mark.parametrize(("enable", "column"), [((), 0), (("inference_scores",), 1)])
def test_inferences_decide_between_equal_gains(monkeypatch, enable, column):
    m, branched = Sketch(), []
    a, b = m.binary(), m.binary()
    x, y, spare = (m.variable(0, 1) for _ in range(3))
    for z, peak in ((a, x), (b, y)):
        m.row(peak - z, upper=0), m.row(peak + z, upper=1)
    m.row(spare - b, upper=0)
    add = NodeQueue.add
    monkeypatch.setattr(
        NodeQueue, "add", lambda q, node: (branched.append(node.branch), add(q, node))
    )
    disable = set(TECHNIQUES) - {"probing_in_tree", *enable}
    checked_solve(m.model(x + y, maximize=True), presolve=False, disable=sorted(disable))
    assert next(filter(None, branched)).column == column
