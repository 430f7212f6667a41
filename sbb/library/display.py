"""Arrays of expressions as text for people, and the way in which every listing is cut short."""

from collections.abc import Sequence

import numpy as np

from sbb.library.affine import Affine
from sbb.library.labels import Labels
from sbb.library.lowering import Lowering
from sbb.library.records import ArrayRecord, ArrayStep
from sbb.library.store import Store
from sbb.model.graph import ExprId
from sbb.model.printing import ShortTexts

LINES_SHOWN = 20
ELEMENTS_SHOWN = 3  # A summary on one line shows this many.


class AsWritten(Lowering):
    """Keeps x/3 as it is, and takes infinite numbers, since printing must not fail."""

    def __init__(self, store: Store) -> None:
        super().__init__(store, store.constants["value"], is_exact=True)
        self._names = store.variables.names

    def _nodes(self, part: Affine) -> list[ExprId]:
        return part.nodes(self.graph)

    def texts(self, roots: Sequence[ExprId]) -> ShortTexts:
        return ShortTexts(self.graph, self._names, roots)


def first_elements(array: ArrayRecord, count: int) -> list[str]:
    lowering = AsWritten(array._store or Store())
    first = np.arange(min(count, array.size))
    roots = lowering.nodes(ArrayRecord(array._store, first.shape, ArrayStep.TAKE, (array,), first))
    return list(map(lowering.texts(roots).unabridged, roots))


def listing(lines: list[str], total: int, noun: str) -> str:
    if total > len(lines):
        lines = [*lines, f"... ({total - len(lines)} more {noun})"]
    return "\n".join(lines) or f"no {noun}"


def expression_summary(array: ArrayRecord) -> str:
    first = first_elements(array, ELEMENTS_SHOWN)
    if not array.shape:
        return first[0]
    listed = ", ".join(first + ["..."] * (array.size > len(first)))
    return f"<sbb.Expression of shape {array.shape}: {listed}>"


def expression_listing(array: ArrayRecord) -> str:
    first = first_elements(array, LINES_SHOWN)
    if not array.shape:
        return first[0]
    if array._labels is None:
        labels = [np.unravel_index(k, array.shape) for k in range(len(first))]
    else:
        labels = array._labels.labels[: len(first)]
    lines = [f"[{k}]: {text}" for k, text in zip(Labels(labels).subscripts(), first, strict=True)]
    return listing(lines, array.size, "expressions")


def number_text(value: float) -> str:
    return f"{value + 0.0:.10g}"
