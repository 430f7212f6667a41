"""What each technique has cost and gained, and the budgets that follow from it.

Budgets count work, an estimate of microseconds made from sizes and iteration counts, and never
the clock. So a run is repeatable.
"""

import time
from collections import Counter

COUNTED = ("calls", "seconds", "gains")


class Account:
    """One technique's record. As a context manager it times one call."""

    __slots__ = ("_ledger", "_started", "_work_before", "calls", "gains", "seconds", "work")

    def __init__(self, ledger: "Ledger") -> None:
        self._ledger = ledger
        self.calls = self.gains = 0
        self.seconds = self.work = 0.0

    def __enter__(self) -> "Account":
        self.calls += 1
        self._work_before, self._started = self._ledger.work, time.perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter() - self._started
        self.work += self._ledger.work - self._work_before

    def allowance(self, share: float, grant: float = 0.0) -> float:
        """The work still open to it: a grant, and a share of all work that follows its success."""
        success = (1 + 2 * self.gains) / (1 + self.calls) ** 0.7
        return grant + share * min(success, 2.0) * self._ledger.work - self.work


class Ledger:
    def __init__(self) -> None:
        self.work = 0.0
        self.tolerance_steps: Counter[str] = Counter()
        self.of_workers: Counter[tuple[str, str]] = Counter()  # reported, but in no budget here
        self._accounts: dict[str, Account] = {}

    def account(self, technique: str) -> Account:
        if technique not in self._accounts:
            self._accounts[technique] = Account(self)
        return self._accounts[technique]

    def tally(self) -> Counter[tuple[str, str]]:
        """Each technique's calls, seconds and gains, the workers' included."""
        tally = self.of_workers.copy()
        for technique, account in self._accounts.items():
            if account.calls:
                tally.update({(technique, name): getattr(account, name) for name in COUNTED})
        return tally

    def statistics(self) -> dict[str, dict[str, float]]:
        tally = self.tally()
        techniques = dict.fromkeys([*self._accounts, *(technique for technique, _ in tally)])
        return {
            technique: {name: tally[technique, name] for name in COUNTED}
            for technique in techniques
            if tally[technique, "calls"]
        }
