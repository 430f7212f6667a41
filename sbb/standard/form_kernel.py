"""The standard form for kernels: linear rows, and terms that each tie one column to others."""

from typing import NamedTuple

from sbb.arrays import Codes, Flags, Floats, Ints
from sbb.jit.loader import kernel
from sbb.operators.functions_kernel import COS

# The kinds of term are the codes of functions_kernel.py, and these:
FLOOR = COS + 1
STEP = COS + 2  # It is 1 if left >= 0, and else 0.
PRODUCT = COS + 3
QUOTIENT = COS + 4
MAXIMUM = COS + 5
LINEAR = COS + 6
# PERSPECTIVE + f is right * f(left / right), for right >= 0, and is 0 where right is. It is only
# ever needed on the side where f is convex.
PERSPECTIVE = COS + 7

# The sides of a term w = f(x), as bits: w >= f(x) and w <= f(x).
UNDER, OVER = 1, 2

OBJECTIVE = 0  # the row that is minimised; its upper side is the cutoff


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
    rows: Rows
    terms: Terms
    integer: Flags
    needed: Codes  # for each term, the sides that feasibility and optimality depend on
    relaxed: Codes  # and those that the LP holds estimators for
    nonconvex: Codes  # the needed sides that only spatial branching can enforce


class Box(NamedTuple):
    lower: Floats
    upper: Floats


@kernel
def is_function(kind: int) -> bool:
    """Whether the term is one of the continuous functions of one argument."""
    return kind < FLOOR


@kernel
def is_perspective(kind: int) -> bool:
    return kind >= PERSPECTIVE


@kernel
def is_curved(kind: int) -> bool:
    """Whether the convex sides of the term are relaxed by tangents."""
    return is_function(kind) or is_perspective(kind)
