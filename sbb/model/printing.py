"""A model as algebra, for people to read."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from sbb.model.graph import ExprId, Graph
from sbb.model.model import Constraint, Model
from sbb.operators import table as op

# Operands with a longer text get a line of their own, which keeps the output linear in the graph.
LONGEST_SHARED = 24
LONGEST_NESTED = 160
# A text that is cut short lists no more operands than this, in about this many characters.
OPERANDS_SHOWN, LONGEST_LIST = 8, 160
LONGEST_OPERAND = 400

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
    texts = _FullTexts(model)
    for name, lower, upper, integer, *_ in model.variables:
        yield variable_line(name, lower, upper, integer)
    yield from texts.definitions
    name, body, maximize = model.objective
    yield f"{'maximize' if maximize else 'minimize'} {name}: {texts.of(body)}"
    for row in model.constraints:
        yield row_line(row, texts.of(row.body, SUM), texts.names)
    for name, body in model.logical_constraints:
        yield f"{name}: {texts.of(body)}"
    for width, members in model.ordered_sets:
        yield f"SOS{width}: {', '.join(model.variables[index].name for index in members)}"


def variable_line(name: str, lower: float, upper: float, integer: bool) -> str:
    return f"var {name} in [{_number(lower)}, {_number(upper)}]{', integer' * integer}"


def row_line(row: Constraint, body: str, variable_names: Sequence[str]) -> str:
    return f"{row.name}: {_row(row, body, variable_names)}"


def _row(row: Constraint, body: str, variable_names: Sequence[str]) -> str:
    if row.complements is not None:
        return f"{body} complements {variable_names[row.complements]}"
    lower, upper = _number(row.lower), _number(row.upper)
    if row.lower == row.upper:
        return f"{body} = {upper}"
    if row.lower == -math.inf:
        return f"{body} is defined" if row.upper == math.inf else f"{body} <= {upper}"
    return f"{body} >= {lower}" if row.upper == math.inf else f"{lower} <= {body} <= {upper}"


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


class _Texts:
    def __init__(self, graph: Graph, names: Sequence[str]) -> None:
        self._graph, self.names = graph, names
        self._texts: dict[ExprId, tuple[str, int]] = {}

    def of(self, node: ExprId, binding: int = COMPARISON) -> str:
        text, own = self._texts[node]
        return text if own >= binding else f"({text})"

    def _spell(self, node: ExprId) -> tuple[str, int]:
        graph = self._graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        if operator is op.VARIABLE:
            return self.names[int(data[0])], ATOM
        if operator is op.CONSTANT:
            return _number(data[0]), SUM if data[0] < 0 else ATOM
        if operator is op.SUM:
            return self._sum(operands, data), SUM
        if operator in _INFIX:
            symbol, binding, left, right = _INFIX[operator]
            return self.of(operands[0], left) + symbol + self.of(operands[1], right), binding
        return f"{operator.name}({', '.join([*map(self.of, operands), *map(_number, data)])})", ATOM

    def _sum(self, operands: tuple[ExprId, ...], data: tuple[float, ...]) -> str:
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


class _FullTexts(_Texts):
    """Nothing is left out: a long operand gets a name and a definition."""

    def __init__(self, model: Model) -> None:
        graph = model.graph
        super().__init__(graph, [variable.name for variable in model.variables])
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


class ShortTexts(_Texts):
    """Each root as one line of bounded length, with conditions as Python writes them."""

    def __init__(self, graph: Graph, names: Sequence[str], roots: Sequence[ExprId]) -> None:
        super().__init__(graph, names)
        for node in graph.reachable(roots):
            self._texts[node] = self._spell(node)

    def _spell(self, node: ExprId) -> tuple[str, int]:
        operands = self._graph.operands[node]
        shown = min(len(operands), OPERANDS_SHOWN)
        if self._graph.operator[node].arity == op.LIST:
            lengths = [len(self._texts[operand][0]) for operand in operands[:shown]]
            while shown > 2 and sum(lengths[:shown]) > LONGEST_LIST:
                shown -= 1
        return self._first_operands(node, shown)

    def of(self, node: ExprId, binding: int = COMPARISON) -> str:
        text = super().of(node, binding)
        if len(text) <= LONGEST_OPERAND:
            return text
        start = text[: LONGEST_OPERAND // 2].rsplit(" ", 1)[0]
        return f"{start} ...{')' * (start.count('(') - start.count(')'))}"

    def unabridged(self, node: ExprId) -> str:
        """The text in which only the operands are cut, so a comparison keeps its right side."""
        return self._texts[node][0]

    def _first_operands(self, node: ExprId, shown: int) -> tuple[str, int]:
        graph = self._graph
        operator, operands, data = graph.operator[node], graph.operands[node], graph.data[node]
        rest = [f"... ({len(operands) - shown} more)"] * (shown < len(operands))
        if operator is op.SUM and rest:
            text = f"{self._sum(operands[:shown], (*data[:shown], 0.0))} + {rest[0]}"
            if data[-1]:
                text += f" {'-' if data[-1] < 0 else '+'} {_number(abs(data[-1]))}"
            return text, SUM
        if operator is op.SUM and len(operands) == 1 and data[0] > 0 and not data[1]:
            return self._sum(operands, data), SUM if data[0] == 1 else PRODUCT
        if operator is op.ALL or operator is op.ANY:
            texts = [self.of(operand, ATOM) for operand in operands[:shown]]
            return (" & " if operator is op.ALL else " | ").join(texts + rest), COMPARISON
        if operator is op.NOT:
            return "~" + self.of(operands[0], ATOM), POWER
        if rest or (operator is op.PIECEWISE_LINEAR and len(data) > OPERANDS_SHOWN):
            texts = [*map(self.of, operands[:shown]), *(rest or ["..."])]
            return f"{operator.name}({', '.join(texts)})", ATOM
        return super()._spell(node)
