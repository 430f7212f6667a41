"""An optimisation model over an expression graph."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from sbb.model.graph import ExprId, Graph


class Variable(NamedTuple):
    name: str
    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = False
    start: float | None = None
    priority: int = 0  # A variable with a higher priority is branched on first.

    @property
    def binary(self) -> bool:
        return self.integer and self.lower > -1 and self.upper < 2


class Constraint(NamedTuple):
    """lower <= body <= upper.

    If the body complements a variable, the sides are infinite. The body must then be >= 0 with
    the variable at its lower bound, <= 0 at its upper bound, and 0 in between.
    """

    name: str
    body: ExprId
    lower: float = -math.inf
    upper: float = math.inf
    complements: int | None = None

    @property
    def scale(self) -> float:
        """The feasibility tolerance is at least this many times `feas_tol` on either side."""
        nearest = min(abs(self.lower), abs(self.upper))
        return nearest if 1 < nearest < math.inf else 1.0


class LogicalConstraint(NamedTuple):
    """The body must be true, which is to say nonzero."""

    name: str
    body: ExprId


class OrderedSet(NamedTuple):
    """A special ordered set: at most `width` (1 or 2) neighbouring members are nonzero."""

    width: int
    members: tuple[int, ...]


class Objective(NamedTuple):
    name: str
    body: ExprId  # the constant 0 in a model without an objective
    maximize: bool = False


@dataclass(frozen=True)
class Model:
    """The model as the solver has it. It never changes: each pass returns a new one."""

    graph: Graph
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    objective: Objective
    logical_constraints: tuple[LogicalConstraint, ...] = ()
    ordered_sets: tuple[OrderedSet, ...] = ()

    def roots(self) -> list[ExprId]:
        """The bodies of the objective and of all constraints."""
        return [
            self.objective.body,
            *(constraint.body for constraint in self.constraints),
            *(constraint.body for constraint in self.logical_constraints),
        ]
