"""`sbb.check`: is this point feasible?"""

import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from sbb.answers.audit import Audit, audit
from sbb.arrays import Floats
from sbb.library.components import Values
from sbb.library.errors import ModelError
from sbb.library.labels import in_order
from sbb.library.model import Model, flatten
from sbb.library.result import Result
from sbb.library.store import numbers
from sbb.nl.files import FilePath
from sbb.nl.sol import read_point
from sbb.options import Options, parse_value

Point = FilePath | Result | Mapping[str, Values] | ArrayLike


def check(model: Model, point: Point, *, feas_tol: float = Options.feas_tol) -> Audit:
    """Test a point as sbb tests its own, and list what it violates, worst first.

    The point is a Result, the path of a .sol, values by the names of arrays or elements, or a flat
    array in the order of `model.variables`. Raises FileError, and ModelError if it does not fit.
    """
    flat, tolerance = flatten(model), parse_value("feas_tol", feas_tol)
    return audit(flat, _flat_point(model, point).tolist(), tolerance)


def _flat_point(model: Model, point: Point) -> Floats:
    variables = model.variables
    if isinstance(point, str | os.PathLike):
        return read_point(point, variables.size)
    if point is None:
        raise TypeError("expected a point, not None")
    if isinstance(point, Result):
        point = model._own(point)._point()
    if isinstance(point, Mapping):
        x = np.full(variables.size, np.nan)
        for name, values in point.items():
            named = model.variable(name)
            x[named.index] = numbers(in_order(values, named._labels, name), name, named.shape)
    else:
        x = numbers(point, "a point")
        if x.shape != variables.shape:
            raise ModelError(f"the point has shape {x.shape}, for {variables.size} variables")
    if lacking := variables[~np.isfinite(x)].names:
        raise ModelError(f"the point has no finite value for {lacking[0]}")
    return x
