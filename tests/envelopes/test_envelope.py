"""An envelope's planes and lower bounds stay under the graph."""

import math
import random

import numpy as np

from sbb.envelopes.envelope import Envelope
from sbb.standard.form_kernel import Box
from tests.envelopes.plane_checks import (
    Objective,
    assert_no_plane_cuts_the_graph,
    assert_under,
    plane,
)
from tests.fuzz.curves import recurring_sum
from tests.support.sketch import Sketch


def test_no_plane_cuts_the_graph():
    assert_no_plane_cuts_the_graph(Envelope, seed=0)


def test_no_lower_bound_cuts_the_graph():
    def level_plane(envelope, box, at, floor):
        return np.zeros(len(at)), envelope.lower_bound(box, 1e-7)

    assert_no_plane_cuts_the_graph(Envelope, seed=1, plane=level_plane)


def test_no_line_cuts_the_graph_on_a_half_line():
    rng, lines = random.Random(0), 0
    for _ in range(800):
        sketch = Sketch()
        objective = Objective(sketch.model(recurring_sum(rng, sketch, [sketch.variable()])))
        end, outward = np.array([rng.uniform(-6, 6)]), rng.choice([-1, 1])
        box = Box(end, end + math.inf) if outward > 0 else Box(end - math.inf, end)
        slope, intercept = plane(objective.underestimator(Envelope), box, end)
        if intercept > -math.inf:
            lines += 1
            points = [end + outward * 10 ** rng.uniform(-3, 2) for _ in range(25)]
            assert_under(objective, slope, intercept, points)
    assert lines > 40
