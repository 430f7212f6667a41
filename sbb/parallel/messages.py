"""What the coordinator and its workers send each other."""

from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Future
from typing import NamedTuple, Protocol

import numpy as np

from sbb.arrays import Floats
from sbb.options import Options
from sbb.reformulate.reformulation import PointMap
from sbb.search.block_search import Judge
from sbb.search.parcel import Parcel
from sbb.search.setting import Prepared
from sbb.search.verdict import Gaps
from sbb.statistics import Statistics


class Briefing(NamedTuple):
    """All that a worker needs to set up a search like the coordinator's."""

    prepared: Prepared
    back: PointMap  # from the search's model to the block
    judge: Judge
    options: Options
    stats: Statistics
    ceiling: float
    known_point: Floats | None


class Task(NamedTuple):
    """Search these regions for a while; without regions, run heuristics."""

    solve: str
    block: int
    briefing: str  # the name of a paper
    findings: str | None  # the same, once the root is done
    seed: int
    regions: Parcel
    seconds: float
    nodes: float  # the most to process
    value: float  # the incumbent's
    point: Floats | None
    gaps: Gaps
    experience: np.ndarray | None  # pseudocosts
    warm_bytes: float  # how much to send back in warm starts
    depth_first: bool


class Report(NamedTuple):
    regions: Parcel  # what is left of the task's regions: the open ones, then the abandoned
    abandoned: int
    nodes: int
    value: float  # regions were dropped against this
    point: Floats | None  # of the block, if that value is better than the task's
    finder: str
    experience: np.ndarray | None  # what was learned during the task
    tally: Counter[tuple[str, str]]
    tolerance_steps: Counter[str]
    megabytes: float


class Pool(Protocol):
    """Carries pickled tasks to workers, and their pickled reports back."""

    size: int  # the workers that can be given a task now
    is_local: bool

    def submit(self, worker: int, task: bytes, papers: Mapping[str, bytes]) -> Future[bytes]:
        """`papers` are the large things that the task names. Each travels once."""

    def dismiss(self, worker: int) -> None:
        """Stop a worker at once. Its next task starts another."""

    def close(self) -> None:
        """Stop all workers."""
