import dataclasses
import math

import numpy as np
import pytest

import sbb
from sbb.answers.duals import sensitivities
from sbb.limits import Limits
from sbb.nl.reader import read_nl
from sbb.nl.sol import read_point, write_sol
from sbb.operators import table as op
from tests.support.judging import checked_solve
from tests.support.nl_samples import EXAMPLES
from tests.support.sketch import Sketch

STEP = 1e-3


def mixed_model(maximize):
    """Active: a lower side, an upper side, an equation, both kinds of bound; and a slack row."""
    m = Sketch()
    x, y, z = m.variable(0, 9), m.variable(0, 9), m.variable(0, 9)
    u, v, w, n = m.variable(0.5, 9), m.variable(0, 1), m.variable(-9, 9), m.variable(1, 3, True)
    m.row(x * y, lower=4)
    m.row(z * z + n, upper=5)
    m.equation(w + u + 2 * x, 3)
    m.row(x + y + z, 1, 20)
    cost = x * x + y * y * n + m.apply(op.EXP, u) - 3 * z - v * x + 0.1 * w * w
    return m.model(-cost if maximize else cost, maximize)


def optimum(model):
    return checked_solve(model, rel_gap=1e-7).objective


def slope(model, field, position, sides):
    """The central difference of the optimum by these sides of one row or variable."""
    values = []
    for step in (STEP, -STEP):
        items = list(getattr(model, field))
        item = items[position]
        items[position] = item._replace(**{side: getattr(item, side) + step for side in sides})
        values.append(optimum(dataclasses.replace(model, **{field: tuple(items)})))
    return (values[0] - values[1]) / (2 * STEP)


@pytest.mark.parametrize("maximize", [False, True])
def test_against_finite_differences(maximize):
    model = mixed_model(maximize)
    result = checked_solve(model)
    n = model.variables[-1]._replace(lower=result.x[-1], upper=result.x[-1], integer=False)
    fixed = dataclasses.replace(model, variables=(*model.variables[:-1], n))
    both = ("lower", "upper")
    assert np.count_nonzero(result.duals) == np.count_nonzero(result.reduced_costs) == 3
    for field, found in (("constraints", result.duals), ("variables", result.reduced_costs)):
        expected = [slope(fixed, field, k, both) for k in range(len(found))]
        assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("operator", [op.ABS, op.FLOOR, op.SQRT, op.NOT])
def test_none_on_a_kink(operator):
    m = Sketch()
    x = m.variable(-1, 1)
    m.row(x, lower=0)
    model = m.model(x + m.apply(operator, x))
    assert sensitivities(model, np.zeros(1), Limits()) == (None, None)


def test_a_kink_in_an_integer_costs_only_the_reduced_costs():
    m = Sketch()
    x, n = m.variable(), m.binary()
    m.row(x, lower=1)
    result = checked_solve(m.model(2 * x + m.apply(op.SQRT, n)))
    assert result.duals.tolist() == [2] and result.reduced_costs is None


@pytest.mark.parametrize("at, dual", [(1.0, 2.0), (1.00005, None), (1.5, None), (3.0, None)])
def test_only_a_stationary_point_has_them(at, dual):
    m = Sketch()
    x = m.variable()
    m.row(x, 1, 3)
    duals, _ = sensitivities(m.model(x * x), np.array([at]), Limits())
    assert duals is None if dual is None else duals.tolist() == [dual]


def test_a_side_that_matters_little_may_be_a_little_slack():
    m = Sketch()
    x = m.variable()
    m.row(x, lower=1)
    assert sensitivities(m.model(0.001 * x), np.array([1.00005]), Limits())[0].tolist() == [0.001]


def test_choices_are_fixed():
    m = Sketch()
    x, y, s, t = m.variable(0, 9), m.variable(0, 9), m.variable(0, math.inf), m.variable(0, 2)
    m.ordered_set(1, [x, y])
    m.row(x + 0.5 * y, upper=2)
    m.row(s - t, complements=s)
    m.row(y, upper=1)
    result = checked_solve(m.model(3 * x + 2 * y + s, maximize=True))
    assert result.duals == pytest.approx([3, 1, 0])
    assert result.reduced_costs == pytest.approx([0, 0.5, 0, 1])


def test_none_when_switched_off_or_out_of_time():
    model = mixed_model(False)
    result = checked_solve(model, duals=False)
    assert result.duals is None and result.reduced_costs is None
    assert sensitivities(model, result.x, Limits())[0] is not None
    assert sensitivities(model, result.x, Limits(0)) == (None, None)


def test_the_sol_holds_them_before_the_point(tmp_path):
    file = read_nl(EXAMPLES / "hock_schittkowski_71.nl")
    result = checked_solve(file.model)
    write_sol(tmp_path / "m.sol", file.header, result, 0)
    values = "\n".join(map(str, [2, 2, 4, 4, *result.duals.tolist(), *result.x.tolist()]))
    assert values in (tmp_path / "m.sol").read_text()
    assert read_point(tmp_path / "m.sol", 4).tolist() == result.x.tolist()


def test_a_point_from_the_lp_has_duals():
    """The LP's point has the optimal value, but lies 6e-5 along the circle from the optimum."""
    model = sbb.Model()
    x, y = (model.add_variables(name, lower=-9, upper=9) for name in "xy")
    disc = model.add_constraints("disc", (x - 3) ** 2 + (y - 4) ** 2 <= 1)
    model.minimize(x)
    assert sbb.solve(model).dual(disc) == pytest.approx(-0.5, rel=1e-3)
