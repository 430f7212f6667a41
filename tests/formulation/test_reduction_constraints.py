"""Reduction constraints, on the examples in chapter 3 of Liberti's thesis."""

import numpy as np
import pytest

from sbb.formulation.reduction_constraints import Multiplier, add_reduction_constraints, dilations
from sbb.nlp.evaluator import Lifter
from sbb.reformulate.core import to_core
from sbb.result import Status
from sbb.standard.standard_form import Role, flatten_rows
from sbb.standard.standardize import standardize
from tests.support.judging import checked_solve
from tests.support.sketch import Sketch

# Problem (3.24), with variables and equations counted from 1.
A = [(1, 0, 2, 0, 1, 1), (2, -1, 0, 1, 0, 3), (0, 1, 0, 6, 2, -3), (2, 0, 0, 1, 3, 0)]
B = [1, 2, -1, 1]
COSTS = {(1, 1): 1, (2, 2): 1, (4, 4): 3, (5, 5): 1, (6, 6): 2, (1, 4): 2, (1, 5): 1, (1, 6): 2}
COSTS |= {(2, 4): 1, (2, 5): -1, (2, 6): 2, (3, 4): -1, (3, 5): 4, (3, 6): 3, (4, 5): 6}
COSTS |= {(4, 6): 9, (5, 6): 1}


def worked_example():
    m = Sketch()
    z = [m.variable(0, 10) for _ in range(6)]
    for coefficients, side in zip(A, B, strict=True):
        m.equation(m.sum(list(zip(coefficients, z, strict=True))), side)
    return m.model(m.sum([(cost, z[i - 1] * z[j - 1]) for (i, j), cost in COSTS.items()]))


def form_of(model):
    return standardize(to_core(model).model)


def implied_rows(standard):
    return [row for row in standard.rows if row.role is Role.IMPLIED]


def test_worked_example_has_21_constraints_and_three_new_products():
    standard = form_of(worked_example())
    multiplier = Multiplier(standard)
    # As in section 3.4, every variable's graph is drawn before any product is added.
    found = [multiplier.dilations_for([column]) for column in range(6)]
    equations = [sorted(row for row, _ in multiplications) for multiplications in found]
    assert equations == 3 * [[2, 3, 4]] + 3 * [[1, 2, 3, 4]]

    for multiplications in found:
        for row, column in multiplications:
            multiplier.multiply(row, column)
    assert len(implied_rows(standard)) == 21
    new_terms = standard.terms[len(COSTS) :]
    assert sorted((term.left + 1, term.right + 1) for term in new_terms) == [(1, 2), (1, 3), (2, 3)]


def test_the_unified_graph_finds_two_more_and_they_hold_wherever_the_equations_do():
    """With products shared (section 3.6), the first equation times z1 and z2 needs no new one."""
    standard = form_of(worked_example())
    assert add_reduction_constraints(standard) == 23
    x = Lifter(standard, flatten_rows(standard.rows))(np.linalg.pinv(A) @ B)
    for row in implied_rows(standard):
        assert sum(a * x[j] for j, a in row.linear.items()) == pytest.approx(0, abs=1e-12)


def test_worked_example_is_solved_at_the_root():
    result = checked_solve(worked_example(), objective=8 / 9, presolve=False)
    assert (result.status, result.nodes) == (Status.OPTIMAL, 1)
    assert result.objective == pytest.approx(8 / 9, rel=1e-4)


def problem_3_34():
    m = Sketch()
    x, y = m.variable(0, 10), m.variable(0, 10)
    m.equation(x + y, 1)
    return m.model(x * x + y * y)


def test_problem_3_34_needs_the_unified_graph():
    multiplier = Multiplier(form_of(problem_3_34()))
    assert multiplier.dilations_for([0]) == multiplier.dilations_for([1]) == []
    assert sorted(multiplier.unified_dilations()) == [(1, 0), (1, 1)]


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("disable", ["none", "convexity"])
def test_problem_3_34_is_solved_at_one_node(presolve, disable):
    result = checked_solve(problem_3_34(), objective=0.5, presolve=presolve, disable=disable)
    assert (result.status, result.nodes) == (Status.OPTIMAL, 1)
    assert result.objective == pytest.approx(0.5, rel=1e-4)


def test_a_dilation_has_more_multiplications_than_new_products():
    assert dilations({"a": ["p", "q"], "b": ["p"]}) == []
    assert sorted(dilations({"a": ["p", "q"], "b": ["p"], "c": ["p"], "d": []})) == ["b", "c", "d"]
