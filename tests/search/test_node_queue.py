"""The order of nodes, and the bound of all that the queue owns."""

from sbb.domain.domain import Branch
from sbb.search.node_queue import Node, NodeQueue


def test_the_bound_includes_lent_nodes():
    queue = NodeQueue()
    for bound in (4.0, 2.0, 1.0, 3.0, 9.0):
        queue.add(Node(bound, depth=1, branch=Branch(0, True, 0.5)))
    assert [node.bound for node in queue.lend(0, 5, target=5.0)] == [1.0, 3.0]
    assert (queue.open_bound(), queue.own_bound(), len(queue)) == (1.0, 2.0, 5)
    assert len(queue.end_loan(0)) == 2 and queue.open_bound() == 2.0


def test_a_plunge_comes_first_and_then_the_best_bound():
    queue = NodeQueue()
    for bound in (2.0, 1.0, 3.0):
        queue.add(Node(bound, depth=1, branch=Branch(0, True, 0.5)))
    queue.plunge_into(Node(5.0))
    queue.prune(3.0)
    assert [queue.select().bound for _ in range(queue.waiting())] == [5.0, 1.0, 2.0]


def test_the_current_node_and_unresolved_ones_count_in_the_dual_bound():
    queue = NodeQueue()
    queue.add(Node(1.0))
    queue.add_unresolved(Node(4.0))
    queue.select()
    assert (queue.raise_bound(0.0), queue.dual_bound()) == (1.0, 1.0)
    queue.drop_current()
    assert queue.dual_bound() == 4.0
