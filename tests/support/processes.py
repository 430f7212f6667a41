"""Finding, watching and favouring the workers of a solve."""

import contextlib
import time
from pathlib import Path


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
            if not (coordinator._record.gains or coordinator._failures):
                return None
        return own_turn(coordinator, blocks, min(most, 1))

    set_attribute(driver, "WORKER_DELAY", 0.0)
    set_attribute(Coordinator, "own_turn", reluctant)
