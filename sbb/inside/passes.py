"""The passes of `sbb reformulate`, from one library model to another."""

from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

from numpy.typing import ArrayLike

from sbb.arrays import Floats
from sbb.catalogue import passes as catalogue
from sbb.catalogue.draft import NotApplicable
from sbb.inside.sparse import vector
from sbb.jit.loader import load_kernels
from sbb.library.errors import ModelError
from sbb.library.model import Model, flatten, unflatten
from sbb.library.solving import LOGGER

PASSES = MappingProxyType(
    {name: f"{entry.kind}: {entry.summary}" for name, entry in catalogue.PASSES.items()}
)


class Reformulation(NamedTuple):
    model: Model
    back: Callable[[ArrayLike], Floats]  # from a flat point of `model` to one of the given model
    forward: Callable[[ArrayLike], Floats]  # the other way, for feasible points


def reformulate(model: Model, passes: str) -> Reformulation:
    """A new model, after passes that are written as for `--apply`. Raises ModelError."""
    flat = flatten(model)
    load_kernels(LOGGER.warning)
    try:
        done = catalogue.reformulate(flat, passes)
    except NotApplicable as refusal:
        raise ModelError(str(refusal)) from None
    return Reformulation(
        unflatten(done.model),
        back=lambda x: done.back(vector(x, len(done.model.variables))),
        forward=lambda x: done.forward(vector(x, len(flat.variables))),
    )
