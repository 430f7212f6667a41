"""What the heuristics work with."""

import functools
import math
import random
from dataclasses import dataclass, field

import numpy as np

from sbb.arrays import Floats, Ints
from sbb.domain.fbbt import Propagator
from sbb.heuristics.incumbent import Incumbent
from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import WarmStart
from sbb.nlp.evaluator import Lifter
from sbb.nlp.local_solver import LocalSolver
from sbb.options import Options
from sbb.standard.box_kernel import narrow_column, narrow_columns
from sbb.standard.form_kernel import Box, Form
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics


@dataclass
class Toolkit:
    standard: StandardForm
    form: Form
    integers: Ints  # the columns that are branched on for their integrality
    model_box: Box  # holds every feasible point, good or bad
    propagator: Propagator
    local: LocalSolver
    incumbent: Incumbent
    options: Options
    stats: Statistics
    limits: Limits
    random: random.Random
    local_optima: list[Floats] = field(default_factory=list)

    @functools.cached_property
    def lp(self) -> LpRelaxation:
        """A relaxation of the heuristics' own, so that the search's stays as it is."""
        return LpRelaxation(self.form, self.stats, self.limits)

    @functools.cached_property
    def _lifter(self) -> Lifter:
        return Lifter(self.standard, self.form.rows)

    def narrow(self, box: Box, column: int, lower: float, upper: float) -> bool:
        """False if nothing would be left of the column."""
        return narrow_column(self.form.integer, box, column, lower, upper)

    def fix(self, box: Box, columns: Ints, values: Floats) -> bool:
        """False if a value lies outside the box; that column stays as it is."""
        return narrow_columns(self.form.integer, box, columns, values, values)

    def lift(self, point: Floats) -> Floats:
        """All columns at a point of the model; within their bounds, even where undefined."""
        return np.clip(np.nan_to_num(self._lifter(point)), *self.model_box)

    def sample(self, box: Box, centre: Floats, share: float = 1.0) -> Floats:
        """A random point of the box, shrunk towards the centre. Wide intervals are cut short."""
        count = self.standard.one
        centre = np.clip(centre[:count], box.lower[:count], box.upper[:count])
        reach = np.maximum(1.0, np.abs(centre)) * 10.0 ** self.random.uniform(0.5, 3.0)
        down = np.minimum(centre - box.lower[:count], reach)
        up = np.minimum(box.upper[:count] - centre, reach)
        draws = np.array([self.random.random() for _ in range(count)])
        return self.lift(centre + share * (draws * (down + up) - down))


@dataclass
class Visit:
    """A region whose LP has just been solved."""

    box: Box
    x: Floats
    warm_start: WarmStart
    integral: bool
    work: float = math.inf  # that the heuristic may spend


def copy_of(box: Box) -> Box:
    return Box(box.lower.copy(), box.upper.copy())
