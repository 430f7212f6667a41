"""A model as algebra, for people to read."""

import math
from collections import Counter
from collections.abc import Iterator

from sbb.model import operators as op
from sbb.model.graph import Node
from sbb.model.model import Constraint, Model

# Operands with a longer text get a line of their own, which keeps the output linear in the graph.
LONGEST_SHARED = 24
LONGEST_NESTED = 160

COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)  # how tightly a text binds
# For each: the symbol, how it binds, and how its left and right operands must.
_INFIX = {
    op.MULTIPLY: ("*", PRODUCT, PRODUCT, PRODUCT),
    op.DIVIDE: ("/", PRODUCT, PRODUCT, POWER),
    op.POWER: ("^", POWER, ATOM, ATOM),
} | {
    operator: (f" {operator.name} ", COMPARISON, SUM, SUM)
    for operator in (op.LESS, op.LESS_EQUAL, op.EQUAL, op.GREATER_EQUAL, op.GREATER)
    + (op.NOT_EQUAL, op.IFF)
}


def algebra(model: Model) -> Iterator[str]:
    """One line for each variable, named subexpression, objective and constraint."""
    texts = _Texts(model)
    for name, lower, upper, integer, *_ in model.variables:
        yield f"var {name} in [{_number(lower)}, {_number(upper)}]{', integer' * integer}"
    yield from texts.definitions
    name, body, maximize = model.objective
    yield f"{'maximize' if maximize else 'minimize'} {name}: {texts.of(body)}"
    for row in model.constraints:
        yield f"{row.name}: {_row(model, row, texts.of(row.body, SUM))}"
    for name, body in model.logical_constraints:
        yield f"{name}: {texts.of(body)}"
    for width, members in model.ordered_sets:
        yield f"SOS{width}: {', '.join(model.variables[index].name for index in members)}"


def _row(model: Model, row: Constraint, body: str) -> str:
    if row.complements is not None:
        return f"{body} complements {model.variables[row.complements].name}"
    lower, upper = _number(row.lower), _number(row.upper)
    if row.lower == row.upper:
        return f"{body} = {upper}"
    if row.lower == -math.inf:
        return f"{body} is defined" if row.upper == math.inf else f"{body} <= {upper}"
    return f"{body} >= {lower}" if row.upper == math.inf else f"{lower} <= {body} <= {upper}"


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


class _Texts:
    def __init__(self, model: Model) -> None:
        self._model, graph = model, model.graph
        self._texts: dict[Node, tuple[str, int]] = {}
        self.definitions: list[str] = []
        nodes = graph.reachable(model.roots())
        nested = Counter(operand for node in nodes for operand in graph.operands[node])
        uses = nested + Counter(model.roots())
        for node in nodes:
            text, binding = self._spell(node)
            longest = LONGEST_SHARED if uses[node] > 1 else LONGEST_NESTED
            if graph.operands[node] and len(text) > longest and (nested[node] or uses[node] > 1):
                name = f"${len(self.definitions) + 1}"
                self.definitions.append(f"let {name} = {text}")
                text, binding = name, ATOM
            self._texts[node] = text, binding

    def of(self, node: Node, binding: int = COMPARISON) -> str:
        text, own = self._texts[node]
        return text if own >= binding else f"({text})"

    def _spell(self, node: Node) -> tuple[str, int]:
        graph = self._model.graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        if operator is op.VARIABLE:
            return self._model.variables[int(data[0])].name, ATOM
        if operator is op.CONSTANT:
            return _number(data[0]), SUM if data[0] < 0 else ATOM
        if operator is op.SUM:
            return self._sum(operands, data), SUM
        if operator in _INFIX:
            symbol, binding, left, right = _INFIX[operator]
            return self.of(operands[0], left) + symbol + self.of(operands[1], right), binding
        return f"{operator.name}({', '.join([*map(self.of, operands), *map(_number, data)])})", ATOM

    def _sum(self, operands: tuple[Node, ...], data: tuple[float, ...]) -> str:
        terms = []
        for operand, weight in zip(operands, data, strict=False):
            text = self.of(operand, SUM if weight == 1 else PRODUCT)
            if abs(weight) != 1:
                text = f"{_number(abs(weight))}*{text}"
            terms.append("-" + text if weight < 0 else text)
        if data[-1] or not terms:
            terms.append(_number(data[-1]))
        later = (f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in terms[1:])
        return terms[0] + "".join(later)
