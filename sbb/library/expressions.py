"""Arrays of expressions, with NumPy's indexing and broadcasting.

An operation only records its operands and its shape. lowering.py turns the records into nodes of a
graph when the model is used, with the values that its constants have then.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from sbb.library.display import expression_listing, expression_summary
from sbb.library.errors import ModelError
from sbb.library.labels import (
    Label,
    Labels,
    Positions,
    Shape,
    checked_labels,
    has_keys,
    in_order,
)
from sbb.library.records import ArrayRecord, ArrayStep
from sbb.library.store import Store, numbers
from sbb.operators import table as op
from sbb.operators.table import Operator

Operand: TypeAlias = "Expression | ArrayLike | Mapping[Any, Any]"


def _method(action: Operator | ArrayStep, reflected: bool = False) -> Callable[..., Expression]:
    def method(self: Expression, other: Operand) -> Expression:
        return apply(action, other, self) if reflected else apply(action, self, other)

    return method


class Expression(ArrayRecord):
    """An array of expressions in the variables and constants of one model."""

    _operands: tuple[Expression, ...]

    def __repr__(self) -> str:
        return expression_summary(self)

    def __str__(self) -> str:
        return expression_listing(self)

    def __hash__(self) -> int:
        raise TypeError("an expression cannot be a key; an array's keys() gives its labels")

    def __bool__(self) -> bool:
        raise TypeError(
            "an expression is neither true nor false. Use & and | for `and` and `or`, "
            "sbb.functions for min, max and if, and lower= and upper= for a <= x <= b"
        )

    def __float__(self) -> float:
        raise TypeError("an expression is not a number: use sbb.functions in place of math")

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        raise TypeError("an expression is not an array of numbers: use @ or sbb.functions")

    @functools.cached_property
    def _positions(self) -> Positions:
        return np.arange(self.size).reshape(self.shape)

    def _take(self, positions: Positions, labels: Labels | None = None) -> Any:
        return Operation(self._store, positions.shape, ArrayStep.TAKE, (self,), positions, labels)

    def _at(self, positions: Positions, labels: Labels | None = None) -> Any:
        return self._take(positions, labels)

    def __getitem__(self, key: Any) -> Expression:
        if self._labels is not None:
            return self._at(*self._labels.select(key))
        return self._take(np.asarray(self._positions[key]))

    def reshape(self, *shape: Any) -> Expression:
        return self._take(self._positions.reshape(*shape))

    def ravel(self) -> Expression:
        return self.reshape(-1)

    def transpose(self, *axes: Any) -> Expression:
        if self._labels is not None:
            return self._take(self._positions, self._labels.transposed(*axes))
        return self._take(self._positions.transpose(*axes))

    @property
    def T(self) -> Expression:
        return self.transpose()

    def sum(
        self,
        *pattern: Any,
        axis: int | Shape | None = None,
        keepdims: bool = False,
        out: None = None,
    ) -> Expression:
        """As in NumPy. With labels, `sum("a", "*")` adds the elements that fit the pattern."""
        if out is not None:  # numpy.sum passes this argument.
            raise TypeError("a sum of expressions cannot be stored in an array")
        if pattern and axis is not None:
            raise TypeError("a sum takes a pattern or an axis, not both")
        if self._labels is not None and (pattern or axis is not None):
            if keepdims:
                raise TypeError("a sum over labels does not take keepdims")
            if axis is None:
                return self._at(self._labels.matching(pattern)).sum()
            sums, labels = self._labels.summed(axis)
            length = () if labels is None else (len(labels),)
            return Operation(self._store, length, ArrayStep.TOTAL, (self,), sums, labels)
        if len(pattern) > 1 or (pattern and isinstance(pattern[0], str)):
            raise TypeError("a pattern needs labels; on this array, write x[0, :].sum()")
        axis = pattern[0] if pattern else axis
        axes = range(self.ndim) if axis is None else normalize_axis_tuple(axis, self.ndim)
        kept = tuple(1 if k in axes else length for k, length in enumerate(self.shape))
        shape = kept if keepdims else tuple(n for k, n in enumerate(kept) if k not in axes)
        targets = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        return Operation(self._store, shape, ArrayStep.TOTAL, (self,), targets)

    __add__, __radd__ = _method(ArrayStep.ADD), _method(ArrayStep.ADD, reflected=True)
    __mul__, __rmul__ = _method(op.MULTIPLY), _method(op.MULTIPLY, reflected=True)
    __truediv__, __rtruediv__ = _method(op.DIVIDE), _method(op.DIVIDE, reflected=True)
    __pow__, __rpow__ = _method(op.POWER), _method(op.POWER, reflected=True)
    __and__, __rand__ = _method(op.ALL), _method(op.ALL, reflected=True)
    __or__, __ror__ = _method(op.ANY), _method(op.ANY, reflected=True)
    __le__, __lt__ = _method(op.LESS_EQUAL), _method(op.LESS)
    __ge__, __gt__ = _method(op.GREATER_EQUAL), _method(op.GREATER)

    def __eq__(self, other: Operand) -> Expression:  # type: ignore[override]
        return apply(op.EQUAL, self, other)

    def __ne__(self, other: Operand) -> Expression:  # type: ignore[override]
        return apply(op.NOT_EQUAL, self, other)

    def __pos__(self) -> Expression:
        return self

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Operand) -> Expression:
        if self._labels is not None and has_keys(other):
            other = _by_label(other, self._labels, allows_others=False)
        return self + -as_expression(other)

    def __rsub__(self, other: Operand) -> Expression:
        return -self + other

    def __abs__(self) -> Expression:
        return apply(op.ABS, self)

    def __invert__(self) -> Expression:
        return apply(op.NOT, self)

    def __matmul__(self, other: Operand) -> Expression:
        return _matrix_product(self, other)

    def __rmatmul__(self, other: Operand) -> Expression:
        return _matrix_product(other, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Serve `array * expression` and `numpy.exp(expression)`."""
        name = ufunc.__name__
        if method == "__call__" and not options:
            if name in _UFUNC_METHODS:
                first, *others = map(as_expression, inputs)
                return getattr(first, _UFUNC_METHODS[name])(*others)
            if name == "square":
                return self**2
            if name in _MIRRORED and not isinstance(inputs[0], Expression):
                # As Python does for a plain number: the expression is the body of the row.
                return apply(_UFUNCS[_MIRRORED[name]], *reversed(inputs))
            if name in _UFUNCS:
                return apply(_UFUNCS[name], *inputs)
        raise TypeError(f"numpy.{name} does not work on expressions in this way; see sbb.functions")


