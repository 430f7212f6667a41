"""Arrays of expressions, with NumPy's indexing and broadcasting.

An operation only records its operands and its shape. lowering.py turns the records into nodes of a
graph when the model is used, with the values that its constants have then.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from sbb.library.store import ModelError, Positions, Shape, Store, numbers
from sbb.model import operators as op
from sbb.model.operators import Operator

Operand: TypeAlias = "Expression | ArrayLike"


class Step(Enum):
    """What an array does, if it does not apply an operator of the graph to each element."""

    NUMBERS = auto()  # the data are its values
    VARIABLES = auto()  # the data are positions in the store
    CONSTANTS = auto()  # likewise
    NODES = auto()  # the data are nodes of the store's graph
    TAKE = auto()  # the data are positions among the elements of all operands
    TOTAL = auto()  # the data tell, for each element of the operand, which sum it goes to
    ADD = auto()


def _method(action: Operator | Step, reflected: bool = False) -> Callable[..., Expression]:
    def method(self: Expression, other: Operand) -> Expression:
        return apply(action, other, self) if reflected else apply(action, self, other)

    return method


class Expression:
    """An array of expressions in the variables and constants of one model."""

    def __init__(
        self,
        store: Store | None,
        shape: Shape,
        action: Operator | Step,
        operands: tuple[Expression, ...] = (),
        data: Any = (),
    ) -> None:
        self._store, self.shape = store, shape
        self._action, self._operands, self._data = action, operands, data

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single expression has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"<sbb.Expression of shape {self.shape}>"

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

    def _take(self, positions: Positions) -> Any:
        return Operation(self._store, positions.shape, Step.TAKE, (self,), positions)

    def __getitem__(self, key: Any) -> Expression:
        return self._take(np.asarray(self._positions[key]))

    def reshape(self, *shape: Any) -> Expression:
        return self._take(self._positions.reshape(*shape))

    def ravel(self) -> Expression:
        return self.reshape(-1)

    def transpose(self, *axes: Any) -> Expression:
        return self._take(self._positions.transpose(*axes))

    @property
    def T(self) -> Expression:
        return self.transpose()

    def sum(
        self, axis: int | Shape | None = None, *, keepdims: bool = False, out: None = None
    ) -> Expression:
        if out is not None:  # numpy.sum passes it
            raise TypeError("a sum of expressions cannot be stored in an array")
        axes = range(self.ndim) if axis is None else normalize_axis_tuple(axis, self.ndim)
        kept = tuple(1 if k in axes else length for k, length in enumerate(self.shape))
        shape = kept if keepdims else tuple(n for k, n in enumerate(kept) if k not in axes)
        targets = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        return Operation(self._store, shape, Step.TOTAL, (self,), targets)

    __add__, __radd__ = _method(Step.ADD), _method(Step.ADD, reflected=True)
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
        return self + -as_expression(other)

    def __rsub__(self, other: Operand) -> Expression:
        return -self + other

    def __abs__(self) -> Expression:
        return apply(op.ABS, self)

    def __invert__(self) -> Expression:
        return apply(op.NOT, self)

    def __matmul__(self, other: Operand) -> Expression:
        return _matrix_product(self, as_expression(other))

    def __rmatmul__(self, other: Operand) -> Expression:
        return _matrix_product(as_expression(other), self)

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
_UFUNCS: dict[str, Operator | Step] = {
    **{"add": Step.ADD, "multiply": op.MULTIPLY, "divide": op.DIVIDE, "power": op.POWER},
    **{"less": op.LESS, "less_equal": op.LESS_EQUAL, "equal": op.EQUAL},
    **{"greater": op.GREATER, "greater_equal": op.GREATER_EQUAL, "not_equal": op.NOT_EQUAL},
    **{"bitwise_and": op.ALL, "bitwise_or": op.ANY, "absolute": op.ABS, "fmod": op.REMAINDER},
    **{"minimum": op.MIN, "maximum": op.MAX},
    **{f.name: f for f in (op.SQRT, op.EXP, op.LOG, op.LOG10, op.FLOOR, op.CEIL)},
    **{f.name: f for f in (op.SIN, op.COS, op.TAN, op.SINH, op.COSH, op.TANH)},
    **{"arc" + f.name[1:]: f for f in (op.ASIN, op.ACOS, op.ATAN, op.ATAN2)},
    **{"arc" + f.name[1:]: f for f in (op.ASINH, op.ACOSH, op.ATANH)},
}


def as_expression(value: Operand) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, list | tuple) and any(isinstance(k, Expression) for k in value):
        raise TypeError("sbb.functions.stack makes one array of a list of expressions")
    values = numbers(value, "an operand that is no expression")
    if np.isnan(values).any():
        raise ModelError("an operand is NaN or None")
    return Operation(None, values.shape, Step.NUMBERS, data=values)


def common_store(operands: tuple[Expression, ...]) -> Store | None:
    stores = {operand._store for operand in operands} - {None}
    if len(stores) > 1:
        raise ModelError("an expression cannot mix the variables or constants of two models")
    return stores.pop() if stores else None


def apply(action: Operator | Step, *given: Operand, data: tuple[float, ...] = ()) -> Expression:
    """An operation on each element, with the operands broadcast against each other."""
    operands = tuple(map(as_expression, given))
    shapes = [operand.shape for operand in operands]
    try:
        shape = shapes[0] if len(set(shapes)) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        raise ModelError(f"the shapes {' and '.join(map(str, shapes))} do not broadcast") from None
    return Operation(common_store(operands), shape, action, operands, data)


def _matrix_product(left: Expression, right: Expression) -> Expression:
    if not (left.ndim and right.ndim and left.shape[-1] == right.shape[-min(2, right.ndim)]):
        raise ModelError(f"the shapes {left.shape} and {right.shape} do not fit for @")
    if right.ndim == 1:
        return (left * right).sum(-1)
    return (left[..., None] * (right if left.ndim == 1 else right[..., None, :, :])).sum(-2)
