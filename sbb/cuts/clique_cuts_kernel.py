"""Of literals that pairwise conflict, at most one holds."""

from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.cuts.literals_kernel import add_literal, literal_value
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Box
from sbb.tolerances import INTEGRALITY

VIOLATED_WEIGHT = 1.01  # A clique gives a cut if its literals add up to more than this.
MOST_EFFORT = 1_000_000  # A round looks at about this many edges.


class ConflictGraph(NamedTuple):
    """For each literal, those that can't hold with it."""

    start: Ints
    other: Ints
    hits: Ints  # A literal conflicts with this many members of the clique; with 0 between calls.


@kernel
def _count_hits(graph: ConflictGraph, literal: int, step: int) -> None:
    for k in range(graph.start[literal], graph.start[literal + 1]):
        graph.hits[graph.other[k]] += step


@entry
def clique_cuts(
    graph: ConflictGraph,
    box: Box,
    x: Floats,
    members: Ints,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Grow a clique greedily from each fractional literal.

    Writes `cuts`, `aggregator`, `members` and `graph.hits`.
    """
    effort = 0
    for seed in range(2 * len(x)):
        first, last = graph.start[seed], graph.start[seed + 1]
        if last - first < 2 or not 0.1 < literal_value(seed, x) < 0.999 or effort > MOST_EFFORT:
            continue
        size, weight, literal = 0, 0.0, seed
        while literal >= 0 and size < len(members):
            members[size], size, weight = literal, size + 1, weight + literal_value(literal, x)
            _count_hits(graph, literal, 1)
            # Once the clique is violated, literals at 0 join too, as they strengthen the cut.
            literal, heaviest = -1, -1.0 if weight > VIOLATED_WEIGHT else INTEGRALITY
            for k in range(first, last):
                other = graph.other[k]
                if graph.hits[other] == size and literal_value(other, x) > heaviest:
                    literal, heaviest = other, literal_value(other, x)
            effort += last - first
        clear(aggregator)
        add_to_side(aggregator, 1.0, 1.0)
        for k in range(size):
            _count_hits(graph, members[k], -1)
            add_literal(aggregator, members[k], 1.0)
        if weight > VIOLATED_WEIGHT and size > 2:
            emit(aggregator, box, cuts)
