"""The text that names passes and their arguments: NAME:ARGUMENT:ARGUMENT,NAME."""

import math
from collections.abc import Sequence

import numpy as np

from sbb.arrays import Floats
from sbb.catalogue.draft import NotApplicable
from sbb.model.model import Constraint, Variable
from sbb.nl.sol import read_point
from sbb.options import suggestion
from sbb.reformulate.reformulation import Reformulation


def split(text: str, separator: str) -> list[str]:
    """Split outside of square brackets, since x[1,2] is one name."""
    parts, depth, start = [], 0, 0
    for position, character in enumerate(text):
        depth += (character == "[") - (character == "]")
        if character == separator and not depth:
            parts.append(text[start:position])
            start = position + 1
    if depth:
        raise NotApplicable(f"the square brackets in {text!r} do not match")
    return [part.strip() for part in (*parts, text[start:])]


class Arguments:
    """A pass's arguments, with one method for each way to read them.

    Names are those of the model that the earlier passes have made. A .sol file belongs to the
    first model, which has `first_size` variables.
    """

    def __init__(self, words: Sequence[str], so_far: Reformulation, first_size: int) -> None:
        self._words, self._so_far, self._first_size = words, so_far, first_size
        self._variables = _NameIndex(so_far.model.variables, "variable")
        self._rows = _NameIndex(so_far.model.constraints, "row")

    def rows(self) -> list[int]:
        return sorted({index for word in self._words for index in self._rows[word]})

    def variables(self) -> list[int]:
        return list(dict.fromkeys(index for word in self._words for index in self._variables[word]))

    def multipliers(self) -> dict[int, float]:
        pairs = map(_assignment, self._words)
        return {index: _number(text) for name, text in pairs for index in self._rows[name]}

    def values(self) -> dict[int, float]:
        pairs = map(_assignment, self._words)
        return {index: _number(text) for name, text in pairs for index in self._variables[name]}

    def new_variables(self) -> list[Variable]:
        found = []
        for word in self._words:
            name, text = _assignment(word) if split(word, "=")[1:] else (word, "..")
            if text.count("..") != 1 or "..." in text:
                raise NotApplicable(f"expected NAME=LOWER..UPPER, not {word!r}")
            lower, upper = text.split("..")
            bounds = _number(lower) if lower else -math.inf, _number(upper) if upper else math.inf
            found.append(Variable(name, *bounds))
        return found

    def points(self) -> list[Floats]:
        """Those in .sol files, and those whose k-th has the k-th value of each VARIABLE=A/B/C."""
        points, columns = [], {}
        for word in self._words:
            if word.lower().endswith(".sol"):
                points.append(self._so_far.forward(read_point(word, self._first_size)))
            else:
                name, text = _assignment(word)
                values = [_number(part) for part in text.split("/")]
                columns.update(dict.fromkeys(self._variables[name], values))
        counts = {len(values) for values in columns.values()}
        if len(counts - {1}) > 1:
            raise NotApplicable("each variable needs one value, or one for every point")
        starts = [variable.start or 0.0 for variable in self._so_far.model.variables]
        table = np.tile(starts, (max(counts, default=0), 1))
        for index, values in columns.items():
            table[:, index] = values
        return [*points, *table]


class _NameIndex:
    """Indices by name. A name without its subscript stands for the whole family."""

    def __init__(self, items: Sequence[Variable | Constraint], kind: str) -> None:
        self._kind = kind
        self._exact: dict[str, list[int]] = {}
        self._families: dict[str, list[int]] = {}
        for index, item in enumerate(items):
            self._exact.setdefault(item.name, []).append(index)
            self._families.setdefault(item.name.partition("[")[0], []).append(index)

    def __getitem__(self, name: str) -> list[int]:
        if found := self._exact.get(name) or self._families.get(name):
            return found
        advice = suggestion(name, self._exact | self._families)
        raise NotApplicable(f"there is no {self._kind} {name!r}.{advice}")


def _assignment(word: str) -> tuple[str, str]:
    parts = split(word, "=")
    if len(parts) != 2 or not all(parts):
        raise NotApplicable(f"expected NAME=VALUE, not {word!r}")
    return parts[0], parts[1]


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise NotApplicable(f"expected a finite number, not {text!r}")
    return number
