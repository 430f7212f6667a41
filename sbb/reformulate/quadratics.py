"""Prove quadratic forms convex, and write them as sums of squares, which tangents relax well."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sbb.kernels.form import OVER, PRODUCT, UNDER
from sbb.kernels.functions import POWER
from sbb.limits import poll, polling
from sbb.reformulate.blocks import DisjointSets
from sbb.reformulate.sides import row_sides
from sbb.reformulate.standard_form import Linear, Role, StandardForm

LARGEST_FORM = 600  # variables
LARGEST_EXPANSION = 200_000  # products, when sums are multiplied out
LARGEST_SHIFT = 1e4  # a larger constant in a sum would drown the rest when multiplied out
EPSILON = 2.0**-53

SINGULAR = "a singular quadratic form taken as convex, up to rounding"


class Factored(NamedTuple):
    """A term of a row that is coefficient * (left sum) * (right sum)."""

    column: int
    coefficient: float
    left: Linear  # the constant is on the column that is fixed at 1
    right: Linear


def convexify_quadratics(
    standard: StandardForm, asked: list[int], tolerance_steps: Counter[str]
) -> int:
    """Returns the number of forms that were proved convex or concave as their rows need it."""
    count = 0
    for number, sides in polling(list(enumerate(row_sides(standard, asked)))):
        for group in _connected_groups(standard, standard.rows[number].linear) if sides else ():
            matrix, columns = _matrix(standard, group)
            for side, sign in ((UNDER, 1.0), (OVER, -1.0)):
                squares = _squares(sign * matrix[1:, 1:], tolerance_steps) if sides & side else None
                if squares is not None:
                    _rewrite(standard, number, group, columns, matrix, sign, squares, sides == side)
                    count += 1
                    break
    return count


def _connected_groups(standard: StandardForm, linear: Linear) -> list[list[Factored]]:
    """The row's quadratic terms, grouped by shared variables; those with a product among them."""
    terms = [(standard.definition.get(column), a) for column, a in linear.items()]
    if not any(term and term.kind == PRODUCT for term, _ in terms):
        return []
    factored = [
        Factored(term.result, a, _expanded(standard, term.left), _expanded(standard, term.right))
        for term, a in terms
        if term and (term.kind == PRODUCT or (term.kind == POWER and term.parameter == 2))
    ]
    binary = standard.is_binary  # such a product is exact wherever the binary is whole
    factored = [f for f in factored if not any(map(binary, standard.definition[f.column][2:4]))]
    if not factored or len(factored) < 2 and not factored[0].left.keys() & factored[0].right.keys():
        return []
    members = [list({*term.left, *term.right} - {standard.one}) for term in factored]
    index = {j: k for k, j in enumerate({j for columns in members for j in columns})}
    sets = DisjointSets(len(index))
    leaders = [sets.join([index[j] for j in columns]) if columns else None for columns in members]
    groups: dict[int, list[Factored]] = {}
    for term, leader in zip(factored, leaders, strict=True):
        if leader is not None:
            groups.setdefault(sets.find(leader), []).append(term)
    return [group for group in groups.values() if _worth_testing(standard, group)]


def _expanded(standard: StandardForm, column: int) -> Linear:
    linear, constant = standard.summands(column)
    return linear | {standard.one: linear.get(standard.one, 0.0) + constant} if constant else linear


def _worth_testing(standard: StandardForm, group: list[Factored]) -> bool:
    columns = {j for term in group for j in (*term.left, *term.right)} - {standard.one}
    squared = {j for term in group for j in term.left.keys() & term.right.keys()}
    return (
        columns <= squared
        and all(
            abs(side.get(standard.one, 0.0)) <= LARGEST_SHIFT for term in group for side in term[2:]
        )
        and len(columns) <= LARGEST_FORM
        and any(term.left != term.right for term in group)
        and sum(len(term.left) * len(term.right) for term in group) <= LARGEST_EXPANSION
    )


def _matrix(standard: StandardForm, group: list[Factored]) -> tuple[np.ndarray, list[int]]:
    """The symmetric matrix of the group over (1, x), with the sparsest columns first."""
    poll()
    degree = Counter(j for term in group for j in (*term.left, *term.right) if j != standard.one)
    columns = sorted(degree, key=lambda j: (degree[j], j))
    index = {j: k for k, j in enumerate([standard.one, *columns])}
    matrix = np.zeros((len(index), len(index)))
    for _, coefficient, left, right in group:
        for i, a in left.items():
            for j, b in right.items():
                matrix[index[i], index[j]] += coefficient * a * b
    return 0.5 * (matrix + matrix.T), columns


def _squares(
    matrix: np.ndarray, tolerance_steps: Counter[str]
) -> list[tuple[float, np.ndarray]] | None:
    """Pairs (d, v) with x'Qx >= sum of d (v'x)^2, and all but equal; None if Q is not convex."""
    size, diagonal = len(matrix), np.diag(matrix)
    if not (np.isfinite(matrix).all() and (diagonal > 0).all()):
        return None
    scale = 2.0 ** np.ceil(0.5 * np.log2(diagonal))
    scaled = matrix / np.outer(scale, scale)
    # Cholesky's backward error is at most about size^2 * EPSILON in norm (Higham, "Accuracy and
    # Stability of Numerical Algorithms", chapter 10), so a larger shift makes success a proof.
    margin = 4 * (size + 2) ** 2 * EPSILON
    try:
        factor = np.linalg.cholesky(scaled - margin * np.eye(size))
        if np.diag(factor).min() > 1e-5:
            return [(1.0, column * scale) for column in factor.T]
    except np.linalg.LinAlgError:
        pass
    squares, rest = [], scaled.copy()
    while (pivot := np.diag(rest).max()) > margin:
        vector = rest[np.diag(rest).argmax()] / pivot
        rest -= pivot * np.outer(vector, vector)
        squares.append((float(pivot), np.where(np.abs(vector) > margin, vector, 0.0) * scale))
    if np.abs(rest).max() > margin:
        return None
    if not _reproduces(matrix, squares):
        tolerance_steps[SINGULAR] += 1
    return squares


def _reproduces(matrix: np.ndarray, squares: list[tuple[float, np.ndarray]]) -> bool:
    return len(matrix) <= 12 and all(
        sum(Fraction(d) * Fraction(v[i]) * Fraction(v[j]) for d, v in squares) == Fraction(entry)
        for (i, j), entry in np.ndenumerate(matrix)
    )


def _rewrite(
    standard: StandardForm,
    number: int,
    group: list[Factored],
    columns: list[int],
    matrix: np.ndarray,
    sign: float,
    squares: list[tuple[float, np.ndarray]],
    replace: bool,
) -> None:
    """Put the squares in the row; or, if it needs the other side too, in a row of their own."""
    new = dict(zip([standard.one, *columns], (2.0 * matrix[0]).tolist(), strict=True))
    new[standard.one] /= 2.0
    for weight, vector in squares:
        base, factor = standard.scaled_column(dict(zip(columns, vector.tolist(), strict=True)))
        square = standard.power(base, 2.0)
        new[square] = new.get(square, 0.0) + sign * weight * factor * factor
    row = standard.rows[number]
    linear = dict(row.linear) if replace else {}
    for term in group:
        linear[term.column] = 0.0 if replace else -term.coefficient
    for column, coefficient in new.items():
        linear[column] = linear.get(column, 0.0) + coefficient
    if replace:
        standard.rows[number] = row._replace(linear={j: a for j, a in linear.items() if a})
    else:
        standard.add_row({j: sign * a for j, a in linear.items()}, -np.inf, 0.0, Role.IMPLIED)
