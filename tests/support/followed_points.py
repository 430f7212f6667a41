"""Many exactly feasible points, followed through one search as the debug point would be."""

import numpy as np

from sbb.domain.domain import Domain
from sbb.lp.row_buffer_kernel import rows_in
from sbb.search.debug_point import DebugPoint
from sbb.standard.standard_form import flatten_rows
from tests.support.lifting import ExactLifter
from tests.support.oracle import Ambiguous, Undefined

MARGIN = 1e-9  # A step must miss a point by this much, relatively, to have lost it.


class FollowedPoints(DebugPoint):
    """`feasible` holds pairs of an objective, as minimised, and a point of the form's model."""

    def __init__(self, standard, feasible):
        super().__init__(standard, None)
        lift, lifted, values = ExactLifter(standard), [], []
        for value, point in feasible:
            try:
                lifted.append(lift(point))
                values.append(float(value))
            except Ambiguous:
                continue
            except Undefined:
                shown = [float(x) for x in point]
                raise AssertionError(f"the standard form is undefined at {shown}") from None
        self.columns = np.array(lifted).reshape(len(values), len(standard.lower))
        self.values, self.inside = np.array(values), np.ones(len(values), bool)
        self.count, self.integer = len(standard.variables), np.array(standard.integer)
        self.sizes = np.maximum(1.0, np.abs(self.columns))
        self.ceilings = self.values + MARGIN * np.maximum(1.0, np.abs(self.values))
        self._check_form(standard)

    def _check_form(self, standard):
        step, everywhere = "the standard form", self.inside
        rows = flatten_rows(standard.rows)
        self._check_all_rows(step, rows, len(rows.lower), everywhere)
        self._lose(everywhere & ~self.within(standard.box(), MARGIN), f"{step}'s box")
        whole = self.columns[:, self.integer]
        fractional = np.abs(whole - np.rint(whole)) > MARGIN * self.sizes[:, self.integer]
        self._lose(fractional.any(axis=1), f"the integrality in {step}")
        columns, costs = map(list, (standard.rows[0].linear, standard.rows[0].linear.values()))
        error = np.abs(self.columns[:, columns] @ costs - self.values)
        self._lose(error > MARGIN * (1 + self.sizes[:, columns] @ np.abs(costs)), f"{step}'s costs")

    def within(self, box, margin=0.0):
        """Rounding is monotone, so a point in a box is still in it as doubles, with no margin."""
        slack = margin * self.sizes
        return ((box.lower - slack <= self.columns) & (self.columns <= box.upper + slack)).all(1)

    def enter(self, box):
        self._check_whole("the step before a node", box)
        self.inside = self.within(box)

    def followed_point(self):
        """While there is one, the search leaves out the tests that keep only an optimum."""
        return self.columns[self.inside][0, : self.count] if self.inside.any() else None

    def after_tightening(self, step, box, feasible, cutoff, *args, **kwargs):
        wanted = self.inside & (self.ceilings < cutoff)
        if not feasible:
            self._lose(wanted, f"{step}, in calling a node empty,")
            self.inside = np.zeros_like(self.inside)
            return
        self._check_whole(step, box)
        self._lose(wanted & ~self.within(box, MARGIN), step, box)
        self.inside = self.inside & self.within(box)

    def after_bounding(self, step, buffer, bound, cutoff, *args, **kwargs):
        wanted = self.inside & (self.ceilings < cutoff)
        if wanted.any():
            self._check_all_rows(step, buffer.rows, int(rows_in(buffer)), wanted)
            self._lose(wanted & (self.ceilings < bound), f"the bound {bound!r} from {step}")

    def after_learning(self, step, rows_for, root_box, cutoff):
        rows, wanted = rows_for(cutoff), self.within(root_box) & (self.ceilings < cutoff)
        self._check_all_rows(step, rows, len(rows.lower), wanted)

    def check_tree(self, tree):
        """Each point that beats the incumbent must lie in a node whose bound allows for it."""
        queue, missing = tree.queue, self.ceilings < tree.incumbent.value
        self._lose(missing & (self.ceilings < queue.global_bound), "the global bound")
        scratch = Domain(tree.domain.root_box, self.integer)
        for node in (*queue, *queue.unresolved):
            if missing.any() and scratch.move_to(node.changes, node.branch):
                missing &= ~(self.within(scratch.box, MARGIN) & (node.bound <= self.ceilings))
        self._lose(missing, "branching or pruning")

    def _check_whole(self, step, box):
        if (box.lower <= box.upper).all():
            for side in box:
                for j in np.flatnonzero(self.integer & (side != np.floor(side))):
                    raise AssertionError(f"{step} left the bound {side[j]} on integer column {j}")

    def _check_all_rows(self, step, rows, count, wanted):
        end = rows.start[count]
        matrix = np.zeros((count, len(self.integer)))
        owners = np.repeat(np.arange(count), np.diff(rows.start[: count + 1]))
        np.add.at(matrix, (owners, rows.column[:end]), rows.value[:end])
        activity = self.columns @ matrix.T
        excess = np.maximum(rows.lower[:count] - activity, activity - rows.upper[:count])
        broken = (excess > MARGIN * (self.sizes @ np.abs(matrix.T))) & wanted[:, None]
        for row in np.flatnonzero(broken.any(axis=0)):
            body = " ".join(f"{a:+.17g} w{j}" for j, a in enumerate(matrix[row]) if a)
            shown = f"{rows.lower[row]:.17g} <= {body} <= {rows.upper[row]:.17g}"
            self._lose(broken[:, row], f"a row of {step}, {shown},")

    def _lose(self, lost, step, box=None):
        if lost.any():
            k = int(lost.argmax())
            where = "" if box is None else f"; the box is {[side.tolist() for side in box]}"
            raise AssertionError(
                f"{step} loses the point of value {float(self.values[k])!r} with the columns"
                f" {self.columns[k].tolist()}{where}"
            )
