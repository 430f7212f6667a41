"""Nodes as flat arrays, for workers and checkpoints. Shared ancestors are packed once."""

import itertools
import math
import struct
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats, Ints, ints
from sbb.domain.domain import Branch, Changes
from sbb.lp.warm_start import WarmStart
from sbb.search.node_queue import Node

NONE = -1
# The names and types are those of the checkpoint format.
NODE_RECORD = np.dtype(
    [
        ("bound", "<f8"),
        ("depth", "<i4"),
        ("link", "<i4"),
        ("blind_splits", "<i4"),
        ("column", "<i4"),
        ("up", "?"),
        ("limit", "<f8"),
        ("distance", "<f8"),
        ("spatial", "?"),
        ("parent_value", "<f8"),
    ]
)
ROW = struct.Struct("<diiii?dd?d")  # This is the same, without the memory that tuples would take.
NO_BRANCH = Branch(NONE, False, 0.0)
TRIPLE = 24  # A change of column, lower and upper takes this many bytes.


class PackedNodes(NamedTuple):
    records: np.ndarray  # of NODE_RECORD
    parents: Ints  # A link is one part of a Changes. Its parent is an earlier link, or NONE.
    lengths: Ints  # for each link, the number of its changes
    changes: Floats  # triples of column, lower, upper
    # Each comes with the numbers and estimates of the nodes that share it. A checkpoint has none.
    warm_starts: tuple[tuple[dict[int, float], WarmStart], ...] = ()


def pack(nodes: Iterable[Node], links: list[Changes], warm_bytes: float = 0) -> PackedNodes:
    """`links` are those that the other side has already, and gains those packed here.

    Warm starts go along until their bytes are used up.
    """
    numbers = {id(link): k for k, link in enumerate(links)} | {id(None): NONE}
    rows, content, parents, lengths = bytearray(), bytearray(), array("i"), array("i")
    warm_starts: dict[int, tuple[dict[int, float], WarmStart]] = {}
    for bound, _, depth, changes, branch, warm_start, fallback_branches, estimate in nodes:
        new, link = [], changes
        while link is not None and id(link) not in numbers:
            new.append(link)
            link = link[1]
        for link in reversed(new):
            content += link[0]
            lengths.append(len(link[0]) // TRIPLE)
            parents.append(numbers[id(link[1])])
            numbers[id(link)] = len(links)
            links.append(link)
        if warm_start is not None and warm_bytes > 0:
            if id(warm_start) not in warm_starts:
                detached = warm_start.detached()
                warm_starts[id(warm_start)] = {}, detached
                warm_bytes -= detached.size
            warm_starts[id(warm_start)][0][len(rows) // ROW.size] = estimate
        rows += ROW.pack(
            bound, depth, numbers[id(changes)], fallback_branches, *(branch or NO_BRANCH)
        )
    return PackedNodes(
        np.frombuffer(rows, NODE_RECORD),
        ints(parents),
        ints(lengths),
        np.frombuffer(content),
        tuple(warm_starts.values()),
    )


def unpack(packed: PackedNodes, links: list[Changes]) -> list[Node]:
    """`links` is as in `pack`."""
    content = packed.changes.tobytes()
    edges = itertools.accumulate((TRIPLE * length for length in packed.lengths.tolist()), initial=0)
    for parent, (start, end) in zip(
        packed.parents.tolist(), itertools.pairwise(edges), strict=True
    ):
        links.append((content[start:end], None if parent == NONE else links[parent]))
    warm_starts = {k: warm_start for owners, warm_start in packed.warm_starts for k in owners}
    estimates = {k: value for owners, _ in packed.warm_starts for k, value in owners.items()}
    return [
        Node(
            bound,
            0,
            depth,
            None if link == NONE else links[link],
            None if branch[0] == NONE else Branch(*branch),
            warm_starts.get(k),
            fallback_branches,
            estimates.get(k, math.inf),
        )
        for k, (bound, depth, link, fallback_branches, *branch) in enumerate(
            packed.records.tolist()
        )
    ]


def renumbered(packed: PackedNodes, columns: np.ndarray) -> PackedNodes:
    """The nodes on other columns. They grow by losing their bounds on those that map to NONE."""
    changes = packed.changes.reshape(-1, 3).copy()
    changes[:, 0] = columns[changes[:, 0].astype(np.intp)]
    stays = changes[:, 0] != NONE
    owners = np.repeat(np.arange(len(packed.lengths)), packed.lengths)
    lengths = np.bincount(owners[stays], minlength=len(packed.lengths))
    nodes = packed.records.copy()
    nodes["column"] = np.append(columns, NONE)[nodes["column"]]
    return PackedNodes(nodes, packed.parents, ints(lengths), changes[stays].ravel())
