"""The one place that decides whether a rewrite may round the constants that it combines.

A coefficient that is off in its last place usually moves the optimum by about as little. That is
not so where the model jumps, at the edge of a function's domain, or where large values cancel. In
such a model every rewrite is exact or is left out, since rows carry an error anywhere. In any other
model a rewrite may round, and each that does is counted. Presolve never rounds, since one rule
after another could magnify the error.
"""

import functools
import math
from collections import Counter

from sbb.limits import polling
from sbb.model.graph import ExprId
from sbb.model.model import Model
from sbb.model.ranges import Range, Ranges
from sbb.operators import table as op
from sbb.operators.facts import POSITIVE
from sbb.tolerances import DOMAIN_CLEARANCE, LARGEST_ROUNDABLE

ROUNDED_CONSTANT = "a constant rounded in a rewrite"


class Folding:
    """Allows or refuses each inexact rewrite of one model, and counts those that it allows."""

    def __init__(self, model: Model, tolerance_steps: Counter[str] | None = None) -> None:
        self._model = model
        self.tolerance_steps = Counter[str]() if tolerance_steps is None else tolerance_steps
        self.has_rounded = False

    @classmethod
    def exact(cls, model: Model, tolerance_steps: Counter[str] | None = None) -> "Folding":
        """One that allows no rounding, whatever the model."""
        folding = cls(model, tolerance_steps)
        folding.must_be_exact = True
        return folding

    def allows(self, is_exact: bool, kind: str = ROUNDED_CONSTANT) -> bool:
        """Whether a rewrite may go ahead. If it may and is not exact, it is counted."""
        if not is_exact and not self.must_be_exact:
            self.tolerance_steps[kind] += 1
            self.has_rounded = True
            return True
        return is_exact

    def count(self, kind: str, steps: int) -> None:
        """Record steps that rest on a tolerance, and that are taken whatever the model."""
        self.tolerance_steps[kind] += steps

    @functools.cached_property
    def must_be_exact(self) -> bool:
        graph, variables = self._model.graph, self._model.variables
        nodes = graph.reachable(self._model.roots())
        if not op.JUMPS.isdisjoint(map(graph.operator.__getitem__, nodes)):
            return True
        ranges = Ranges(graph, lambda index: Range.of(variables[index]))
        return any(
            (graph.restricts_domain(node) and self._may_reach_edge(node, ranges))
            or (graph.operator[node] is not op.CONSTANT and _is_large(ranges[node]))
            for node in polling(nodes)
        )

    def _may_reach_edge(self, node: ExprId, ranges: Ranges) -> bool:
        graph = self._model.graph
        operator, operands = graph.operator[node], graph.operands[node]
        argument = operands[-1] if operator is op.DIVIDE else operands[0]
        lower, upper, _ = ranges[argument]
        clearance = DOMAIN_CLEARANCE if graph.index(argument) is None else 0.0
        exponent = graph.value(operands[-1])
        if operator is op.DIVIDE or (exponent is not None and exponent % 1 == 0):
            if operator.arity == 2 and upper < -clearance:  # Only zero is outside the domain.
                return False
        start, end = operator.domain if isinstance(operator, op.SmoothFunction) else POSITIVE
        return not (start + clearance < lower and (upper < end - clearance or end == math.inf))


def _is_large(values: Range) -> bool:
    """Whether it is always large, or is an integer that may be."""
    lower, upper, integral = values
    return (max(-lower, upper) if integral else max(lower, -upper)) > LARGEST_ROUNDABLE
