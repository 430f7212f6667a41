"""The .sol file: the answer that AMPL, Pyomo and JuMP read back."""

from __future__ import annotations

import math
import os
import struct
from typing import TYPE_CHECKING

from sbb import __version__
from sbb.nl.errors import FileError, quoted
from sbb.nl.files import FilePath, one_line, read_bytes, text_lines, write_atomically
from sbb.nl.header import Header
from sbb.result import Result, Status

if TYPE_CHECKING:
    from sbb.arrays import Floats

# AMPL's solve_result_num: with a feasible point, and without one.
RESULT_CODES = {
    Status.OPTIMAL: (0, 0),
    Status.INFEASIBLE: (200, 200),
    Status.UNBOUNDED: (300, 300),
    Status.UNPROVEN: (400, 470),
    Status.INTERRUPTED: (401, 471),
    Status.TIME_LIMIT: (402, 472),
    Status.NODE_LIMIT: (404, 474),
    Status.CUTOFF: (475, 475),
    Status.MEMORY_LIMIT: (410, 480),
    Status.ERROR: (500, 500),
}
USUAL_OPTIONS = (1, 1, 0)  # for a header with fewer than the three that every reader needs
REAL_VARIABLE_SUFFIX, REAL_OBJECTIVE_SUFFIX, REAL_PROBLEM_SUFFIX = 4, 6, 7
BOUND_DUALS = ("ipopt_zL_out", "ipopt_zU_out")
MAX_MESSAGE_LINE = 500  # the AMPL Solver Library reads lines into a buffer of 512 bytes


def outcome(result: Result) -> str:
    """The result in one line."""
    return outcome_line(result.status, result.objective, has_point=result.x is not None)


def outcome_line(status: Status, objective: float | None, has_point: bool) -> str:
    """JuMP knows a time limit only by these very words."""
    words = status.value.replace("_", " ")
    if status is Status.OPTIMAL:
        words = "optimal solution"
    elif status not in (Status.INFEASIBLE, Status.UNBOUNDED, Status.ERROR):
        words += ", feasible solution" if has_point else ", no point found"
    value = "" if objective is None else f"; objective {objective:.12g}"
    return f"sbb {__version__}: {words}{value}"


def write_sol(
    path: FilePath,
    header: Header,
    result: Result,
    objective_index: int | None,
    maximize: bool = False,
) -> None:
    """Write a text .sol atomically."""
    options = header.options if len(header.options) >= 3 else USUAL_OPTIONS
    tolerance = [header.bound_tolerance] if options[1] == 3 else []
    point = _listed(result.x)
    duals = _listed(result.duals)
    lines: list[object] = [*_message(result), ""]
    lines += ["Options", len(options) + 2 * len(tolerance), *options]
    lines += [header.rows, len(duals), header.variables, len(point), *tolerance, *duals, *point]
    lines.append(f"objno {objective_index or 0} {RESULT_CODES[result.status][result.x is None]}")
    if header.wants_suffixes and objective_index is not None:
        for name, value in objective_suffixes(result).items():
            for kind, index in (REAL_OBJECTIVE_SUFFIX, objective_index), (REAL_PROBLEM_SUFFIX, 0):
                lines += [f"suffix {kind} 1 {len(name) + 1} 0 0", name, f"{index} {value}"]
    if header.wants_suffixes and (costs := _listed(result.reduced_costs)):
        for name, values in {"rc": costs, **bound_duals(costs, maximize)}.items():
            lines += [f"suffix {REAL_VARIABLE_SUFFIX} {len(values)} {len(name) + 1} 0 0", name]
            lines += (f"{j} {value}" for j, value in enumerate(values))
    write_atomically(path, "\n".join(map(str, lines)) + "\n")


def _listed(values: Floats | None) -> list[float]:
    return [] if values is None else (values + 0.0).tolist()


