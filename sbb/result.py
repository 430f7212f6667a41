"""What a solve reports, while it runs and when it ends."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sbb.arrays import Floats


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    CUTOFF = "cutoff"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"
    UNPROVEN = "unproven"
    ERROR = "error"


class DebugPointLost(Exception):
    """A step of the solver, named in the message, cut off a point known to be a solution."""


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance from objective to bound over the objective's size; None if it is infinite."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    gap = abs(objective - bound) / abs(objective) if objective else math.inf
    return gap if math.isfinite(gap) else None


class Progress(NamedTuple):
    """The state of a running search, in the model's own sense."""

    seconds: float
    nodes: int
    open_regions: int
    objective: float | None
    bound: float | None
    found_by: str = ""  # the heuristic, if this report announces a better point
    x: Floats | None = None  # that point, in the model as read


@dataclass(frozen=True)
class Result:
    """The outcome of a solve, in the model's own sense and variable order."""

    status: Status
    objective: float | None = None
    bound: float | None = None  # None if infinite
    x: Floats | None = None
    nodes: int = 0
    seconds: float = 0.0
    message: str = ""  # why, for a status that needs explaining
    # Steps of the proof that rested on a tolerance, by kind; empty if every one was checked
    # with directed rounding.
    tolerance_steps: dict[str, int] = field(default_factory=dict)
    # For each technique its "calls", "seconds" and "gains".
    statistics: dict[str, dict[str, float]] = field(default_factory=dict)
    # At x with its integers fixed: the objective's change for a unit increase of the active side
    # of each row, and of the active bound of each variable. None where they can't be had.
    duals: Floats | None = None
    reduced_costs: Floats | None = None
    solutions: tuple[tuple[float, Floats], ...] = ()  # objective and point, best first
    solutions_proved: int = 0  # how many of them, from the first on, are proved to be the best

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


class Observer:
    """Receives news of a solve. This base class ignores all of it."""

    interval = 1.0  # seconds between two reports of progress
    watches_nodes = False  # True turns off what would change the variables' meaning

    def note(self, text: str) -> None:
        """A line for the log, such as what presolve did."""

    def warning(self, text: str) -> None:
        """Something the user should know even when the log is off."""

    def progress(self, progress: Progress) -> None:
        """Called for each better point, and about once an interval."""

    def node(self, lower: Floats, upper: Floats, bound: float) -> None:
        """Called for each processed node, if `watches_nodes`.

        The box is on the model's own variables. The bound is in the model's own sense; it is
        infinite if nothing is known, and the other way if the node holds no better point.
        """
