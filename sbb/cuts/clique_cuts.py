"""Clique cuts, from the clique table."""

import numpy as np

from sbb.cuts.clique_cuts_kernel import clique_cuts
from sbb.cuts.cut_family import CutFamily
from sbb.domain.clique_table import conflict_graph
from sbb.domain.clique_table_kernel import Cliques
from sbb.lp.aggregator import empty_aggregator
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.standard.form_kernel import Form


class CliqueCuts(CutFamily):
    name = "clique_cuts"
    root_only = True

    def __init__(self, cliques: Cliques, form: Form) -> None:
        columns = len(form.integer)
        self._graph, self._aggregator = conflict_graph(cliques, columns), empty_aggregator(columns)
        self._values = np.zeros(2 * columns)

    def separate(self, lp: LpRelaxation, cuts: RowBuffer, gap: float) -> None:
        clique_cuts(self._graph, lp.box, lp.x, self._values, self._aggregator, cuts)
