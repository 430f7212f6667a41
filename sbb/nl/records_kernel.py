"""Split the text of a .nl file's body into records: a letter, if any, and numbers."""

from math import nan
from typing import NamedTuple

from sbb.arrays import Codes, Floats, Ints
from sbb.jit.loader import entry, kernel

FIELDS = 3  # No record has more numbers.
NO_LETTER = 0
NO_INDEX = -1

LINE_FEED, SPACE, TAB, MINUS, POINT, ZERO = (ord(character) for character in "\n \t-.0")
FIRST_LETTER = ord("A")
MOST_DIGITS = 15  # An integer of this many digits is a float, and so is 10 to this power.
MOST_INDEX_DIGITS = 9


class Records(NamedTuple):
    """One for each line that is not blank."""

    letter: Codes
    width: Codes  # the number of fields after the letter, up to one more than FIELDS
    natural: Ints  # FIELDS for each: the field if it is a natural number, and else NO_INDEX
    number: Floats  # the last field; NaN if it is not a short decimal
    start: Ints  # This is where the line starts in the text.
    last_start: Ints  # These enclose the last field.
    last_end: Ints


@kernel
def _field(text: Codes, start: int) -> tuple[int, int, float]:
    """Its end, its value as an index, and as a number.

    A quotient of two floats is rounded correctly, so a short decimal gets its nearest double.
    """
    is_negative = text[start] == MINUS
    end, digits, points, value, scale, is_plain = start + is_negative, 0, 0, 0.0, 1.0, True
    while text[end] != LINE_FEED and text[end] != SPACE and text[end] != TAB:
        if ZERO <= text[end] <= ZERO + 9:
            digits, value = digits + 1, 10.0 * value + (text[end] - ZERO)
            scale *= 10.0 if points else 1.0
        else:
            points += 1
            is_plain &= text[end] == POINT and points == 1
        end += 1
    if not (is_plain and 0 < digits <= MOST_DIGITS):
        return end, NO_INDEX, nan
    is_index = not (is_negative or points) and digits <= MOST_INDEX_DIGITS
    return end, int(value) if is_index else NO_INDEX, (-value if is_negative else value) / scale


@entry
def split_records(text: Codes, records: Records) -> int:
    """Writes `records`, and returns their number. The text must end with a line feed."""
    count, position = 0, 0
    while position < len(text):
        if text[position] == LINE_FEED or text[position] == SPACE or text[position] == TAB:
            position += 1
            continue
        records.start[count], width = position, 0
        if text[position] >= FIRST_LETTER:
            records.letter[count] = text[position]
            position += 1
        while text[position] != LINE_FEED:
            if text[position] == SPACE or text[position] == TAB:
                position += 1
                continue
            records.last_start[count] = position
            position, index, records.number[count] = _field(text, position)
            records.last_end[count] = position
            if width < FIELDS:
                records.natural[FIELDS * count + width] = index
            width = min(width, FIELDS) + 1
        records.width[count] = width
        count += 1
    return count
