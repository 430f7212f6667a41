"""Which members the root's proof of infeasibility needs: propagation, then the LP's Farkas ray.

Each trial frees some rows and bounds of one standard form, which is far quicker than a search. But
that form was built with all of them in force, so each answer is only a guess for a search to prove.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence, Set

import numpy as np

from sbb.arrays import Floats
from sbb.domain.fbbt import Propagator
from sbb.iis.members import BOUNDS, Member, restricted
from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.relaxation_kernel import separate_terms
from sbb.model.model import Model
from sbb.reformulate.core import to_core
from sbb.reformulate.loosening import loosened
from sbb.standard.form_kernel import Box, Form
from sbb.standard.sides import with_sides
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from sbb.tolerances import TERM_VIOLATION

TANGENT_ROUNDS = 20


class RootProof:
    """Its methods raise LimitReached, and call `pause` before each trial."""

    def __init__(
        self,
        model: Model,
        members: Sequence[Member],
        feas_tol: float,
        limits: Limits,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        part, self._variables = restricted(model, members)
        self._size, self._limits, self._pause = len(model.variables), limits, pause
        rows = [member for member in members if member.kind in ("row", "logical")]
        standard = standardize(to_core(_numbered(loosened(part, 0.5 * feas_tol), rows)).model)
        self._form, self._bounds, self._stats = with_sides(standard), standard.box(), Statistics()
        self._owners = {
            i: rows[int(row.name)] for i, row in enumerate(standard.rows) if row.name.isdecimal()
        }
        column = {j: k for k, j in enumerate(self._variables)}
        self._columns = {m: column[m.position] for m in members if m.kind in BOUNDS}
        self._switchable = {*self._owners.values(), *self._columns}
        self._kept = set(members)

    def needed(self, members: Sequence[Member], candidates: Sequence[Member]) -> set[Member] | None:
        """The members, less the candidates that the proof can spare. None if there is no proof."""
        self._kept = set(members)
        if not self._keep_if_refuted(self._kept):
            return None
        self._drop([member for member in candidates if member in self._switchable])
        return self._kept

    def point(self, members: Set[Member]) -> Floats | None:
        """A point of these members' relaxation, in the variables of the whole model."""
        lp = self._relaxation(members)
        if lp is None or _is_infeasible(lp) or not lp.solved:
            return None
        count = len(self._variables)
        x, values = np.zeros(self._size), lp.x[:count]
        x[self._variables] = np.where(self._form.integer[:count], np.rint(values), values)
        return x

    def _drop(self, group: list[Member]) -> None:
        group = [member for member in group if member in self._kept]
        if group and not self._keep_if_refuted(self._kept.difference(group)) and len(group) > 1:
            self._drop(group[: len(group) // 2])
            self._drop(group[len(group) // 2 :])

    def _keep_if_refuted(self, members: set[Member]) -> bool:
        used = self._refutation(members)
        if used is None:
            return False
        # A row without a multiplier may still have tightened a bound that the ray rests on.
        is_enough = len(used) < len(members) and self._refutation(used) is not None
        self._kept = used if is_enough else members
        return True

    def _refutation(self, members: Set[Member]) -> set[Member] | None:
        """The members, less the rows with no part in a Farkas ray. None if nothing is proved."""
        lp = self._relaxation(members)
        if lp is None:
            return set(members)
        if not _is_infeasible(lp):
            return None
        slots = lp.buffer.slot[np.flatnonzero(lp.duals.rows[: lp.row_count])]
        in_ray = set(map(self._owners.get, (slots - len(lp.box.lower)).tolist()))
        return set(members) - (set(self._owners.values()) - in_ray)

    def _relaxation(self, members: Set[Member]) -> LpRelaxation | None:
        """The LP of these members, loaded but not solved. None if propagation refutes them."""
        self._limits.check()
        self._pause()
        form, box = self._form_of(members), self._box_of(members)
        if not Propagator(form, self._stats).tighten(box, math.inf):
            return None
        lp = LpRelaxation(form, self._stats, self._limits)
        lp.load(box, lp.cold_start)
        return lp

    def _form_of(self, members: Set[Member]) -> Form:
        """A form in which the rows of all other members are free."""
        rows = self._form.rows
        lower, upper = rows.lower.copy(), rows.upper.copy()
        free = [i for i, owner in self._owners.items() if owner not in members]
        lower[free], upper[free] = -math.inf, math.inf
        return self._form._replace(rows=rows._replace(lower=lower, upper=upper))

    def _box_of(self, members: Set[Member]) -> Box:
        lower, upper = self._bounds.lower.copy(), self._bounds.upper.copy()
        for bound, column in self._columns.items():
            if bound not in members and bound.kind == "lower":
                lower[column] = -math.inf
            elif bound not in members:
                upper[column] = math.inf
        return Box(lower, upper)


def _is_infeasible(lp: LpRelaxation) -> bool:
    """Solve the LP, with rounds of tangents. If it is infeasible, its duals are a Farkas ray."""
    for _ in range(TANGENT_ROUNDS):
        if lp.solve() == math.inf:
            return True
        if not (lp.solved and separate_terms(lp.form, lp.box, lp.x, lp.buffer, TERM_VIOLATION)):
            break
    return False


def _numbered(model: Model, rows: Sequence[Member]) -> Model:
    """Rows keep their names in the standard form, so each is named by its place in `rows`."""
    count = sum(member.kind == "row" for member in rows)
    constraints = (
        row._replace(name=str(i) if i < count else "") for i, row in enumerate(model.constraints)
    )
    logical = (row._replace(name=str(i)) for i, row in enumerate(model.logical_constraints, count))
    return dataclasses.replace(
        model,
        variables=tuple(variable._replace(name="") for variable in model.variables),
        constraints=tuple(constraints),
        objective=model.objective._replace(name=""),
        logical_constraints=tuple(logical),
    )
