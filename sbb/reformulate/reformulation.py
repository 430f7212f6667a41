"""What every pass returns: a model, and the maps that carry points to it and back."""

from collections.abc import Callable
from dataclasses import dataclass

from sbb.arrays import Floats
from sbb.model.model import Model

PointMap = Callable[[Floats], Floats]


def _same(point: Floats) -> Floats:
    return point


@dataclass(frozen=True)
class Reformulation:
    model: Model
    back: PointMap = _same  # a point of `model` to a point of the model that the pass was given
    forward: PointMap = _same  # the other way, for feasible points

    def then(self, step: Callable[[Model], "Reformulation"]) -> "Reformulation":
        """This reformulation followed by another pass."""
        second = step(self.model)
        return Reformulation(
            second.model,
            back=lambda point: self.back(second.back(point)),
            forward=lambda point: second.forward(self.forward(point)),
        )
