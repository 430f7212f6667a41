"""Monotonicity and first-order tests, for variables that only the objective and their bounds hold.

They drop points that a small move improves, so they keep an optimum but not every feasible point.
That is safe even where the infimum is not attained. The tested boxes, a little widened, form a
compact set on which the objective is continuous. Whatever point is dropped, the best one in that
set with the same values of the other variables is at least as good, and no test drops it.
"""

from sbb.arrays import flags
from sbb.envelopes.curve import basis, empty_room
from sbb.envelopes.curve_kernel import narrow_to_stationary
from sbb.envelopes.subexpressions import (
    Subexpression,
    has_taylor_series,
    terms_between,
)
from sbb.envelopes.tapes import write_tape
from sbb.standard.form_kernel import LINEAR, OBJECTIVE, Box
from sbb.standard.sides import may_leave_domain
from sbb.standard.standard_form import Linear, Role, StandardForm
from sbb.statistics import Statistics

MOST_INPUTS = 8
MOST_FREE = 200
SHARE, GRANT = 0.05, 50_000


class Stationarity:
    def __init__(self, standard: StandardForm, stats: Statistics) -> None:
        self._stats, self._limits = stats, standard.box()
        self._integer = flags(standard.integer)
        free = _free_variables(standard)
        self._tests = []
        for members, inputs in _parts(standard, free) if 0 < len(free) <= MOST_FREE else ():
            terms = terms_between(standard, inputs, list(members))
            if terms and len(inputs) <= MOST_INPUTS and all(map(has_taylor_series, terms)):
                quadratic = basis(len(inputs), 2)
                tape = write_tape(standard, Subexpression(members, inputs, terms), quadratic.size)
                tested = flags([j in free for j in inputs])
                self._tests.append((tape, quadratic, tested, empty_room(len(inputs))))

    def tighten(self, box: Box) -> bool | None:
        """Whether the box shrank; None if it holds no point that may be optimal."""
        record = self._stats.technique("first_order_tests")
        if not self._tests or record.budget(SHARE, GRANT) <= 0:
            return False
        shrank = False
        with record:
            for tape, quadratic, tested, room in self._tests:
                gains = narrow_to_stationary(
                    tape, quadratic, tested, self._limits, room, self._integer, box
                )
                self._stats.add_work(
                    8 + len(tape.parameter) * (0.2 + 0.01 * len(quadratic.products))
                )
                record.count_gains(gains != 0)
                if gains < 0:
                    return None
                shrank |= gains > 0
        return shrank


def _free_variables(standard: StandardForm) -> set[int]:
    held: list[int] = []
    for row in standard.rows:
        # An implied row on variables alone may be one that chooses among symmetric optima.
        if row.role is Role.CONSTRAINT or (
            row.role is Role.IMPLIED and max(row.linear, default=0) <= standard.one
        ):
            held += row.linear
    # The test itself sees the domains of the objective's terms, but not those of any others.
    seen = set(standard.rows[OBJECTIVE].linear)
    for column, term in reversed(standard.definition.items()):
        if column in seen:
            seen.update(standard.arguments(term))
        elif term.kind != LINEAR and may_leave_domain(standard, term):
            held.append(column)
    continuous = {j for j in seen if j < standard.one and not standard.integer[j]}
    return continuous.difference(standard.origins(held))


def _parts(standard: StandardForm, free: set[int]) -> list[tuple[Linear, tuple[int, ...]]]:
    """The objective's summands, in groups that share no free variable, with their variables."""
    variables = {j: frozenset({j} - {standard.one}) for j in range(standard.one + 1)}
    for column, term in standard.definition.items():
        variables[column] = frozenset().union(*(variables[j] for j in standard.arguments(term)))
    parts: list[tuple[Linear, frozenset[int]]] = []
    for column, weight in standard.rows[OBJECTIVE].linear.items():
        members, inputs = {column: weight}, variables[column]
        if shared := inputs & free:
            for other, others in parts:
                if shared & others:
                    members, inputs = members | other, inputs | others
            parts = [part for part in parts if not shared & part[1]] + [(members, inputs)]
    return [(members, tuple(sorted(inputs))) for members, inputs in parts]
