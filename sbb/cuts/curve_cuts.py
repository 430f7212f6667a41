"""Cuts and ranges from subexpressions in a few inputs, each taken as one function.

These cuts go straight into the LP. They close the last digits of a gap, where the other families'
test of depth would turn them away.
"""

import itertools
import math
from typing import NamedTuple

from sbb.cuts.cut_family import empty_aggregator
from sbb.domain.univariate_ranges import ray_end
from sbb.envelopes import curve_kernel as methods
from sbb.envelopes.cells_kernel import MOST_INPUTS
from sbb.envelopes.curve import Curve, empty_room, has_bernstein_net
from sbb.envelopes.curve_kernel import add_plane_cut
from sbb.envelopes.subexpressions import Subexpression, find_subexpressions
from sbb.limits import polling
from sbb.lp.relaxation import LpRelaxation
from sbb.options import Options
from sbb.standard.box_kernel import narrow_column
from sbb.standard.form_kernel import LINEAR, OBJECTIVE, Box, Form
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics

MOST_CURVES = 300
EFFORT = {1: 100, 2: 300, 3: 1000}  # cells for one cut, by the number of inputs
SHARE, GRANT = 0.45, 300_000  # for a technique whose curves hold all the nonconvex terms
GAP_SHARE = 0.1  # of a region's gap, that the cuts on the objective may together give away
DEPTH = 1e-8  # the least depth of a cut, next to the size of its parts

TECHNIQUES = {
    "univariate_envelopes": methods.ENVELOPE,
    "joint_envelopes": methods.ENVELOPE,
    "bernstein_cuts": methods.BERNSTEIN,
    "taylor_polynomials": methods.TAYLOR,
    "chebyshev_polynomials": methods.CHEBYSHEV,
    "alpha_bb_cuts": methods.ALPHA,
    "mean_value_cuts": methods.MEAN_VALUE,
}


class Assignment(NamedTuple):
    technique: str
    curves: list[Curve]
    reach: float  # the share of the nonconvex terms that these hold; the budget follows it


class CurveCuts:
    def __init__(
        self, standard: StandardForm, form: Form, options: Options, stats: Statistics
    ) -> None:
        self._integer = form.integer
        self._stats, self._total = stats, empty_aggregator(len(standard.lower))
        rooms = {count: empty_room(count) for count in range(1, MOST_INPUTS + 1)}
        nonconvex = set(form.terms.result[form.nonconvex != 0].tolist())
        single = find_subexpressions(standard, form, 1)
        joint = [e for e in find_subexpressions(standard, form, MOST_INPUTS) if e.inputs[1:]]
        both = single + joint
        offers = {  # for each technique: where it applies, and where it is known to pay
            "univariate_envelopes": (single, single),
            "joint_envelopes": (joint, [e for e in joint if e.in_objective and _is_tangled(e)]),
            "bernstein_cuts": ([e for e in both if has_bernstein_net(standard, e)], []),
            "taylor_polynomials": (single, []),
            "chebyshev_polynomials": (single, []),
            "alpha_bb_cuts": (both, []),
            "mean_value_cuts": (both, []),
        }
        built: dict[int, Curve] = {}

        def curves(expressions: list[Subexpression]) -> list[Curve]:
            for e in polling(expressions[:MOST_CURVES]):
                if id(e) not in built:
                    built[id(e)] = Curve(
                        standard, e, rooms[len(e.inputs)], stats, 1 + len(built) // 4
                    )
            return [built[id(e)] for e in expressions[:MOST_CURVES]]

        self._assignments = []
        for technique, (possible, paying) in offers.items():
            chosen = possible if options.forces(technique) else paying
            if chosen and options.uses(technique):
                held = nonconvex.intersection(term.result for e in chosen for term in e.terms)
                reach = max(len(held) / len(nonconvex), 0.05)
                self._assignments.append(Assignment(technique, curves(chosen), reach))
        columns = [e for e in single if len(e.members) == 1]
        root, self._objective = standard.box(), standard.rows[OBJECTIVE].linear
        rays = [e for e in single if e.in_objective and _width(root, e.inputs[0]) == math.inf]
        ranges = options.uses("univariate_ranges")
        self._ranged, self._on_rays = (curves(columns), curves(rays)) if ranges else ([], [])

    def separate(self, lp: LpRelaxation, gap: float) -> int:
        """Add the cuts that the LP's point violates, and return how many.

        `gap` runs from the region's bound to the incumbent. It tells how exact a cut need be.
        """
        added = 0
        for technique, curves, reach in self._assignments:
            record, slack = self._stats.technique(technique), GAP_SHARE * gap / len(curves)
            if record.budget(reach * SHARE, reach * GRANT) > 0:
                with record:
                    method = TECHNIQUES[technique]
                    count = sum(self._cut(method, curve, lp, slack) for curve in polling(curves))
                record.count_gains(count)
                added += count
        return added

    def _cut(self, method: int, curve: Curve, lp: LpRelaxation, slack: float) -> bool:
        parts = (curve.weights * lp.x[curve.members]).tolist()
        floor, tolerance = sum(parts), DEPTH * max(sum(map(abs, parts)), 1.0)
        if curve.in_objective and slack < math.inf:
            tolerance = max(tolerance, slack)
        inputs = curve.tape.inputs
        intercept, height = curve.underestimate(
            method, lp.box, lp.x, floor, tolerance, EFFORT[len(inputs)]
        )
        return height > floor + tolerance and add_plane_cut(
            curve.members, curve.weights, inputs, curve.room.slope, intercept, lp.box,
            self._total, lp.buffer,
        )  # fmt: skip

    def tighten(self, box: Box, cutoff: float) -> bool | None:
        """Narrow the box by the ranges of functions of one input.

        Returns whether it shrank, or None if it is empty.
        """
        rays = [c for c in self._on_rays if _width(box, c.tape.inputs[0]) == math.inf]
        record, shrank = self._stats.technique("univariate_ranges"), False
        ranged = self._ranged if self._ranged and record.budget(0.02, 30_000) > 0 else []
        if rays or ranged:
            with record:
                limits = itertools.chain(
                    (ray_end(curve, self._objective, box, cutoff) for curve in rays),
                    (_column_range(curve, box) for curve in ranged),
                )
                for column, lower, upper in filter(None, limits):
                    shrank = True
                    if not narrow_column(self._integer, box, column, lower, upper):
                        return None
            record.count_gains(shrank)
        return shrank


def _width(box: Box, column: int) -> float:
    return float(box.upper[column]) - float(box.lower[column])


def _is_tangled(expression: Subexpression) -> bool:
    """Whether each input feeds so many terms that relaxing them one by one loses much."""
    return sum(term.kind != LINEAR for term in expression.terms) >= 2 * len(expression.inputs)


def _column_range(curve: Curve, box: Box) -> tuple[int, float, float] | None:
    """The curve's one column and a narrower interval for it, if there is one."""
    column, weight = int(curve.members[0]), float(curve.weights[0])
    lower, upper = float(box.lower[column]), float(box.upper[column])
    step = 1e-3 * min(upper - lower, 1e3)
    least, _ = curve.underestimate(
        methods.RANGE, box, box.lower, 0.0, step * abs(weight), EFFORT[1]
    )
    limit = math.nextafter(least / abs(weight), -math.inf)
    if not limit > (lower if weight > 0 else -upper) + step:
        return None
    return (column, min(limit, upper), upper) if weight > 0 else (column, lower, max(-limit, lower))
