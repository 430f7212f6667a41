"""Real Ray, on loopback."""

import os
import socket
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.command import sbb as command
from tests.support.processes import children, is_running, wait_until

pytest.importorskip("ray")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

RAY = Path(sysconfig.get_path("scripts"), "ray")
HEAD, NODE = "127.0.0.2", "127.0.0.3"  # Ray would replace 127.0.0.1 by an outside address
# Ray is kept out of the tests' own process.
CLIENT = """
import sys, sbb
from tests.support.long_models import assert_optimal, sequence
from tests.support.processes import leave_work_to_workers

leave_work_to_workers(setattr)
model, optimum = sequence(13)
result = sbb.solve(model, ray=sys.argv[1], threads=2, time_limit=200)
assert_optimal(result, optimum)
print(result.statistics["workers"]["gains"] > 0)
"""


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def descendants(pid):
    return [below for child in children(pid) for below in (child, *descendants(child))]


def solve_on(address, environment=None):
    """Returns the processes that the solve started."""
    seen = set()
    client = [sys.executable, "-c", CLIENT, address]
    with subprocess.Popen(client, stdout=subprocess.PIPE, text=True, env=environment) as run:
        wait_until(lambda: seen.update(descendants(run.pid)) or run.poll() is not None, 300)
        assert (run.stdout.read(), run.returncode) == ("True\n", 0)
    return seen


def test_a_local_ray_solves_and_ends_with_the_solve():
    started = solve_on("local")
    assert started
    wait_until(lambda: not any(map(is_running, started)))


def test_a_cluster_with_a_head_and_a_worker_node(tmp_path):
    from sbb.jit.objects import cache_folder

    # With this file in its home, the head does not ask the clouds' metadata services where it is.
    (tmp_path / "ray_bootstrap_config.yaml").touch()
    environment = os.environ | {
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(cache_folder().parent),
        "RAY_USAGE_STATS_ENABLED": "0",
    }
    token = [RAY, "get-auth-token", "--generate"]
    subprocess.run(token, env=environment, check=True, capture_output=True)
    port, nodes = free_port(), []

    def start(host, *arguments):
        line = [RAY, "start", "--block", "--object-store-memory=100000000", *arguments]
        line.append(f"--node-ip-address={host}")
        nodes.append(subprocess.Popen(line, env=environment, stdout=subprocess.DEVNULL))
        wait_until(lambda: any("raylet" in name(pid) for pid in children(nodes[-1].pid)), 60)

    def name(pid):
        return is_running(pid) and Path(f"/proc/{pid}/comm").read_text() or ""

    try:
        start(HEAD, "--head", f"--port={port}", "--num-cpus=0", "--include-dashboard=false")
        start(NODE, f"--address={HEAD}:{port}", "--num-cpus=1")
        solve_on(f"{HEAD}:{port}", environment)
    finally:
        for node in nodes:
            node.kill()
            node.wait()


@pytest.mark.parametrize("address", ["127.0.0.1:{port}", "nowhere"])
def test_a_bad_address_is_refused_before_the_solve(tmp_path, address):
    address = address.format(port=free_port())
    run = command("nlfiles/pooling.nl", f"sol={tmp_path / 'a.sol'}", f"ray={address}")
    assert run.returncode == 2 and address in run.stderr and "Traceback" not in run.stderr
