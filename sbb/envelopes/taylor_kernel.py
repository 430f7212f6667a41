"""Taylor coefficients of an expression in a few inputs, each enclosed over a whole box.

Degree 1 gives interval gradients and degree 2 interval Hessians. At a point, and up to a
polynomial's own degree, the coefficients are the polynomial.
"""

from math import inf
from typing import NamedTuple

from sbb.arrays import Floats, Ints
from sbb.jit.loader import kernel
from sbb.operators.functions_kernel import Function, derivatives
from sbb.operators.intervals_kernel import Interval, is_empty, multiply
from sbb.operators.series_kernel import add, fetch, fill_series, store, times
from sbb.standard.form_kernel import LINEAR, PRODUCT, Box

# The slots of a tape. The inputs follow these, and then one slot for each step.
RESULT, SPARE, SERIES, ZERO, ONE, FIRST_INPUT = range(6)
CONSTANT = 0  # This is the place of the monomial 1 in a basis.


class TaylorTape(NamedTuple):
    """A step is a function of its left slot, a PRODUCT, or LINEAR: left + parameter * right."""

    inputs: Ints  # These are columns.
    steps: Ints  # `step_of` reads them. The last step gives the expression.
    parameter: Floats
    jets: Floats  # This is scratch memory for every slot's coefficients. The result's come first.


class Basis(NamedTuple):
    """The monomials up to a degree, in the order 1, t0, t1, ..., t0 t0, t0 t1, ..., t1 t1, ..."""

    size: int
    degree: int
    products: Ints  # `_product_of` reads them. Those with the constant monomial as j come first.
    exponents: Ints  # Each monomial's exponents are the digits of a number in base degree + 1.


@kernel
def step_of(tape: TaylorTape, step: int) -> tuple[int, int, int]:
    """A step's kind, and its left and right slots."""
    return tape.steps[3 * step], tape.steps[3 * step + 1], tape.steps[3 * step + 2]


@kernel
def _product_of(basis: Basis, number: int) -> tuple[int, int, int]:
    """Three monomials i, j and k, of which k is i times j."""
    return (
        basis.products[3 * number],
        basis.products[3 * number + 1],
        basis.products[3 * number + 2],
    )


@kernel
def _is_zero(interval: Interval) -> bool:
    least, most = interval
    return least == 0.0 and most == 0.0


@kernel
def _multiply_jets(jets: Floats, basis: Basis, a: int, b: int, result: int, first: int) -> None:
    """Multiply slots a and b. With `basis.size` as `first`, the constant of b is left out."""
    size = basis.size
    for k in range(2 * size):
        jets[2 * result * size + k] = 0.0
    for number in range(first, len(basis.products) // 3):
        i, j, k = _product_of(basis, number)
        left, right = fetch(jets, a * size + i), fetch(jets, b * size + j)
        if not (_is_zero(left) or _is_zero(right)):
            at = result * size + k
            store(jets, at, add(fetch(jets, at), multiply(left, right)))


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
        store(jets, (FIRST_INPUT + i) * size + first_order(i), (scale[i], scale[i]))
    series, slot = jets[2 * SERIES * size :], 0
    for step in range(len(tape.parameter)):
        kind, left, right = step_of(tape, step)
        slot, parameter = FIRST_INPUT + count + step, tape.parameter[step]
        if kind == LINEAR:
            for k in range(size):
                total, part = fetch(jets, left * size + k), fetch(jets, right * size + k)
                if not _is_zero(part):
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
def least_coefficient(tape: TaylorTape, place: int) -> float:
    """The lower end of a coefficient of the expression, after `expand`."""
    least, _ = fetch(tape.jets, place)
    return least


@kernel
def first_order(i: int) -> int:
    """The place of t_i in a basis."""
    return 1 + i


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
        kind, left_slot, right_slot = step_of(tape, step)
        left, right, parameter = values[left_slot], values[right_slot], tape.parameter[step]
        slot = FIRST_INPUT + count + step
        if kind == LINEAR:
            values[slot] = left + parameter * right
        elif kind == PRODUCT:
            values[slot] = left * right
        else:
            values[slot], _, _ = derivatives(Function(kind, parameter), left)
    return values[slot]
