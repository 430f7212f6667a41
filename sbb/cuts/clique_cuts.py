"""Clique cuts, on the conflict graph of the literals that probing finds to exclude each other."""

import numpy as np

from sbb.arrays import Flags, ints
from sbb.cuts.clique_cuts_kernel import ConflictGraph, clique_cuts
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.literals import fixings
from sbb.domain.probing_kernel import Implications
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Box, Form

LARGEST_CLIQUE = 200


class CliqueCuts(CutFamily):
    name = "clique_cuts"
    root_only = True

    def __init__(self, implications: Implications, form: Form, root_box: Box) -> None:
        is_binary = form.integer & (root_box.lower == 0) & (root_box.upper == 1)
        self._graph = _conflict_graph(implications, is_binary)
        self._members = np.zeros(LARGEST_CLIQUE, np.int32)
        self._aggregator = empty_aggregator(len(form.integer))

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        clique_cuts(self._graph, lp.box, lp.x, self._members, self._aggregator, cuts)


def _conflict_graph(implications: Implications, is_binary: Flags) -> ConflictGraph:
    """A literal that fixes a binary conflicts with the binary's other value."""
    literal, column, value = fixings(implications)
    binary, literals = is_binary[column], 2 * len(is_binary)
    first = literal[binary].astype(np.int64)
    second = 2 * column[binary].astype(np.int64) + (value[binary] == 0)
    edges = np.unique(np.concatenate([first * literals + second, second * literals + first]))
    owner, other = np.divmod(edges, literals)
    start = np.searchsorted(owner, np.arange(literals + 1))
    return ConflictGraph(ints(start), ints(other), np.zeros(literals, np.int32))
