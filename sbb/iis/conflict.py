"""Why a model is infeasible: a small set of its rows and bounds that no point satisfies.

The root's proof suggests a small set, and a deletion filter finishes it. Members leave the set only
when a search proves the rest still infeasible, so it is a proved conflict whenever the work stops.
"""

import dataclasses
import functools
from collections.abc import Callable, Set
from dataclasses import dataclass

import numpy as np

from sbb.answers.audit import Violation, audit
from sbb.answers.searching import STOPS, without_start
from sbb.arrays import Floats
from sbb.iis.elastic import elastic
from sbb.iis.members import BOUNDS, Member, members_of, nearest_first, restricted, variables_of
from sbb.iis.suspects import RootProof
from sbb.limits import LimitReached, Limits
from sbb.model.check import Checker
from sbb.model.model import Model
from sbb.options import Options
from sbb.result import Observer, Progress, Result, Status
from sbb.solver import search_model

LEAST_NODES = 500  # for each trial; or a multiple of what the first proof took
NODE_FACTOR = 5
ELASTIC_NODES = 200
FIRST_NEIGHBOURS = 8  # rows in the first set that is tried around a violated row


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
    members = list(members_of(model))
    names = tuple(variable.name for variable in model.variables)
    everything, _ = restricted(model, members, every_variable=True)
    whole = search_model(everything, options, limits, _Reports(observer.progress, observer.warning))
    if whole.x is not None:
        return Explanation(whole.status, x=whole.x, names=names)

    @functools.cache
    def least_violated() -> tuple[Floats | None, tuple[Violation, ...]]:
        x = _least_violated(model, options, limits, observer)
        return x, () if x is None else audit(model, x.tolist(), options.feas_tol).violations

    if whole.status is not Status.INFEASIBLE:
        return Explanation(whole.status, (), frozenset(), *least_violated(), whole.message, names)

    observer.note(f"The model is infeasible; narrowing down its {len(members)} rows and bounds")
    nodes = options.node_limit or max(LEAST_NODES, NODE_FACTOR * whole.nodes)
    trials = dataclasses.replace(options, node_limit=nodes)
    sieve = _Filter(model, members, trials, limits, observer)
    sieve.run(lambda: least_violated()[1])
    message = ""
    if undecided := len(sieve.kept) - len(sieve.necessary):
        cause = f"stopped by {sieve.stop}" if sieve.stop else f"undecided after {nodes} nodes each"
        message = f"{undecided} of {len(sieve.kept)} members may be needless: {cause}"
    necessary = frozenset(sieve.necessary)
    return Explanation(
        whole.status, tuple(sieve.kept), necessary, *least_violated(), message, names
    )


