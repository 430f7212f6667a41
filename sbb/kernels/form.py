"""The standard form for kernels: linear rows, and terms that each tie one column to others."""

from typing import NamedTuple

from sbb.arrays import Codes, Flags, Floats, Ints
from sbb.kernels.functions import COS

# The kinds of term are the codes of functions.py, and these:
FLOOR = COS + 1  # the parameter is the spacing of the argument's values; 0 if it is continuous
STEP = COS + 2  # 1 if left >= 0, else 0; the parameter is as for FLOOR
PRODUCT = COS + 3
QUOTIENT = COS + 4
MAXIMUM = COS + 5  # the parameter is the column of left - right
LINEAR = COS + 6  # left is the defining row, and the parameter is the constant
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
    left: Ints
    right: Ints  # the same as left, for a term of one argument
    parameter: Floats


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
