"""Read the segments that make up the graph: expressions, defined variables and linear bodies.

Whatever is faulty or rare ends the reading, and is left to the general reader.
"""

from math import isfinite
from typing import NamedTuple

from sbb.arrays import Ints
from sbb.jit.loader import entry, kernel
from sbb.nl.nodes_kernel import (
    MULTIPLY,
    SUM,
    UNUSUAL,
    Nodes,
    affine,
    close_node,
    close_sum,
    constant,
    open_node,
    product,
    put_operand,
    put_term,
    sum_of,
)
from sbb.nl.records_kernel import FIELDS, NO_INDEX, NO_LETTER, Records

PLUS, MINUS, NEGATIVE = 0, 1, 16  # These are the codes of operators that become sums.
COUNTED = -1  # the arity of an operator whose next record counts its operands
MISSING = UNUSUAL  # A part that has not been read has this; to use it is a fault.

OPERATOR, VARIABLE_ITEM, NUMBER = (ord(letter) for letter in "ovn")
ROW, GOAL, DEFINED, ROW_TERMS, GOAL_TERMS, COLUMN_SIZES = (ord(letter) for letter in "COVJGk")


class Bodies(NamedTuple):
    """The rows, or the objectives. An entry is MISSING until its segment is read."""

    expression: Ints
    terms: Ints  # the record that opens the segment of the linear part


class Reading(NamedTuple):
    records: Records
    nodes: Nodes
    arity: Ints  # by operator code; 0 for an operator that is left to the general reader
    variables: int
    variable_node: Ints  # It has the defined variables too.
    rows: Bodies
    objectives: Bodies
    operands: Ints  # the stack of nodes that wait for their operator
    operators: Ints  # For each waiting operator: its code, and its first and last place there.


@kernel
def _index(records: Records, record: int, width: int, field: int, size: int) -> int:
    """A field of a record that has to be `width` wide; NO_INDEX unless it is below `size`."""
    if record >= len(records.letter) or records.width[record] != width:
        return NO_INDEX
    index = records.natural[FIELDS * record + field]
    return index if index < size else NO_INDEX


@kernel
def _plain_index(records: Records, record: int, width: int, size: int) -> int:
    """The first field of a record without a letter."""
    index = _index(records, record, width, 0, size)
    return index if index != NO_INDEX and records.letter[record] == NO_LETTER else NO_INDEX


@kernel
def _applied(nodes: Nodes, code: int, stack: Ints, first: int, end: int) -> int:
    if code == PLUS or code == SUM:
        return sum_of(nodes, stack, first, end)
    if code == MULTIPLY:
        return product(nodes, stack[first], stack[first + 1])
    open_node(nodes)
    if code == MINUS or code == NEGATIVE:
        if code == MINUS:
            put_term(nodes, stack[first], 1.0)
        return close_sum(nodes, 0.0) if put_term(nodes, stack[end - 1], -1.0) else UNUSUAL
    for k in range(first, end):
        put_operand(nodes, stack[k])
    return close_node(nodes, code)


@kernel
def _leaf(reading: Reading, record: int) -> int:
    records = reading.records
    if records.letter[record] == NUMBER and records.width[record] == 1:
        is_finite = isfinite(records.number[record])
        return constant(reading.nodes, records.number[record]) if is_finite else UNUSUAL
    index = _index(records, record, 1, 0, len(reading.variable_node))
    is_variable = records.letter[record] == VARIABLE_ITEM and index != NO_INDEX
    return reading.variable_node[index] if is_variable else UNUSUAL


@kernel
def _expression(reading: Reading, record: int) -> tuple[int, int]:
    """The node of the expression that starts at this record, and the record after it."""
    records, stack, waiting = reading.records, reading.operands, reading.operators
    height = top = 0
    while record < len(records.letter):
        if records.letter[record] == OPERATOR:
            code = _index(records, record, 1, 0, len(reading.arity))
            count = 0 if code == NO_INDEX else reading.arity[code]
            if count == COUNTED:
                record += 1
                count = _plain_index(records, record, 1, len(records.letter))
            if count <= 0:
                break
            waiting[top], waiting[top + 1], waiting[top + 2] = code, height, height + count - 1
            top, record = top + 3, record + 1
            continue
        node, record = _leaf(reading, record), record + 1
        while node != UNUSUAL and top and height == waiting[top - 1]:
            stack[height], top = node, top - 3
            node = _applied(reading.nodes, waiting[top], stack, waiting[top + 1], height + 1)
            height = waiting[top + 1]
        if node == UNUSUAL or not top:
            return node, record
        stack[height], height = node, height + 1
    return UNUSUAL, record


