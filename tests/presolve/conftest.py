"""A fresh model for each test of a presolve rule."""

import pytest

from tests.support.sketch import Sketch


@pytest.fixture
def m():
    return Sketch()
