"""From what `add_constraints` takes to the bodies and sides of rows."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sbb.library.errors import ModelError
from sbb.library.expressions import Expression, as_expression, joined
from sbb.library.labels import Label
from sbb.library.records import ArrayStep
from sbb.operators import table as op

Conditions = Expression | Mapping[Any, Any] | Iterable[Any]

COMPARISONS = (op.LESS_EQUAL, op.EQUAL, op.GREATER_EQUAL)
CONNECTIVES = (op.ALL, op.ANY, op.NOT, op.NOT_EQUAL)


class RowArrays(NamedTuple):
    body: Expression
    lower: ArrayLike
    upper: ArrayLike


def rows_of(name: str, given: Conditions) -> RowArrays:
    """The rows of one array of conditions, or of a collection of them."""
    if isinstance(given, Expression):
        return _rows(name, given)
    keys, conditions = _members(name, given)
    rows = [
        _rows(f"{name}[{key}]", condition)
        for key, condition in zip(keys or range(len(conditions)), conditions, strict=True)
    ]
    lower = np.concatenate([[], *(np.full(row.body.shape, row.lower).ravel() for row in rows)])
    upper = np.concatenate([[], *(np.full(row.body.shape, row.upper).ravel() for row in rows)])
    body = joined(keys, [row.body for row in rows])
    return RowArrays(body, lower.reshape(body.shape), upper.reshape(body.shape))


def body_of(name: str, given: Conditions, refusal: str) -> Expression:
    """One array of expressions whose sides are given apart, so that none may be a comparison."""
    keys, bodies = (None, [given]) if isinstance(given, Expression) else _members(name, given)
    if any(isinstance(k, bool | np.bool_) or _is_comparison(k) for k in bodies):
        raise ModelError(f"{name}: {refusal}")
    return given if isinstance(given, Expression) else joined(keys, bodies)


def _is_comparison(given: Any) -> bool:
    return isinstance(given, Expression) and given._action in COMPARISONS


def _members(name: str, given: Any) -> tuple[list[Label] | None, list[Any]]:
    """The labels, if there are any, and the members of a collection."""
    if isinstance(given, Mapping):
        return list(given), list(given.values())
    is_numbers = isinstance(given, np.ndarray) and (given.dtype != object or not given.ndim)
    if is_numbers or isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise _no_expression(name, given)
    members = list(given)
    if members and all(isinstance(member, tuple) and len(member) == 2 for member in members):
        return [key for key, _ in members], [member for _, member in members]
    return None, members


def _no_expression(name: str, given: Any) -> TypeError:
    kind = type(given).__name__
    return TypeError(f"{name}: a constraint needs an expression of the model, not {kind}")


def _rows(name: str, condition: Any) -> RowArrays:
    if isinstance(condition, bool | np.bool_):
        # Python itself decides a comparison whose sum has no terms.
        return RowArrays(as_expression(0), -math.inf, 0.0 if condition else -1.0)
    if not isinstance(condition, Expression):
        raise _no_expression(name, condition)
    action = condition._action
    if action in CONNECTIVES:
        return RowArrays(condition, 1.0, math.inf)
    if action in (op.LESS, op.GREATER):
        raise ModelError(f"{name}: a constraint cannot be strict; use <= or >=")
    if action not in COMPARISONS:
        raise ModelError(f"{name}: compare the expression with <=, == or >=, or give it sides")
    left, right = condition._operands
    if right._action is ArrayStep.NUMBERS:
        body = left if left.shape == condition.shape else left + np.zeros(condition.shape)
        side = right._data
    else:
        body, side = left - right, 0.0
    if body._labels is not condition._labels:
        body = body._at(body._positions, condition._labels)
    lower = -math.inf if action is op.LESS_EQUAL else side
    return RowArrays(body, lower, math.inf if action is op.GREATER_EQUAL else side)