def _message(result: Result) -> list[str]:
    lines = [outcome(result)]
    if result.status is not Status.ERROR:
        bound = "" if result.bound is None else f"; bound {result.bound:.12g}"
        lines.append(f"nodes {result.nodes}; seconds {result.seconds:.2f}{bound}")
    if result.message:
        # Callers read the file in their own locale, so only ASCII is safe.
        reason = one_line(result.message).encode("ascii", "backslashreplace").decode()
        lines.append(f"reason: {reason}"[:MAX_MESSAGE_LINE])
    return lines


def bound_duals(reduced_costs: list[float], maximize: bool) -> dict[str, list[float]]:
    """Ipopt's suffixes for the lower and the upper bounds. They add up to the reduced costs."""
    positive = [max(cost, 0.0) for cost in reduced_costs]
    negative = [min(cost, 0.0) for cost in reduced_costs]
    sides = (negative, positive) if maximize else (positive, negative)
    return dict(zip(BOUND_DUALS, sides, strict=True))


def objective_suffixes(result: Result) -> dict[str, float]:
    values = {"bestbound": result.bound, "bestobj": result.objective, "relmipgap": result.gap}
    if result.objective is not None and result.bound is not None:
        values["absmipgap"] = abs(result.objective - result.bound)
    return {name: float(v) for name, v in values.items() if v is not None and math.isfinite(v)}


def read_point(path: FilePath, variable_count: int) -> Floats:
    """The primal values in a text or binary .sol. Raises FileError."""
    from sbb.arrays import floats

    path = os.fspath(path)
    content = read_bytes(path)
    binary = content[4:10] == b"binary"
    point = _binary_point(path, content) if binary else _text_point(path, content)
    if variable_count and not point:
        raise FileError(path, "it holds no point")
    if len(point) != variable_count:
        cause = f"it holds {len(point)} values, but the model has {variable_count} variables"
        raise FileError(path, cause)
    if not all(map(math.isfinite, point)):
        raise FileError(path, "its point has a value that is not finite")
    return floats(point)


def _text_point(path: str, content: bytes) -> list[float]:
    numbered = [(k, line) for k, line in enumerate(text_lines(content), 1) if line]
    places, lines = [k for k, _ in numbered], [line for _, line in numbered]
    if b"Options" not in lines:
        raise FileError(path, "not a .sol file: it has no line 'Options'")

    def number(position: int) -> float:
        if position >= len(lines):
            raise FileError(path, "the file ends too early", f"line {places[-1]}")
        try:
            return float(lines[position])
        except ValueError:
            cause = f"expected a number, found {quoted(lines[position])}"
            raise FileError(path, cause, f"line {places[position]}") from None

    def count(position: int) -> int:
        if not (number(position) >= 0 and number(position).is_integer()):
            cause = f"expected a count, found {quoted(lines[position])}"
            raise FileError(path, cause, f"line {places[position]}")
        return int(number(position))

    options_at = lines.index(b"Options") + 1
    options = count(options_at)
    has_tolerance = options > 4 and number(options_at + 2) == 3
    counts_at = options_at + 1 + options - 2 * has_tolerance
    duals, primals = count(counts_at + 1), count(counts_at + 3)
    first = counts_at + 4 + has_tolerance + duals
    return [number(position) for position in range(first, first + primals)]


def _binary_point(path: str, content: bytes) -> list[float]:
    """Records, each between two copies of its length: message, options, duals, primal values."""
    order = "<" if content[0] else ">"
    records, offset = [], 0
    try:
        while offset < len(content):
            (length,) = struct.unpack_from(order + "I", content, offset)
            if struct.unpack_from(order + "I", content, offset + 4 + length) != (length,):
                raise FileError(path, "a record's two lengths differ", f"byte {offset}")
            records.append(content[offset + 4 : offset + 4 + length])
            offset += length + 8
        after_message = records[records.index(b"") + 1 :]
        primals = after_message[2 if after_message[0].startswith(b"Options") else 1]
        return [value for (value,) in struct.iter_unpack(order + "d", primals)]
    except (struct.error, ValueError, IndexError):
        raise FileError(path, "the file is cut off or damaged", f"byte {offset}") from None