class Operation(Expression):
    """A sibling of Variables: were it their parent, Python would turn `x + y <= z` around."""


_UFUNC_METHODS = {"subtract": "__sub__", "negative": "__neg__", "matmul": "__matmul__"}
_MIRRORED = {"less_equal": "greater_equal", "greater_equal": "less_equal", "equal": "equal"}
_UFUNCS: dict[str, Operator | ArrayStep] = {
    **{"add": ArrayStep.ADD, "multiply": op.MULTIPLY, "divide": op.DIVIDE, "power": op.POWER},
    **{"less": op.LESS, "less_equal": op.LESS_EQUAL, "equal": op.EQUAL},
    **{"greater": op.GREATER, "greater_equal": op.GREATER_EQUAL, "not_equal": op.NOT_EQUAL},
    **{"bitwise_and": op.ALL, "bitwise_or": op.ANY, "absolute": op.ABS, "fmod": op.REMAINDER},
    **{"minimum": op.MIN, "maximum": op.MAX},
    **{"floor": op.FLOOR, "ceil": op.CEIL, "arctan2": op.ATAN2},
    **{f.ufunc: f for f in op.SMOOTH_FUNCTIONS if f.ufunc},
}


def as_expression(value: Operand) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, float | int) and value == value:
        return Operation(None, (), ArrayStep.NUMBERS, data=np.array(float(value)))
    if isinstance(value, Mapping):
        return joined(list(value), list(value.values()))
    if isinstance(value, list | tuple) and any(isinstance(k, Expression) for k in value):
        raise TypeError("sbb.functions.stack makes one array of a list of expressions")
    values = numbers(value, "an operand that is no expression")
    if np.isnan(values).any():
        raise ModelError("an operand is NaN or None")
    return Operation(None, values.shape, ArrayStep.NUMBERS, data=values)


