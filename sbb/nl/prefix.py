"""Expressions as the lines of a text .nl file, in prefix order, without recursion."""

import math
from collections.abc import Iterator, Mapping, Sequence

from sbb.model.graph import ExprId, Graph
from sbb.operators import table as op

# A line that is ready, or a node still to be written and whether a truth value is wanted there.
Piece = str | tuple[ExprId, bool]

# The graph mixes truth values and numbers freely; strict readers of the format do not.
TAKES_TRUTH = {op.NOT, op.IFF, op.ALL, op.ANY, op.COUNT}
GIVES_TRUTH = {op.NOT, op.IFF, op.ALL, op.ANY, op.ALL_DIFFERENT}
GIVES_TRUTH |= {op.LESS, op.LESS_EQUAL, op.EQUAL, op.GREATER_EQUAL, op.GREATER, op.NOT_EQUAL}
# The list form of these needs three operands or more. Each has a code for two operands, and a
# value for none.
SHORT_LISTS = {op.SUM: ("o0", "n0"), op.ALL: ("o21", "n1"), op.ANY: ("o20", "n0")}


def number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    if math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return repr(float(value) + 0.0).removesuffix(".0")


class PrefixWriter:
    def __init__(self, graph: Graph, positions: Mapping[int, int], defined: Mapping[ExprId, int]):
        """`positions` and `defined` give the file's numbers of variables and of shared nodes."""
        self.graph = graph
        self.positions = positions
        self.defined = defined

    def sum(self, terms: Mapping[ExprId, float], constant: float) -> Iterator[str]:
        return self._lines(_sum(list(terms.items()), constant))

    def condition(self, node: ExprId) -> Iterator[str]:
        return self._lines([(node, True)])

    def definition(self, node: ExprId) -> Iterator[str]:
        return self._lines(self._spelled_out(node, truth=False))

    def _lines(self, pieces: list[Piece]) -> Iterator[str]:
        stack = pieces[::-1]
        while stack:
            piece = stack.pop()
            if isinstance(piece, str):
                yield piece
            elif piece[0] in self.defined:
                reference = f"v{self.defined[piece[0]]}"
                yield from ("o30", reference, "n0") if piece[1] else (reference,)
            else:
                stack += reversed(self._spelled_out(*piece))

    def _spelled_out(self, node: ExprId, truth: bool) -> list[Piece]:
        graph = self.graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        if operator is op.CONSTANT:
            return [f"n{number(bool(data[0]) if truth else data[0])}"]
        if operator is op.IF:
            condition, then, otherwise = operands
            return ["o72" if truth else "o35", (condition, True), (then, truth), (otherwise, truth)]
        pieces = self._operation(operator, operands, data)
        if truth == (operator in GIVES_TRUTH):
            return pieces
        return ["o30", *pieces, "n0"] if truth else ["o35", *pieces, "n1", "n0"]

    def _operation(
        self, operator: op.Operator, operands: tuple[ExprId, ...], data: tuple[float, ...]
    ) -> list[Piece]:
        if operator is op.VARIABLE:
            return [f"v{self.positions[int(data[0])]}"]
        if operator is op.SUM:
            return _sum(list(zip(operands, data, strict=False)), data[-1])
        pieces: list[Piece] = [(operand, operator in TAKES_TRUTH) for operand in operands]
        if operator is op.PIECEWISE_LINEAR:
            # The format wants two slopes at least.
            data = data if len(data) > 1 else (data[0], 0.0, data[0])
            return ["o64", str(len(data) // 2 + 1), *(f"n{number(x)}" for x in data), *pieces]
        if operator.arity == op.LIST:
            return [*_list_opening(operator, len(operands)), *pieces]
        return [f"o{operator.code}", *pieces]


def _sum(terms: Sequence[tuple[ExprId, float]], constant: float) -> list[Piece]:
    pieces: list[Piece] = [*_list_opening(op.SUM, len(terms) + bool(constant))]
    for node, weight in terms:
        if weight != 1:
            pieces += ["o16"] if weight == -1 else ["o2", f"n{number(weight)}"]
        pieces.append((node, False))
    return [*pieces, f"n{number(constant)}"] if constant else pieces


def _list_opening(operator: op.Operator, count: int) -> list[str]:
    if count >= 3 or operator not in SHORT_LISTS:
        return [f"o{operator.code}", str(count)]
    of_two, of_none = SHORT_LISTS[operator]
    return [[of_none], [], [of_two]][count]
