"""What a region gains from seeing subexpressions whole. Nothing is set up until it is needed."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from sbb.lp.relaxation import LpRelaxation
from sbb.standard.form_kernel import Box

if TYPE_CHECKING:
    from sbb.cuts.curve_cuts import CurveCuts
    from sbb.domain.first_order_tests import Stationarity


class WholeFunctions:
    def __init__(self, problem: "Any", fbbt: Any, options: Any, stats: Any, debug: Any) -> None:
        kit = SimpleNamespace(
            standard=problem.standard,
            form=problem.form,
            propagator=fbbt,
            options=options,
            stats=stats,
        )
        self._kit, self._debug = kit, debug
        self._waiting = bool(kit.form.nonconvex.any())
        self._cuts: CurveCuts | None = None
        self._stationarity: Stationarity | None = None

    def separate(self, lp: LpRelaxation, gap: float) -> int:
        """Returns the number of cuts added."""
        if self._waiting:
            self._set_up()
        return self._cuts.separate(lp, gap) if self._cuts else 0

    def tighten(self, box: Box, cutoff: float) -> bool:
        """Go on with a box that has been propagated. False if no optimum is left in it."""
        shrank = self._cuts is not None and self._cuts.tighten(box, cutoff)
        if shrank is not False:
            self._debug.after_tightening("a subexpression's range", box, bool(shrank), cutoff)
        if shrank is None:
            return False
        # These tests may drop a feasible point, which the debug point would report as lost.
        if self._stationarity and self._debug.followed_point() is None:
            narrowed = self._stationarity.tighten(box)
            if narrowed is None:
                return False
            shrank |= narrowed
        return not shrank or self._kit.propagator.tighten(box, cutoff)

    def _set_up(self) -> None:
        from sbb.cuts.curve_cuts import CurveCuts
        from sbb.domain.first_order_tests import Stationarity

        kit, self._waiting = self._kit, False
        with kit.stats.technique("subexpressions"):
            self._cuts = CurveCuts(kit.standard, kit.form, kit.options, kit.stats)
            if kit.options.uses("first_order_tests"):
                self._stationarity = Stationarity(kit.standard, kit.stats)
