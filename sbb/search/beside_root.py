"""What a worker does until there are nodes to share: heuristics, probing and OBBT at the root."""

import math
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from sbb.arrays import Ints, ints
from sbb.domain.domain import Domain
from sbb.domain.fbbt import Propagator
from sbb.domain.obbt import tighten_by_optimisation
from sbb.domain.probing import probe_binaries
from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.schedule import Schedule
from sbb.lp.warm_start import WarmStart
from sbb.search.context import SolveContext
from sbb.search.debug_point import DebugPoint
from sbb.search.node_lp import NodeLp
from sbb.standard.form_kernel import Box

# One step probes this many integers, and runs OBBT on this many columns with this much work.
PROBED_COLUMNS, OBBT_COLUMNS, OBBT_WORK = 40, 10, 50_000


class RootSnapshot(NamedTuple):
    """The root as far as the coordinator has come with it."""

    box: Box
    warm_start: WarmStart | None  # of the last LP, if there has been one
    has_lazy_rows: bool


def snapshot_of(box: Box, lp: NodeLp) -> RootSnapshot:
    is_cold = lp.root_warm_start is lp.relaxation.cold_start
    return RootSnapshot(box, None if is_cold else lp.root_warm_start.detached(), lp.has_lazy_rows)


class BesideRoot:
    """It works on a worker's copy of the tree, and makes the bounds that it finds global there.

    Those bounds keep every point of the snapshot's box that is under the cutoff. The techniques
    that keep only an optimum must not run here, since the coordinator may keep another one.
    """

    def __init__(
        self,
        domain: Domain,
        fbbt: Propagator,
        lp: NodeLp,
        heuristics: Schedule,
        solved_node: Callable[[], SolvedNode],
        incumbent: Incumbent,
        debug: DebugPoint,
        context: SolveContext,
        integers: Ints,
        nonconvex_arguments: Ints,
    ) -> None:
        self._domain, self._fbbt, self._lp, self._debug = domain, fbbt, lp, debug
        self._heuristics, self._solved_node, self._incumbent = heuristics, solved_node, incumbent
        options, self._stats = context.options, context.stats
        self._integers = integers.tolist() if options.uses("probing") else []
        self._arguments = nonconvex_arguments.tolist() if options.uses("obbt") else []
        self._random = Random(options.seed)
        self._to_probe: list[int] = []
        self._to_optimise: list[int] = []
        self._listed_at = self._last_value = math.nan  # the cutoff then, and the last LP's value

    def adopt(self, snapshot: RootSnapshot) -> bool:
        """False if the snapshot and the bounds found here have no point in common."""
        if snapshot.warm_start is not None:
            self._lp.adopt_root(snapshot.warm_start, snapshot.has_lazy_rows)
        return self._domain.narrow_root(snapshot.box)

    def run_heuristics(self, goes_on: Callable[[], bool], first: int) -> None:
        """Each worker is to begin with another one, by its number `first`."""
        if self._solve() >= self._incumbent.target:
            return
        node = self._solved_node()
        if self._lp.value != self._last_value:  # A local solve from the same point would repeat.
            self._last_value = self._lp.value
            self._heuristics.run_due(node, at_root=True)
        while goes_on() and self._heuristics.run_next(node, first):
            pass

    def tighten(self, goes_on: Callable[[], bool]) -> bool:
        """Probe and run OBBT. False if the root has no point under the cutoff.

        Each column comes up once for each cutoff. The order is random, so that the workers reach
        columns that the coordinator's budgets leave out, and seldom the same ones.
        """
        if self._incumbent.cutoff != self._listed_at:
            self._listed_at = self._incumbent.cutoff
            self._to_probe = self._random.sample(self._integers, len(self._integers))
            self._to_optimise = self._random.sample(self._arguments, len(self._arguments))
        while (self._to_probe or self._to_optimise) and goes_on():
            if not (self._probe() and self._obbt()):
                return False
        return True

    def _probe(self) -> bool:
        if not self._to_probe:
            return True
        box, cutoff = self._enter(), self._incumbent.cutoff
        columns = _taken_from(self._to_probe, PROBED_COLUMNS)
        found = probe_binaries(self._fbbt, box, columns, cutoff, self._stats)
        return self._keep("a worker's probing", found is not None)

    def _obbt(self) -> bool:
        if not self._to_optimise:
            return True
        lp, cutoff, stats = self._lp.relaxation, self._incumbent.cutoff, self._stats
        columns = _taken_from(self._to_optimise, OBBT_COLUMNS)
        feasible = self._solve() < cutoff
        if feasible and lp.solved:
            box, record = self._domain.box, stats.technique("obbt")
            feasible = tighten_by_optimisation(
                lp, self._fbbt, box, columns, cutoff, stats, OBBT_WORK, record
            )
        return self._keep("a worker's OBBT", feasible)

    def _enter(self) -> Box:
        self._domain.move_to(None)
        self._debug.enter(self._domain.box)
        return self._domain.box

    def _solve(self) -> float:
        lp = self._lp
        value = lp.solve(self._enter(), lp.root_warm_start, at_root=True)
        if value < self._incumbent.cutoff:
            lp.keep_as_root()
        return value

    def _keep(self, step: str, feasible: bool) -> bool:
        self._debug.after_tightening(step, self._domain.box, feasible, self._incumbent.cutoff)
        if feasible:
            self._domain.make_global()
        return feasible


def _taken_from(columns: list[int], count: int) -> Ints:
    taken = ints(columns[:count])
    del columns[:count]
    return taken
