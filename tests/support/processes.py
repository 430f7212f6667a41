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
    """Start workers at once. Once there are regions to share, wait for them, and then dawdle."""
    from sbb import solver
    from sbb.parallel.team import Team

    own_turn = Team.own_turn

    def reluctant(team, blocks, most):
        if any(block.search.tree.waiting() > 3 for block in blocks):
            team._news.wait(0.003)
            if not (team._record.gains or team._failures):
                return None
        return own_turn(team, blocks, min(most, 1))

    set_attribute(solver, "SOLO", 0.0)
    set_attribute(Team, "own_turn", reluctant)
