"""What makes an answer wrong. An honest stop with the gap open is not."""

import itertools
import math
from contextlib import contextmanager

from sbb.limits import Limits
from sbb.model.check import Checker
from sbb.options import Options
from sbb.result import Observer, Status
from tests.support.sketch import describe

NODE_LIMIT = 300
HANG_SECONDS = 60  # far more than the node limit needs


@contextmanager
def showing(model, point=None):
    """Add the model to whatever is raised within."""
    try:
        yield
    except Exception as error:
        error.add_note(describe(model))
        if point is not None:
            error.add_note(f"known point: {[float(x) for x in point]}")
        raise


def checked_solve(model, point=None, objective=None, **settings):
    """Solve, and fail on any claim that the model or a feasible point of known value refutes."""
    from sbb.solver import solve

    options = Options(**{"node_limit": NODE_LIMIT, "threads": 1} | settings)
    with showing(model, point):
        result = solve(model, options, Limits(HANG_SECONDS), Observer(), point)
        assert result.status not in (Status.ERROR, Status.TIME_LIMIT), result
        if result.x is not None:
            value = Checker(model, options.feas_tol).objective_if_feasible(result.x)
            assert value is not None and value == result.objective, f"a false point: {result}"
        if result.status is Status.OPTIMAL:
            assert result.bound is not None, f"optimal without a bound: {result}"
            gap = max(options.abs_gap, options.rel_gap * abs(result.objective))
            assert abs(result.objective - result.bound) <= gap * (1 + 1e-9), f"open gap: {result}"
        if objective is not None:
            assert_admits(model, result, objective, 1e-6)
    return result


def assert_admits(model, result, objective, margin):
    """The result must allow for a feasible point with this objective."""
    assert result.status is not Status.INFEASIBLE, "a feasible model is called infeasible"
    if result.bound is not None:
        excess = (objective - result.bound) * (1 if model.objective.maximize else -1)
        assert excess <= margin * (1 + abs(objective)), f"{objective} beats the bound: {result}"


def grid(model, step, reach=4.0):
    """Every point of a lattice within the bounds; integer variables take every integer."""
    axes = []
    for variable in model.variables:
        unit = 1.0 if variable.integer else step
        lower = variable.lower if variable.lower > -math.inf else min(variable.upper, 0) - reach
        upper = variable.upper if variable.upper < math.inf else max(lower, 0) + reach
        axis = [k * unit for k in range(math.ceil(lower / unit), math.floor(upper / unit) + 1)]
        axes.append(axis or ([] if variable.integer else [lower]))
    return itertools.product(*axes)
