"""The arrays of a growing list, converted only as far as it has changed."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from sbb.limits import poll

Item = TypeVar("Item")
Arrays = tuple[np.ndarray, ...]

CHUNK = 50_000  # This many items are converted between two polls.


class ArrayCache(Generic[Item]):
    """The arrays of two lists, put end to end, must be those of the joined list.

    Items may be appended or replaced, but none may change. The arrays are not to be written.
    """

    def __init__(self, convert: Callable[[list[Item]], Arrays]) -> None:
        self._convert = convert
        self._items: list[Item] = []
        self._arrays: Arrays = ()

    def arrays(self, items: list[Item]) -> Arrays:
        done = len(self._items)
        if len(items) > CHUNK:
            poll()
        if not done or self._items != (items if done == len(items) else items[:done]):
            self._items, self._arrays = items[:CHUNK], self._convert(items[:CHUNK])
            done = len(self._items)
        if done < len(items):
            parts = [self._arrays]
            for start in range(done, len(items), CHUNK):
                poll()
                parts.append(self._convert(items[start : start + CHUNK]))
            self._items = items.copy()
            self._arrays = tuple(map(np.concatenate, zip(*parts, strict=True)))
        return self._arrays
