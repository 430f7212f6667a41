"""Start values: read from a .sol, or completed when only some are given."""

import dataclasses

from sbb.answers.searching import SearchOnce, with_variables
from sbb.arrays import Floats
from sbb.limits import Limits
from sbb.model.model import Model, Variable
from sbb.nl.sol import read_point
from sbb.options import Options
from sbb.result import Observer

NODE_LIMIT = 50
FOR_PROOFS = ("obbt", "obbt_in_tree", "shaving", "restarts")  # of little use in finding a point


def with_start_file(model: Model, path: str) -> Model:
    """Raises FileError."""
    values = zip(model.variables, read_point(path, len(model.variables)).tolist(), strict=True)
    return with_variables(model, [variable._replace(start=x) for variable, x in values])


def completed_start(
    model: Model, options: Options, limits: Limits, lacks_point: bool, search_once: SearchOnce
) -> Floats | None:
    """A feasible point that keeps the given integers, or failing that None.

    Continuous values are fixed too, as a first try, if there is no point at all yet.
    """
    given = {j for j, variable in enumerate(model.variables) if variable.start is not None}
    if len(given) == len(model.variables):
        return None
    integers = {j for j in given if model.variables[j].integer}
    brief = dataclasses.replace(
        options, node_limit=NODE_LIMIT, disable=(*options.disable, *FOR_PROOFS), threads=1, ray=None
    )
    for fixed in (given if lacks_point and given != integers else set(), integers):
        if fixed:
            variables = [
                _fixed_at_start(variable) if j in fixed else variable._replace(start=None)
                for j, variable in enumerate(model.variables)
            ]
            x = search_once(with_variables(model, variables), brief, limits, Observer()).x
            if x is not None:
                return x
    return None


def _fixed_at_start(variable: Variable) -> Variable:
    value = variable.start or 0.0
    value = min(max(round(value, 0) if variable.integer else value, variable.lower), variable.upper)
    return variable._replace(lower=value, upper=value, start=None)
