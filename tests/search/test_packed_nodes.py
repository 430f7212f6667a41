"""Nodes as arrays, for workers and checkpoints."""

import math

import numpy as np

from sbb.domain.domain import Branch
from sbb.search.node_queue import Node
from sbb.search.packed_nodes import pack, unpack
from tests.support.relaxations import diet, loaded


def test_nodes_come_back_with_their_ancestors_shared():
    chain = None
    for depth in range(5000):
        chain = np.array([0.0, depth, 1e4]).tobytes(), chain
    lp = loaded(diet(10))
    lp.add_cutoff(lp.box, 9.0)
    lp.solve()
    warm = lp.warm_start()
    node = Node(1.0, 0, 5000, chain, Branch(0, True, 3.0, 0.5, True, 1.0), warm, 2, 4.5)
    ours, theirs = [], []
    (copy,) = unpack(pack([node], ours, math.inf), theirs)
    assert (copy.branch, copy.fallback_branches) == (node.branch, 2)
    assert copy.warm_start.basis == warm.basis and copy.estimate == 4.5
    assert copy.warm_start.store.data.tolist() == lp.store.data[: lp.store.end].tolist()
    reply = pack([copy._replace(changes=(bytes(24), copy.changes))], theirs)
    assert len(reply.parents) == 1
    assert unpack(reply, ours)[0].changes[1] is chain
