"""Adaptive large neighbourhood search (ALNS).

See Hendel, *Adaptive Large Neighborhood Search for Mixed Integer Programming*. Each kind of
neighbourhood is an arm of a bandit. The arms share the work by their recent gains, and each adapts
its size, so that its sub-searches only just finish.
"""

from collections.abc import Callable
from typing import NamedTuple

from sbb.heuristics.heuristic import SolvedNode
from sbb.heuristics.incumbent import Incumbent
from sbb.heuristics.neighbourhood import Neighbourhood, Search
from sbb.statistics import Statistics

# A sub-search gets the first work, this much for each column, and this share of all work so far,
# up to the last.
WORK, COLUMN_WORK, WORK_SHARE, MOST_WORK = 40_000, 20, 0.01, 2e6
FIRST_SIZE, LEAST_SIZE, MOST_SIZE = 0.3, 0.002, 0.9
FIRST_FREE = 200  # The first size is smaller if it would leave more integers free than this.
# A size changes by the factor 1 + step. The step is halved whenever the change turns round.
FIRST_STEP, LEAST_STEP = 0.6, 0.2
OVERRUN = 3  # After a gain the size stays, unless that took this many times the work allowed.
PRIOR_GAINS = 0.5  # Most arms are taken to have gained this much more than they have.
MEMORY = 0.95  # A sub-search that takes all its work leaves this share of the earlier records.


Choose = Callable[[SolvedNode, float], Neighbourhood]  # It takes a size between 0 and 1.
Suits = Callable[[SolvedNode], bool]


class Arm(NamedTuple):
    name: str  # that of its technique, which may have several arms
    # It takes a size and the work that it may spend, and returns whether it finished.
    run: Callable[[SolvedNode, float, float], bool]
    suits: Suits
    prior_gains: float = PRIOR_GAINS


def arm_of(
    name: str, choose: Choose, search: Search, suits: Suits, prior_gains: float = PRIOR_GAINS
) -> Arm:
    def run(node: SolvedNode, size: float, work: float) -> bool:
        return search(choose(node, size), work, name)

    return Arm(name, run, suits, prior_gains)


class ArmRecord:
    """An arm's size, and its recent gains and work."""

    def __init__(self, arm: Arm, size: float) -> None:
        self.arm, self.size, self._step = arm, size, FIRST_STEP
        self._grew: bool | None = None
        self._gains = self._work = 0.0

    def promise(self) -> float:
        return (self.arm.prior_gains + self._gains) / (WORK + self._work)

    def fade(self, factor: float) -> None:
        self._gains, self._work = factor * self._gains, factor * self._work

    def add(self, gained: bool, work: float) -> None:
        self._gains, self._work = self._gains + gained, self._work + work

    def resize(self, finished: bool) -> None:
        if self._grew not in (None, finished):
            self._step = max(0.5 * self._step, LEAST_STEP)
        factor = 1 + self._step if finished else 1 / (1 + self._step)
        self.size, self._grew = min(max(factor * self.size, LEAST_SIZE), MOST_SIZE), finished


class Alns:
    def __init__(
        self, arms: list[Arm], integers: int, incumbent: Incumbent, stats: Statistics
    ) -> None:
        size = min(FIRST_SIZE, FIRST_FREE / max(integers, 1))
        self._records = [ArmRecord(arm, size) for arm in arms]
        self._incumbent, self._stats = incumbent, stats

    def suits(self, node: SolvedNode) -> bool:
        return any(record.arm.suits(node) for record in self._records)

    def run(self, node: SolvedNode, work: float) -> None:
        """Run sub-searches until about this much work is spent."""
        while suited := [record for record in self._records if record.arm.suits(node)]:
            allowed = WORK + COLUMN_WORK * len(node.x) + WORK_SHARE * self._stats.work
            allowed = min(allowed, MOST_WORK)
            work -= self._play(max(suited, key=ArmRecord.promise), node, allowed)
            if work < 0.5 * allowed:
                break

    def _play(self, record: ArmRecord, node: SolvedNode, work: float) -> float:
        """Returns the work that counts against the call, which lasts longer while it gains."""
        stats, incumbent = self._stats, self._incumbent
        value, began = incumbent.value, stats.work
        with stats.technique(record.arm.name) as counts:
            stats.add_work(500 + 0.2 * len(node.x))
            finished = record.arm.run(node, record.size, work)
        gained = incumbent.gained_since(value)
        counts.count_gains(gained)
        # At its largest size, an arm would repeat the same quick search for its whole share.
        spent = max(stats.work - began, 0.5 * work if record.size == MOST_SIZE else 0.0)
        for other in self._records:
            other.fade(MEMORY ** (spent / work))
        record.add(gained, spent)
        if not gained or (not finished and spent > OVERRUN * work):
            record.resize(finished)
        return 0.5 * spent if gained else spent
