"""Gauss-Jordan elimination on sparse equations, in exact arithmetic."""

from collections.abc import Container
from fractions import Fraction

from sbb.limits import poll
from sbb.reformulate.standard_form import Linear

Exact = dict[int, Fraction]  # This is a sum that equals zero.


def eliminated(equations: list[Linear], kept: Container[int] = ()) -> list[Exact]:
    """Each equation's pivot is its first column that isn't kept, and has the coefficient 1."""
    rows = [{j: Fraction(a) for j, a in linear.items()} for linear in equations]
    for row in rows:
        poll()
        pivot = next((j for j in row if j not in kept), None)
        if pivot is None:
            continue
        row.update({j: a / row[pivot] for j, a in row.items()})
        for other in rows:
            if other is not row and (weight := other.get(pivot)):
                for j, a in row.items():
                    other[j] = other.get(j, Fraction(0)) - weight * a
                    if not other[j]:
                        del other[j]
    return rows
