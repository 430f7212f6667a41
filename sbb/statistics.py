"""What each technique has cost and gained, and the work budgets that follow from it.

Work is an estimate of microseconds, made from sizes and iteration counts. No budget reads the
clock, so a run on one thread is repeatable.
"""

import time
from collections import Counter
from collections.abc import Mapping

COUNTED = {"calls": int, "seconds": float, "gains": int}


class TechniqueStatistics:
    """One technique's record. As a context manager it times one call.

    A gain is a success: a cut added, a bound tightened, a node pruned, or a better point.
    """

    __slots__ = ("_started", "_stats", "_work_before", "calls", "gains", "seconds", "work")

    def __init__(self, stats: "Statistics") -> None:
        self._stats = stats
        self.calls = self.gains = 0
        self.seconds = self.work = 0.0

    def __enter__(self) -> "TechniqueStatistics":
        self.calls += 1
        self._work_before, self._started = self._stats.work, time.perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter() - self._started
        self.work += self._stats.work - self._work_before

    def count_calls(self, count: int = 1) -> None:
        """Count calls that are not timed."""
        self.calls += count

    def count_gains(self, count: int = 1) -> None:
        self.gains += count

    def count_seconds(self, seconds: float) -> None:
        self.seconds += seconds

    def budget(self, share: float, base: float = 0.0) -> float:
        """The work still open to it: a base, and a share of all work that follows its success."""
        success = (1 + 2 * self.gains) / (1 + self.calls) ** 0.7
        return self.fixed_budget(share * min(success, 2.0), base)

    def fixed_budget(self, share: float, base: float = 0.0) -> float:
        """The same with a share that does not follow its success."""
        return base + share * self._stats.work - self.work

    def is_fruitless(self, trial_calls: int, calls_per_gain: int) -> bool:
        """For a technique whose work is not estimated: whether it has used up its calls."""
        return self.calls > trial_calls + calls_per_gain * self.gains


class Statistics:
    """The work of one solve, and a record for each technique."""

    def __init__(self) -> None:
        self.work = 0.0
        self.tolerance_steps: Counter[str] = Counter()
        self._of_workers: Counter[tuple[str, str]] = Counter()  # These are in no budget here.
        self._records: dict[str, TechniqueStatistics] = {}

    def technique(self, name: str) -> TechniqueStatistics:
        if name not in self._records:
            self._records[name] = TechniqueStatistics(self)
        return self._records[name]

    def add_work(self, work: float) -> None:
        self.work += work

    def count_tolerance_step(self, kind: str) -> None:
        self.tolerance_steps[kind] += 1

    def add_counts(
        self, tally: Mapping[tuple[str, str], int], tolerance_steps: Mapping[str, int]
    ) -> None:
        """Take in what a worker or an earlier run has counted."""
        self._of_workers.update(tally)
        self.tolerance_steps.update(tolerance_steps)

    def tally(self) -> Counter[tuple[str, str]]:
        """Each technique's calls, seconds and gains, the workers' included."""
        tally = self._of_workers.copy()
        for technique, record in self._records.items():
            if record.calls:
                tally.update({(technique, name): getattr(record, name) for name in COUNTED})
        return tally

    def table(self) -> dict[str, dict[str, float]]:
        """Its numbers are Python's own, though some were counted by NumPy."""
        tally = self.tally()
        techniques = dict.fromkeys([*self._records, *(technique for technique, _ in tally)])
        return {
            technique: {name: kind(tally[technique, name]) for name, kind in COUNTED.items()}
            for technique in techniques
            if tally[technique, "calls"]
        }
