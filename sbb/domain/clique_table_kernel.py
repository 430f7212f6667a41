"""Cliques: sets of literals of which at most one holds. Literal 2z + v says that binary z is v.

See Achterberg et al., "Presolve reductions in mixed integer programming", on clique merging.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.domain.fbbt_kernel import least_activity
from sbb.jit.loader import entry, kernel
from sbb.operators.intervals_kernel import add_down, add_up
from sbb.standard.form_kernel import OBJECTIVE, Box, Rows
from sbb.tolerances import FBBT_ROW_MARGIN, INTEGRALITY

FROM_PROBING, MERGED = -1, -2  # These are the sources of a clique that no single row implies.
LARGEST_GROWN = 200  # A clique is not extended beyond this size, as that takes quadratic time.
MOST_MERGING_EFFORT = 3_000_000  # Merging looks at about this many literals.


class Cliques(NamedTuple):
    """Clique k has the literals from start[k] to start[k + 1]."""

    start: Ints
    literal: Ints
    source: Ints  # the row that implies it, FROM_PROBING or MERGED


class ConflictGraph(NamedTuple):
    """Two literals are neighbours if a clique has both. It holds the workspace of `grow` too."""

    cliques: Cliques
    start: Ints  # for each literal, where its part of `clique` starts
    clique: Ints  # the cliques that each literal is in
    last_neighbour: Ints  # for each literal, the neighbour that it was last reached from, or -1
    members: Ints
    candidates: Ints


@kernel
def _append(cliques: Cliques, count: int, members: Ints, size: int, source: int) -> int:
    """Returns the new count, which is the old one if the capacity is lacking."""
    first = cliques.start[count]
    if count == len(cliques.source) or first + size > len(cliques.literal):
        return count
    for k in range(size):
        cliques.literal[first + k] = members[k]
    cliques.start[count + 1], cliques.source[count] = first + size, source
    return count + 1


@entry
def add_row_cliques(
    rows: Rows, binaries: Rows, box: Box, members: Ints, cliques: Cliques, count: int
) -> int:
    """Append the cliques that the upper sides imply on the box, and return the new count.

    `binaries` has the same rows with only their binaries, by falling size of the coefficient. Two
    literals conflict if together they raise the least activity by more than the row's slack. So
    the first few of a row form a clique, and each later one forms another with a part of those.
    Writes `members` and `cliques`.
    """
    for row in range(OBJECTIVE + 1, len(rows.upper)):
        first, last, side = binaries.start[row], binaries.start[row + 1], rows.upper[row]
        if last - first < 2 or side == inf:
            continue
        side = add_up(side, FBBT_ROW_MARGIN * max(1.0, abs(side)))
        slack, size = add_up(side, -least_activity(rows, row, box)), 0
        for k in range(first, last):
            weight, before = abs(binaries.value[k]), size
            while size > 0 and not add_down(abs(binaries.value[first + size - 1]), weight) > slack:
                size -= 1
            is_in_first_clique = size == k - first
            if not is_in_first_clique and before == k - first > 1:
                count = _append(cliques, count, members, before, row)
            members[size] = 2 * binaries.column[k] + (binaries.value[k] > 0.0)
            if size > 0 and (not is_in_first_clique or k == last - 1):
                count = _append(cliques, count, members, size + 1, row)
            size += is_in_first_clique
    return count


@kernel
def _visit_neighbours(graph: ConflictGraph, literal: int, lists_them: bool) -> int:
    """Note the literal at each neighbour. Returns their number, with repeats."""
    cliques, count = graph.cliques, 0
    for clique in graph.clique[graph.start[literal] : graph.start[literal + 1]]:
        for other in cliques.literal[cliques.start[clique] : cliques.start[clique + 1]]:
            if other != literal:
                graph.last_neighbour[other] = literal
                if lists_them:
                    graph.candidates[count] = other
                count += 1
    return count


@kernel
def grow(graph: ConflictGraph, size: int, weight: Floats, enough: float) -> tuple[int, float, int]:
    """Extend the clique in `graph.members` greedily, by the heaviest common neighbour.

    Literals of no weight join only once the total is over `enough`. Returns the new size, the
    total weight and the effort.
    """
    members, candidates = graph.members, graph.candidates
    effort = count = _visit_neighbours(graph, members[0], True)
    total, done = weight[members[0]], 1
    while count > 0 and done < LARGEST_GROWN:
        if done == size:
            heaviest = candidates[0]
            for other in candidates[:count]:
                heaviest = other if weight[other] > weight[heaviest] else heaviest
            if weight[heaviest] <= INTEGRALITY and total <= enough:
                break
            members[size], size = heaviest, size + 1
        member, kept = members[done], 0
        effort += count + _visit_neighbours(graph, member, False)
        for other in candidates[:count]:
            if graph.last_neighbour[other] == member:
                candidates[kept], kept = other, kept + 1
        count, total, done = kept, total + weight[member], done + 1
    return size, total, effort


@kernel
def _mark_subsets(graph: ConflictGraph, size: int, is_member: Flags, is_covered: Flags) -> int:
    """Mark the cliques that lie within `graph.members`. Returns the effort."""
    cliques, members, effort = graph.cliques, graph.members[:size], 0
    for member in members:
        is_member[member] = True
    for member in members:
        effort += graph.start[member + 1] - graph.start[member]
        for clique in graph.clique[graph.start[member] : graph.start[member + 1]]:
            k, last = cliques.start[clique], cliques.start[clique + 1]
            if cliques.literal[k] == member:
                while k < last and is_member[cliques.literal[k]]:
                    k += 1
                is_covered[clique] |= k == last
    for member in members:
        is_member[member] = False
    return effort


@entry
def merge_cliques(
    graph: ConflictGraph,
    order: Ints,
    weight: Floats,
    is_member: Flags,
    is_covered: Flags,
    merged: Cliques,
) -> tuple[int, int]:
    """Extend each clique in this order, and drop those that an earlier one contains.

    The flags, by literal and by clique, must be false. Returns the count of `merged`, and the
    effort. Writes the workspace of `graph`, the flags and `merged`.
    """
    cliques, count, effort = graph.cliques, 0, 0
    spare = len(merged.literal) - len(cliques.literal)
    for clique in order:
        if is_covered[clique]:
            continue
        first, source = cliques.start[clique], cliques.source[clique]
        size = cliques.start[clique + 1] - first
        for k in range(size):
            graph.members[k] = cliques.literal[first + k]
        if effort < MOST_MERGING_EFFORT:
            if size < LARGEST_GROWN <= spare:
                grown, _, steps = grow(graph, size, weight, 0.0)
                source = MERGED if grown > size else source
                size, spare, effort = grown, spare - (grown - size), effort + steps
            effort += _mark_subsets(graph, size, is_member, is_covered)
        count = _append(merged, count, graph.members, size, source)
    return count, effort
