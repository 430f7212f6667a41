"""Taylor coefficients of an expression in a few inputs, each enclosed over a whole box.

Degree 1 gives interval gradients and degree 2 interval Hessians. At a point, and up to a
polynomial's own degree, the coefficients are the polynomial.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import kernel
from sbb.operators.functions_kernel import Function, derivatives
from sbb.operators.intervals_kernel import is_empty, multiply
from sbb.operators.series_kernel import add, fetch, fill_series, store, times
from sbb.standard.form_kernel import LINEAR, PRODUCT, Box

# The slots of a tape. The inputs follow these, and then one slot for each step.
RESULT, SPARE, SERIES, ZERO, ONE, FIRST_INPUT = range(6)


class TaylorTape(NamedTuple):
    """A step is a function of its left slot, a PRODUCT, or LINEAR: left + parameter * right."""

    inputs: Ints  # columns
    steps: Ints  # for each: kind, left and right. The last step gives the expression.
    parameter: Floats
    jets: Floats  # room for the coefficients of every slot; the expression's come first


class Basis(NamedTuple):
    """The monomials up to a degree, in the order 1, t0, t1, ..., t0 t0, t0 t1, ..., t1 t1, ..."""

    size: int
    degree: int
    products: Ints  # triples: monomial i times monomial j is monomial k; those with j = 0 first
    exponents: Ints  # of each monomial, as the digits of a number in base degree + 1


@kernel
def _multiply_jets(jets: Floats, basis: Basis, a: int, b: int, result: int, first: int) -> None:
    """Starting from product `basis.size` leaves out the constant of b."""
    size, products = basis.size, basis.products
    for k in range(2 * size):
        jets[2 * result * size + k] = 0.0
    for at in range(3 * first, len(products), 3):
        left, right = fetch(jets, a * size + products[at]), fetch(jets, b * size + products[at + 1])
        if (left[0] or left[1]) and (right[0] or right[1]):
            k = result * size + products[at + 2]
            store(jets, k, add(fetch(jets, k), multiply(left, right)))


@kernel
def _copy_jet(jets: Floats, size: int, source: int, target: int) -> None:
    for k in range(2 * size):
        jets[2 * target * size + k] = jets[2 * source * size + k]


@kernel
def expand(tape: TaylorTape, basis: Basis, box: Box, scale: Floats) -> bool:
    """Enclose the coefficients in t of the expression at x + scale * t, for every x in the box.

    Returns whether it is defined and smooth on the whole box. If not, only the constant holds: it
    encloses the values that the expression does take, and is empty if it surely takes none.
    """
    jets, size, count, smooth = tape.jets, basis.size, len(tape.inputs), True
    for k in range(2 * size * (FIRST_INPUT + count)):
        jets[k] = 0.0
    store(jets, ONE * size, (1.0, 1.0))
    for i in range(count):
        store(jets, (FIRST_INPUT + i) * size, (box.lower[i], box.upper[i]))
        store(jets, (FIRST_INPUT + i) * size + 1 + i, (scale[i], scale[i]))
    series, slot = jets[2 * SERIES * size :], 0
    for step in range(len(tape.parameter)):
        kind, left, right = tape.steps[3 * step], tape.steps[3 * step + 1], tape.steps[3 * step + 2]
        slot, parameter = FIRST_INPUT + count + step, tape.parameter[step]
        if kind == LINEAR:
            for k in range(size):
                total, part = fetch(jets, left * size + k), fetch(jets, right * size + k)
                if part[0] or part[1]:
                    total = add(total, times(part, parameter))
                store(jets, slot * size + k, total)
        elif kind == PRODUCT:
            _multiply_jets(jets, basis, left, right, slot, 0)
        else:
            smooth &= fill_series(kind, parameter, fetch(jets, left * size), basis.degree, series)
            if is_empty(fetch(series, 0)):
                store(jets, RESULT, (inf, -inf))
                return False
            _copy_jet(jets, size, ZERO, slot)
            for k in range(basis.degree if smooth else 0, 0, -1):  # Horner's rule
                store(jets, slot * size, fetch(series, k))
                _multiply_jets(jets, basis, slot, left, SPARE, size)
                _copy_jet(jets, size, SPARE, slot)
            store(jets, slot * size, fetch(series, 0))
    _copy_jet(jets, size, slot, RESULT)
    return smooth


@kernel
def second_order(count: int, i: int, j: int) -> int:
    """The place of t_i t_j in a basis."""
    first, last = min(i, j), max(i, j)
    return 1 + count + first * count - first * (first + 1) // 2 + last


@kernel
def rough_value(tape: TaylorTape, point: Floats) -> float:
    """The value in plain floating point, to guide a search; NaN or infinite if there is none."""
    values, count, slot = tape.jets, len(tape.inputs), 0
    values[ZERO], values[ONE] = 0.0, 1.0
    for i in range(count):
        values[FIRST_INPUT + i] = point[i]
    for step in range(len(tape.parameter)):
        kind, parameter = tape.steps[3 * step] + 0, tape.parameter[step]  # widened to 64 bits
        left, right = values[tape.steps[3 * step + 1]], values[tape.steps[3 * step + 2]]
        slot = FIRST_INPUT + count + step
        if kind == LINEAR:
            values[slot] = left + parameter * right
        elif kind == PRODUCT:
            values[slot] = left * right
        else:
            values[slot] = derivatives(Function(kind, parameter), left)[0]
    return values[slot]
