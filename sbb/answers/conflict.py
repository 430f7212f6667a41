"""Why a model is infeasible: a small set of its rows and bounds that no point satisfies.

A deletion filter. Members leave the set only when a search proves the rest still infeasible, so
the set is a proved conflict whenever the work is stopped.
"""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sbb.answers.audit import Violation, audit
from sbb.answers.elastic import elastic
from sbb.answers.searching import STOPS, without_start
from sbb.arrays import Floats
from sbb.limits import Limits
from sbb.model.model import Constraint, Model, Objective
from sbb.options import Options
from sbb.result import Observer, Result, Status
from sbb.solver import search_once

LEAST_NODES = 500  # for each trial; or a multiple of what the first proof took
NODE_FACTOR = 5
ELASTIC_NODES = 200

Kind = Literal["row", "logical", "sos", "domain", "lower", "upper"]


class Member(NamedTuple):
    """A row, a logical constraint, an ordered set, the objective's domain, or a bound."""

    kind: Kind
    position: int  # among the model's items of that kind; for a bound, the variable's
    name: str
    detail: str = ""  # for a bound, what it demands, such as ">= 1"


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why a model has no feasible point, if it has none."""

    status: Status  # of the search for any feasible point; only INFEASIBLE comes with a conflict
    conflict: tuple[Member, ...] = ()
    # The members without which the others were shown to have a point.
    necessary: frozenset[Member] = frozenset()
    x: Floats | None = None  # the least violated point found; a feasible one if there is any
    violations: tuple[Violation, ...] = ()  # of that point, worst first
    message: str = ""
    names: tuple[str, ...] = dataclasses.field(default=(), repr=False)  # of the variables in x

    @property
    def feasible(self) -> bool:
        """Whether `x` satisfies the model, so that there is nothing to explain."""
        return self.status is not Status.INFEASIBLE and self.x is not None and not self.violations

    @property
    def values(self) -> dict[str, float]:
        """`x` by the names of the variables; empty without a point."""
        return {} if self.x is None else dict(zip(self.names, self.x.tolist(), strict=True))

    @property
    def irreducible(self) -> bool:
        """Whether it is proved that no member can be left out."""
        return self.status is Status.INFEASIBLE and self.necessary == set(self.conflict)


def explain(
    model: Model,
    options: Options | None = None,
    limits: Limits | None = None,
    observer: Observer | None = None,
) -> Explanation:
    """`node_limit` applies to each of the many searches, and the other limits to all together."""
    options = dataclasses.replace(options or Options(), cutoff=None, mode="global")
    limits = limits or Limits(options.time_limit, options.memory_limit)
    observer = observer or Observer()
    members, names = list(_members(model)), tuple(variable.name for variable in model.variables)
    whole = search_once(_restricted(model, members), options, limits, _Warnings(observer))
    if whole.x is not None:
        return Explanation(whole.status, x=whole.x, names=names)
    x = _least_violated(model, options, limits)
    violations = () if x is None else audit(model, x.tolist(), options.feas_tol).violations
    if whole.status is not Status.INFEASIBLE:
        return Explanation(
            whole.status, x=x, violations=violations, message=whole.message, names=names
        )

    observer.note(f"The model is infeasible; narrowing down its {len(members)} rows and bounds")
    nodes = options.node_limit or max(LEAST_NODES, NODE_FACTOR * whole.nodes)
    sieve = _Filter(model, members, dataclasses.replace(options, node_limit=nodes), limits)
    sieve.run()
    message = ""
    if undecided := len(sieve.kept) - len(sieve.necessary):
        cause = f"stopped by {sieve.stop}" if sieve.stop else f"undecided after {nodes} nodes each"
        message = f"{undecided} of {len(sieve.kept)} members may be needless: {cause}"
    conflict = tuple(member for member in members if member in sieve.kept)
    necessary = frozenset(sieve.necessary)
    return Explanation(whole.status, conflict, necessary, x, violations, message, names)


class _Filter:
    def __init__(
        self, model: Model, members: list[Member], options: Options, limits: Limits
    ) -> None:
        self._model, self._members = without_start(model), members
        self._options, self._limits = options, limits
        self.kept = set(members)
        self.necessary: set[Member] = set()
        self.stop: Status | None = None

    def run(self) -> None:
        """Rows go first, since the searches are easier while the bounds are there."""
        bounds = [member for member in self._members if member.kind in ("lower", "upper")]
        self._drop([member for member in self._members if member.kind not in ("lower", "upper")])
        rest = _restricted(self._model, [m for m in self._members if m in self.kept])
        used = set(rest.graph.variables(rest.roots()))
        self._drop([bound for bound in bounds if bound.position not in used])
        size = len(self.kept)
        self._drop([bound for bound in bounds if bound.position in used])
        if len(self.kept) < size:  # what was undecided may be easy in the smaller set
            self._drop([m for m in self._members if m in self.kept and m not in self.necessary])

    def _drop(self, group: list[Member]) -> None:
        """Drop the group if the rest still conflicts, and otherwise try its halves."""
        if not group or self.stop:
            return
        rest = self.kept.difference(group)
        trial = self._search([member for member in self._members if member in rest])
        if trial.status is Status.INFEASIBLE:
            self.kept = rest
        elif trial.status in STOPS:
            self.stop = trial.status
        elif len(group) > 1:
            self._drop(group[: len(group) // 2])
            self._drop(group[len(group) // 2 :])
        elif trial.x is not None:
            self.necessary.add(group[0])

    def _search(self, members: list[Member]) -> Result:
        if stop := self._limits.reached():
            return Result(stop)
        trial = _restricted(self._model, members)
        return search_once(trial, self._options, self._limits, Observer())


def _members(model: Model) -> Iterator[Member]:
    for i, row in enumerate(model.constraints):
        yield Member("row", i, row.name)
    for i, logical in enumerate(model.logical_constraints):
        yield Member("logical", i, logical.name)
    for i, (width, indices) in enumerate(model.ordered_sets):
        yield Member("sos", i, f"the SOS{width} set of {model.variables[indices[0]].name}")
    if model.graph.partial[model.objective.body]:
        yield Member("domain", 0, model.objective.name)
    complemented = _complemented(model)
    for j, variable in enumerate(model.variables):
        remark = " (integer)" if variable.integer else ""
        if variable.lower > -math.inf and j not in complemented:
            yield Member("lower", j, variable.name, f">= {variable.lower:.10g}{remark}")
        if variable.upper < math.inf and j not in complemented:
            yield Member("upper", j, variable.name, f"<= {variable.upper:.10g}{remark}")


def _complemented(model: Model) -> set[int]:
    """These variables always keep their bounds, which give a complementarity its meaning."""
    return {row.complements for row in model.constraints if row.complements is not None}


def _restricted(model: Model, members: list[Member]) -> Model:
    """The model with only these members, and no objective."""

    def positions(kind: Kind) -> list[int]:
        return [member.position for member in members if member.kind == kind]

    complemented = _complemented(model)
    lower, upper = complemented.union(positions("lower")), complemented.union(positions("upper"))
    variables = tuple(
        variable._replace(
            lower=variable.lower if j in lower else -math.inf,
            upper=variable.upper if j in upper else math.inf,
        )
        for j, variable in enumerate(model.variables)
    )
    rows = [model.constraints[i] for i in positions("row")]
    if positions("domain"):
        rows.append(Constraint(model.objective.name, model.objective.body))
    return Model(
        model.graph,
        variables,
        tuple(rows),
        Objective(model.objective.name, model.graph.constant(0.0)),
        tuple(model.logical_constraints[i] for i in positions("logical")),
        tuple(model.ordered_sets[i] for i in positions("sos")),
    )


def _least_violated(model: Model, options: Options, limits: Limits) -> Floats | None:
    brief = dataclasses.replace(options, node_limit=ELASTIC_NODES)
    for only_rows in (False, True):
        if not limits.reached():
            x = search_once(elastic(model, only_rows), brief, limits, Observer()).x
            if x is not None:
                return x[: len(model.variables)]
    return None


class _Warnings(Observer):
    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def warning(self, text: str) -> None:
        self._observer.warning(text)
