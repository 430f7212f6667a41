"""The standard form for kernels: linear rows, and terms that each tie one column to others."""

from typing import NamedTuple

from sbb.arrays import Codes, Flags, Floats, Ints
from sbb.jit.loader import kernel

# A term's kind is a function's code from functions_kernel.py, the `perspective_of` one, or one of
# these. Their order means nothing, but checkpoints depend on the numbers.
FLOOR = 19
STEP = 20  # It is 1 if left >= 0, and else 0.
PRODUCT = 21
QUOTIENT = 22
MAXIMUM = 23
LINEAR = 24

# The numbers come in blocks of this length, and every other block holds the perspectives of the
# functions in the block before it: 25 to 49, 75 to 99, and so on.
PERSPECTIVE = 25

# The sides of a term w = f(x), as bits: w >= f(x) and w <= f(x).
UNDER, OVER = 1, 2

OBJECTIVE = 0  # This is the row that is minimised.


class Rows(NamedTuple):
    """lower <= A x <= upper, with A stored row by row."""

    start: Ints
    column: Ints
    value: Floats
    lower: Floats
    upper: Floats


class Terms(NamedTuple):
    """result = kind(left, right), each term after those that define its arguments."""

    kind: Ints
    result: Ints
    left: Ints  # A LINEAR term has its arguments in its row, and 0 here.
    right: Ints  # It is the same as left for a term of one argument.
    exponent: Floats  # of a power, or of the power in a perspective
    spacing: Floats  # of the values of the argument of FLOOR and STEP; 0 if it is continuous
    difference: Ints  # For MAXIMUM, this is the column of left - right.
    row: Ints  # the row that defines a LINEAR term
    constant: Floats  # in a LINEAR term


class Form(NamedTuple):
    """A standard form, with the sides of each term that matter, as UNDER and OVER bits."""

    rows: Rows
    terms: Terms
    integer: Flags
    needed: Codes  # the sides that feasibility and optimality depend on
    relaxed: Codes  # the sides that the LP holds estimators for
    nonconvex: Codes  # the needed sides that only spatial branching can enforce


class Box(NamedTuple):
    """The bounds of the columns."""

    lower: Floats
    upper: Floats


@kernel
def is_function(kind: int) -> bool:
    """Whether the term is one of the continuous functions of one argument."""
    is_jump = kind == FLOOR or kind == STEP
    is_of_two = kind == PRODUCT or kind == QUOTIENT or kind == MAXIMUM
    return not (is_jump or is_of_two or kind == LINEAR or is_perspective(kind))


@kernel
def perspective_of(code: int) -> int:
    """The kind of right * f(left / right), for right >= 0; that term is 0 where right is.

    It is only ever needed on the side where f is convex.
    """
    return code + PERSPECTIVE


@kernel
def is_perspective(kind: int) -> bool:
    return kind // PERSPECTIVE % 2 == 1


@kernel
def function_code(kind: int) -> int:
    """The code of the function in a term of one argument, or in a perspective."""
    return kind - PERSPECTIVE if is_perspective(kind) else kind


@kernel
def is_curved(kind: int) -> bool:
    """Whether the convex sides of the term are relaxed by tangents."""
    return is_function(kind) or is_perspective(kind)
