"""Cuts from integrality: Gomory's, mixed-integer rounding, and knapsack covers."""

import numpy as np

from sbb.kernels.covers import cover_cuts
from sbb.kernels.program import Program
from sbb.kernels.rounding import Knapsack, Point, Workspace, aggregated_cuts, gomory_cut, survey
from sbb.ledger import Ledger
from sbb.relax.cut_family import CutFamily, empty_combination
from sbb.relax.lp import LinearRelaxation

MOST_TABLEAU_ROWS = 60


def rounding_cuts(columns: int, most_rows: int, ledger: Ledger) -> list[CutFamily]:
    items = columns + most_rows
    work = Workspace(
        empty_combination(columns),
        Knapsack(np.zeros(items, np.int32), *np.zeros((2, items), np.bool_), *np.zeros((2, items))),
        used_rows=np.zeros(most_rows, np.int32),
        weights=np.zeros(most_rows),
        activity=np.zeros(most_rows),
        links=np.zeros(3 * columns, np.int32),
    )

    def surveyed(lp: LinearRelaxation) -> Point:
        point = Point(lp.program, lp.box, lp.form.integer, lp.x)
        survey(point, work)
        return point

    def gomory(lp: LinearRelaxation, cuts: Program) -> None:
        point = surveyed(lp)
        fractionality = np.abs(lp.x - np.rint(lp.x)) * lp.form.integer
        for multipliers in lp.tableau_rows(fractionality - 0.02, MOST_TABLEAU_ROWS):
            gomory_cut(point, multipliers, lp.scaled.row_scale, work, cuts)

    def aggregated(lp: LinearRelaxation, cuts: Program) -> None:
        ledger.work += 0.1 * aggregated_cuts(surveyed(lp), work, cuts)

    def covers(lp: LinearRelaxation, cuts: Program) -> None:
        cover_cuts(Point(lp.program, lp.box, lp.form.integer, lp.x), work, cuts)

    return [
        CutFamily("gomory_cuts", gomory, 0),
        CutFamily("mir_cuts", aggregated, 0),
        CutFamily("cover_cuts", covers, 0),
    ]
