"""The separator runs the families in order, and treats their cuts as each one declares."""

import numpy as np
import pytest

from sbb.arrays import floats, ints
from sbb.cuts.cut_family import CutFamily
from sbb.cuts.separator import Separator
from sbb.limits import Limits
from sbb.lp.relaxation import LpRelaxation
from sbb.lp.row_buffer_kernel import add_row
from sbb.standard.form_kernel import Rows
from sbb.standard.sides import with_sides
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from tests.support.sketch import Sketch


class UpperBound(CutFamily):
    """Offers sign * x[column] <= side, and logs its calls."""

    column, sign = 0, 1

    def __init__(self, name, side, log, **properties):
        self.name, self._side, self._log = name, side, log
        vars(self).update(properties)

    def separate(self, lp, cuts, gap):
        self._log.append(self.name)
        entries = ints([0, 1]), ints([self.column]), floats([self.sign])
        row = Rows(*entries, floats([-np.inf]), floats([self._side]))
        add_row(row, 0, cuts, lp.box)


def separator_with(*families, deferred=None):
    """The LP's point has x = 5."""
    sketch, stats = Sketch(), Statistics()
    x, y = sketch.variable(0, 9), sketch.variable(0, 9)
    sketch.row(x + y, upper=5)
    standard = standardize(sketch.model(y - x))
    lp = LpRelaxation(with_sides(standard), stats, Limits())
    lp.load(standard.box(), lp.cold_start)
    lp.solve()
    separator = Separator(lp, stats, deferred)
    separator.add_families(families)
    return separator


@pytest.mark.parametrize(("needs_selection", "added"), [(True, 0), (False, 1)])
def test_selection_turns_a_shallow_cut_away(needs_selection, added):
    family = UpperBound("shallow", 5 - 1e-7, [], needs_selection=needs_selection)
    assert separator_with(family).separate(0, np.inf) == added


@pytest.mark.parametrize(
    ("depth", "needs_selection", "pooled"), [(0, True, [4]), (1, True, []), (0, False, [])]
)
def test_only_the_selected_cuts_of_the_root_are_pooled(depth, needs_selection, pooled):
    separator = separator_with(UpperBound("deep", 4, [], needs_selection=needs_selection))
    assert separator.separate(depth, np.inf) == 1
    assert separator.pool.export().upper.tolist() == pooled


def test_a_global_cut_of_the_tree_is_pooled_and_a_local_one_beside_it_is_not():
    separator = separator_with(
        UpperBound("global", 4, [], is_global=True), UpperBound("local", -1, [], column=1, sign=-1)
    )
    assert separator.separate(1, np.inf) == 2
    assert separator.pool.export().upper.tolist() == [4]
    lp = separator._lp
    assert lp.buffer.is_global[lp.row_count - 2 : lp.row_count].tolist() == [True, False]


def test_of_parallel_cuts_from_two_families_the_deeper_is_taken_and_credited():
    separator = separator_with(UpperBound("weak", 4, []), UpperBound("strong", 3, []))
    assert separator.separate(0, np.inf) == 1
    gains = [separator._stats.technique(name).gains for name in ("weak", "strong")]
    assert gains == [0, 1] and separator.pool.export().upper.tolist() == [3]


def test_which_families_run_and_in_what_order():
    log = []
    separator = separator_with(
        UpperBound("direct", 8, log, needs_selection=False),
        UpperBound("root", 8, log, root_only=True),
        UpperBound("idle", 8, log, applies=False),
        UpperBound("plain", 8, log),
    )
    separator.separate(0, np.inf)
    separator.separate(1, np.inf)
    assert log == ["root", "plain", "direct", "plain", "direct"]


def test_deferred_families_are_built_when_families_first_run():
    log = []

    def deferred():
        log.append("built")
        yield UpperBound("late", 8, log)

    separator = separator_with(deferred=deferred())
    separator.separate(0, np.inf, families=False)
    assert log == []
    separator.separate(0, np.inf)
    separator.separate(0, np.inf)
    assert log == ["built", "late", "late"]
