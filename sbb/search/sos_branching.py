"""Branch on special ordered sets and on complementarity.

A violated set is split at its weighted centre, and each child turns one part off (Beale and Tomlin,
"Special facilities in a general mathematical programming system for non-convex problems using
ordered sets of variables"). At most one entry is on, so every feasible point lies in a child. For
x * y = 0 the children are x = 0 and y = 0, which needs no bounds on x or y.
"""

import itertools
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats, floats, ints
from sbb.domain.domain import Branch, Fixings
from sbb.search.sos_branching_kernel import (
    SosEntries,
    SosMembers,
    SosSplits,
    find_splits,
    round_switches,
)
from sbb.search.sos_detection import Sos
from sbb.standard.form_kernel import Box
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics
from sbb.tolerances import INTEGRALITY


class SosChildren(NamedTuple):
    """The child that keeps more of the LP's point comes first."""

    branches: tuple[Branch, Branch]
    fixings: tuple[Fixings, Fixings]
    sos: Sos  # Its reason shows that the children lose no point.


class SosBranching:
    def __init__(self, standard: StandardForm, sets: list[Sos], stats: Statistics) -> None:
        self._sets, self._stats, self._record = sets, stats, stats.technique("sos_branching")
        self._entries, self._members = _flatten(sets)
        self._splits = SosSplits(*np.zeros((2, len(sets)), np.int32), *np.zeros((2, len(sets))))
        self._work = 3 + 0.01 * len(self._members.column)
        in_sets = {*self._entries.column.tolist(), *(self._members.switch // 2).tolist()}
        # Implied integers have a negative priority, and hold up no set.
        integers = [(j, v.priority) for j, v in enumerate(standard.variables) if v.integer]
        self._other_integers = ints(
            [j for j, priority in integers if priority > 0 or (priority == 0 and j not in in_sets)]
        )

    def choose(self, box: Box, x: Floats) -> SosChildren | None:
        """Split the set with the largest product of what its two children turn off.

        None if x violates no set. Also None while an integer is fractional that is in no set or has
        a priority, since pseudocosts choose better among those.
        """
        others, splits = x[self._other_integers], self._splits
        if len(others) and np.abs(others - np.rint(others)).max() > INTEGRALITY:
            return None
        with self._record:
            self._stats.add_work(self._work)
            count = find_splits(self._entries, self._members, box, x, splits)
            if not count:
                return None
            self._record.count_gains()
            best = (splits.before[:count] * splits.after[:count]).argmax()
            number, middle, start = splits.number[best], splits.middle[best], self._entries.start
            parts = [slice(start[number], middle), slice(middle, start[number + 1])]
            if splits.before[best] > splits.after[best]:
                parts.reverse()
            branches, fixings = zip(*(self._turn_off(part, box) for part in parts), strict=True)
            return SosChildren(branches, fixings, self._sets[number])

    def _turn_off(self, part: slice, box: Box) -> tuple[Branch, Fixings]:
        """The branch repeats one bound of the fixings. It has no distance, and so no pseudocost."""
        columns, values = self._entries.column[part], self._entries.off[part]
        is_new = (box.lower[columns] != values) | (box.upper[columns] != values)
        columns, values = columns[is_new], values[is_new]
        column, value = int(columns[0]), float(values[0])
        return Branch(column, bool(box.upper[column] <= value), value), (columns, values)

    def rounded(self, x: Floats) -> Floats:
        """The point with binaries that suit its members, in each set that it satisfies.

        The LP is often indifferent to those binaries, and its point would fail the check for them.
        """
        x = x.copy()
        self._stats.add_work(self._work)
        round_switches(self._entries, self._members, x)
        return x


def _flatten(sets: list[Sos]) -> tuple[SosEntries, SosMembers]:
    starts = [0, *itertools.accumulate(len(sos.entries) for sos in sets)]
    columns, values = zip(*(entry for sos in sets for entry in sos.entries), strict=True)
    weights = [weight for sos in sets for weight in sos.weights]
    entries = SosEntries(ints(starts), ints(columns), floats(values), floats(weights))

    counts = [len(sos.members) for sos in sets]
    members = (member for sos in sets for member in sos.members)
    column, lower, upper, switch, first, last = zip(*members, strict=True)
    offsets = np.repeat(starts[:-1], counts)
    return entries, SosMembers(
        start=ints([0, *itertools.accumulate(counts)]),
        column=ints(column),
        lower=floats(lower),
        upper=floats(upper),
        switch=ints(switch),
        first=ints(offsets + first),
        last=ints(offsets + last),
    )
