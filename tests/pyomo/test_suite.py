"""Pyomo's own tests of its solver interfaces, run on ours."""

import inspect
import warnings

import pytest
from pyomo.environ import SolverFactory

from sbb.pyomo import NAME, SbbDirect

with warnings.catch_warnings(action="ignore", category=pytest.PytestUnknownMarkWarning):
    from pyomo.contrib.solver.tests.solvers import test_solvers as suite

NOT_APPLICABLE = {
    "test_presolve_with_zero_coef": "tests the presolve of Pyomo's writer, which is off",
    "test_external_function": "sbb refuses external functions",
    "test_node_limit": "sets options of HiGHS",
}


def cases():
    """Each test is generated once for every solver in a list; any copy leads to the original."""
    found = {}
    for group in suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface:
        for name, generated in vars(group).items():
            if name.startswith("test_") and callable(generated):
                test = inspect.getclosurevars(generated).nonlocals["func"]
                if test.__name__ not in NOT_APPLICABLE:
                    found[test.__qualname__] = pytest.param(group, test, id=test.__qualname__)
    assert len(found) > 40
    return list(found.values())


@pytest.mark.parametrize("group, test", cases())
def test_pyomo(group, test, monkeypatch):
    # The tests of the older interface look a solver up under this name.
    monkeypatch.setitem(SolverFactory._cls, NAME + "_v2", SolverFactory.get_class(NAME))
    arguments = [group(), NAME, SbbDirect, None]
    test(*arguments[: len(inspect.signature(test).parameters)])
