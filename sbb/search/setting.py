"""Set up what a search works with, from a core model."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

from sbb.arrays import Ints, ints
from sbb.domain.fbbt import Propagator
from sbb.formulation.extended import ExtendedFormulation, extend
from sbb.heuristics.incumbent import Incumbent, Referee
from sbb.heuristics.toolkit import Toolkit
from sbb.limits import Limits
from sbb.model.model import Model
from sbb.nlp.evaluator import Evaluator
from sbb.nlp.local_solver import LocalSolver
from sbb.options import Options
from sbb.reformulate.folding import Folding
from sbb.standard.form_kernel import FLOOR, STEP, Box
from sbb.standard.objective_grid import ObjectiveGrid
from sbb.standard.standard_form import StandardForm
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics


class Setting(NamedTuple):
    """What all the searches of one solve share."""

    options: Options
    stats: Statistics
    limits: Limits
    warn: Callable[[str], None]
    ceiling: float = math.inf  # regions with this bound are dropped even before there is a point
    watch_region: Callable[[Box, float], None] | None = None
    # Called within long steps, at moments when workers may be served and the tree may be saved.
    pause: Callable[[], None] = lambda: None


class Prepared(NamedTuple):
    """A model as a search sees it. Workers get a copy, so all agree on what a column means."""

    model: Model
    functions: Evaluator
    strong: ExtendedFormulation


def integer_columns(standard: StandardForm) -> Ints:
    """The columns whose integrality has to be enforced: integer variables, steps and floors."""
    integers = [j for j, variable in enumerate(standard.variables) if variable.integer]
    return ints(integers + [term.result for term in standard.terms if term.kind in (FLOOR, STEP)])


def prepare(model: Model, setting: Setting, folding: Folding) -> Prepared:
    with setting.stats.technique("standard form"):
        plain = standardize(model, folding)
        functions = Evaluator(plain)  # Ipopt does best on the model as it was written
        return Prepared(model, functions, extend(plain, setting.options, setting.stats, folding))


def equip(prepared: Prepared, referee: Referee, setting: Setting, best_value: float) -> Toolkit:
    (_, functions, strong), (options, stats, limits, warn, ceiling, *_) = prepared, setting
    standard, form = strong.standard, strong.form
    grid = ObjectiveGrid(standard, options.rel_gap, options.abs_gap)
    return Toolkit(
        standard=standard,
        form=form,
        integers=integer_columns(standard),
        model_box=standard.box(),
        propagator=Propagator(form, stats),
        local=LocalSolver(functions, strong.columns, options.feas_tol, stats, limits, warn),
        incumbent=Incumbent(functions, grid, referee, options.feas_tol, best_value, ceiling),
        options=options,
        stats=stats,
        limits=limits,
        random=random.Random(options.seed),
    )
