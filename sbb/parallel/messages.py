"""What the coordinator and its workers send each other."""

from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Future
from typing import NamedTuple, Protocol

from sbb.arrays import Floats
from sbb.gaps import Gaps
from sbb.heuristics.solution_checker import SolutionChecker
from sbb.options import Options
from sbb.problem import Problem
from sbb.reformulate.reformulation import PointMap
from sbb.search.beside_root import RootSnapshot
from sbb.search.packed_nodes import PackedNodes
from sbb.standard.form_kernel import Box
from sbb.statistics import Statistics


class WorkerSetup(NamedTuple):
    """All that a worker needs to set up a tree like the coordinator's."""

    problem: Problem
    back: PointMap  # from the tree's model to the block
    checker: SolutionChecker
    options: Options
    stats: Statistics
    ceiling: float
    known_point: Floats | None


class RootWork(NamedTuple):
    """What a worker does in place of nodes."""

    snapshot: RootSnapshot
    tightens_bounds: bool  # If not, it runs heuristics.


class Task(NamedTuple):
    """Search these nodes for a while, or work beside the root. With neither, only get ready."""

    solve: str
    block: int
    setup: str  # the name of the attachment that holds the WorkerSetup
    root: str | None  # the same for the RootResults, once the root is solved
    worker: int
    open_nodes: PackedNodes
    root_work: RootWork | None
    heuristic_effort: float
    seconds: float
    node_limit: float
    value: float  # the primal bound
    point: Floats | None
    gaps: Gaps
    pseudocosts: Floats | None
    warm_bytes: float  # The worker sends back at most this much in warm starts.
    depth_first: bool


class Report(NamedTuple):
    open_nodes: PackedNodes  # These are left of the task's nodes. The unresolved ones come last.
    unresolved: int
    nodes: int
    undecided_points: int
    root_box: Box | None  # These are the global bounds, if the task was to tighten them.
    is_root_pruned: bool
    value: float  # Nodes were pruned, and bounds tightened, against this.
    point: Floats | None  # of the block, if that value is better than the task's
    finder: str
    pseudocosts: Floats | None  # These are the sums that the task has added.
    tally: Counter[tuple[str, str]]
    tolerance_steps: Counter[str]
    megabytes: float


class Pool(Protocol):
    """Carries pickled tasks to workers, and their pickled reports back."""

    size: int  # the workers that can be given a task now
    is_local: bool
    forked: frozenset[int]  # These workers are ready at once.

    def submit(self, worker: int, task: bytes, attachments: Mapping[str, bytes]) -> Future[bytes]:
        """`attachments` are the large things that the task names. Each travels once."""

    def dismiss(self, worker: int) -> None:
        """Stop a worker at once. Its next task starts another."""

    def close(self) -> None:
        """Stop all workers."""
