"""Expressions of a .nl file, from prefix order into the graph, without recursion."""

import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from sbb.limits import poll, polling
from sbb.model.graph import ExprId, Graph
from sbb.nl.streams import Stream
from sbb.operators import table as op
from sbb.operators.table import LIST, Operator

Build = Callable[[Graph, list[ExprId]], ExprId]


class Rule(NamedTuple):
    """How many operands an operator code takes, and the node that it makes of them."""

    arity: int
    build: Build


def _plain(operator: Operator, data: tuple[float, ...] = ()) -> Rule:
    return Rule(operator.arity, lambda graph, operands: graph.add(operator, tuple(operands), data))


def _sum(graph: Graph, operands: list[ExprId]) -> ExprId:
    """An operand's constant factor becomes its coefficient, unless two would have to be added."""
    weights = {}
    for operand in operands:
        data = graph.data[operand]
        if len(data) == 2 and data[0] and not data[1] and graph.operator[operand] is op.SUM:
            weights[graph.operands[operand][0]] = data[0]
        else:
            weights[operand] = 1.0
    if len(weights) < len(operands):
        weights = {operand: float(count) for operand, count in Counter(operands).items()}
    return graph.add(op.SUM, tuple(weights), (*weights.values(), 0.0))


def _difference(graph: Graph, operands: list[ExprId]) -> ExprId:
    left, right = operands
    if left == right:
        return graph.add(op.SUM, (left,), (0.0, 0.0))
    return graph.add(op.SUM, (left, right), (1.0, -1.0, 0.0))


def _product(graph: Graph, operands: list[ExprId]) -> ExprId:
    """A constant factor makes a sum of one term, which has the same value and is found sooner."""
    for factor, other in (operands, operands[::-1]):
        if graph.operator[factor] is op.CONSTANT and 0 < abs(graph.data[factor][0]) < math.inf:
            return graph.add(op.SUM, (other,), (graph.data[factor][0], 0.0))
    return graph.add(op.MULTIPLY, tuple(sorted(operands)))


def _square(graph: Graph, operands: list[ExprId]) -> ExprId:
    return graph.apply(op.POWER, operands[0], graph.constant(2))


def _some_equal(graph: Graph, operands: list[ExprId]) -> ExprId:
    return graph.apply(op.NOT, graph.apply(op.ALL_DIFFERENT, *operands))


RULES = {operator.code: _plain(operator) for operator in op.OPERATORS if operator.code} | {
    0: Rule(2, _sum),
    1: Rule(2, _difference),
    2: Rule(2, _product),
    16: Rule(1, _plain(op.SUM, (-1.0, 0.0)).build),
    54: Rule(LIST, _sum),
    20: Rule(2, _plain(op.ANY).build),
    21: Rule(2, _plain(op.ALL).build),
    # "At least a of the counted b" is a <= b, and so on.
    62: _plain(op.LESS_EQUAL),
    63: _plain(op.GREATER_EQUAL),
    66: _plain(op.EQUAL),
    67: _plain(op.GREATER),
    68: _plain(op.LESS),
    69: _plain(op.NOT_EQUAL),
    72: _plain(op.IF),
    75: Rule(LIST, _some_equal),
    76: _plain(op.POWER),
    77: Rule(1, _square),
    78: _plain(op.POWER),
}
STRING_OPERATORS = {61: "numberof over strings", 65: "if-then-else with string values"}


