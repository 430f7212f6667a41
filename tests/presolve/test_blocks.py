"""A model splits into parts that share no variable."""

import numpy as np

from sbb.model.check import Checker
from sbb.presolve.blocks import independent_blocks
from sbb.reformulate.core import to_core


def test_independent_blocks(m):
    a, unused, b, c, d = (m.variable(0, 3) for _ in range(5))
    m.row(a * c, upper=2)
    m.row(b * b, lower=1)
    model = to_core(m.model(a * a + 2 * (b * d) - c + 5, maximize=True)).model
    blocks = independent_blocks(model)
    assert [block.variables for block in blocks] == [(0, 1, 3), (2, 4)]
    assert [len(block.model.constraints) for block in blocks] == [1, 1]
    point = np.array([1, 0, 2, 0.5, 3])
    values = [Checker(part, 0).objective_if_feasible(point[list(own)]) for part, own in blocks]
    assert values == [5.5, 12] and all(block.model.objective.maximize for block in blocks)
