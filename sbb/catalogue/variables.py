"""Passes that add, fix or recode variables. They take any model."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from sbb.catalogue.bounds import big_m, proven_ranges
from sbb.catalogue.draft import Draft, NotApplicable
from sbb.model.integrality import integral_sides
from sbb.model.model import Model, Variable
from sbb.operators import table as op
from sbb.reformulate.reformulation import Reformulation

MOST_ASSIGNMENTS = 10_000  # One integer becomes at most this many binaries.


def lift(model: Model, variables: Sequence[Variable]) -> Reformulation:
    """Add variables that nothing uses yet."""
    draft = Draft(model)
    taken = {variable.name for variable in model.variables}
    for variable in variables:
        if variable.name in taken:
            raise NotApplicable(f"there is already a variable {variable.name}")
        taken.add(variable.name)
        _, lower, upper = _domain(variable)
        value = min(max(0.0, lower), upper)
        if not (lower <= upper and math.isfinite(value)):
            raise NotApplicable(f"the bounds of {variable.name} leave it no value")
        draft.add_variable(variable, model.graph.constant(value))
    return draft.result()


def restrict(model: Model, values: Mapping[int, float]) -> Reformulation:
    """Fix variables and take them out. Going forward, a point loses those coordinates."""
    draft = Draft(model)
    for index, value in values.items():
        name, lower, upper = _domain(model.variables[index])
        if not lower <= value <= upper:
            raise NotApplicable(f"{name} lies in [{lower:g}, {upper:g}], which excludes {value:g}")
        if model.variables[index].integer and value % 1:
            raise NotApplicable(f"{name} is an integer, and {value:g} is not")
        draft.eliminate(index, model.graph.constant(value))
    return draft.result()


def continuous(model: Model, variables: Sequence[int] = ()) -> Reformulation:
    draft = Draft(model)
    for index in _chosen(model, variables, lambda variable: variable.integer, "an integer"):
        _drop_integrality(draft, index)
    return draft.result()


def binary_to_continuous(model: Model, variables: Sequence[int] = ()) -> Reformulation:
    """x^2 = x holds only at 0 and 1."""
    draft, graph = Draft(model), model.graph
    for index in _chosen(model, variables, lambda variable: variable.binary, "binary"):
        x = graph.variable(index)
        _drop_integrality(draft, index)
        body = draft.sum((1.0, graph.apply(op.POWER, x, graph.constant(2.0))), (-1.0, x))
        draft.add_row(f"{model.variables[index].name}.binary", body, 0.0, 0.0)
        draft.restore(index, graph.apply(op.ROUND, x, graph.constant(0.0)))
    return draft.result()


def integers_to_assignments(model: Model, variables: Sequence[int] = ()) -> Reformulation:
    """One binary for each value, of which exactly one is 1."""
    draft, graph = Draft(model), model.graph
    for index, name, lower, upper in _general_integers(model, variables):
        if upper - lower >= MOST_ASSIGNMENTS:
            raise NotApplicable(
                f"{name} takes more than {MOST_ASSIGNMENTS} values; integers-to-bits suits it"
            )
        terms = []
        for value in range(lower, upper + 1):
            taken = graph.apply(op.EQUAL, graph.variable(index), graph.constant(value))
            terms.append((float(value), draft.add_binary(f"{name}.is[{value}]", taken)))
        draft.add_row(f"{name}.one_value", draft.sum(*[(1.0, b) for _, b in terms]), 1.0, 1.0)
        draft.eliminate(index, draft.sum(*terms))
    return draft.result()


def integers_to_bits(model: Model, variables: Sequence[int] = ()) -> Reformulation:
    """x = lower + the sum of 2^k bit[k], with a row to stop the bits at the upper bound."""
    draft, graph = Draft(model), model.graph
    for index, name, lower, upper in _general_integers(model, variables):
        width, terms = upper - lower, []
        for k in range(width.bit_length()):
            shifted = draft.sum((0.5**k, graph.variable(index)), constant=-lower * 0.5**k)
            digit = graph.apply(op.REMAINDER, graph.apply(op.FLOOR, shifted), graph.constant(2.0))
            terms.append((2.0**k, draft.add_binary(f"{name}.bit[{k}]", digit)))
        if width != 2 ** len(terms) - 1:
            draft.add_row(f"{name}.upper", draft.sum(*terms), upper=float(width))
        draft.eliminate(index, draft.sum(*terms, constant=float(lower)))
    return draft.result()


def _general_integers(model: Model, named: Sequence[int]) -> Iterator[tuple[int, str, int, int]]:
    """For each: its index, its name, and its first and last value."""
    chosen = _chosen(model, named, lambda v: v.integer and not v.binary, "a general integer")
    nodes = [model.graph.variable(index) for index in chosen]
    ranges = proven_ranges(model, nodes)
    for index, x in zip(chosen, nodes, strict=True):
        name, lower, upper = _domain(model.variables[index])
        if lower > upper:
            raise NotApplicable(f"the bounds of {name} leave it no value")
        lower, upper = (big_m(model, x, bound) for bound in ranges[x][:2])
        yield index, name, math.ceil(lower), math.floor(upper)


def _domain(variable: Variable) -> tuple[str, float, float]:
    name, lower, upper, integer, *_ = variable
    return name, *(integral_sides(lower, upper) if integer else (lower, upper))


def _drop_integrality(draft: Draft, index: int) -> None:
    name, lower, upper = _domain(draft.variables[index])
    draft.replace_variable(index, Variable(name, lower, upper, start=draft.variables[index].start))


def _chosen(
    model: Model, named: Sequence[int], fits: Callable[[Variable], bool], kind: str
) -> Sequence[int]:
    """The variables that are named, or else all that fit."""
    chosen = named or [index for index, variable in enumerate(model.variables) if fits(variable)]
    if not chosen:
        raise NotApplicable(f"no variable is {kind}")
    for index in chosen:
        if not fits(model.variables[index]):
            raise NotApplicable(f"{model.variables[index].name} is not {kind}")
    return chosen
