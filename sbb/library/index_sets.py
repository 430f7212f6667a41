"""What `add_variables` takes after the name: a shape, or sets of labels."""

import itertools
import math
import operator
import reprlib
import warnings
from collections.abc import Iterable
from numbers import Number
from typing import Any

import numpy as np

from sbb.library.errors import ModelError
from sbb.library.labels import Label, Labelled, Labels, Shape, checked_labels, label_of, parts_of

MOST_ELEMENTS = 10**9


def shape_and_labels(first: Any, *others: Any) -> tuple[Shape, Labels | None]:
    """Integers alone make a shape. With any set of labels, an integer n stands for range(n)."""
    if any(_is_integer(other) and other == 0 for other in others):
        raise ModelError("a length of 0 follows the shape; a bound needs lower= or upper=")
    if not others and _is_list_of_integers(first):
        first = _listed_shape(first)
    sets = _sets_in(first) if isinstance(first, tuple) and not others else (first, *others)
    lengths = [operator.index(given) for given in sets if _is_integer(given)]
    if min(lengths, default=0) < 0:
        raise ModelError(f"a shape cannot have the negative length {min(lengths)}")
    if len(lengths) == len(sets):
        return tuple(lengths), None
    members = list(map(_members, sets))
    if len(members) == 1:
        return (len(members[0]),), Labels(members[0])
    grid = tuple(map(len, members))
    product = itertools.product(*(list(map(parts_of, labels)) for labels in members))
    return (math.prod(grid),), Labels([label_of(sum(parts, ())) for parts in product], grid)


def _is_integer(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return not given.ndim and given.dtype.kind in "iu"
    return hasattr(given, "__index__") and not isinstance(given, bool | np.bool_)


def _is_list_of_integers(given: Any) -> bool:
    is_list = isinstance(given, list) or (isinstance(given, np.ndarray) and given.ndim == 1)
    return is_list and all(map(_is_integer, given))


def _listed_shape(given: Any) -> Shape:
    """A list of integers alone is a shape, as in NumPy, unless it can hardly be meant as one."""
    lengths = tuple(map(operator.index, given))
    advice = "for labels, give a range or dict.fromkeys(labels)"
    if not lengths:
        message = f"an empty list is the shape of a single variable; {advice}"
        warnings.warn(message, stacklevel=4)
    if len(lengths) > 1 and not (min(lengths) > 0 and math.prod(lengths) <= MOST_ELEMENTS):
        raise ModelError(
            f"a list of integers is a shape, and {reprlib.repr(list(lengths))} would give "
            f"{'too many' if min(lengths) > 0 else 'no'} variables; {advice}"
        )
    return lengths


def _is_collection(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.ndim > 0
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | bytearray | Labelled)


def _sets_in(given: tuple[Any, ...]) -> tuple[Any, ...]:
    """A tuple has a length or a set for each axis, unless it is plainly one set of labels."""
    if given and all(isinstance(item, tuple) for item in given):
        raise TypeError(
            f"{reprlib.repr(given)} may be one set of labels or several: "
            "give one set as a list, and several as separate arguments"
        )
    if given and not any(isinstance(k, Number | np.ndarray) or _is_collection(k) for k in given):
        if not any(k is None or _is_integer(k) for k in given):
            return (list(given),)
    return given


def _members(given: Any) -> list[Label]:
    if _is_integer(given):
        return list(range(given))
    if not _is_collection(given):
        advice = "; put labels in a list" if isinstance(given, str) else ""
        raise TypeError(
            "a shape is an integer, a tuple of integers, or collections of labels, "
            f"not {reprlib.repr(given)}{advice}"
        )
    if isinstance(given, tuple) and given and all(map(_is_integer, given)):
        raise TypeError(f"{given} is a shape, which stands alone; put labels in a list")
    if isinstance(given, np.ndarray) and given.ndim == 2:
        given = map(tuple, given)
    labels = checked_labels(given)
    if isinstance(given, set | frozenset):
        # The order of a set changes from run to run, and the search would change with it.
        try:
            labels = sorted(sorted(labels, key=repr))
        except TypeError:
            labels.sort(key=repr)
    return labels
