"""Values of expressions at a point. NaN stands for undefined."""

import math
from collections.abc import Iterable, Sequence

from sbb.model.graph import ExprId, Graph
from sbb.operators import table as op
from sbb.operators.table import Operator


def evaluate(graph: Graph, nodes: Iterable[ExprId], point: Sequence[float]) -> dict[ExprId, float]:
    """The values of `nodes`, which lists operands first, as `Graph.reachable` does."""
    values: dict[ExprId, float] = {}
    for node in nodes:
        operator, data = graph.operator[node], graph.data[node]
        if operator is op.VARIABLE:
            values[node] = float(point[int(data[0])])
        else:
            values[node] = apply(operator, [values[k] for k in graph.operands[node]], data)
    return values


def value_at(graph: Graph, root: ExprId, point: Sequence[float]) -> float:
    return evaluate(graph, graph.reachable([root]), point)[root]


def apply(operator: Operator, operands: list[float], data: tuple[float, ...] = ()) -> float:
    """One operator on numbers; NaN outside its domain and on overflow."""
    try:
        if operator.function is None:
            value = _apply_special(operator, operands, data)
        elif any(map(math.isnan, operands)):
            return math.nan
        else:
            value = float(operator.function(*operands))
    except (ArithmeticError, ValueError):
        return math.nan
    return value if math.isfinite(value) or operator is op.CONSTANT else math.nan


def _apply_special(operator: Operator, operands: list[float], data: tuple[float, ...]) -> float:
    if operator is op.SUM:
        return math.fsum([c * x for c, x in zip(data, (*operands, 1.0), strict=True)])
    if operator is op.CONSTANT:
        return data[0]
    if operator is op.PIECEWISE_LINEAR:
        return _piecewise_linear(operands[0], data)
    if operator is op.IF:
        condition, then, otherwise = operands
        return math.nan if math.isnan(condition) else then if condition else otherwise
    if operator is not op.ALL and operator is not op.ANY:
        raise NotImplementedError(f"'{operator.name}' has no rule for its value")
    deciding = operator is op.ANY
    for operand in operands:
        if math.isnan(operand):
            return math.nan
        if bool(operand) == deciding:
            return float(deciding)
    return float(not deciding)


def _piecewise_linear(x: float, data: tuple[float, ...]) -> float:
    """The integral of the slope from 0 to x."""
    ends = (-math.inf, *data[1::2], math.inf)
    return math.fsum(
        slope * (min(max(x, left), right) - min(max(0.0, left), right))
        for slope, left, right in zip(data[::2], ends, ends[1:], strict=False)
    )
