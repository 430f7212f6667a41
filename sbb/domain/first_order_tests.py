"""Monotonicity and first-order tests, for variables that only the objective and their bounds hold.

They drop points that a small move improves, so they keep an optimum but not every feasible point.
That is safe even where the infimum is not attained. The tested boxes, a little widened, form a
compact set on which the objective is continuous. Whatever point is dropped, the best one in that
set with the same values of the other variables is at least as good, and no test drops it.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from sbb.arrays import flags
from sbb.domain.box_change import BoxChange
from sbb.envelopes.shared_subexpressions import SharedSubexpressions
from sbb.limits import polling
from sbb.options import Options
from sbb.standard.form_kernel import OBJECTIVE, Box
from sbb.standard.sides import leaving_domain
from sbb.standard.standard_form import Linear, Role, StandardForm

MOST_INPUTS = 8
MOST_FREE = 200
BUDGET_SHARE, BASE_BUDGET = 0.05, 50_000

# Each part of the objective has a kernel that narrows a box, and the work of one call.
Test = tuple[Callable[[Box], int], float]


class FirstOrderTests:
    """It does nothing until the first round of cuts has found the subexpressions."""

    def __init__(self, shared: SharedSubexpressions, options: Options) -> None:
        self._shared, self._stats = shared, shared.stats
        self._needs_set_up = options.uses("first_order_tests")
        self._tests: list[Test] = []

    def tighten(self, box: Box, cutoff: float) -> BoxChange:
        """Keeps an optimum, whatever the cutoff. It may drop a debug point that is not optimal."""
        if self._needs_set_up and self._shared.are_found:
            self._tests, self._needs_set_up = _tests(self._shared), False
        change = BoxChange.UNCHANGED
        if not self._tests:
            return change
        record = self._stats.technique("first_order_tests")
        if record.budget(BUDGET_SHARE, BASE_BUDGET) <= 0:
            return change
        with record:
            for narrow, work in self._tests:
                gains = narrow(box)
                self._stats.add_work(work)
                record.count_gains(gains != 0)
                if gains < 0:
                    return BoxChange.EMPTY
                if gains:
                    change = BoxChange.TIGHTENED
        return change


def _tests(shared: SharedSubexpressions) -> list[Test]:
    from sbb.domain.first_order_tests_kernel import ObjectivePart, narrow_to_stationary
    from sbb.envelopes.subexpressions import Subexpression, has_taylor_series, terms_between
    from sbb.envelopes.tapes import taylor_basis, write_tape

    standard, tests = shared.standard, list[Test]()
    free, limits, integer = _free_variables(standard), standard.box(), flags(standard.integer)
    for members, inputs in _parts(standard, free) if 0 < len(free) <= MOST_FREE else ():
        terms = terms_between(standard, inputs, list(members))
        if terms and all(map(has_taylor_series, terms)):
            basis = taylor_basis(len(inputs), 2)
            tape = write_tape(standard, Subexpression(members, inputs, terms), basis.size)
            part = ObjectivePart(
                tape,
                basis,
                free=flags([j in free for j in inputs]),
                ones=np.ones(len(inputs)),
                widened=Box(*np.zeros((2, len(inputs)))),
                centre=np.zeros(len(inputs)),
                over_box=np.zeros(2 * basis.size),
            )
            work = 8 + len(tape.parameter) * (0.2 + 0.01 * len(basis.products))
            tests.append((functools.partial(narrow_to_stationary, part, limits, integer), work))
    return tests


def _free_variables(standard: StandardForm) -> set[int]:
    """The continuous variables of the objective that no constraint depends on."""
    held: list[int] = []
    for row in polling(standard.rows):
        # An implied row on variables alone may be one that chooses among symmetric optima.
        if row.role is Role.CONSTRAINT or (
            row.role is Role.IMPLIED and max(row.linear, default=0) <= standard.one
        ):
            held += row.linear
    # The test itself sees the domains of the objective's terms, but not those of any others.
    seen = set(standard.rows[OBJECTIVE].linear)
    for column, term in polling(reversed(standard.definition.items())):
        if column in seen:
            seen.update(standard.arguments(term))
    held += [column for column in leaving_domain(standard) if column not in seen]
    continuous = {j for j in seen if j < standard.one and not standard.integer[j]}
    return continuous.difference(standard.origins(held))


def _parts(standard: StandardForm, free: set[int]) -> list[tuple[Linear, tuple[int, ...]]]:
    """The objective's summands, in groups that share no free variable, with their variables.

    Those with too many variables are left out.
    """

    def capped(inputs: frozenset[int]) -> frozenset[int]:
        """Of too many variables, only the free ones matter, and that there are too many."""
        if len(inputs) <= MOST_INPUTS:
            return inputs
        return (inputs & free).union(itertools.islice(inputs, MOST_INPUTS + 1))

    variables = {j: frozenset({j} - {standard.one}) for j in range(standard.one + 1)}
    for column, term in polling(standard.definition.items()):
        variables[column] = capped(
            frozenset().union(*(variables[j] for j in standard.arguments(term)))
        )
    parts: list[tuple[Linear, frozenset[int]]] = []
    for column, weight in polling(standard.rows[OBJECTIVE].linear.items()):
        members, inputs = {column: weight}, variables[column]
        if shared := inputs & free:
            for other, others in parts:
                if shared & others:
                    members, inputs = members | other, capped(inputs | others)
            parts = [(other, others) for other, others in parts if not shared & others]
            parts.append((members if len(inputs) <= MOST_INPUTS else {}, inputs))
    return [(members, tuple(sorted(inputs))) for members, inputs in parts if members]
