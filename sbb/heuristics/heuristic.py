"""What a primal heuristic is, and what it is called with."""

from collections.abc import Callable
from typing import NamedTuple

from sbb.arrays import Floats
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.warm_start import WarmStart
from sbb.standard.form_kernel import Box

# This gives an LP of the heuristics' own, built on demand, so that the node's stays as it is.
SpareLp = Callable[[], LpRelaxation]


class SolvedNode(NamedTuple):
    """A node whose LP has just been solved."""

    box: Box
    x: Floats
    warm_start: WarmStart
    integral: bool


class Heuristic(NamedTuple):
    name: str
    run: Callable[[SolvedNode, float], None]  # It also takes the work that it may spend.
    share: float  # of all work, at average success
    start_work: float  # the work after which it is first worth its set-up
    needs_point: bool | None = None  # whether it runs only with an incumbent, or only without
    needs_fractional_lp: bool = False
    uses_root_box: bool = False  # If so, it gets the node's point with the root's box and cuts.
    is_ready: Callable[[], bool] | None = None  # It says whether there is anything to work on.
    before_lp: Callable[[], None] | None = None  # its run before the root's first LP
    suits: Callable[[SolvedNode], bool] = lambda _: True  # This is asked only when it is due.
