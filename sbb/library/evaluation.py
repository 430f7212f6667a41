"""The value of an expression at a point, computed as the solver's check computes an objective."""

import numpy as np

from sbb.arrays import Floats
from sbb.library.expressions import Expression
from sbb.library.lowering import Lowering
from sbb.library.store import Store
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model, Objective, Variable
from sbb.model.point_values import PointValues
from sbb.model.simple_fractions import with_simple_fractions


def values_at(
    expression: Expression, store: Store, constants: Floats, point: Floats, is_exact: bool
) -> Floats:
    """NaN where it is undefined. Raises IndexError if the point or the constants are too few."""
    lowering = Lowering(store, constants, is_exact)
    model = _fixed_model(lowering, expression, point)
    if lowering.is_too_coarse_for(model):
        model = _fixed_model(Lowering(store, constants, is_exact=True), expression, point)
    model, _ = with_simple_fractions(model)
    values = PointValues(model.graph, [variable.lower for variable in model.variables])
    values.evaluate(model.graph.reachable(model.roots()))
    found = [_value(values, row.body) for row in model.constraints]
    return np.array(found, float).reshape(expression.shape)


def _fixed_model(lowering: Lowering, expression: Expression, point: Floats) -> Model:
    """A row for each element, in just the variables that occur, which are fixed at the point."""
    roots = lowering.nodes(expression)
    used = lowering.graph.variables(roots)
    graph, copies = lowering.graph.extract(roots, {index: k for k, index in enumerate(used)})
    return Model(
        graph,
        tuple(Variable("", value, value) for value in point[used].tolist()),
        tuple(Constraint("", copies[root]) for root in roots),
        Objective("", graph.constant(0.0)),
    )


def _value(values: PointValues, root: ExprId) -> float:
    """The exact value where floating point may miss it, unless that cannot be had either."""
    accurate = values.accurate_value(root)
    return values.values[root] if accurate is None else accurate
