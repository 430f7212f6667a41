"""Parse the ten text lines that open every .nl file."""

import math
import re

from sbb.nl.errors import FileError, quoted
from sbb.nl.header import Header

LINES = 10
MAX_COUNT = 2**31 - 1
# For lines 2 to 10: how many numbers must be there, and how many have a meaning.
_FIELDS = ((3, 6), (2, 6), (2, 2), (2, 3), (2, 4), (2, 5), (2, 2), (2, 2), (3, 5))
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}
_AMPL_SOURCE = rb"(?m)^\s*(var|param|set|minimize|maximize|subject to|s\.t\.|model|data)\s"


def parse_header(path: str, start: bytes) -> tuple[Header, int]:
    """The header at the start of a file's content, and the offset at which the body begins."""
    if not start.strip():
        raise FileError(path, "the file is empty")
    lines, offset = _opening_lines(start)
    form, options, bound_tolerance = _first_line(path, start, *lines[0])
    if offset is None:
        raise FileError(path, "the file ends inside its header", f"line {lines[-1][0]}")

    def error(line: int, cause: str) -> FileError:
        return FileError(path, cause, f"line {lines[line - 1][0]}")

    counts: dict[int, list[int]] = {}
    for line, (needed, known) in enumerate(_FIELDS, 2):
        text = lines[line - 1][1].partition(b"#")[0]
        words = text.split()[:known]
        if len(words) < needed or not all(word.isdigit() for word in words):
            raise error(line, f"expected at least {needed} counts, found {quoted(text)}")
        if any(len(word) > 20 or int(word) > MAX_COUNT for word in words):
            raise error(line, f"a count is above the limit of {MAX_COUNT}")
        counts[line] = [*map(int, words), *[0] * (known - len(words))]

    variables, rows, objectives, _, _, logical_constraints = counts[2]
    if max(counts[5]) > variables:
        raise error(5, f"more nonlinear variables than the {variables} variables of line 2")
    integer_ranges = _integer_ranges(variables, counts[5], counts[7])
    if integer_ranges is None:
        raise error(7, "more integer variables than their groups on lines 2 and 5 hold")
    arithmetic = 0 if form == "g" else counts[6][2]
    if arithmetic not in _BYTE_ORDERS:
        raise error(6, f"number format {arithmetic} is not IEEE; write the file as text instead")
    header = Header(
        form=form,
        byte_order=_BYTE_ORDERS[arithmetic],
        options=options,
        bound_tolerance=bound_tolerance,
        wants_suffixes=counts[6][3] % 2 == 1,
        variables=variables,
        rows=rows,
        objectives=objectives,
        logical_constraints=logical_constraints,
        defined_variables=sum(counts[10]),
        jacobian_entries=counts[8][0],
        gradient_entries=counts[8][1],
        integer_ranges=integer_ranges,
    )
    return header, offset


def _opening_lines(start: bytes) -> tuple[list[tuple[int, bytes]], int | None]:
    """The header's lines with their numbers, and the offset after them; None if it is cut off."""
    lines = []
    for number, match in enumerate(re.finditer(rb"([^\r\n]*)(\r?\n|\r|\Z)", start), 1):
        text, line_end = match[1].strip(), match[2]
        if text or not line_end:
            lines.append((number, text))
        if not line_end:
            break
        if len(lines) == LINES:
            return lines, match.end()
    return lines, None


def _first_line(
    path: str, start: bytes, line: int, text: bytes
) -> tuple[str, tuple[int, ...], float | None]:
    form, words = chr(text[0]).lower(), text[1:].partition(b"#")[0].split()
    try:
        count = int(words[0]) if words else 0
        options = tuple(map(int, words[1 : count + 1]))
        has_tolerance = options[1:2] == (3,)
        tolerance = float([*words[count + 1 :], b"0"][0]) if has_tolerance else None
        sound = 0 <= count <= 9 and len(options) == count and math.isfinite(tolerance or 0)
        if form in "gbzh" and sound:
            return form, options, tolerance
    except ValueError:
        pass
    cause = f"not a .nl file: expected a first line like 'g3 1 1 0', found {quoted(text)}"
    if path.lower().endswith((".mod", ".run", ".dat")) or re.search(_AMPL_SOURCE, start[:4096]):
        cause += ". This looks like AMPL source: in AMPL, `write gNAME;` turns it into NAME.nl"
    raise FileError(path, cause, f"line {line}")


def _integer_ranges(
    variables: int, nonlinear: list[int], integers: list[int]
) -> tuple[range, ...] | None:
    """Each of four groups of variables ends with its integers. None if they do not fit."""
    in_constraints, in_objectives, in_both = nonlinear
    binaries, other_linear, *nonlinear_integers = integers
    ends = (in_both, in_constraints, max(in_constraints, in_objectives), variables)
    sizes = (*nonlinear_integers, binaries + other_linear)
    ranges = tuple(range(end - size, end) for end, size in zip(ends, sizes, strict=True))
    starts = (0, *ends[:-1])
    fits = all(group.start >= start for group, start in zip(ranges, starts, strict=True) if group)
    return ranges if fits else None
