"""Measure workers, checkpoints and memory: python benchmarks/parallel.py --help"""

import contextlib
import json
import math
import os
import random
import signal
import statistics
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any
from unittest.mock import patch

import click

import sbb
from sbb.limits import resident_megabytes
from sbb.parallel.processes import ProcessPool

SBB = str(Path(sysconfig.get_path("scripts"), "sbb"))
MODELS = click.argument("models", nargs=-1, type=click.Path(exists=True, path_type=Path))


def start(model: Path, folder: str, *options: str) -> subprocess.Popen[bytes]:
    outputs = [f"json={folder}/result.json", f"sol={folder}/answer.sol"]
    return subprocess.Popen([SBB, model, *outputs, *options], stdout=subprocess.DEVNULL)


def solve(model: Path, *options: str) -> dict[str, Any]:
    """The JSON result, with the seconds of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        start(model, folder, *options).wait()
        seconds = time.perf_counter() - started
        return json.loads(Path(folder, "result.json").read_text()) | {"seconds": seconds}


@click.group()
def main() -> None:
    pass


@main.command()
@MODELS
@click.option("--threads", default=2, show_default=True)
@click.option("--repeat", default=1, show_default=True, help="Seeds, of which the median counts")
@click.option("--option", "options", multiple=True, metavar="KEY=VALUE", help="For sbb")
def speedup(models: list[Path], threads: int, repeat: int, options: list[str]) -> None:
    """Time each model on one core and on several."""
    has_seed = any(option.startswith("seed=") for option in options)
    settings = [options if has_seed else [*options, f"seed={seed}"] for seed in range(repeat)]
    speedups, growths = [], []
    for model in models:
        pairs = [[solve(model, f"threads={n}", *each) for n in (1, threads)] for each in settings]
        (one, many), (few, more) = (
            [statistics.median(pair[k][key] for pair in pairs) for k in (0, 1)]
            for key in ("seconds", "nodes")
        )
        speedups.append(one / many)
        growths.append(max(more, 1) / max(few, 1))
        times = f"{one:6.2f} s {many:6.2f} s {one / many:5.2f}x"
        statuses = ", ".join(sorted({run["status"] for pair in pairs for run in pair}))
        print(f"{model.stem:<24} {times} {few:8.0f} and {more:8.0f} nodes  {statuses}", flush=True)
    faster, larger = map(statistics.geometric_mean, (speedups, growths))
    print(f"Geometric mean: {faster:.2f}x as fast, with {larger:.2f}x the nodes")


@main.command()
@MODELS
@click.option("--runs", default=20, show_default=True)
def kills(models: list[Path], runs: int) -> None:
    """Kill a worker and then the coordinator at random moments, and resume (Linux only)."""
    draw, right = random.Random(0), 0
    references = {model: solve(model, "threads=2") for model in models}
    for run in range(runs):
        model = models[run % len(models)]
        reference = references[model]
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "search.ckpt")
            options = "threads=2", f"checkpoint={file}", "checkpoint_interval=0.1"
            with start(model, folder, *options) as solver:
                while not file.exists():
                    time.sleep(0.01)
                time.sleep(draw.uniform(0.1, 0.5) * reference["seconds"])
                children = Path(f"/proc/{solver.pid}/task/{solver.pid}/children")
                workers = children.read_text().split()
                for worker in workers:
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(int(worker), signal.SIGKILL)
                time.sleep(draw.uniform(0.0, 0.3) * reference["seconds"])
                solver.kill()
            result = solve(model, f"threads={1 + run % 2}", f"resume={file}")
        same = math.isclose(result["objective"], reference["objective"], rel_tol=2e-4, abs_tol=2e-6)
        right += same and result["status"] == "optimal"
        killed = f"{len(workers)} workers killed, exit {solver.returncode}"
        print(f"{model.stem:<24} {killed}: {result['status']} {result['objective']:.7g}")
    print(f"{right} of {runs} resumed to the optimum")


@main.command()
@MODELS
@click.option("--workers", default=256, show_default=True, help="To size the messages for")
def coordinator(models: list[Path], workers: int) -> None:
    """The coordinator's time and bytes for each second of a worker's, in tasks of full length."""
    from sbb.parallel import coordinator as module

    submit, sizes = ProcessPool.submit, list[int]()

    def weighed(
        pool: Any, worker: int, task: bytes, attachments: Mapping[str, bytes]
    ) -> Future[bytes]:
        def weigh(done: Future[bytes]) -> None:
            if not done.exception():
                sizes.append(len(task) + len(done.result()))

        report = submit(pool, worker, task, attachments)
        report.add_done_callback(weigh)
        return report

    for model in models:
        sizes.clear()
        with (
            patch.object(ProcessPool, "submit", weighed),
            patch.multiple(module, TASK_SHARE=1.0, WARM_BYTES=module.WARM_BYTES / workers),
        ):
            result = sbb.solve(sbb.read(model), threads=2, time_limit=20)
        share = result.statistics["workers"]["seconds"] / result.seconds
        traffic = (
            f"{sum(sizes) / result.seconds / 1e3:6.0f} kB/s, largest {max(sizes) / 1e3:.0f} kB"
        )
        print(f"{model.stem:<24} {1e3 * share:5.2f} ms/s  {traffic}  feeds {1 / share:.0f} workers")


@main.command()
def memory() -> None:
    """Hold a million open nodes, each with four bound changes for its parent."""
    import numpy as np

    from sbb.domain.domain import Branch, Domain
    from sbb.search.node_queue import Node, NodeQueue
    from sbb.search.packed_nodes import pack, unpack
    from sbb.standard.form_kernel import Box

    queue, draw = NodeQueue(), random.Random(0)
    domain = Domain(Box(np.zeros(100), np.ones(100)), np.zeros(100, bool))
    queue.add(Node(0.0))
    before = resident_megabytes()
    while queue.waiting() < 1_000_000:
        parent = queue.select()
        domain.move_to(parent.changes, parent.branch)
        domain.box.upper[draw.sample(range(100), 4)] *= 0.99
        changes, bound = domain.save(parent.changes, parent.depth), parent.bound + draw.random()
        for up in (False, True):
            branch = Branch(draw.randrange(100), up, float(not up), draw.random(), True, bound)
            queue.add(Node(bound + draw.random(), 0, parent.depth + 1, changes, branch))
    print(f"{resident_megabytes() - before:.0f} bytes for each of a million open nodes")
    started = time.perf_counter()
    arrays = pack(queue, [])
    packed = time.perf_counter()
    unpack(arrays, [])
    size = sum(part.nbytes for part in arrays[:4]) / 1e6
    seconds = f"{packed - started:.1f} s to pack, {time.perf_counter() - packed:.1f} s to unpack"
    print(f"In a checkpoint: {size:.0f} MB, {seconds}")


if __name__ == "__main__":
    main()
