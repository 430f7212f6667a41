"""Covers: sets of columns which, once they are fixed, make every nonconvex term linear."""

import numpy as np

from sbb.arrays import Floats
from sbb.domain.fbbt import Propagator
from sbb.problem import Problem
from sbb.standard.form_kernel import Box
from sbb.tolerances import NEAR_BOUND


def factor_pairs(problem: Problem) -> list[tuple[int, int]]:
    """The arguments of the nonconvex terms, except those that a binary factor makes linear."""
    terms, is_binary = problem.form.terms, problem.standard.is_binary
    nonconvex = np.flatnonzero(problem.form.nonconvex)
    pairs = zip(terms.left[nonconvex].tolist(), terms.right[nonconvex].tolist(), strict=True)
    return [(left, right) for left, right in pairs if not (is_binary(left) or is_binary(right))]


def fix_cover(propagator: Propagator, cover: list[int], x: Floats, box: Box, cutoff: float) -> None:
    """Fix each column as near to x as propagation allows. Where that fails, it stays free."""
    for column in cover:
        lower, upper = box.lower[column], box.upper[column]
        if lower < upper:
            value = np.rint(x[column]) if propagator.form.integer[column] else x[column]
            value = lower if value < lower + NEAR_BOUND else value
            value = upper if value > upper - NEAR_BOUND else value
            if not propagator.try_interval(box, cutoff, column, value, value):
                propagator.undo(box)