class _Filter:
    def __init__(
        self,
        model: Model,
        members: list[Member],
        options: Options,
        limits: Limits,
        observer: Observer,
    ) -> None:
        self._model, self._options = without_start(model), options
        self._limits, self._observer = limits, observer
        self._proof: RootProof | None = None
        self._report_due = limits.elapsed() + observer.interval
        self.kept = members  # in the model's order
        self.necessary: set[Member] = set()
        self.stop: Status | None = None

    def run(self, violations: Callable[[], tuple[Violation, ...]]) -> None:
        try:
            with self._limits.enforced(), np.errstate(all="ignore"):
                self._narrow(violations)
            self._report()
        except LimitReached as reached:
            self.stop = reached.status

    def _narrow(self, violations: Callable[[], tuple[Violation, ...]]) -> None:
        """Rows go first, since the searches are easier while the bounds are there."""
        self._limits.check()
        is_small = self._follow_proof(self._rows())
        if not is_small:
            self._try_neighbours(violations)
            self._drop(self._rows())
            self._try(self._with_their_bounds(self._rows()))
        size = len(self.kept)
        if self._follow_proof(self._bounds()) and is_small:
            for member in self.kept:  # Most are needed, so groups would only add trials.
                self._drop([member])
        else:
            if is_small:
                self._drop(self._rows())
            self._drop(self._bounds())
        if len(self.kept) < size:  # What was undecided may be easy in the smaller set.
            self._drop([member for member in self.kept if member not in self.necessary])

    def _rows(self) -> list[Member]:
        return [member for member in self.kept if member.kind not in BOUNDS]

    def _bounds(self) -> list[Member]:
        return [member for member in self.kept if member.kind in BOUNDS]

    def _with_their_bounds(self, rows: list[Member]) -> set[Member]:
        used = variables_of(self._model, rows)
        return {*rows, *(bound for bound in self._bounds() if bound.position in used)}

    def _follow_proof(self, candidates: list[Member]) -> bool:
        """Drop the candidates that the root's proof can spare, if a search confirms it."""
        self._proof = RootProof(
            self._model, self.kept, self._options.feas_tol, self._limits, self._report_if_due
        )
        needed = self._proof.needed(self.kept, candidates)
        if needed is None:
            return False
        rows = [row for row in self._rows() if row in needed]
        confirmed = self._try(needed & self._with_their_bounds(rows))
        if confirmed:
            self._report()
        return confirmed

    def _try_neighbours(self, violations: Callable[[], tuple[Violation, ...]]) -> None:
        """Every point violates a member of every conflict, so look around the most violated row."""
        rows, count = self._rows(), FIRST_NEIGHBOURS
        if len(rows) < 2 * count:
            return
        by_name = {row.name: row for row in rows}
        worst = next((by_name[v.name] for v in violations() if v.name in by_name), None)
        near = [] if worst is None else nearest_first(self._model, rows, worst)
        while near and 2 * min(count, len(near)) <= len(rows):
            if self._try(self._with_their_bounds(near[:count])) or count >= len(near):
                break
            count *= 2
        self._report()

    def _try(self, members: Set[Member]) -> bool:
        """Keep only these members, if a search proves that they conflict."""
        return len(members) == len(self.kept) or self._search(members).status is Status.INFEASIBLE

    def _drop(self, group: list[Member]) -> None:
        """Drop the group if the rest still conflicts, and otherwise try its halves."""
        if not group:
            return
        trial = self._search(set(self.kept).difference(group))
        if trial.status is Status.INFEASIBLE:
            return
        if len(group) > 1:
            self._drop(group[: len(group) // 2])
            self._drop(group[len(group) // 2 :])
        elif trial.x is not None:
            self.necessary.add(group[0])

    def _search(self, members: Set[Member]) -> Result:
        """Look for a point of these members. This is the one place where the conflict shrinks."""
        self._limits.check()
        self._report_if_due()
        listed = [member for member in self.kept if member in members]
        model, variables = restricted(self._model, listed)
        if self._proof and (guess := self._proof.point(members)) is not None:
            checker = Checker(model, self._options.feas_tol)
            if checker.objective_if_feasible(guess[variables].tolist()) is not None:
                return Result(Status.OPTIMAL, x=guess[variables])
        reports = _Reports(lambda _: self._report_if_due())
        trial = search_model(model, self._options, self._limits, reports)
        if trial.status is Status.INFEASIBLE:
            self.kept = listed
        elif trial.status in STOPS:
            raise LimitReached(trial.status)
        return trial

    def _report_if_due(self) -> None:
        if self._limits.elapsed() >= self._report_due:
            self._report()

    def _report(self) -> None:
        seconds = self._limits.elapsed()
        self._report_due = seconds + self._observer.interval
        self._observer.note(
            f"After {seconds:.2f} s the conflict has {len(self.kept)} rows and bounds, "
            f"{len(self.necessary)} of them proved necessary"
        )


def _least_violated(
    model: Model, options: Options, limits: Limits, observer: Observer
) -> Floats | None:
    brief = dataclasses.replace(options, node_limit=ELASTIC_NODES)
    for only_rows in (False, True):
        if not limits.reached():
            observer.note("Looking for the least violated point")
            relaxed = elastic(model, only_rows, options.feas_tol)
            x = search_model(relaxed, brief, limits, Observer()).x
            if x is not None:
                return x[: len(model.variables)]
    return None


class _Reports(Observer):
    """Passes on a search's periodic reports and its warnings, and nothing else."""

    def __init__(
        self, report: Callable[[Progress], None], warn: Callable[[str], None] = lambda _: None
    ) -> None:
        self._report, self._warn = report, warn

    def warning(self, text: str) -> None:
        self._warn(text)

    def progress(self, progress: Progress) -> None:
        if not progress.found_by:
            self._report(progress)
