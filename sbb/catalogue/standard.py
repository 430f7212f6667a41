"""Smith's standard form as a model of its own, and the relaxations that are built on it."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sbb.arrays import Floats
from sbb.catalogue.draft import on_core
from sbb.formulation.propagation import propagate_bounds
from sbb.formulation.reduction_constraints import add_reduction_constraints
from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.model.graph import ExprId, Graph
from sbb.model.model import Constraint, Model, Variable
from sbb.nlp.evaluator import Lifter
from sbb.operators import functions_kernel as functions
from sbb.operators import table as op
from sbb.reformulate.core import to_core
from sbb.reformulate.reformulation import Reformulation
from sbb.standard.form_kernel import FLOOR, LINEAR, OBJECTIVE, OVER, STEP, UNDER
from sbb.standard.kinds import OF_ONE, OF_TWO, WITH_EXPONENT
from sbb.standard.sides import with_sides
from sbb.standard.standard_form import Role, StandardForm, Term, flatten_rows
from sbb.standard.standardize import standardize
from sbb.standard.terms_kernel import FACETS, estimate_term
from sbb.statistics import Statistics
from sbb.tolerances import LARGEST_WRITTEN_COEFFICIENT


@on_core
def standard_form(model: Model) -> Reformulation:
    """Linear rows, and one equation w = f(x) or w = f(x, y) for each distinct term."""
    columns = _Columns(model, standardize(model))
    return columns.result([*columns.linear_rows(), *columns.definitions()])


@on_core
def reduction_constraints(model: Model) -> Reformulation:
    """The standard form, with the products of equations and variables that tighten it."""
    standard = standardize(model)
    add_reduction_constraints(standard)
    columns = _Columns(model, standard)
    return columns.result([*columns.linear_rows(), *columns.definitions()])


@on_core
def linear_relaxation(model: Model) -> Reformulation:
    """The LP of the standard form after propagation, before any cut or branching."""
    columns = _Columns(model, standard := standardize(model))
    if not propagate_bounds(standard, Statistics()):
        return columns.result([columns.contradiction()], integers=False)
    lp = LpRelaxation(with_sides(standard), Statistics(), Limits())
    lp.load(standard.box(), lp.cold_start)
    start, column, value, lower, upper = (array.tolist() for array in lp.buffer.rows)
    rows = []
    for i in range(lp.row_count):
        entries = [(column[k], value[k]) for k in range(start[i], start[i + 1])]
        if entries:
            rows.append(Constraint(f"_row[{i + 1}]", columns.sum(entries), lower[i], upper[i]))
    return columns.result(rows, integers=False)


def outer_approximation(model: Model, points: Sequence[Floats]) -> Reformulation:
    """Each term gives way to its estimators at the points, and the integers stay.

    On a convex side these are tangents. On any other they hold within the proven bounds, so the
    result is a relaxation of every model.
    """
    core = to_core(model)
    return core.then(lambda model: _outer_approximation(model, map(core.forward, points)))


def _outer_approximation(model: Model, points: Iterable[Floats]) -> Reformulation:
    columns = _Columns(model, standard := standardize(model))
    if not propagate_bounds(standard, Statistics()):
        return columns.result([columns.contradiction()])
    form, box = with_sides(standard), standard.box()
    lower, upper = box.lower[: standard.one], box.upper[: standard.one]
    cuts: dict[tuple[ExprId, float], None] = {}
    lift = Lifter(standard, form.rows)
    for point in points:
        values = lift(np.clip(point, lower, upper))
        values = np.clip(np.where(np.isfinite(values), values, 0.0), *box)
        for t, term in enumerate(standard.terms):
            at = values[term.left], values[term.right]
            for side, sign in (UNDER, 1.0), (OVER, -1.0):
                for facet in range(FACETS if form.relaxed[t] & side else 0):
                    *slopes, least = plane = estimate_term(form.terms, t, box, sign, facet, at)
                    if all(abs(number) < LARGEST_WRITTEN_COEFFICIENT for number in plane):
                        entries = zip((term.result, term.left, term.right), slopes, strict=True)
                        cuts[columns.sum(entries), least] = None
    rows = [Constraint(f"_cut[{count}]", *cut) for count, cut in enumerate(cuts, 1)]
    return columns.result([*columns.linear_rows(), *rows])


class _Columns:
    """A standard form's columns as the variables of a new model; the column of 1 is a constant."""

    def __init__(self, model: Model, standard: StandardForm) -> None:
        self._model, self._standard, self._graph = model, standard, Graph()
        self._nodes = [self._graph.variable(index) for index in range(len(standard.lower) - 1)]
        self._nodes.insert(standard.one, self._graph.constant(1.0))
        self._prefix = "_w"
        while any(variable.name.startswith(f"{self._prefix}[") for variable in model.variables):
            self._prefix += "w"

    def sum(self, entries: Iterable[tuple[int, float]]) -> ExprId:
        terms: dict[ExprId, float] = {}
        for column, weight in entries:
            terms[self._nodes[column]] = terms.get(self._nodes[column], 0.0) + weight
        constant = terms.pop(self._nodes[self._standard.one], 0.0)
        return self._graph.sum(terms, constant)

    def contradiction(self) -> Constraint:
        return Constraint("_infeasible", self._graph.constant(0.0), lower=1.0)

    def linear_rows(self) -> Iterator[Constraint]:
        standard = self._standard
        defined = {term.row: term.result for term in standard.terms if term.kind == LINEAR}
        for number, (linear, lower, upper, role, name) in enumerate(standard.rows):
            if role is not Role.OBJECTIVE:
                generic = self._name(defined[number]) if number in defined else None
                name = name or generic or f"_{role.value}[{number}]"
                yield Constraint(name, self.sum(linear.items()), lower, upper)

    def definitions(self) -> Iterator[Constraint]:
        for term in self._standard.terms:
            if term.kind != LINEAR:
                operands = self._nodes[term.result], self._expression(term)
                body = self._graph.add(op.SUM, operands, (1.0, -1.0, 0.0))
                yield Constraint(self._name(term.result) + ".implied" * term.implied, body, 0, 0)

    def result(self, rows: list[Constraint], integers: bool = True) -> Reformulation:
        standard, objective = self._standard, self._model.objective
        one = standard.one
        variables = [
            variable._replace(lower=lower, upper=upper, integer=integers and variable.integer)
            for variable, lower, upper in zip(
                self._model.variables, standard.lower, standard.upper, strict=False
            )
        ]
        variables += [
            Variable(self._name(column), standard.lower[column], standard.upper[column])
            for column in range(one + 1, len(standard.lower))
        ]
        sign = -1.0 if objective.maximize else 1.0
        body = self.sum(
            (column, sign * cost) for column, cost in standard.rows[OBJECTIVE].linear.items()
        )
        lift = Lifter(standard, flatten_rows(standard.rows))
        return Reformulation(
            Model(self._graph, tuple(variables), tuple(rows), objective._replace(body=body)),
            back=lambda point: point[:one],
            forward=lambda point: np.delete(lift(point), one),
        )

    def _name(self, column: int) -> str:
        return f"{self._prefix}[{column - self._standard.one}]"

    def _expression(self, term: Term) -> ExprId:
        graph, x = self._graph, self._nodes[term.left]
        if term.kind in OF_TWO:
            return graph.apply(OF_TWO[term.kind], x, self._nodes[term.right])
        if term.kind in WITH_EXPONENT:
            return graph.apply(WITH_EXPONENT[term.kind], x, graph.constant(term.exponent))
        if term.kind == functions.X_LOG_X:
            return graph.apply(op.MULTIPLY, x, graph.apply(op.LOG, x))
        # Half the spacing of the argument's values changes no result, and keeps it off the jumps.
        if term.kind == FLOOR:
            return graph.apply(op.FLOOR, graph.sum({x: 1.0}, term.spacing / 2))
        if term.kind == STEP:
            return graph.apply(op.GREATER_EQUAL, x, graph.constant(-term.spacing / 2))
        return graph.apply(OF_ONE[term.kind], x)
