"""The labels of an array: finding its elements by label or by pattern, and naming them."""

from __future__ import annotations

import functools
import reprlib
from collections.abc import Hashable, Iterable, Iterator, KeysView, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import NDArray

from sbb.library.errors import ModelError

Shape = tuple[int, ...]
Positions = NDArray[np.intp]
Label = Any  # a hashable value, or a flat tuple of two or more, which are its parts

ANY = slice(None)


def parts_of(key: Any) -> tuple[Any, ...]:
    """The parts of a label, with inner tuples opened and NumPy's scalars as Python's."""
    if isinstance(key, tuple):
        return tuple(part for inner in key for part in parts_of(inner))
    return (key.item() if isinstance(key, np.number | np.character | np.bool_) else key,)


def label_of(parts: Sequence[Any]) -> Label:
    return parts[0] if len(parts) == 1 else tuple(parts)


def checked_labels(keys: Iterable[Any]) -> list[Label]:
    """Raises TypeError for what cannot be a label, and ModelError for one that is repeated."""
    labels: dict[Label, None] = {}
    for key in keys:
        parts = parts_of(key)
        label = label_of(parts)
        try:
            is_repeated = label in labels
        except TypeError:
            raise TypeError(
                f"{reprlib.repr(key)} cannot be a label: use text, a number or a tuple of them"
            ) from None
        if is_repeated:
            raise ModelError(f"the label {label!r} is given twice")
        if not parts or any(isinstance(part, float) and part != part for part in parts):
            raise ModelError(f"{key!r} cannot be a label")
        labels[label] = None
    return list(labels)


class Labels:
    """A label for each element of a flat array. `grid` has the sizes of the sets of a product."""

    def __init__(self, labels: list[Label], grid: Shape | None = None) -> None:
        self.labels, self.grid = labels, grid
        self._groups: dict[tuple[int, ...], dict[tuple[Any, ...], list[int]]] = {}

    def __len__(self) -> int:
        return len(self.labels)

    @functools.cached_property
    def positions(self) -> dict[Label, int]:
        return {label: position for position, label in enumerate(self.labels)}

    @functools.cached_property
    def parts(self) -> list[tuple[Any, ...]]:
        return [label if isinstance(label, tuple) else (label,) for label in self.labels]

    @functools.cached_property
    def width(self) -> int:
        """The number of parts in each label; 0 if there are no labels."""
        widths = set(map(len, self.parts))
        if len(widths) > 1:
            raise ModelError("patterns and axes need labels that all have the same number of parts")
        return max(widths, default=0)

    def groups(self, axes: tuple[int, ...]) -> dict[tuple[Any, ...], list[int]]:
        """The positions, by the parts on these axes. They are kept for the next pattern."""
        if axes not in self._groups:
            groups = self._groups[axes] = {}
            for position, parts in enumerate(self.parts):
                groups.setdefault(tuple(parts[axis] for axis in axes), []).append(position)
        return self._groups[axes]

    def select(self, key: Any) -> tuple[Positions, Labels | None]:
        """The positions and labels for one label, a list of them, or a pattern with `:` in it."""
        try:
            return np.array(self.positions[key]), None
        except (KeyError, TypeError):
            pass
        if isinstance(key, list | range):
            chosen = checked_labels(key)
            return np.array(list(map(self._position, chosen)), np.intp), Labels(chosen)
        parts = parts_of(key)
        free = [axis for axis, part in enumerate(parts) if isinstance(part, slice)]
        if not free:
            return np.array(self._position(label_of(parts))), None
        if any(parts[axis] != ANY for axis in free):
            raise TypeError("labels take no slice but `:`. A list of labels selects several")
        positions = self._matching(parts)
        rest = [label_of([self.parts[k][axis] for axis in free]) for k in positions]
        return np.array(positions, np.intp), Labels(rest)

    def matching(self, pattern: tuple[Any, ...]) -> Positions:
        """The positions of the labels that fit a pattern in which "*" stands for any part."""
        parts = list(parts_of(pattern))
        if len(parts) == 1 and isinstance(parts[0], int):
            raise TypeError(f"write [{parts[0]}] for that label, or axis={parts[0]} for that axis")
        stars = [axis for axis, part in enumerate(parts) if isinstance(part, str) and part == "*"]
        positions = self._matching([ANY if k in stars else part for k, part in enumerate(parts)])
        if any(("*",) in self.groups((axis,)) for axis in stars):
            raise ModelError("'*' is a label here, so select with `:`, as in x['a', :].sum()")
        return np.array(positions, np.intp)

    def summed(self, axis: int | Shape) -> tuple[Positions, Labels | None]:
        """For a sum over these axes, the sum that each element goes to, and the sums' labels."""
        targets = np.zeros(len(self), np.intp)
        if not self.labels:
            return targets, self
        axes = normalize_axis_tuple(axis, self.width)
        kept = tuple(k for k in range(self.width) if k not in axes)
        for target, positions in enumerate(self.groups(kept).values()):
            targets[positions] = target
        return targets, Labels(list(map(label_of, self.groups(kept)))) if kept else None

    def transposed(self, *axes: Any) -> Labels:
        order = np.empty(range(self.width)).transpose(*axes).shape if self.labels else ()
        return Labels([label_of([parts[axis] for axis in order]) for parts in self.parts])

    def order_of(self, other: Labels) -> Positions | None:
        """Where the same labels are in another array; None if they are in the same order."""
        if other is self or other.labels == self.labels:
            return None
        for one, second in (self, other), (other, self):
            for label in one.labels:
                if label not in second.positions:
                    raise ModelError(f"the labels differ: only one of the arrays has {label!r}")
        return np.array([other.positions[label] for label in self.labels], np.intp)

    def lookup(self, given: Any, what: str, allows_others: bool) -> list[Any]:
        """The value of each label in a dict, or in anything else that has `keys`."""
        values, plain_keys = [], None
        for label in self.labels:
            try:
                values.append(given[label])
            except KeyError:
                plain_keys = plain_keys or {label_of(parts_of(key)): key for key in given.keys()}
                if label not in plain_keys:
                    raise ModelError(f"{what} has no value for the label {label!r}") from None
                values.append(given[plain_keys[label]])
        if not allows_others and len(given) > len(self):
            for key in given.keys():
                if label_of(parts_of(key)) not in self.positions:
                    raise ModelError(f"{what} has a value for {key!r}, which is not a label here")
        return values

    def subscripts(self) -> list[str]:
        """What goes between the brackets of each element's name. No two are the same."""
        for spell in str, repr:  # Only the second tells 1 from "1".
            texts = [",".join([_spelled(part, spell) for part in parts]) for parts in self.parts]
            if len(set(texts)) == len(texts):
                return texts
        raise ModelError("two labels print alike, so their elements would have the same name")

    def _position(self, label: Label) -> int:
        try:
            return self.positions[label]
        except KeyError:
            known = f"the labels are {reprlib.repr(self.labels)}"
            raise KeyError(f"there is no label {label!r}; {known}") from None
        except TypeError:
            kind = type(label).__name__
            raise TypeError(f"expected a label, not {kind}; keys() gives the labels") from None

    def _matching(self, pattern: Sequence[Any]) -> list[int]:
        if self.labels and len(pattern) != self.width:
            raise ModelError(f"the labels have {self.width} parts, and the pattern {len(pattern)}")
        fixed = tuple(axis for axis, part in enumerate(pattern) if not isinstance(part, slice))
        wanted = tuple(pattern[axis] for axis in fixed)
        if not all(isinstance(part, Hashable) for part in wanted):
            raise TypeError("each part of a pattern is one label or a wildcard, not a collection")
        return self.groups(fixed).get(wanted, [])


