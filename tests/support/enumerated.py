"""Random models with every candidate point judged by the oracle."""

import math
import random
from typing import NamedTuple

from sbb.model.model import Model
from sbb.operators import table as op
from tests.support.draft import Draft
from tests.support.oracle import Oracle
from tests.support.shapes import LOOK_UNBOUNDED, SHAPES

POLES = {
    op.DIVIDE,
    op.INTEGER_DIVIDE,
    op.POWER,
    op.SIGNED_POWER,
    op.LOG,
    op.LOG10,
    op.TAN,
    op.ATANH,
}


class Case(NamedTuple):
    model: Model
    feasible: list  # It holds pairs of an objective, as minimised, and a point; the best is first.
    ambiguous: bool  # whether the oracle could not judge some point
    bounded: bool  # whether the objective is known not to fall without end

    @property
    def box_size(self):
        """The number of points in the box; infinite unless the variables are bounded integers."""
        sizes = [x.upper - x.lower + 1 if x.integer else math.inf for x in self.model.variables]
        return math.prod(sizes)


def sense(model):
    return -1 if model.objective.maximize else 1


def random_case(seed, shapes=SHAPES, continuous=0.0):
    return judged(*random_model(seed, shapes, continuous))


def random_model(seed, shapes=SHAPES, continuous=0.0):
    """A model, its candidate points, and whether it is bounded. Seeds take the shapes in turn."""
    shape = shapes[seed % len(shapes)]
    draft = Draft(random.Random(f"model {seed}"), continuous)
    objective, maximize = shape(draft), draft.rng.random() < 0.3
    model = draft.model(-objective if maximize else objective, maximize)
    bounded = not continuous or shape in LOOK_UNBOUNDED or not _may_have_pole(model)
    return model, draft.points(), bounded


def judged(model, points, bounded):
    verdicts = list(zip(map(Oracle(model), points), points, strict=True))
    feasible = [(sense(model) * v.objective, x) for v, x in verdicts if v.objective is not None]
    return Case(model, sorted(feasible), any(v.ambiguous for v, _ in verdicts), bounded)


def _may_have_pole(model):
    graph = model.graph
    nodes = graph.reachable([model.objective.body])
    return any(graph.operator[node] in POLES and graph.restricts_domain(node) for node in nodes)
