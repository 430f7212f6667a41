"""Cuts from integrality: Gomory's, mixed-integer rounding, and knapsack covers."""

import numpy as np

from sbb.cuts.cover_cuts_kernel import cover_cuts
from sbb.cuts.cut_family import CutFamily, empty_aggregator
from sbb.cuts.mir_cuts_kernel import Knapsack, Point, Workspace, aggregated_cuts, gomory_cut, survey
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import RowBuffer
from sbb.statistics import Statistics

MOST_TABLEAU_ROWS = 60


def rounding_cuts(columns: int, most_rows: int, stats: Statistics) -> list[CutFamily]:
    items = columns + most_rows
    work = Workspace(
        empty_aggregator(columns),
        Knapsack(np.zeros(items, np.int32), *np.zeros((2, items), np.bool_), *np.zeros((2, items))),
        used_rows=np.zeros(most_rows, np.int32),
        weights=np.zeros(most_rows),
        activity=np.zeros(most_rows),
        links=np.zeros(3 * columns, np.int32),
    )

    def surveyed(lp: LpRelaxation) -> Point:
        point = Point(lp.buffer, lp.box, lp.form.integer, lp.x)
        survey(point, work)
        return point

    def gomory(lp: LpRelaxation, cuts: RowBuffer) -> None:
        point = surveyed(lp)
        fractionality = np.abs(lp.x - np.rint(lp.x)) * lp.form.integer
        for multipliers in lp.tableau_rows(fractionality - 0.02, MOST_TABLEAU_ROWS):
            gomory_cut(point, multipliers, lp.scaled.row_scale, work, cuts)

    def aggregated(lp: LpRelaxation, cuts: RowBuffer) -> None:
        stats.add_work(0.1 * aggregated_cuts(surveyed(lp), work, cuts))

    def covers(lp: LpRelaxation, cuts: RowBuffer) -> None:
        cover_cuts(Point(lp.buffer, lp.box, lp.form.integer, lp.x), work, cuts)

    return [
        CutFamily("gomory_cuts", gomory, 0),
        CutFamily("mir_cuts", aggregated, 0),
        CutFamily("cover_cuts", covers, 0),
    ]
