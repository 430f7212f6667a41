"""Rows that stay out of the LP until they are violated."""

import pytest

from sbb.lp.lazy_rows import uses_lazy_rows
from sbb.options import Options
from sbb.statistics import Statistics
from tests.support.relaxations import (
    assert_loses_no_solution,
)


def test_lazy_rows_lose_no_solution():
    assert_loses_no_solution("lazy_rows")


@pytest.mark.parametrize(
    ("rows", "columns", "enable", "uses"),
    [(900, 100, "", True), (900, 400, "", False), (150, 10, "", False), (5, 5, "lazy_rows", True)],
)
def test_by_default_they_need_far_more_rows_than_columns(rows, columns, enable, uses):
    assert uses_lazy_rows(rows, columns, Options(enable=enable.split()), Statistics()) == uses
