"""Regions as flat arrays, for workers and checkpoints. Shared ancestors are packed once."""

import itertools
import struct
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sbb.arrays import Floats, Ints, ints
from sbb.lp.row_buffer_kernel import WarmStart
from sbb.search.node_queue import Branch, Changes, Region

NONE = -1
# The names and types are those of the checkpoint format.
REGION = np.dtype(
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
ROW = struct.Struct("<diiii?dd?d")  # the same; rows as tuples would double the tree's memory
NO_BRANCH = Branch(NONE, False, 0.0)
TRIPLE = 24  # bytes


class Parcel(NamedTuple):
    regions: np.ndarray  # of REGION
    parents: Ints  # for each link, an earlier one
    lengths: Ints  # for each link, the number of its changes
    changes: Floats  # triples of column, lower, upper
    # The regions that share a warm start, its statuses and its cuts.
    warm_starts: tuple[tuple[list[int], bytes, bytes], ...] = ()


def pack(regions: Iterable[Region], links: list[Changes], warm_bytes: float = 0) -> Parcel:
    """`links` are those that the other side has already, and gains those packed here.

    Warm starts go along until their bytes are used up.
    """
    numbers = {id(link): k for k, link in enumerate(links)} | {id(None): NONE}
    rows, packed, parents, lengths = bytearray(), bytearray(), array("i"), array("i")
    warm_starts: dict[int, tuple[list[int], bytes, bytes]] = {}
    for bound, _, depth, changes, branch, warm_start, blind_splits in regions:
        new, link = [], changes
        while link is not None and id(link) not in numbers:
            new.append(link)
            link = link[1]
        for link in reversed(new):
            packed += link[0]
            lengths.append(len(link[0]) // TRIPLE)
            parents.append(numbers[id(link[1])])
            numbers[id(link)] = len(links)
            links.append(link)
        if warm_start is not None and warm_bytes > 0:
            if id(warm_start) not in warm_starts:
                statuses, cuts = warm_start.statuses.tobytes(), warm_start.cuts.tobytes()
                warm_starts[id(warm_start)] = [], statuses, cuts
                warm_bytes -= len(statuses) + len(cuts)
            warm_starts[id(warm_start)][0].append(len(rows) // ROW.size)
        rows += ROW.pack(bound, depth, numbers[id(changes)], blind_splits, *(branch or NO_BRANCH))
    return Parcel(
        np.frombuffer(rows, REGION),
        ints(parents),
        ints(lengths),
        np.frombuffer(packed),
        tuple(warm_starts.values()),
    )


def unpack(parcel: Parcel, links: list[Changes]) -> list[Region]:
    """`links` is as in `pack`."""
    packed = parcel.changes.tobytes()
    edges = itertools.accumulate((TRIPLE * length for length in parcel.lengths.tolist()), initial=0)
    for parent, (start, end) in zip(
        parcel.parents.tolist(), itertools.pairwise(edges), strict=True
    ):
        links.append((packed[start:end], None if parent == NONE else links[parent]))
    warm_starts: dict[int, WarmStart] = {}
    for owners, statuses, cuts in parcel.warm_starts:
        warm_start = WarmStart(np.frombuffer(statuses, np.int8).copy(), np.frombuffer(cuts).copy())
        warm_starts |= dict.fromkeys(owners, warm_start)
    return [
        Region(
            bound,
            0,
            depth,
            None if link == NONE else links[link],
            None if branch[0] == NONE else Branch(*branch),
            warm_starts.get(k),
            blind_splits,
        )
        for k, (bound, depth, link, blind_splits, *branch) in enumerate(parcel.regions.tolist())
    ]


def renumbered(parcel: Parcel, columns: np.ndarray) -> Parcel:
    """The regions on other columns. They grow by losing their bounds on those that map to NONE."""
    changes = parcel.changes.reshape(-1, 3).copy()
    changes[:, 0] = columns[changes[:, 0].astype(np.intp)]
    stays = changes[:, 0] != NONE
    owners = np.repeat(np.arange(len(parcel.lengths)), parcel.lengths)
    lengths = np.bincount(owners[stays], minlength=len(parcel.lengths))
    regions = parcel.regions.copy()
    regions["column"] = np.append(columns, NONE)[regions["column"]]
    return Parcel(regions, parcel.parents, ints(lengths), changes[stays].ravel())
