"""Write an indefinite quadratic form as a sum of signed squares along its eigenvectors.

Tangents relax the convex squares exactly, so only the concave directions are left to branch on.
"""

import numpy as np

from sbb.formulation.product_table import connected_groups, quadratic_terms, quadratics_by_row
from sbb.limits import poll, polling
from sbb.options import Options
from sbb.standard.form_kernel import OVER, UNDER
from sbb.standard.sides import asked_sides, row_sides
from sbb.standard.standard_form import Linear, Role, StandardForm
from sbb.statistics import Statistics
from sbb.tolerances import EIGENVALUE_NOISE, ERROR_BOUND_FACTOR, LARGEST_SPLIT_ERROR, UNIT_ROUNDOFF

MOST_ENTRIES = 20_000  # This limits all eigenvectors together.
# Concave directions, as a share of the variables. With few, the squares are branched on instead of
# the products. If they are rare in a large form, the products leave the LP too.
FEW_CONCAVE, RARELY_CONCAVE = 0.5, 0.3
LARGE = 10  # This counts variables.


def split_by_eigenvalues(standard: StandardForm, options: Options, stats: Statistics) -> int:
    """Returns the number of forms split. Unless forced, it takes only those where that pays."""
    if not options.uses("eigenvalue_split"):
        return 0
    with stats.technique("eigenvalue_split") as record:
        count = _split_all(standard, everywhere=options.forces("eigenvalue_split"))
        record.count_gains(count)
    return count


def _split_all(standard: StandardForm, everywhere: bool) -> int:
    count, entries_left = 0, MOST_ENTRIES
    numbers = np.flatnonzero(np.minimum(*quadratics_by_row(standard))).tolist()
    sides_of_row = row_sides(standard, asked_sides(standard)) if numbers else []
    for number in polling(numbers):
        sides = sides_of_row[number]
        if standard.rows[number].role not in (Role.OBJECTIVE, Role.CONSTRAINT):
            continue
        for group in _connected_forms(standard, standard.rows[number].linear):
            columns = sorted({j for pair in group.values() for j in pair})
            if len(columns) ** 2 <= entries_left and _split(
                standard, number, sides, group, everywhere
            ):
                count, entries_left = count + 1, entries_left - len(columns) ** 2
    return count


def _connected_forms(standard: StandardForm, linear: Linear) -> list[dict[int, tuple[int, int]]]:
    """The quadratic forms of a sum that have a product and a square, and no binary."""
    terms = quadratic_terms(standard, linear)
    terms = {w: pair for w, pair in terms.items() if not any(map(standard.is_binary, pair))}
    if len(terms) < 2:
        return []
    forms = map(dict, connected_groups(list(terms.items()), list(terms.values())))
    return [form for form in forms if len({a == b for a, b in form.values()}) == 2]


def _split(
    standard: StandardForm,
    number: int,
    sides: int,
    group: dict[int, tuple[int, int]],
    everywhere: bool,
) -> bool:
    poll()
    row, columns = standard.rows[number], sorted({j for pair in group.values() for j in pair})
    index = {j: k for k, j in enumerate(columns)}
    matrix = np.zeros((len(columns), len(columns)))
    for column, (a, b) in group.items():
        matrix[index[a], index[b]] = 0.5 * row.linear[column]
    matrix += matrix.T
    reach = np.array([max(-standard.lower[j], standard.upper[j]) for j in columns])
    if not (np.isfinite(matrix).all() and np.isfinite(reach).all()):
        return False
    weights, vectors = _signed_squares(matrix)
    residual = np.abs(matrix - (vectors.T * weights) @ vectors)
    rounding = np.abs(matrix) + (np.abs(vectors.T) * np.abs(weights)) @ np.abs(vectors)
    error = float(
        ERROR_BOUND_FACTOR
        * reach
        @ (residual + (len(columns) + 3) * UNIT_ROUNDOFF * rounding)
        @ reach
    )
    concave = (weights < 0 if sides == UNDER else weights > 0).sum()
    few = sides in (UNDER, OVER) and concave <= FEW_CONCAVE * len(columns)
    rare = few and len(columns) >= LARGE and concave <= RARELY_CONCAVE * len(columns)
    pays = rare or (few and concave == len(weights) and columns[-1] < standard.one)
    if not (error <= LARGEST_SPLIT_ERROR and (pays or everywhere)):
        return False
    squares = []
    for weight, vector in zip(weights.tolist(), vectors.tolist(), strict=True):
        base, _sign = standard.scaled_column(dict(zip(columns, vector, strict=True)))
        squares.append((standard.power(base, 2.0), weight))
    if any(square in row.linear for square, _ in squares):
        return False
    if not rare:
        link = standard.summed(squares + [(column, -row.linear[column]) for column in group])
        standard.add_row(link, -error, error, Role.IMPLIED)
    if few:  # The squares take the products' place, and so they are what is branched on.
        linear = standard.summed(
            [(j, a) for j, a in row.linear.items() if j not in group] + squares
        )
        outward = -1.0 if sides == UNDER else 1.0
        constant = linear.get(standard.one, 0.0) + outward * error
        linear[standard.one] = float(np.nextafter(constant, outward * np.inf))
        standard.replace_row(number, row._replace(linear=linear))
    return True


def _signed_squares(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights d and rows v, each of largest entry 1, so that x'Qx is near the sum d (v'x)^2."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.abs(values) > EIGENVALUE_NOISE * np.abs(values).max()
    values, vectors = values[kept], vectors.T[kept]
    largest = np.abs(vectors).max(axis=1)
    vectors = vectors / largest[:, None]
    rounded = np.rint(vectors)
    return values * largest**2, np.where(
        np.abs(vectors - rounded) < EIGENVALUE_NOISE, rounded, vectors
    )
