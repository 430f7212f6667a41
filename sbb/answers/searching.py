"""What the answers that need searches of their own have in common."""

import dataclasses
from collections.abc import Callable

from sbb.limits import Limits
from sbb.model.model import Model, Variable
from sbb.options import Options
from sbb.result import Observer, Result, Status

SearchModel = Callable[[Model, Options, Limits, Observer], Result]

STOPS = (Status.TIME_LIMIT, Status.MEMORY_LIMIT, Status.INTERRUPTED)


def without_start(model: Model) -> Model:
    return with_variables(model, [variable._replace(start=None) for variable in model.variables])


def with_variables(model: Model, variables: list[Variable]) -> Model:
    return dataclasses.replace(model, variables=tuple(variables))
