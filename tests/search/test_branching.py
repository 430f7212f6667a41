"""Which column is branched on."""

import pytest

from sbb.search.node_queue import NodeQueue
from sbb.techniques import TECHNIQUES
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch


@pytest.mark.parametrize(("favoured", "column"), [(None, 0), (1, 1)])
def test_branching_priorities(monkeypatch, favoured, column):
    m, branched = Sketch(), []
    a, b = m.variable(0, 9, integer=True), m.variable(0, 9, integer=True)
    if favoured:
        m.variables[favoured] = m.variables[favoured]._replace(priority=5)
    add = NodeQueue.add
    monkeypatch.setattr(NodeQueue, "add", lambda tree, r: (branched.append(r.branch), add(tree, r)))
    x, y = m.variable(0, 9), m.variable(0, 9)
    m.row(x - a, upper=-4.5 + 9), m.row(x + a, upper=4.5 + 9)
    m.row(y - b, upper=-4.1 + 9), m.row(y + b, upper=4.1 + 9)
    checked_solve(m.model(x + y, maximize=True), presolve=False, disable=",".join(TECHNIQUES))
    assert next(filter(None, branched)).column == column
