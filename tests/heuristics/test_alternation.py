"""It fixes one side of each product, and then the other."""

from random import Random

import pytest

from sbb.heuristics.alternation import alternation, two_sides
from sbb.heuristics.cover import factor_pairs
from tests.heuristics.at_root import AtRoot
from tests.heuristics.one_arm import sub_mip_of
from tests.support.sketch import Sketch


def test_the_first_columns_of_all_components_are_on_one_side():
    assert two_sides([(0, 4), (5, 0), (6, 1), (6, 2)]) == [[0, 1, 2], [4, 5, 6]]


def test_both_sides_cover_an_odd_cycle_and_a_square():
    pairs = [(0, 1), (1, 2), (2, 0), (3, 3), *((4, k) for k in range(5, 9))]
    first, second = two_sides(pairs)
    assert all(left in side or right in side for left, right in pairs for side in (first, second))
    assert len({*first} & {*second}) == 2


def test_there_are_no_sides_if_most_terms_have_one_argument():
    assert two_sides([(0, 0), (1, 1), (2, 3)]) == []


def test_it_reaches_what_needs_a_step_on_each_side(monkeypatch):
    m = Sketch()
    x, y = m.variable(1, 3), m.variable(1, 5)
    root = AtRoot(m.model(-x * y))
    root.node.x[:2] = 1
    monkeypatch.setattr(root.fixer, "run", lambda *_: False)
    covers = two_sides(factor_pairs(root.problem))
    assert alternation(covers, sub_mip_of(root), Random(0), root.node, 0.5, 1e6)
    assert root.incumbent.value == pytest.approx(-15)
