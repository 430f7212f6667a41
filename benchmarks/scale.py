"""Show that the phases before the search grow linearly: python benchmarks/scale.py

Each model is written and measured in a process of its own, so that peak memory is its own too.
The times are CPU times.
"""

import gc
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sbb.arrays import floats
from sbb.formulation.propagation import propagate_bounds
from sbb.jit.loader import load_kernels
from sbb.limits import Limits
from sbb.model.graph import Graph
from sbb.model.model import Constraint, Model, Objective, Variable
from sbb.nl.reader import read_nl
from sbb.nl.writer import write_nl
from sbb.operators import table as op
from sbb.options import Options
from sbb.reformulate.core import to_core
from sbb.result import Observer
from sbb.search.model_search import ModelSearch
from sbb.solver import prepare
from sbb.standard.standardize import standardize
from sbb.statistics import Statistics
from sbb.system.collector import collector_paused
from sbb.system.process_settings import COLLECTION_THRESHOLDS


def ring(size: int) -> Model:
    """`size` variables, a tenth of them integer, and as many rows, each on three neighbours."""
    graph = Graph()
    x = [graph.variable(k) for k in range(size)]
    rows = []
    for k in range(size):
        product = graph.apply(op.MULTIPLY, x[k], x[k - 1])
        curve = graph.apply((op.EXP, op.LOG, op.SIN)[k % 3], x[k - 2])
        body = graph.sum({product: 1.0, curve: 0.5, x[k]: 1.0 + k % 7})
        rows.append(Constraint(f"row[{k}]", body, upper=20.0 + k % 5))
    squares = {graph.apply(op.POWER, node, graph.constant(2)): -1.0 for node in x}
    variables = tuple(Variable(f"x[{k}]", 1, 10, integer=k % 10 == 0) for k in range(size))
    return Model(graph, variables, tuple(rows), Objective("cost", graph.sum(squares)))


def nest(depth: int) -> Model:
    """sin(x + sin(x + ...)), with `depth` operators inside one another."""
    graph = Graph()
    body = x = graph.variable(0)
    for _ in range(depth // 2):
        body = graph.apply(op.SIN, graph.sum({x: 1.0, body: 1.0}))
    return Model(graph, (Variable("x", 0, 1),), (), Objective("height", body))


CASES: dict[str, tuple[Callable[[int], Model], int]] = {
    "10,000 variables and rows": (ring, 10_000),
    "100,000 variables and rows": (ring, 100_000),
    "nested 100,000 deep": (nest, 100_000),
}


def phases(path: Path) -> Iterator[str]:
    """Run the phases on a file, and yield the name of each as it ends."""
    with collector_paused():  # A solve does the same.
        model = read_nl(path).model
        yield "reading"
        core = to_core(model).model
        yield "core form"
        standard = standardize(core)
        yield "standard form"
        propagate_bounds(standard, Statistics())
        yield "propagation"


def set_up(path: Path) -> Iterator[str]:
    """The same for all that a solve does before its first LP, and for its check of a point."""
    model = read_nl(path).model
    yield "reading"
    search = ModelSearch(model, Options(), Limits(), Observer(), None)
    prepare(search, search.attempt, lambda: None)
    yield "up to the tree"
    search.offer(floats([variable.lower for variable in model.variables]), "benchmark")
    yield "first check"


def write(case: str, path: Path) -> None:
    build, size = CASES[case]
    write_nl(build(size), path)


def measure(case: str, path: Path, run: Callable[[Path], Iterator[str]]) -> None:
    load_kernels(print)
    gc.set_threshold(*COLLECTION_THRESHOLDS)  # The command does the same.
    cells = []
    started = previous = time.process_time()
    for phase in run(path):
        now = time.process_time()
        cells.append(f"{phase} {now - previous:5.2f} s")
        previous = now
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    cells += [f"total {previous - started:5.2f} s", f"peak {megabytes:4.0f} MB"]
    print(f"{case:<28}", "   ".join(cells), flush=True)


def in_own_process(function: Callable[..., None], *arguments: Any) -> None:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(function, arguments)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            in_own_process(write, case, Path(folder, "model.nl"))
            for run in phases, set_up:
                in_own_process(measure, case, Path(folder, "model.nl"), run)
