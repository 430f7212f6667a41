"""The segments that make up the body of a .nl file, in whatever order they come."""

import math
from collections.abc import Callable

from sbb.limits import poll, polling
from sbb.model.graph import ExprId, Graph
from sbb.nl.expressions import ExpressionReader
from sbb.nl.streams import CUT_OFF, Stream
from sbb.operators import table as op
from sbb.operators.rounding import is_exact_sum

Terms = dict[ExprId, float]
Bounds = tuple[float, float]

FREE = (-math.inf, math.inf)
USED_SUFFIXES = ("sosno", "ref", "priority")  # All three belong to variables.


def affine(graph: Graph, expression: ExprId, terms: Terms) -> ExprId:
    """expression + the linear terms. The terms are used up."""
    constant = graph.value(expression)
    if constant is not None and math.isfinite(constant):
        return graph.sum(terms, constant)
    operands, data = graph.operands[expression], graph.data[expression]
    if graph.operator[expression] is op.SUM and terms.keys().isdisjoint(operands):
        terms.update(zip(operands, data, strict=False))
        return graph.sum(terms, data[-1])
    if not is_exact_sum(terms.get(expression, 0.0), 1.0):
        return graph.add(op.SUM, (expression, graph.sum(terms)), (1.0, 1.0, 0.0))
    terms[expression] = terms.get(expression, 0.0) + 1.0
    return graph.sum(terms)