class ExpressionReader:
    """Reads the expressions of one file, which may refer to its earlier defined variables."""

    def __init__(self, stream: Stream, graph: Graph) -> None:
        self.stream = stream
        self.graph = graph
        variables = polling(range(stream.header.variables))
        self.variables = [graph.variable(index) for index in variables]
        self.defined_variables: dict[int, ExprId] = {}
        self._function_names: dict[int, str] = {}
        # Most items occur many times, and are decoded only once.
        self._meanings: dict[bytes, ExprId | Rule] = {}
        self._operators_read = itertools.count(1)

    def read(self) -> ExprId:
        """The next expression of the stream."""
        graph, next_item, known = self.graph, self.stream.item, self._meanings.get
        # The operator that waits for operands, and those around it, innermost last.
        missing = 0
        build: Build = _sum
        operands: list[ExprId] = []
        outer: list[tuple[int, Build, list[ExprId]]] = []
        while True:
            item = next_item()
            meaning = known(item)
            if meaning is None:
                meaning = self._decode(item)
            if not isinstance(meaning, ExprId):
                outer.append((missing, build, operands))
                (missing, build), operands = meaning, []
                if missing == LIST:
                    missing = self._operand_count(build)
                if not next(self._operators_read) & 1023:
                    poll()
                if missing:
                    continue
                meaning = graph.constant(0)  # an empty sum
                missing, build, operands = outer.pop()
            while missing == 1:
                operands.append(meaning)
                meaning = build(graph, operands)
                missing, build, operands = outer.pop()
            if not missing:
                return meaning
            operands.append(meaning)
            missing -= 1
            if not missing & 4095:
                poll()

    def variable(self, index: int) -> ExprId:
        """The node of a variable, or of a defined variable that has been read."""
        if 0 <= index < len(self.variables):
            return self.variables[index]
        if index not in self.defined_variables:
            size = len(self.variables) + self.stream.header.defined_variables
            self.stream.checked(index, size, "variable")
            raise self.stream.error(f"defined variable {index} is used before its V segment")
        return self.defined_variables[index]

    def define(self, index: int, node: ExprId) -> None:
        """Give a defined variable its expression."""
        self.defined_variables[index] = node

    def declare_function(self, index: int, name: str) -> None:
        self._function_names[index] = name

    def _decode(self, item: bytes) -> ExprId | Rule:
        stream = self.stream
        letter, number = stream.decode(item)
        meaning: ExprId | Rule
        if letter == "v":
            meaning = self.variable(int(number))
        elif letter in "nsl":
            if math.isnan(number):
                raise stream.error("a constant is NaN")
            meaning = self.graph.constant(number)
        elif letter == "o" and number == op.PIECEWISE_LINEAR.code:
            return _plain(op.PIECEWISE_LINEAR, self._slopes_and_breakpoints())
        elif letter == "o":
            meaning = self._rule(int(number))
        elif letter == "f" and number in self._function_names:
            name = self._function_names[int(number)]
            raise stream.refusal(
                f"the external function {name!r} is not supported: a proof needs its formula"
            )
        elif letter == "f":
            raise stream.error(f"function {number} is called, but no F segment declares it")
        elif letter == "h":
            raise stream.refusal("string operands are not supported")
        else:
            raise stream.error(f"expected an operator, a variable or a number, found {letter!r}")
        self._meanings[item] = meaning
        return meaning

    def _rule(self, code: int) -> Rule:
        if code in STRING_OPERATORS:
            raise self.stream.refusal(f"{STRING_OPERATORS[code]} (o{code}) is not supported")
        if code not in RULES:
            raise self.stream.refusal(f"the operator o{code} is unknown")
        return RULES[code]

    def _operand_count(self, build: Build) -> int:
        self.stream.plain_record()
        count = self.stream.count()
        if not count and build is not _sum:
            raise self.stream.error("this operator needs at least one operand")
        return count

    def _slopes_and_breakpoints(self) -> tuple[float, ...]:
        stream = self.stream
        stream.plain_record()
        slopes = stream.count()
        if not slopes:
            raise stream.error("a piecewise-linear term needs at least one slope")
        data: list[float] = []
        for position in polling(range(2 * slopes - 1)):
            letter, number = stream.decode(stream.item())
            if letter not in "nsl" or not math.isfinite(number):
                raise stream.error("expected a finite slope or breakpoint")
            if position % 2 and position > 1 and number < data[-2]:
                raise stream.error("the breakpoints of a piecewise-linear term must not decrease")
            data.append(float(number))
        return tuple(data)