@kernel
def _after_terms(reading: Reading, head: int, width: int) -> int:
    """The record after the linear terms that `head` announces; UNUSUAL if one is faulty."""
    records = reading.records
    count = _index(records, head, width, 1, len(records.letter))
    for record in range(head + 1, head + 1 + count):
        if _plain_index(records, record, 2, reading.variables) == NO_INDEX:
            return UNUSUAL
        if not isfinite(records.number[record]):
            return UNUSUAL
    return UNUSUAL if count == NO_INDEX else head + 1 + count


@kernel
def _with_terms(reading: Reading, expression: int, head: int) -> int:
    """The expression plus the linear terms that `head` announces."""
    records, nodes = reading.records, reading.nodes
    # Each use of a defined variable may copy its sum, so these entries are not bounded by the
    # size of the file. The others are, and have the second half of the arrays to themselves.
    if 2 * max(nodes.data_start[nodes.size[0]], nodes.operand_start[nodes.size[0]]) > len(
        nodes.data
    ):
        return UNUSUAL
    open_node(nodes)
    count = 0 if head == MISSING else records.natural[FIELDS * head + 1]
    for record in range(head + 1, head + 1 + count):
        variable, coefficient = records.natural[FIELDS * record], records.number[record]
        if coefficient != 0.0 and not put_term(nodes, variable, coefficient):
            return UNUSUAL
    return affine(nodes, expression)


@kernel
def _segment(reading: Reading, head: int) -> int:
    """Read the segment that starts at this record. Returns the record after it, or UNUSUAL."""
    records, letter = reading.records, reading.records.letter[head]
    bodies = reading.rows if letter == ROW or letter == ROW_TERMS else reading.objectives
    if letter == ROW or letter == GOAL:
        index = _index(records, head, 1 if letter == ROW else 2, 0, len(bodies.terms))
        if index == NO_INDEX or bodies.expression[index] != MISSING:
            return UNUSUAL
        if letter == GOAL and _index(records, head, 2, 1, 2) == NO_INDEX:
            return UNUSUAL
        node, end = _expression(reading, head + 1)
        bodies.expression[index] = node
        return UNUSUAL if node == UNUSUAL else end
    if letter == ROW_TERMS or letter == GOAL_TERMS:
        index = _index(records, head, 2, 0, len(bodies.terms))
        if index == NO_INDEX or bodies.terms[index] != MISSING:
            return UNUSUAL
        bodies.terms[index] = head
        return _after_terms(reading, head, 2)
    if letter == DEFINED:
        index = _index(records, head, 3, 0, len(reading.variable_node))
        end = _after_terms(reading, head, 3)
        if index == NO_INDEX or reading.variable_node[index] != MISSING or end == UNUSUAL:
            return UNUSUAL
        node, end = _expression(reading, end)
        if node != UNUSUAL and records.natural[FIELDS * head + 2] != NO_INDEX:
            reading.variable_node[index] = _with_terms(reading, node, head)
        return UNUSUAL if reading.variable_node[index] == MISSING else end
    end = head + 1
    while end < len(records.letter) and records.letter[end] == NO_LETTER:
        if letter == COLUMN_SIZES and _index(records, end, 1, 0, 2**31) == NO_INDEX:
            return UNUSUAL
        end += 1
    is_miscounted = letter == COLUMN_SIZES and _index(records, head, 1, 0, end) != end - head - 1
    return UNUSUAL if is_miscounted else end


@entry
def read_segments(reading: Reading, others: Ints) -> int:
    """Writes all of `reading` but its records. Returns UNUSUAL, or how many segments it skipped.

    It writes the first record of each of those to `others`, and the record after it.
    """
    record = count = 0
    while record < len(reading.records.letter):
        letter, end = reading.records.letter[record], _segment(reading, record)
        if end == UNUSUAL or 2 * count == len(others):
            return UNUSUAL
        is_expression = letter == ROW or letter == GOAL or letter == DEFINED
        if not (is_expression or letter in (ROW_TERMS, GOAL_TERMS, COLUMN_SIZES)):
            others[2 * count], others[2 * count + 1], count = record, end, count + 1
        record = end
    return count


@entry
def add_terms(reading: Reading, bodies: Bodies) -> bool:
    """Writes `reading.nodes`, and each body in the place of its expression. False if unusual."""
    for k in range(len(bodies.terms)):
        bodies.expression[k] = _with_terms(reading, bodies.expression[k], bodies.terms[k])
        if bodies.expression[k] == UNUSUAL:
            return False
    return True
