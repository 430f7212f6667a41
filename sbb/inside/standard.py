"""The standard form of a model, and its linear relaxation over a box."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sbb.arrays import Floats, flags, floats, ints
from sbb.domain.fbbt import Propagator
from sbb.inside.sparse import sparse, vector
from sbb.jit.loader import load_kernels
from sbb.library.errors import ModelError
from sbb.library.model import Model, flatten
from sbb.library.solving import LOGGER
from sbb.library.store import checked
from sbb.limits import Limits
from sbb.lp import relaxation as lp
from sbb.nlp.evaluator import Lifter
from sbb.operators.functions_kernel import X_LOG_X
from sbb.reformulate.core import to_core
from sbb.reformulate.rewrites import NoCoreForm
from sbb.standard.box_kernel import narrow_columns
from sbb.standard.form_kernel import FLOOR, LINEAR, STEP
from sbb.standard.kinds import OF_ONE, OF_TWO, WITH_EXPONENT
from sbb.standard.sides import with_sides
from sbb.standard.standard_form import flatten_rows
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics

_NAMES = {kind: operator.name for kind, operator in (OF_ONE | OF_TWO | WITH_EXPONENT).items()}
_NAMES |= {X_LOG_X: "xlogx", FLOOR: "floor", STEP: "step"}


class Term(NamedTuple):
    """Column `result` equals the operator applied to the columns `operands`."""

    result: int
    operator: str
    operands: tuple[int, ...]
    exponent: float | None = None


class StandardForm:
    """Optimise cost @ w, with row_lower <= matrix @ w <= row_upper and each of the terms.

    The model's variables are the first columns. Column `one` is fixed at 1.
    """

    def __init__(self, model: Model) -> None:
        flat = flatten(model)
        load_kernels(LOGGER.warning)
        try:
            with np.errstate(all="ignore"):
                self._core = to_core(flat)
                self._form = form = standardize(self._core.model)
        except NoCoreForm as refusal:
            raise ModelError(f"the model has no standard form: {refusal}") from None
        goal, *rows = form.rows
        self._variable_count, width = len(flat.variables), len(form.lower)
        self._sign = -1.0 if flat.objective.maximize else 1.0
        self.sense, self.one = model.sense, form.one
        self.names = [variable.name for variable in form.variables] + ["_one"]
        self.names += [f"_w[{count}]" for count in range(1, width - form.one)]
        self.lower, self.upper = form.box()
        self.integer = flags(form.integer)
        self.cost = self._sign * sparse([goal.linear], width).dense()[0] + 0.0
        self.matrix = sparse([row.linear for row in rows], width)
        self.row_lower = floats([row.lower for row in rows])
        self.row_upper = floats([row.upper for row in rows])
        self.terms = [
            Term(
                term.result,
                _NAMES[term.kind],
                (term.left, term.right) if term.kind in OF_TWO else (term.left,),
                term.exponent if term.kind in WITH_EXPONENT else None,
            )
            for term in form.terms
            if term.kind != LINEAR and not term.implied
        ]

    def lift(self, x: ArrayLike) -> Floats:
        """The value of every column at a point of the model."""
        point = self._core.forward(vector(x, self._variable_count))
        return Lifter(self._form, flatten_rows(self._form.rows))(point)


class LinearRelaxation:
    """The LP that bounds a model over a box, before any cut, in the columns of `form`.

    `lower` and `upper` are the box after propagation, and `matrix`, `row_lower` and `row_upper`
    hold the form's rows and the terms' estimators. `empty` tells that propagation left no point.
    """

    def __init__(self, model: Model) -> None:
        self.form = StandardForm(model)
        with np.errstate(all="ignore"):
            arrays = with_sides(self.form._form)
        self._propagator = Propagator(arrays, Statistics())
        self._lp = lp.LpRelaxation(arrays, Statistics(), Limits())
        self.set_box()

    def set_box(self, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Relax anew, over the part of the model's bounds that lies within these."""
        count = self.form._variable_count
        box = self.form._form.box()
        least, most = (
            floats(checked(name, side, (count,))).copy()
            for name, side in (("lower", lower), ("upper", upper))
        )
        integer = self._propagator.form.integer
        self.empty = not narrow_columns(integer, box, ints(np.arange(count)), least, most)
        self.empty = self.empty or not self._propagator.tighten(box, math.inf)
        self.lower, self.upper = box.lower.copy(), box.upper.copy()
        if self.empty:
            self._keep_rows([({}, 1.0, math.inf)])
            return
        with np.errstate(all="ignore"):
            self._lp.load(box, self._lp.cold_start)
        start, column, value, lowest, highest = (part.tolist() for part in self._lp.buffer.rows)
        spans = (range(start[i], start[i + 1]) for i in range(self._lp.row_count))
        entries = ({column[k]: value[k] for k in span} for span in spans)
        self._keep_rows([row for row in zip(entries, lowest, highest, strict=False) if row[0]])

    def solve(self) -> tuple[float, Floats | None]:
        """A bound on the objective over the box, and the LP's solution if it has one.

        In minimising, the bound is inf if the box holds no feasible point and -inf if nothing is
        proved. In maximising it is the reverse.
        """
        if self.empty:
            return self.form._sign * math.inf, None
        with np.errstate(all="ignore"):
            bound = self._lp.solve()
        solved = self._lp.solved and math.isfinite(bound)
        return self.form._sign * bound, self._lp.x.copy() if solved else None

    def _keep_rows(self, rows: list[tuple[dict[int, float], float, float]]) -> None:
        self.matrix = sparse([row[0] for row in rows], len(self.lower))
        self.row_lower = floats([row[1] for row in rows])
        self.row_upper = floats([row[2] for row in rows])
