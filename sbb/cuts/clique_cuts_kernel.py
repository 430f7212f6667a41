"""Of literals that pairwise conflict, at most one holds."""

from sbb.arrays import Floats, Ints
from sbb.cuts.literals_kernel import add_literal, literal_value
from sbb.domain.clique_table_kernel import ConflictGraph, grow
from sbb.jit.loader import entry, kernel
from sbb.lp.aggregator_kernel import RowAggregator, add_to_side, clear, emit
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Box

VIOLATED_WEIGHT = 1.01  # A clique gives a cut if its literals add up to more than this.
MOST_EFFORT = 1_000_000  # A round looks at about this many literals.


@kernel
def _emit_clique(members: Ints, box: Box, aggregator: RowAggregator, cuts: RowBuffer) -> None:
    clear(aggregator)
    add_to_side(aggregator, 1.0, 1.0)
    for literal in members:
        add_literal(aggregator, literal, 1.0)
    emit(aggregator, box, cuts)


@entry
def clique_cuts(
    graph: ConflictGraph,
    box: Box,
    x: Floats,
    values: Floats,
    aggregator: RowAggregator,
    cuts: RowBuffer,
) -> None:
    """Try the table's own cliques, and then one that is grown from each fractional literal.

    Writes `cuts`, `aggregator`, the literals' `values`, and the workspace of `graph`.
    """
    cliques, effort = graph.cliques, 0
    for literal in range(len(values)):
        values[literal] = literal_value(literal, x)
    for k in range(len(cliques.source)):
        members, weight = cliques.literal[cliques.start[k] : cliques.start[k + 1]], 0.0
        for member in members:
            weight += values[member]
        if weight > VIOLATED_WEIGHT:
            _emit_clique(members, box, aggregator, cuts)
    for seed in range(len(values)):
        is_in_several = graph.start[seed + 1] - graph.start[seed] > 1
        if is_in_several and 0.1 < values[seed] < 0.999 and effort < MOST_EFFORT:
            graph.members[0] = seed
            size, weight, steps = grow(graph, 1, values, VIOLATED_WEIGHT)
            effort += steps
            if weight > VIOLATED_WEIGHT:
                _emit_clique(graph.members[:size], box, aggregator, cuts)