class Segments:
    """The content of all segments, each kept under the index that the file gives it."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.header = stream.header
        self.graph = Graph()
        self.row_expressions: dict[int, ExprId] = {}
        self.row_terms: dict[int, Terms] = {}
        self.row_bounds: list[Bounds] = []
        self.complements: dict[int, int] = {}
        self.logical_expressions: dict[int, ExprId] = {}
        self.objective_expressions: dict[int, ExprId] = {}
        self.objective_terms: dict[int, Terms] = {}
        self.maximize: dict[int, bool] = {}
        self.variable_bounds: list[Bounds] = []
        self.starts: dict[int, float] = {}
        self.suffixes: dict[str, dict[int, float]] = {name: {} for name in USED_SUFFIXES}
        self._entries = {"J": 0, "G": 0}

    def read(self) -> None:
        self.expressions = ExpressionReader(self.stream, self.graph)
        self._read_to_end()
        self._check_complete()

    def _read_to_end(self) -> None:
        readers: dict[str, Callable[[], None]] = {
            "C": self._row_expression,
            "L": self._logical_constraint,
            "O": self._objective,
            "V": self._defined_variable,
            "J": lambda: self._linear_part("J", self.row_terms, self.header.rows, "row"),
            "G": lambda: self._linear_part(
                "G", self.objective_terms, self.header.objectives, "objective"
            ),
            "r": self._row_bounds,
            "b": self._variable_bounds,
            "x": self._starting_values,
            "d": self._starting_duals,
            "k": self._column_sizes,
            "K": self._column_sizes,
            "S": self._suffix,
            "F": self._function,
        }
        for letter in polling(iter(self.stream.letter, "")):
            if letter not in readers:
                raise self.stream.error(f"expected the letter of a segment, found {letter!r}")
            readers[letter]()

    def take_row_body(self, row: int) -> ExprId:
        """The row's expression plus its linear terms. Those are used up, so ask only once."""
        return affine(self.graph, self.row_expressions[row], self.row_terms.pop(row, {}))

    def take_objective_body(self, index: int) -> ExprId:
        """As `take_row_body`, for an objective."""
        terms = self.objective_terms.pop(index, {})
        return affine(self.graph, self.objective_expressions[index], terms)

    def _check_complete(self) -> None:
        """The format has no end mark: only the header's counts reveal a file that was cut off."""
        header = self.header
        # AMPL sometimes announces more coefficients than it writes. If every row or objective
        # has its segment, none was lost.
        row_entries = header.jacobian_entries if len(self.row_terms) < header.rows else 0
        all_gradients = len(self.objective_terms) == header.objectives
        objective_entries = 0 if all_gradients else header.gradient_entries
        for what, found, declared in (
            ("rows (C)", len(self.row_expressions), header.rows),
            ("logical constraints (L)", len(self.logical_expressions), header.logical_constraints),
            ("objectives (O)", len(self.objective_expressions), header.objectives),
            ("row bounds (r)", len(self.row_bounds), header.rows),
            ("variable bounds (b)", len(self.variable_bounds), header.variables),
            ("row coefficients (J)", self._entries["J"], row_entries),
            ("objective coefficients (G)", self._entries["G"], objective_entries),
        ):
            if found < declared:
                raise self.stream.error(f"only {found} of {declared} {what} are there: {CUT_OFF}")

    def _new_index(self, seen: dict, size: int, what: str) -> int:
        index = self.stream.checked(self.stream.integer(), size, what)
        if index in seen:
            raise self.stream.error(f"{what} {index} has this segment twice")
        return index

    def _row_expression(self) -> None:
        row = self._new_index(self.row_expressions, self.header.rows, "row")
        self.row_expressions[row] = self.expressions.read()

    def _logical_constraint(self) -> None:
        size = self.header.logical_constraints
        index = self._new_index(self.logical_expressions, size, "logical constraint")
        self.logical_expressions[index] = self.expressions.read()

    def _objective(self) -> None:
        index = self._new_index(self.objective_expressions, self.header.objectives, "objective")
        sense = self.stream.integer()
        if sense not in (0, 1):
            raise self.stream.error(f"an objective's sense is 0 or 1, not {sense}")
        self.maximize[index] = sense == 1
        self.objective_expressions[index] = self.expressions.read()

    def _defined_variable(self) -> None:
        defined, size = self.expressions.defined_variables, self._all_variables()
        index = self._new_index(defined, size, "variable")
        if index < self.header.variables:
            raise self.stream.error(f"variable {index} is not a defined variable")
        count = self.stream.count()
        self.stream.integer()  # which row uses it
        terms = self._terms(count)
        self.expressions.define(index, affine(self.graph, self.expressions.read(), terms))

    def _linear_part(self, letter: str, parts: dict[int, Terms], size: int, what: str) -> None:
        index = self._new_index(parts, size, what)
        count = self.stream.count()
        parts[index] = self._terms(count)
        self._entries[letter] += count

    def _terms(self, count: int) -> Terms:
        terms: Terms = {}
        for position in range(1, count + 1):
            if not position & 1023:
                poll()
            index, coefficient = self.stream.pair(True)
            node = self.expressions.variable(index)
            while node in terms and not is_exact_sum(terms[node], coefficient):
                node = self.graph.add(op.SUM, (node,), (1.0, 0.0))  # It is listed twice.
            if coefficient:
                terms[node] = total = terms.get(node, 0.0) + coefficient
                if not math.isfinite(total):
                    raise self.stream.error(f"a coefficient is {total}")
        return terms

    def _all_variables(self) -> int:
        return self.header.variables + self.header.defined_variables

    def _row_bounds(self) -> None:
        stream = self.stream
        if self.row_bounds:
            raise stream.error("there are two r segments")
        for row in polling(range(self.header.rows)):
            code = stream.letter()
            if code == "5":
                stream.integer()  # which bounds of the variable are finite
                variable = stream.integer() - 1
                self.complements[row] = stream.checked(variable, self.header.variables, "variable")
            self.row_bounds.append(FREE if code == "5" else self._bounds(code))

    def _variable_bounds(self) -> None:
        if self.variable_bounds:
            raise self.stream.error("there are two b segments")
        for _ in polling(range(self.header.variables)):
            self.variable_bounds.append(self._bounds(self.stream.letter()))

    def _bounds(self, code: str) -> Bounds:
        stream = self.stream
        if code not in ("0", "1", "2", "3", "4"):
            raise stream.error(f"expected a bound's code, found {code!r}" if code else CUT_OFF)
        lower = stream.real() if code in "024" else -math.inf
        upper = stream.real() if code in "01" else lower if code == "4" else math.inf
        if not (lower < math.inf and upper > -math.inf):
            raise stream.error(f"{lower} and {upper} cannot be a lower and an upper bound")
        return lower, upper

    def _starting_values(self) -> None:
        for index, value in self.stream.pairs(
            self.stream.count(), self._all_variables(), "variable"
        ):
            if math.isfinite(value):
                self.starts[index] = value

    def _starting_duals(self) -> None:
        for _ in self.stream.pairs(self.stream.count(), self.header.rows, "row"):
            pass

    def _column_sizes(self) -> None:
        for _ in polling(range(self.stream.count())):
            self.stream.plain_record()
            self.stream.integer()

    def _suffix(self) -> None:
        stream, header = self.stream, self.header
        kind, count, name = stream.integer(), stream.count(), stream.name()
        size, what = (
            (self._all_variables(), "variable"),
            (header.rows + header.logical_constraints, "constraint"),
            (header.objectives, "objective"),
            (1, "problem"),
        )[kind & 3]
        table = self.suffixes.get(name) if what == "variable" else None
        for index, value in stream.pairs(count, size, what, real=bool(kind & 4)):
            if table is not None:
                if not math.isfinite(value):
                    raise stream.error(f"the suffix {name} cannot be {value}")
                table[stream.checked(index, header.variables, what)] = value

    def _function(self) -> None:
        index = self.stream.integer()
        self.stream.integer()  # whether it takes strings
        self.stream.integer()  # how many arguments
        self.expressions.declare_function(index, self.stream.name())
