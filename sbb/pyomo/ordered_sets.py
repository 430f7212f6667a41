"""Special ordered sets, restated so that Pyomo's .nl writer keeps them.

The format gives a variable one set at most, and the writer silently keeps the last. It also drops,
or fails on, a member that is fixed or that no row or objective uses.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS


class Restated(NamedTuple):
    """What `restated_sets` has added to a model."""

    members: list[Any]  # The writer must be told to give each of them a column.
    copies: ComponentMap  # This maps each added variable to the member that it equals.
    rows: ComponentSet  # These equations tie the copies to their members.


@contextmanager
def restated_sets(model: Any) -> Iterator[Restated]:
    """Within the context no two sets share a member. Afterwards the model is as it was."""
    sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    restated = Restated([], ComponentMap(), ComponentSet())
    with ExitStack() as undo:
        if sets:
            parts = _KernelParts() if isinstance(model, IBlock) else _Parts()
            name = "sbb_sos"
            while hasattr(model, name):
                name += "_"
            setattr(model, name, parts.block)
            undo.callback(delattr, model, name)
            _restate(sets, parts, restated)
        for ordered_set in sets:
            undo.callback(ordered_set.activate)
            ordered_set.deactivate()
        yield restated


def _restate(sets: list[Any], parts: "_Parts | _KernelParts", restated: Restated) -> None:
    taken = ComponentSet()
    for number, ordered_set in enumerate(sets):
        members = []
        items = ordered_set.items() if isinstance(ordered_set, ISOS) else ordered_set.get_items()
        for member, _ in sorted(items, key=lambda item: pyo.value(item[1])):
            if member.fixed or member in taken:
                copy = parts.variable(len(restated.copies))
                copy.lb, copy.ub = member.bounds if not member.fixed else (member.value,) * 2
                copy.set_value(member.value, skip_validation=True)
                if not member.fixed:
                    restated.rows.add(parts.row(len(restated.copies), copy == member))
                restated.copies[copy], member = member, copy
            taken.add(member)
            members.append(member)
        if members:
            parts.ordered_set(number, members, ordered_set.level)
    restated.members.extend(taken)


class _Parts:
    """A block, and the means to add components to it."""

    def __init__(self) -> None:
        self.block = pyo.Block(concrete=True)
        self.block.copy = pyo.Var(pyo.NonNegativeIntegers, dense=False)
        self.block.link = pyo.Constraint(pyo.NonNegativeIntegers)

    def variable(self, number: int) -> Any:
        return self.block.copy[number]

    def row(self, number: int, equation: Any) -> Any:
        self.block.link[number] = equation
        return self.block.link[number]

    def ordered_set(self, number: int, members: list[Any], level: int) -> None:
        ordered_set = pyo.SOSConstraint(rule=lambda _: members, sos=level)
        self.block.add_component(f"set{number}", ordered_set)


class _KernelParts:
    """The same for a model of `pyomo.kernel`, which takes only components of its own."""

    def __init__(self) -> None:
        from pyomo import kernel

        self._kernel, self.block = kernel, kernel.block()

    def variable(self, number: int) -> Any:
        return self._added(f"copy{number}", self._kernel.variable())

    def row(self, number: int, equation: Any) -> Any:
        return self._added(f"link{number}", self._kernel.constraint(equation))

    def ordered_set(self, number: int, members: list[Any], level: int) -> None:
        self._added(f"set{number}", self._kernel.sos(members, level=level))

    def _added(self, name: str, component: Any) -> Any:
        setattr(self.block, name, component)
        return component
