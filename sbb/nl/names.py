"""Names from the .col and .row files beside a model."""

import os
from typing import NamedTuple

from sbb.nl.errors import FileError
from sbb.nl.files import read_lines, stub_of
from sbb.nl.header import Header


class Names(NamedTuple):
    variables: list[str]
    rows: list[str]
    logical_constraints: list[str]
    objectives: list[str]


def read_names(path: str, header: Header, warnings: list[str]) -> Names:
    """The names given, and AMPL's generic ones for the rest. A bad name file costs a warning."""
    first_objective = header.rows + header.logical_constraints
    all_columns = header.variables + header.defined_variables
    columns = _read(path, ".col", header.variables, all_columns, warnings)
    rows = _read(path, ".row", header.rows, first_objective + header.objectives, warnings)
    return Names(
        _completed(columns, header.variables, "_svar"),
        _completed(rows, header.rows, "_scon"),
        _completed(rows[header.rows :], header.logical_constraints, "_slogcon"),
        _completed(rows[first_objective:], header.objectives, "_sobj"),
    )


def _completed(given: list[str], count: int, generic: str) -> list[str]:
    padded = given[:count] + [""] * (count - len(given))
    return [name or f"{generic}[{number}]" for number, name in enumerate(padded, 1)]


def _read(model: str, ending: str, fewest: int, most: int, warnings: list[str]) -> list[str]:
    candidates = (stub_of(model) + ending, stub_of(model) + ending.upper())
    path = next(filter(os.path.isfile, candidates), None)
    if path is None:
        return []
    try:
        lines = read_lines(path)
    except FileError as error:
        warnings.append(f"{error}; its names are not used")
        return []
    names = list(filter(None, lines))
    # A blank line stands for an item without a name only if the names alone are too few.
    for listed in names, lines:
        if not names or fewest <= len(listed) <= most:
            return listed
    expected = fewest if len(names) < fewest else most
    warnings.append(f"{path}: {len(names)} names where {expected} belong; they are not used")
    return []
