"""The presolved model keeps the domains and the tolerances of the given one."""

from sbb.operators import table as op
from sbb.presolve.presolve import presolve
from sbb.reformulate.core import to_core
from tests.support.presolving import is_feasible, presolved


def test_a_dropped_row_keeps_its_domain(m):
    x = m.variable(-2, 2)
    m.row(m.apply(op.SQRT, x), lower=-1)
    result = presolved(m.model(x))
    assert result.counts["redundant rows"] == 1
    assert not is_feasible(result, [-1])


def test_a_grown_side_does_not_widen_the_tolerance(m):
    x, y, large = m.variable(), m.variable(), m.variable()
    m.equation(large, 1e4)
    m.equation(x * y - large, 0)
    result = presolve(to_core(m.model(x * x)).model)
    assert is_feasible(result, [100, 100]) and not is_feasible(result, [100, 100.00001])
