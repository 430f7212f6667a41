"""Several processes give the answer of one, whatever becomes of them."""

import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import sbb
from sbb.parallel.coordinator import Coordinator
from sbb.parallel.processes import ProcessPool
from sbb.search.node_queue import NodeQueue
from sbb.system import cores
from tests.support.command import SBB
from tests.support.long_models import MODELS, assert_optimal, endless, scattering, sequence
from tests.support.processes import children, is_running, wait_until

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.mark.parametrize("build", MODELS)
def test_workers_find_the_optimum(eager_workers, build):
    model, optimum = build()
    result = sbb.solve(model, threads=3)
    assert_optimal(result, optimum)
    assert result.statistics["workers"]["gains"] > 0
    assert "lost workers" not in result.statistics


def test_workers_start_with_a_path_object_in_sys_path(eager_workers, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("plugins"), b"plugins"])
    model, optimum = scattering()
    result = sbb.solve(model, threads=2)
    assert_optimal(result, optimum)
    assert result.statistics["workers"]["gains"] > 0


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    "membership, files, expected",
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("3:cpu,cpuacct:/docker/1f", version_1("cpu,cpuacct", 200000), 2),
        ("3:cpuacct,cpu:/job\n0::/", version_1("cpu", -1) | version_1("cpu/job", 50000), 1),
        ("3:cpu:/\n2:cpuset:/job", version_1("cpu", -1) | version_1("cpu/job", 50000), 16),
        ("3:cpu:/", version_1("cpu", "nonsense"), 16),
        (None, {}, 16),
    ],
)
def test_a_cgroups_quota_limits_the_cores(tmp_path, monkeypatch, membership, files, expected):
    for name, text in (files | ({"self": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cores, "MEMBERSHIPS", tmp_path / "self")
    monkeypatch.setattr(cores, "CGROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert cores.usable_cores() == expected


def test_a_small_model_starts_no_worker(monkeypatch):
    monkeypatch.setattr("sbb.driver.WORKER_DELAY", 60.0)
    assert "workers" not in sbb.solve(sbb.read("nlfiles/pooling.nl"), threads=4).statistics


def test_one_thread_repeats_node_for_node(eager_workers):
    first, second = (sbb.solve(scattering()[0], threads=1) for _ in range(2))
    assert "workers" not in first.statistics
    assert (first.nodes, first.objective) == (second.nodes, second.objective)


def test_the_node_limit_counts_the_workers_nodes(eager_workers):
    model, optimum = sequence(14)
    result = sbb.solve(model, threads=3, node_limit=150)
    assert (result.status, result.nodes) == ("node_limit", 150)
    assert result.bound <= optimum


@on_linux
@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_the_nodes_of_a_killed_or_hanging_worker_are_searched(eager_workers, monkeypatch, fate):
    send, struck = Coordinator._send, []

    def sabotaged(coordinator, worker, block, nodes, *rest):
        if nodes and len(struck) < 2:
            struck.append(coordinator._pool._children[worker]._process.pid)
            os.kill(struck[-1], fate)
            coordinator._timeout = 0.5
        send(coordinator, worker, block, nodes, *rest)
        coordinator._timeout = 60

    monkeypatch.setattr(Coordinator, "_send", sabotaged)
    model, optimum = sequence(13)
    bounds = []
    result = sbb.solve(model, threads=2, callback=lambda progress: bounds.append(progress.bound))
    assert_optimal(result, optimum)
    assert result.statistics["lost workers"]["calls"] == len(struck) == 2
    assert all(bound is None or bound <= optimum + 1e-6 for bound in bounds)
    assert not any(map(is_running, struck))


def test_the_coordinator_goes_on_alone_if_no_worker_starts(eager_workers, monkeypatch, caplog):
    monkeypatch.setattr(sys, "executable", os.devnull)
    model, optimum = sequence()
    assert_optimal(sbb.solve(model, threads=2), optimum)
    assert "Workers keep failing" in caplog.text


def test_the_coordinator_gives_up_on_workers_that_fail_at_every_node(
    eager_workers, monkeypatch, caplog
):
    submit = ProcessPool.submit

    def failing(pool, worker, task, papers):
        if len(pickle.loads(task).open_nodes.records):
            raise ConnectionError
        return submit(pool, worker, task, papers)

    monkeypatch.setattr(ProcessPool, "submit", failing)
    model, optimum = sequence(14)
    assert_optimal(sbb.solve(model, threads=2), optimum)
    assert "Workers keep failing" in caplog.text


def test_the_model_travels_once_to_each_worker(eager_workers, monkeypatch):
    submit, names = ProcessPool.submit, set()

    def counting(pool, worker, task, papers):
        names.update(papers)
        return submit(pool, worker, task, papers)

    monkeypatch.setattr(ProcessPool, "submit", counting)
    result = sbb.solve(sequence(13)[0], threads=2, disable="symmetry,restarts")
    assert len(names) == 2 < result.statistics["workers"]["calls"]


@on_linux
def test_no_worker_outlives_a_killed_coordinator(tmp_path):
    sbb.write(endless(), tmp_path / "m.nl")
    with subprocess.Popen([SBB, tmp_path / "m.nl", "threads=3"], stdout=subprocess.DEVNULL) as run:
        try:
            wait_until(lambda: len(children(run.pid)) == 2)
            workers = children(run.pid)
            # The command forks, and a worker is at work once it has used a few clock ticks.
            assert (
                len({Path(f"/proc/{pid}/cmdline").read_text() for pid in (run.pid, *workers)}) == 1
            )
            wait_until(lambda: int(Path(f"/proc/{workers[0]}/stat").read_text().split()[13]) > 3)
            os.kill(workers[0], signal.SIGSTOP)
        finally:
            run.kill()
    wait_until(lambda: not any(map(is_running, workers)))


def test_a_script_needs_no_main_guard(tmp_path):
    sbb.write(endless(), tmp_path / "m.nl")
    script = tmp_path / "script.py"
    script.write_text(
        "import sbb\nprint('begun')\n"
        "result = sbb.solve(sbb.read('m.nl'), threads=2, callback=lambda p: p.seconds > 4)\n"
        "print('workers' in result.statistics, 'lost workers' in result.statistics)\n"
    )
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("begun\nTrue False\n", "")


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("build", MODELS)
def test_short_memory_turns_the_search_depth_first(eager_workers, monkeypatch, build, threads):
    monkeypatch.setattr("sbb.limits.resident_megabytes", lambda: 9e5)
    monkeypatch.setattr("sbb.limits.MEMORY_INTERVAL", 0.0)
    add, heaps = NodeQueue.add, []
    monkeypatch.setattr(
        NodeQueue, "add", lambda queue, node: (add(queue, node), heaps.append(len(queue._heap)))
    )
    model, optimum = build()
    assert_optimal(sbb.solve(model, threads=threads, memory_limit=1e6), optimum)
    assert max(heaps) < 30 < len(heaps)
