"""A graph under construction in flat arrays, with the sums that the reader makes.

Each rule gives the very node that its namesake in expressions.py, segments.py or graph.py gives,
or else UNUSUAL.
"""

from typing import NamedTuple

from sbb.arrays import Flags, Floats, Ints
from sbb.jit.loader import entry, kernel

# A node's code is that of its operator in .nl files. The two leaves have none there.
MULTIPLY, SUM, CONSTANT, VARIABLE = 2, 54, 100, 101

UNUSUAL = -1  # In place of a node, this says that the general reader has to take over.


class Nodes(NamedTuple):
    """A new node's operands and data are first put after the last node's, and then looked up."""

    size: Ints  # Its one entry is the number of nodes.
    code: Ints
    operand_start: Ints
    operand: Ints
    data_start: Ints
    data: Floats
    data_bits: Ints  # the memory of `data`, for hashing
    table: Ints  # Each slot holds a node plus 1, or 0. Its length is a power of two.
    weight: Floats  # This is each node's weight in the sum being collected, and else 0.


@kernel
def open_node(nodes: Nodes) -> None:
    """Begin a new node, with no operands and no data."""
    fresh = nodes.size[0]
    nodes.operand_start[fresh + 1] = nodes.operand_start[fresh]
    nodes.data_start[fresh + 1] = nodes.data_start[fresh]


@kernel
def put_operand(nodes: Nodes, operand: int) -> None:
    nodes.operand[nodes.operand_start[nodes.size[0] + 1]] = operand
    nodes.operand_start[nodes.size[0] + 1] += 1


@kernel
def _put_number(nodes: Nodes, number: float) -> None:
    nodes.data[nodes.data_start[nodes.size[0] + 1]] = number
    nodes.data_start[nodes.size[0] + 1] += 1


@kernel
def _same_entries(start: Ints, entries: Ints, stride: int, a: int, b: int) -> bool:
    length = start[a + 1] - start[a]
    if length != start[b + 1] - start[b]:
        return False
    for k in range(stride * length):
        if entries[stride * start[a] + k] != entries[stride * start[b] + k]:
            return False
    return True


@kernel
def _mixed(key: int, start: Ints, entries: Ints, stride: int, node: int) -> int:
    for k in range(stride * start[node], stride * start[node + 1]):
        key = (key ^ entries[k]) * 0x2545F4914F6CDD1D
        key ^= key >> 32
    return key


@kernel
def close_node(nodes: Nodes, code: int) -> int:
    """The node that has this code and what was put. It is added if there is none."""
    fresh, mask = nodes.size[0], len(nodes.table) - 1
    key = _mixed(code << 40, nodes.operand_start, nodes.operand, 1, fresh)
    slot = _mixed(key, nodes.data_start, nodes.data_bits, 2, fresh) & mask
    while nodes.table[slot]:
        other = nodes.table[slot] - 1
        if (
            nodes.code[other] == code
            and _same_entries(nodes.operand_start, nodes.operand, 1, other, fresh)
            and _same_entries(nodes.data_start, nodes.data_bits, 2, other, fresh)
        ):
            return other
        slot = (slot + 1) & mask
    nodes.code[fresh], nodes.table[slot], nodes.size[0] = code, fresh + 1, fresh + 1
    return fresh


@kernel
def constant(nodes: Nodes, value: float) -> int:
    open_node(nodes)
    _put_number(nodes, value + 0.0)
    return close_node(nodes, CONSTANT)


@kernel
def put_term(nodes: Nodes, operand: int, weight: float) -> bool:
    """Add a term to the open sum. False if the operand was in it already."""
    is_new = nodes.weight[operand] == 0.0
    if is_new:
        put_operand(nodes, operand)
    nodes.weight[operand] += weight if is_new else 0.0
    return is_new


@kernel
def _drop_terms(nodes: Nodes) -> None:
    fresh = nodes.size[0]
    for k in range(nodes.operand_start[fresh], nodes.operand_start[fresh + 1]):
        nodes.weight[nodes.operand[k]] = 0.0


@kernel
def close_sum(nodes: Nodes, offset: float) -> int:
    fresh = nodes.size[0]
    for k in range(nodes.operand_start[fresh], nodes.operand_start[fresh + 1]):
        _put_number(nodes, nodes.weight[nodes.operand[k]])
    _put_number(nodes, offset)
    _drop_terms(nodes)
    return close_node(nodes, SUM)


@kernel
def sum_of(nodes: Nodes, stack: Ints, first: int, end: int) -> int:
    """The sum of the nodes in stack[first:end]."""
    open_node(nodes)
    are_distinct = True
    for k in range(first, end):
        node, at = stack[k], nodes.data_start[stack[k]]
        is_single = nodes.code[node] == SUM and nodes.data_start[node + 1] == at + 2
        if is_single and nodes.data[at + 1] == 0.0:
            inner = nodes.operand[nodes.operand_start[node]]
            are_distinct &= put_term(nodes, inner, nodes.data[at])
        else:
            are_distinct &= put_term(nodes, node, 1.0)
    if not are_distinct:
        _drop_terms(nodes)
        open_node(nodes)
        for k in range(first, end):
            if not put_term(nodes, stack[k], 1.0):
                nodes.weight[stack[k]] += 1.0
    return close_sum(nodes, 0.0)


@kernel
def product(nodes: Nodes, left: int, right: int) -> int:
    open_node(nodes)
    for factor, other in ((left, right), (right, left)):
        if nodes.code[factor] == CONSTANT and nodes.data[nodes.data_start[factor]] != 0.0:
            put_term(nodes, other, nodes.data[nodes.data_start[factor]])
            return close_sum(nodes, 0.0)
    put_operand(nodes, min(left, right))
    put_operand(nodes, max(left, right))
    return close_node(nodes, MULTIPLY)


@kernel
def _sort(entries: Ints, first: int, end: int) -> None:
    """Shell's method."""
    gap = end - first
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for k in range(first + gap, end):
            moved, place = entries[k], k
            while place - gap >= first and entries[place - gap] > moved:
                entries[place] = entries[place - gap]
                place -= gap
            entries[place] = moved


@kernel
def affine(nodes: Nodes, expression: int) -> int:
    """The expression plus the terms of the open sum."""
    fresh, offset = nodes.size[0], 0.0
    first, end = nodes.operand_start[expression], nodes.operand_start[expression + 1]
    is_opened = nodes.code[expression] == SUM or nodes.code[expression] == CONSTANT
    for k in range(first, end):
        is_opened &= nodes.weight[nodes.operand[k]] == 0.0
    if is_opened:
        for k in range(first, end):
            put_term(nodes, nodes.operand[k], nodes.data[nodes.data_start[expression] + k - first])
        offset = nodes.data[nodes.data_start[expression + 1] - 1]
    elif not put_term(nodes, expression, 1.0):
        return UNUSUAL
    first, end = nodes.operand_start[fresh], nodes.operand_start[fresh + 1]
    if first == end:
        return constant(nodes, offset)
    if end == first + 1 and nodes.weight[nodes.operand[first]] == 1.0 and offset == 0.0:
        _drop_terms(nodes)
        return nodes.operand[first]
    _sort(nodes.operand, first, end)
    return close_sum(nodes, offset)


@entry
def mark_users(nodes: Nodes, marked: Flags) -> None:
    """Writes `marked`, which gains each node that depends on a marked one."""
    for node in range(len(marked)):
        for k in range(nodes.operand_start[node], nodes.operand_start[node + 1]):
            marked[node] |= marked[nodes.operand[k]]
