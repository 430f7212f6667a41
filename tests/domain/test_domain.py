"""A node's bounds are stored as changes."""

import numpy as np

from sbb.domain.domain import Branch, Domain, with_fixings
from sbb.standard.form_kernel import Box


def unit_domain(columns):
    return Domain(Box(np.zeros(columns), np.ones(columns)), np.zeros(columns, bool))


def test_a_node_stores_only_what_differs_from_its_parent():
    domain = unit_domain(1000)
    assert domain.move_to(None, Branch(7, True, 0.25))
    domain.box.upper[9] = 0.5
    changes = domain.save(None, depth=1)
    assert np.frombuffer(changes[0]).tolist() == [7, 0.25, 1, 9, 0, 0.5]
    assert domain.move_to(changes, Branch(7, False, 0.75))
    assert (domain.box.lower[7], domain.box.upper[7], domain.box.upper[9]) == (0.25, 0.75, 0.5)
    assert (domain.box.upper[10:] == 1).all()


def test_a_long_chain_of_changes_is_merged():
    domain, changes = unit_domain(100), None
    for depth in range(1, 41):
        assert domain.move_to(changes, Branch(depth, True, 0.5))
        changes = domain.save(changes, depth)
    assert np.flatnonzero(domain.box.lower).tolist() == list(range(1, 41))
    links = 0
    while changes:
        links, changes = links + 1, changes[1]
    assert links < 16


def test_a_child_is_propagated_in_full_if_the_global_bounds_came_after_its_ancestors():
    domain, changes = unit_domain(4), None
    for depth in range(3):
        assert domain.move_to(changes, Branch(depth, True, 0.5))
        changes = domain.save(changes, depth)
    assert domain.unpropagated(changes).tolist() == [2, 0.5, 1]
    fixed = with_fixings(changes, (np.array([3]), np.array([0.0])))
    assert domain.unpropagated(fixed).tolist() == [2, 0.5, 1, 3, 0, 0]
    assert domain.narrow_root(Box(np.zeros(4), np.full(4, 0.75)))
    assert domain.unpropagated(changes) is None