def common_store(operands: tuple[Expression, ...]) -> Store | None:
    stores = {operand._store for operand in operands} - {None}
    if len(stores) > 1:
        raise ModelError("an expression cannot mix the variables or constants of two models")
    return stores.pop() if stores else None


def joined(keys: Sequence[Label] | None, members: Sequence[Operand]) -> Expression:
    """One array of all members. The label or index of an element in its member follows the key."""
    operands = tuple(map(as_expression, members))
    positions, labels = np.arange(sum(operand.size for operand in operands)), None
    shapes = {operand.shape for operand in operands}
    if keys is None and len(shapes) <= 1 and all(k._labels is None for k in operands):
        positions = positions.reshape(len(operands), *max(shapes, default=()))
    else:
        found: list[Label] = []
        for key, operand in zip(keys or range(len(operands)), operands, strict=True):
            if operand.shape:
                inner = operand._labels.labels if operand._labels else np.ndindex(operand.shape)
                found += [(key, label) for label in inner]
            else:
                found.append(key)
        labels = Labels(checked_labels(found))
    if all(operand._action is ArrayStep.NUMBERS for operand in operands):
        values = np.concatenate([[], *(operand._data.ravel() for operand in operands)])
        return Operation(None, positions.shape, ArrayStep.NUMBERS, (), values[positions], labels)
    store = common_store(operands)
    return Operation(store, positions.shape, ArrayStep.TAKE, operands, positions, labels)


def aligned(operand: Operand, labels: Labels, allows_others: bool = False) -> Expression:
    """A single expression, or an array with an element for each label, in their order."""
    if has_keys(operand):
        return _by_label(operand, labels, allows_others)
    array = as_expression(operand)
    if array._labels is not None:
        order = labels.order_of(array._labels)
        return array if order is None else array._at(order, labels)
    if array.shape == labels.grid:
        is_numbers = array._action is ArrayStep.NUMBERS
        return as_expression(array._data.ravel()) if is_numbers else array.ravel()
    if array.shape not in ((), (len(labels),)):
        raise ModelError(f"the shape {array.shape} does not fit {len(labels)} labels")
    return array


def _by_label(given: Any, labels: Labels, allows_others: bool) -> Expression:
    values = in_order(given, labels, "an operand", allows_others)
    if any(isinstance(value, Expression) for value in values):
        return aligned(joined(None, values), labels)
    return aligned(values, labels)


def apply(
    action: Operator | ArrayStep, *given: Operand, data: tuple[float, ...] = ()
) -> Expression:
    """An operation on each element, with the operands broadcast against each other."""
    for leader in given:
        if isinstance(leader, Expression) and (labels := leader._labels) is not None:
            # Data may have more coefficients than are used, but a side that is left out is a row.
            is_factor = action is op.MULTIPLY or action is op.DIVIDE
            operands = tuple(aligned(operand, labels, is_factor) for operand in given)
            return Operation(common_store(operands), leader.shape, action, operands, data, labels)
    operands = tuple(map(as_expression, given))
    if any(operand._labels is not None for operand in operands):  # One of them was a dict.
        if any(operand.shape and operand._labels is None for operand in operands):
            raise TypeError("an operand is a dict, but the array has no labels")
        return apply(action, *operands, data=data)
    shapes = [operand.shape for operand in operands]
    try:
        shape = shapes[0] if len(set(shapes)) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        raise ModelError(f"the shapes {' and '.join(map(str, shapes))} do not broadcast") from None
    return Operation(common_store(operands), shape, action, operands, data)


def _matrix_product(first: Operand, second: Operand) -> Expression:
    if isinstance(first, Mapping) or isinstance(second, Mapping):
        return apply(op.MULTIPLY, first, second).sum()
    left, right = as_expression(first), as_expression(second)
    if left.ndim == right.ndim == 1 and (left._labels is not None or right._labels is not None):
        return apply(op.MULTIPLY, first, second).sum()
    left, right = (k if k._labels is None else k.ravel() for k in (left, right))
    if not (left.ndim and right.ndim and left.shape[-1] == right.shape[-min(2, right.ndim)]):
        raise ModelError(f"the shapes {left.shape} and {right.shape} do not fit for @")
    if right.ndim == 1:
        return (left * right).sum(-1)
    return (left[..., None] * (right if left.ndim == 1 else right[..., None, :, :])).sum(-2)
