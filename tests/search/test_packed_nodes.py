"""Nodes as arrays, for workers and checkpoints."""

import math

import numpy as np

from sbb.domain.domain import Branch
from sbb.lp.warm_start_kernel import WarmStart
from sbb.search.node_queue import Node
from sbb.search.packed_nodes import pack, unpack


def test_nodes_come_back_with_their_ancestors_shared():
    chain = None
    for depth in range(5000):
        chain = np.array([0.0, depth, 1e4]).tobytes(), chain
    warm = WarmStart(np.array([1, 2], np.int8), np.array([0.5]))
    node = Node(1.0, 0, 5000, chain, Branch(0, True, 3.0, 0.5, True, 1.0), warm, 2)
    ours, theirs = [], []
    (copy,) = unpack(pack([node], ours, math.inf), theirs)
    assert (copy.branch, copy.fallback_branches) == (node.branch, 2)
    assert copy.warm_start.cuts.tolist() == [0.5]
    reply = pack([copy._replace(changes=(bytes(24), copy.changes))], theirs)
    assert len(reply.parents) == 1
    assert unpack(reply, ours)[0].changes[1] is chain
