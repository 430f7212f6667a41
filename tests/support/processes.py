"""Finding, watching and favouring the workers of a solve."""

import contextlib
import itertools
import time
from concurrent.futures import Future
from pathlib import Path
from types import SimpleNamespace


def children(pid):
    found = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            found += map(int, listing.read_text().split())
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def leave_work_to_workers(set_attribute):
    """Start workers at once. Once there are nodes to share, wait for them, and then dawdle."""
    from sbb import driver
    from sbb.parallel.coordinator import Coordinator

    own_turn = Coordinator.own_turn

    def reluctant(coordinator, blocks, most):
        if any(block.tree.queue.waiting() > 3 for block in blocks):
            coordinator._has_report.wait(0.003)
            if not (coordinator._record.gains or coordinator._is_alone):
                return None
        return own_turn(coordinator, blocks, min(most, 1))

    set_attribute(driver, "WORKER_DELAY", 0.0)
    set_attribute(Coordinator, "own_turn", reluctant)


class InlinePool:
    """One worker that does each task at once, in this process."""

    size, is_local, forked = 1, False, frozenset([0])

    def __init__(self, _):
        from sbb.parallel.worker import Worker

        self._worker = Worker()

    def submit(self, worker, task, attachments):
        report = Future()
        try:
            report.set_result(self._worker.work(task, attachments.__getitem__))
        except Exception as fault:
            report.set_exception(fault)
        return report

    def dismiss(self, worker):
        self.__init__(1)

    def close(self):
        pass


def leave_root_to_a_worker(set_attribute):
    """Only a worker probes and runs OBBT. Its clock counts calls, so that a solve repeats."""
    from sbb import driver
    from sbb.parallel import coordinator, worker
    from sbb.search.root import Root

    set_attribute(driver, "WORKER_DELAY", 0.0)
    set_attribute(coordinator, "ProcessPool", InlinePool)
    for name, value in {"BOUNDS_INTERVAL": 2, "WAIT_FOR_NODES": 0, "TASK_SHARE": 0}.items():
        set_attribute(coordinator, name, value)
    clock = itertools.count(step=0.3 * coordinator.SHORTEST)
    set_attribute(worker, "time", SimpleNamespace(perf_counter=clock.__next__))
    for step in "_probe", "_obbt":
        set_attribute(Root, step, lambda root: root._relax())