def _spelled(part: Any, spell: Any) -> str:
    """A part of a label as text on one line, in quotes if it could be misread."""
    if isinstance(part, str):
        part = str.__str__(part)  # The member of an enum is then spelled as its text.
        if spell is repr:
            return repr(part)
    text = spell(part)
    is_plain = text and text.isprintable() and text == text.strip()
    return text if is_plain and _PUNCTUATION.isdisjoint(text) else repr(text)


_PUNCTUATION = frozenset(",[]'\"")


def in_order(values: Any, labels: Labels | None, what: str, allows_others: bool = True) -> Any:
    """Numbers for an array. Those given by label, or as a grid, come in the labels' order."""
    if labels is None:
        if isinstance(values, Mapping):
            raise TypeError(f"{what} is a dict, but the array has no labels")
        return values
    if has_keys(values):
        return labels.lookup(values, what, allows_others)
    if labels.grid and isinstance(values, np.ndarray | list | tuple):
        grid = np.asarray(values, None if isinstance(values, np.ndarray) else object)
        return grid.ravel() if grid.shape == labels.grid else values
    return values


def has_keys(values: Any) -> bool:
    """Whether these are values by label, as in a dict or a pandas Series."""
    return hasattr(values, "keys") and not isinstance(values, Labelled)


def by_label(values: Any, labels: Labels | None) -> Any:
    """An array of numbers as users get it: a dict, a plain number, or the array."""
    if labels is not None:
        return dict(zip(labels.labels, values.tolist(), strict=True))
    return values if values.shape else values.item()


class Labelled:
    """An array that may have labels. Iteration gives its elements either way."""

    shape: Shape
    _labels: Labels | None = None

    def __getitem__(self, key: Any) -> Any:
        raise NotImplementedError

    def _at(self, positions: Positions, labels: Labels | None = None) -> Any:
        """The elements at these positions of a flat array."""
        raise NotImplementedError

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(
                "a single element has no length. A loop over an array gives its elements, "
                "and one over its keys() the labels"
            )
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        if self._labels is None:
            return map(self.__getitem__, range(len(self)))
        return (self._at(np.array(position)) for position in range(len(self)))

    def __contains__(self, label: Label) -> bool:
        if self._labels is None:
            return any(element is label or element == label for element in self)
        return label_of(parts_of(label)) in self._labels.positions

    def keys(self) -> KeysView[Label]:
        """The labels, in the order of the elements."""
        if self._labels is None:
            raise TypeError("this array has no labels: it is indexed by position")
        return self._labels.positions.keys()

    def values(self) -> list[Any]:
        return list(self)

    def items(self) -> list[tuple[Label, Any]]:
        return list(zip(self.keys(), self, strict=True))
