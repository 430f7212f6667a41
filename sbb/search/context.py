"""What all the trees of one solve share."""

import math
from collections.abc import Callable
from typing import NamedTuple

from sbb.limits import Limits
from sbb.options import Options
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics


class SolveContext(NamedTuple):
    options: Options
    stats: Statistics
    limits: Limits
    warn: Callable[[str], None]
    ceiling: float = math.inf  # Nodes with this bound are pruned even before there is a point.
    watch_node: Callable[[Box, float], None] | None = None  # It gets each node's box and bound.
    # This is called within long steps, when workers may be served and the tree may be saved.
    periodic_tasks: Callable[[], None] = lambda: None
    is_worker: bool = False
