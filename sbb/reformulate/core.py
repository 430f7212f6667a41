"""The exact rewrite of any model into a core model.

A core model has only algebraic rows, and every node that it reaches must be defined at a feasible
point, also in a free row. It uses only `CORE_OPERATORS`, in these shapes:

- SUM has no SUM or CONSTANT operand and no zero coefficient.
- MULTIPLY and DIVIDE have no constant operand or factor, and x*x is POWER(x, 2). The exception
  is a DIVIDE by a constant, often 1, which holds what could not be folded without rounding.
- POWER has a constant exponent other than 0 and 1, SIGNED_POWER a positive one.
- MAX has two operands, of which one may be constant.
- GREATER_EQUAL compares with the constant 0: it is the unit step.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

from sbb.limits import polling
from sbb.model.graph import ExprId, Graph
from sbb.model.integrality import IntegralExpressions, integral_sides
from sbb.model.model import Constraint, Model
from sbb.model.simple_fractions import with_simple_fractions
from sbb.operators import table as op
from sbb.reformulate.builder import Builder
from sbb.reformulate.disjunctions import add_complementarity, add_ordered_set
from sbb.reformulate.folding import Folding
from sbb.reformulate.reformulation import Reformulation
from sbb.reformulate.translation import Translation

CORE_OPERATORS = frozenset(
    (op.CONSTANT, op.VARIABLE, op.SUM, op.MULTIPLY, op.DIVIDE, op.POWER, op.SIGNED_POWER)
    + (op.ABS, op.MAX, op.FLOOR, op.GREATER_EQUAL, *op.CORE_FUNCTIONS)
)

SIMPLE_FRACTION = "a coefficient under a jump read as a simple fraction"

# The sides of the row a - b that a comparison of a with b stands for.
_SIDES = {op.LESS_EQUAL: (-math.inf, 0.0), op.EQUAL: (0.0, 0.0), op.GREATER_EQUAL: (0.0, math.inf)}
_NEGATED = {op.GREATER: op.LESS_EQUAL, op.NOT_EQUAL: op.EQUAL, op.LESS: op.GREATER_EQUAL}


def to_core(model: Model, folding: Folding | None = None) -> Reformulation:
    """The given variables come first and in order. Raises NoCoreForm."""
    folding = folding or Folding(model)
    model, jumps = with_simple_fractions(model)
    folding.count(SIMPLE_FRACTION, jumps)
    builder = Builder(model.graph, list(model.variables), folding)
    _normalize_bounds(builder)
    rows, truths = list(model.constraints), []
    for name, root in polling(model.logical_constraints):
        for part in _conjuncts(model.graph, root):
            if (row := _as_row(model.graph, part)) is not None:
                rows.append(Constraint(name, *row))
            else:
                truths.append((name, part))
    roots = [model.objective.body, *(row.body for row in rows), *(part for _, part in truths)]
    translation = Translation(builder, roots)
    integral = IntegralExpressions(model)
    for name, body, lower, upper, complements in polling(rows):
        if complements is None:
            if (lower % 1 > 0 or upper % 1 > 0) and body in integral:
                lower, upper = integral_sides(lower, upper)
            if _has_no_multiple(builder, translation[body], lower, upper) and body in integral:
                builder.forbid(name, builder.algebra.one)
                continue
            builder.add_row(name, translation[body], lower, upper)
        else:
            variable = model.variables[complements]
            add_complementarity(builder, name, translation[body], complements, variable)
    for name, part in polling(truths):
        builder.add_row(name, translation.truth(part), lower=1.0)
    for count, ordered_set in enumerate(model.ordered_sets, 1):
        add_ordered_set(builder, f"_sos[{count}]", ordered_set)
    return builder.finish(model.objective._replace(body=translation[model.objective.body]))


def _normalize_bounds(builder: Builder) -> None:
    """Round the bounds of integers inward, and turn bounds that cross into a violated row."""
    for index, variable in enumerate(polling(builder.variables)):
        lower, upper = variable.lower, variable.upper
        if variable.integer:
            lower, upper = integral_sides(lower, upper)
        if lower == math.inf or upper == -math.inf or (variable.integer and lower > upper):
            builder.forbid(variable.name, builder.algebra.one)
            lower = upper = 0.0
        elif lower > upper:
            upper = lower
            builder.add_row(variable.name, builder.graph.constant(lower), upper=variable.upper)
        if lower != variable.lower or upper != variable.upper:
            builder.replace_variable(index, variable._replace(lower=lower, upper=upper))


def _has_no_multiple(builder: Builder, body: ExprId, lower: float, upper: float) -> bool:
    """Whether the sides cross, or hold no multiple of the coefficients' common divisor."""
    if lower > upper or not math.isfinite(upper - lower):
        return lower > upper
    terms, constant = builder.algebra.terms(body)
    for weight in terms.values():
        if weight % 1 or abs(weight) <= upper - lower + 1:
            return False
    divisor = math.gcd(*map(int, terms.values()))
    first, last = (Fraction(side) - Fraction(constant) for side in (lower, upper))
    misses = divisor > 0 and last // divisor * divisor < first
    return misses and all(builder.ranges[node].integral for node in terms)


def _conjuncts(graph: Graph, root: ExprId) -> Iterator[ExprId]:
    """Conditions that all hold exactly when the root does."""
    pending, seen = [root], set()
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            if graph.operator[node] is op.ALL:
                pending.extend(reversed(graph.operands[node]))
            else:
                yield node


def _as_row(graph: Graph, node: ExprId) -> tuple[ExprId, float, float] | None:
    """The body and sides of a comparison that is not strict."""
    operator = graph.operator[node]
    if operator is op.NOT:
        node = graph.operands[node][0]
        operator = _NEGATED.get(graph.operator[node], op.NOT)
    if operator not in _SIDES:
        return None
    if not all(math.isfinite(graph.value(operand) or 0.0) for operand in graph.operands[node]):
        return None
    return graph.add(op.SUM, graph.operands[node], (1.0, -1.0, 0.0)), *_SIDES[operator]
