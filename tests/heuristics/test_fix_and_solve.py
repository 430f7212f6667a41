"""A local solve from a given point."""

import numpy as np
import pytest

from tests.heuristics.at_root import AtRoot, ripples


def test_it_finds_the_nearest_local_minimum_and_remembers_it():
    root = AtRoot(ripples())
    assert not root.fixer.has_local_optimum_in(root.problem.box)
    assert root.fixer.run(root.problem.lift(np.array([0.2])), "test")
    assert root.incumbent.value == pytest.approx(-1)
    assert root.fixer.has_local_optimum_in(root.problem.box)
