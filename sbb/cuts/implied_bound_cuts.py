"""The cuts that the implications from probing give."""

import numpy as np

from sbb.arrays import ints
from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.cuts.implied_bound_cuts_kernel import (
    Conflicts,
    Switches,
    clique_cuts,
    implied_bound_cuts,
    perspective_cuts,
)
from sbb.domain.probing_kernel import Implications
from sbb.standard.form_kernel import Box

LARGEST_CLIQUE = 200


def implication_cuts(found: Implications, box: Box, integer: np.ndarray) -> list[CutFamily]:
    count, columns = found.used[0], len(integer)
    if not count:
        return []
    literal, column = found.literal[:count], found.column[:count]
    value = found.interval.lower[:count]
    fixes = value == found.interval.upper[:count]

    switches = Switches(np.full(columns, -1, np.int32), np.zeros(columns))
    for chosen in (fixes, fixes & (literal % 2 == 0)):  # a binary that is off is the usual switch
        switches.literal[column[chosen]], switches.value[column[chosen]] = (
            literal[chosen],
            value[chosen],
        )

    binary = fixes & (integer & (box.lower == 0) & (box.upper == 1))[column]
    first, second = literal[binary].astype(np.int64), 2 * column[binary] + (value[binary] == 0)
    pairs = np.unique(
        np.concatenate([first * 2 * columns + second, second * (2 * np.int64(columns)) + first])
    )
    owner, other = np.divmod(pairs, 2 * columns)
    start = np.searchsorted(owner, np.arange(2 * columns + 1))
    conflicts = Conflicts(ints(start), ints(other), np.zeros(2 * columns, np.int32))

    total, members = empty_aggregator(columns), np.zeros(LARGEST_CLIQUE, np.int32)
    return [
        CutFamily(
            "implied_bound_cuts",
            lambda lp, cuts: implied_bound_cuts(found, lp.box, lp.x, total, cuts),
            0,
        ),
        CutFamily(
            "clique_cuts",
            lambda lp, cuts: clique_cuts(conflicts, lp.box, lp.x, members, total, cuts),
            0,
        ),
        CutFamily(
            "perspective_cuts",
            lambda lp, cuts: perspective_cuts(lp.form, switches, lp.box, lp.x, total, cuts),
            1,
        ),
    ]
