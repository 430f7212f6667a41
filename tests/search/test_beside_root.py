"""A worker runs heuristics, probing and OBBT while the coordinator solves the root."""

import numpy as np
import pytest

import sbb
from sbb.heuristics.schedule import Schedule
from sbb.limits import Limits
from sbb.options import Options
from sbb.parallel.coordinator import Coordinator
from sbb.result import DebugPointLost, Observer
from sbb.search import beside_root
from sbb.search.block_solver import BlockSolver
from sbb.search.tree import Tree
from sbb.solver import solve
from tests.fuzz.workers import check_beside_root
from tests.support.exact_judging import branching_case
from tests.support.long_models import assert_optimal, sequence
from tests.support.processes import InlinePool, leave_root_to_a_worker
from tests.support.sketch import Sketch


@pytest.fixture
def inline_worker(monkeypatch):
    leave_root_to_a_worker(monkeypatch.setattr)


def test_a_workers_bounds_lose_no_optimum():
    assert any(check_beside_root(*branching_case(seed, least_nodes=3)[:2]) for seed in range(2, 22))


@pytest.mark.parametrize(
    "function, step", [("probe_binaries", "probing"), ("tighten_by_optimisation", "OBBT")]
)
def test_the_debug_point_catches_a_false_bound(inline_worker, monkeypatch, function, step):
    def faulty(*arguments):
        box = next(item for item in arguments if isinstance(item, beside_root.Box))
        box.upper[:3] = box.lower[:3]
        return True

    monkeypatch.setattr(beside_root, function, faulty)
    monkeypatch.setattr("sbb.parallel.coordinator.BOUNDS_INTERVAL", 1)
    sketch = Sketch()
    x, y, z = (sketch.variable(0, 9, integer=True) for _ in range(3))
    model = sketch.model(x * y + y * z + x * z - 7 * (x + y + z))
    options = Options(threads=2, presolve=False)
    with pytest.raises(DebugPointLost, match=f"a worker's {step} confined"):
        solve(model, options, Limits(), Observer(), np.array([9.0, 0.0, 0.0]))


def test_bounds_do_not_reach_the_tree_after_a_restart(inline_worker, monkeypatch):
    send, narrow_root, sent, narrowed = Coordinator._send, Tree.narrow_root, [], []

    def sending(coordinator, worker, block, *rest):
        sent.append(block.tree)
        send(coordinator, worker, block, *rest)

    def narrowing(tree, box):
        narrowed.append((tree, sent[-1]))
        return narrow_root(tree, box)

    monkeypatch.setattr(Coordinator, "_send", sending)
    monkeypatch.setattr(Tree, "narrow_root", narrowing)
    monkeypatch.setattr(BlockSolver, "_is_worth_restarting", lambda block: not block.history)
    monkeypatch.setattr("sbb.parallel.coordinator.BOUNDS_INTERVAL", 1)
    monkeypatch.setattr("sbb.parallel.coordinator.FRUITLESS", 1000)
    model, optimum = sequence(6)
    assert_optimal(sbb.solve(model, threads=2, disable="symmetry"), optimum)
    assert len({tree for tree, _ in narrowed}) == 2
    assert all(tree is of_task for tree, of_task in narrowed)


def test_the_coordinator_takes_its_heuristics_back_from_lost_workers(inline_worker, monkeypatch):
    submit, set_effort, efforts = InlinePool.submit, Schedule.set_effort, []

    def failing(pool, worker, task, attachments):
        if 0.0 in efforts:
            raise ConnectionError
        return submit(pool, worker, task, attachments)

    def noting(schedule, effort):
        efforts.append(effort)
        set_effort(schedule, effort)

    monkeypatch.setattr(InlinePool, "submit", failing)
    monkeypatch.setattr(Schedule, "set_effort", noting)
    model, optimum = sequence(6)
    assert_optimal(sbb.solve(model, threads=2, disable="symmetry,restarts"), optimum)
    of_worker, *of_coordinator = efforts
    assert of_worker > 1 and of_coordinator == [0.0, 1.0]
