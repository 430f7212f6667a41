"""Selection by estimate takes turns with selection by bound, and loses no node."""

import math
import random

from sbb.domain.domain import Branch
from sbb.search import best_estimate
from sbb.search.best_estimate import BestEstimate
from sbb.search.node_queue import Node, NodeQueue
from sbb.statistics import Statistics


def node(bound, estimate):
    return Node(bound, depth=1, branch=Branch(0, True, 0.5), estimate=estimate)


def test_the_best_estimate_and_the_best_bound_take_turns():
    queue = NodeQueue(BestEstimate(Statistics()))
    for bound, estimate in ((1, 9), (2, math.inf), (3, 8), (4, 6), (5, 5)):
        queue.add(node(bound, estimate))
    assert [queue.select().bound for _ in range(5)] == [5, 1, 4, 2, 3]


def test_each_node_is_selected_once_and_counts_in_the_bound_until_then(monkeypatch):
    monkeypatch.setattr(best_estimate, "MOST_LISTED", 8)
    rng, queue, waiting = random.Random(0), NodeQueue(BestEstimate(Statistics())), set()
    for step in range(1500):
        if step == 1200:
            queue.switch_to_depth_first()
        elif step % 400 == 399 and step < 1200:
            queue.prune(0.8)
            waiting = {bound for bound in waiting if bound < 0.8}
        elif step % 50 == 49:
            queue.lend(0, 3, 0.5)
            waiting -= {lent.bound for lent in queue.end_loan(0)}
        elif waiting and rng.random() < 0.4:
            waiting.remove(queue.select().bound)
            queue.drop_current()
        else:
            waiting.add(bound := rng.random())
            queue.add(node(bound, rng.random()))
        assert {each.bound for each in queue} == waiting and len(queue) == len(waiting)
        assert queue.dual_bound() == min(waiting, default=math.inf)
