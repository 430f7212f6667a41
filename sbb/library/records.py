"""What an array of expressions is underneath: a record of one step and its operands.

expressions.py builds these records, lowering.py turns them into a graph, and display.py into text.
"""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import Any

from sbb.library.labels import Labelled, Labels, Shape
from sbb.library.store import Store
from sbb.operators.table import Operator


class ArrayStep(Enum):
    """What an array does, if it does not apply an operator of the graph to each element."""

    NUMBERS = auto()  # The data are its values.
    VARIABLES = auto()  # The data are positions among the store's variables.
    CONSTANTS = auto()  # The data are positions among the store's constants.
    NODES = auto()  # The data are nodes of the store's graph.
    TAKE = auto()  # The data are positions among the elements of all operands.
    TOTAL = auto()  # The data tell, for each element of the operand, which sum it goes to.
    ADD = auto()


class ArrayRecord(Labelled):
    """An array that results from one action on other arrays. Nothing is computed yet."""

    def __init__(
        self,
        store: Store | None,
        shape: Shape,
        action: Operator | ArrayStep,
        operands: tuple[ArrayRecord, ...] = (),
        data: Any = (),
        labels: Labels | None = None,
    ) -> None:
        self._store, self.shape, self._labels = store, shape, labels
        self._action, self._operands, self._data = action, operands, data

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)
