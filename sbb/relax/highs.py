"""What all uses of HiGHS share: making an instance, stopping it, and reading its lists."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from sbb.arrays import Floats
from sbb.limits import Limits

Outcome = highspy.HighsModelStatus
ROW_WISE, MINIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)


def as_array(values: list[float]) -> Floats:
    """Twice as quick as NumPy's own conversion."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def new_highs(settings: dict[str, Any]) -> Any:
    highs: Any = highspy._core._Highs()  # without highspy.Highs's modelling layer
    # HiGHS has one pool of threads for the process, and refuses to run if asked for another size.
    threads = highs.getThreadSchedulerNumThreads() or 1
    for name, value in (
        {"output_flag": False, "parallel": "off", "threads": threads} | settings
    ).items():
        highs.setOptionValue(name, value)
    return highs


@contextmanager
def watching(highs: Any, event: Any, limits: Limits) -> Iterator[None]:
    """Have HiGHS poll the limits at each such event, which also lets signal handlers run."""

    def poll(_event: Any, _message: str, _output: Any, reply: Any, _data: Any) -> None:
        reply.user_interrupt = limits.reached() is not None

    highs.setCallback(poll, None)
    highs.startCallback(event)
    try:
        yield
    finally:
        highs.stopCallback(event)
