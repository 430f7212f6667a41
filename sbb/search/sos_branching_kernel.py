"""Find the special ordered sets that a point violates, and where to split them."""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import entry, kernel
from sbb.standard.form_kernel import Box
from sbb.tolerances import INTEGRALITY

NO_SWITCH = -1


class SosEntries(NamedTuple):
    """In each set, at most one entry's column differs from its `off` value. Weights ascend."""

    start: Ints  # of each set
    column: Ints
    off: Floats
    weight: Floats


class SosMembers(NamedTuple):
    """A member is on if its column leaves [lower, upper]. It then needs an entry to be on.

    Members only guide the choice of a split, so a wrong one cuts off no point.
    """

    start: Ints  # of each set
    column: Ints
    lower: Floats
    upper: Floats
    switch: Ints  # This is the literal that turns it off, or NO_SWITCH if it is an entry itself.
    first: Ints  # The entry that it needs is one of those from `first` to `last`.
    last: Ints


class SosSplits(NamedTuple):
    """For each violated set: where its second part begins, and what each child turns off."""

    number: Ints
    middle: Ints
    before: Floats  # the sum of the sizes of the members that need an entry of the first part
    after: Floats  # the same for the second part


@kernel
def _size(members: SosMembers, m: int, x: Floats) -> float:
    """How far a member is on."""
    value = x[members.column[m]]
    size = max(members.lower[m] - value, value - members.upper[m])
    return size if size > INTEGRALITY else 0.0


@kernel
def _common_entries(entries: SosEntries, members: SosMembers, s: int, x: Floats) -> tuple[int, int]:
    """The first and last entry that suit all members that are on. They cross if none does."""
    first, last = entries.start[s], entries.start[s + 1] - 1
    for m in range(members.start[s], members.start[s + 1]):
        if _size(members, m, x):
            first, last = max(first, members.first[m]), min(last, members.last[m])
    return first, last


@kernel
def _weighted_centre(entries: SosEntries, members: SosMembers, s: int, x: Floats) -> float:
    total = moment = 0.0
    for m in range(members.start[s], members.start[s + 1]):
        size = _size(members, m, x)
        total += size
        moment += 0.5 * size * (entries.weight[members.first[m]] + entries.weight[members.last[m]])
    return moment / total


@kernel
def _has_free_entry(entries: SosEntries, begin: int, end: int, box: Box) -> bool:
    for k in range(begin, end):
        if box.lower[entries.column[k]] < box.upper[entries.column[k]]:
            return True
    return False


@entry
def find_splits(
    entries: SosEntries, members: SosMembers, box: Box, x: Floats, splits: SosSplits
) -> int:
    """Writes to `splits` how to cut off x in both children. Returns the number of splits."""
    count = 0
    for s in range(len(entries.start) - 1):
        first, last = _common_entries(entries, members, s, x)
        if first <= last:
            continue
        middle, centre = last + 1, _weighted_centre(entries, members, s, x)
        while middle < first and entries.weight[middle] <= centre:
            middle += 1
        # Each child must fix a column, or the search might not end.
        begin, end = entries.start[s], entries.start[s + 1]
        if not _has_free_entry(entries, begin, middle, box):
            continue
        if not _has_free_entry(entries, middle, end, box):
            continue
        before = after = 0.0
        for m in range(members.start[s], members.start[s + 1]):
            before += _size(members, m, x) if members.last[m] < middle else 0.0
            after += _size(members, m, x) if members.first[m] >= middle else 0.0
        splits.number[count], splits.middle[count] = s, middle
        splits.before[count], splits.after[count] = before, after
        count += 1
    return count


@entry
def round_switches(entries: SosEntries, members: SosMembers, x: Floats) -> None:
    """In each set that x satisfies, give the binaries values that suit the members. Writes `x`."""
    for s in range(len(entries.start) - 1):
        first, last = _common_entries(entries, members, s, x)
        if first > last or members.switch[members.start[s]] == NO_SWITCH:
            continue
        begin, end = entries.start[s], entries.start[s + 1]
        chosen, largest = first, 0.0
        for k in range(first, last + 1):
            size = abs(x[entries.column[k]] - entries.off[k])
            if size > largest:
                chosen, largest = k, size
        if largest <= INTEGRALITY and last - first == end - begin - 1:
            continue  # No entry is on, and none is needed.
        for k in range(begin, end):
            x[entries.column[k]] = 1.0 - entries.off[k] if k == chosen else entries.off[k]
        for m in range(members.start[s], members.start[s + 1]):
            is_off = not members.first[m] <= chosen <= members.last[m]
            x[members.switch[m] // 2] = 1.0 if is_off == (members.switch[m] % 2 == 1) else 0.0
