"""What every pass returns: a model, and the maps that carry points to it and back."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

from sbb.arrays import Floats
from sbb.model.model import Model

PointMap = Callable[[Floats], Floats]


def _same(point: Floats) -> Floats:
    return point


def _composed(outer: PointMap, inner: PointMap, point: Floats) -> Floats:
    return outer(inner(point))


@dataclass(frozen=True, eq=False, repr=False)
class Reformulation:
    model: Model
    back: PointMap = _same  # a point of `model` to a point of the model that the pass was given
    forward: PointMap = _same  # the other way, for feasible points

    def then(self, step: Callable[[Model], "Reformulation"]) -> "Reformulation":
        """This reformulation followed by another pass."""
        second = step(self.model)
        return Reformulation(
            second.model,
            back=functools.partial(_composed, self.back, second.back),  # workers need it pickled
            forward=functools.partial(_composed, second.forward, self.forward),
        )
