"""The subexpressions of one model, which its cuts and its bound tightening share."""

import functools
from typing import TYPE_CHECKING

from sbb.standard.form_kernel import Form
from sbb.standard.standard_form import StandardForm
from sbb.statistics import Statistics

if TYPE_CHECKING:
    from sbb.envelopes.envelope import Envelope
    from sbb.envelopes.subexpressions import Subexpression

MOST_SUBEXPRESSIONS = 300  # One technique works on no more than this many.


class SharedSubexpressions:
    """Empty until `find` is called, since many models are solved before any round of cuts.

    Until then, the rest of this package is not even imported.
    """

    def __init__(self, standard: StandardForm, form: Form, stats: Statistics) -> None:
        self.standard, self.form, self.stats = standard, form, stats
        self.are_found = False
        self.univariate: list[Subexpression] = []
        self._envelopes: dict[int, Envelope] = {}

    def find(self) -> None:
        from sbb.envelopes.subexpressions import find_subexpressions

        self.univariate = find_subexpressions(self.standard, self.form, 1)
        self.are_found = True

    @functools.cached_property
    def joint(self) -> list["Subexpression"]:
        """Those with two or three inputs."""
        return self._find_joint(only_objective=False)

    def joint_in_objective(self) -> list["Subexpression"]:
        """Those of `joint` that are part of the objective. They are much quicker to find."""
        return [each for each in self._find_joint(only_objective=True) if each.in_objective]

    def _find_joint(self, only_objective: bool) -> list["Subexpression"]:
        from sbb.envelopes.cells_kernel import MOST_INPUTS
        from sbb.envelopes.subexpressions import find_subexpressions

        found = find_subexpressions(self.standard, self.form, MOST_INPUTS, only_objective)
        return [expression for expression in found if len(expression.inputs) > 1]

    def envelope(self, expression: "Subexpression") -> "Envelope":
        """Each subexpression has one, so that every technique gains from the cells it keeps."""
        from sbb.envelopes.envelope import Envelope

        if id(expression) not in self._envelopes:
            number = len(self._envelopes)
            self._envelopes[id(expression)] = Envelope(
                self.standard, expression, self.stats, number
            )
        return self._envelopes[id(expression)]
