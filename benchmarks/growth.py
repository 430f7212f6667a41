"""Three families of models at 1, 10 and 100 times their size: python -m benchmarks.growth

Each is solved in a process of its own. Set-up is all that comes before the root's first LP, and a
node's time is the median over the nodes after the root, as a few of them run the heuristics.
"""

import gc
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sbb
from benchmarks.scale import in_own_process
from sbb.jit.loader import load_kernels
from sbb.limits import LimitReached, Limits, resident_megabytes
from sbb.nl.reader import read_nl
from sbb.nlp.ipopt import load_ipopt
from sbb.options import Options
from sbb.result import Observer
from sbb.search.model_search import ModelSearch
from sbb.solver import prepare
from sbb.system.process_settings import COLLECTION_THRESHOLDS

FACTORS = (1, 10, 100)
NODES, SECONDS = 40, 120


def ring(count: int, width: int) -> np.ndarray:
    """For each place on a ring, itself and the next places."""
    return (np.arange(count)[:, None] + np.arange(width)) % count


def pooling(factor: int) -> sbb.Model:
    """A ring of pools. Each mixes three sources, and serves three products, with two qualities."""
    model, draw, count = sbb.Model(), np.random.default_rng(0), 6 * factor
    near = ring(count, 3)
    content, most = draw.uniform(0, 4, (count, 2)), draw.uniform(1.5, 2.5, (count, 2))
    inflow = model.add_variables("inflow", (count, 3), lower=0, upper=100)
    outflow = model.add_variables("outflow", (count, 3), lower=0, upper=100)
    quality = model.add_variables("quality", (count, 2), lower=0, upper=4)
    through = outflow.sum(axis=1)
    model.add_constraints("balance", inflow.sum(axis=1) == through)
    mixed = (inflow[:, :, None] * content[near]).sum(axis=1)
    model.add_constraints("mix", mixed == quality * through[:, None])
    served = outflow[near, np.arange(3)]
    model.add_constraints("demand", served.sum(axis=1) <= draw.uniform(50, 100, count))
    excess = (served[:, :, None] * (quality[near] - most[:, None, :])).sum(axis=1)
    model.add_constraints("purity", excess <= 0)
    cost = 14 - 1.5 * content.sum(axis=1) + draw.uniform(0, 2, count)
    price = draw.uniform(9, 12, count)
    model.maximize((price[:, None] * served).sum() - (cost[near] * inflow).sum())
    return model


def packing(factor: int) -> sbb.Model:
    """Circles along a strip, each clear of the next three, with radii as large as can be."""
    model, draw, count = sbb.Model(), np.random.default_rng(0), 8 * factor
    along = 0.5 * np.arange(count)
    x = model.add_variables("x", count, lower=along - 1, upper=along + 1)
    y = model.add_variables("y", count, lower=0, upper=2)
    radius = model.add_variables("radius", count, lower=0.1, upper=1)
    model.add_constraints("below", y + radius <= 2)
    model.add_constraints("above", y - radius >= 0)
    for k in (1, 2, 3):
        squared = (x[k:] - x[:-k]) ** 2 + (y[k:] - y[:-k]) ** 2
        model.add_constraints(f"apart{k}", squared >= (radius[k:] + radius[:-k]) ** 2)
    model.maximize(draw.uniform(1, 2, count) @ radius)
    return model


def facility(factor: int) -> sbb.Model:
    """Facilities with capacities on a ring. A customer buys from six, at quadratic cost."""
    model, draw, count = sbb.Model(), np.random.default_rng(0), 20 * factor
    near, demand = ring(count, 6), draw.uniform(0.5, 1.5, count)
    opened = model.add_variables("opened", count, lower=0, upper=1, integer=True)
    share = model.add_variables("share", (count, 6), lower=0, upper=1)
    model.add_constraints("served", share.sum(axis=1) == 1)
    model.add_constraints("open", share <= opened[near])
    customers = (np.arange(count)[:, None] - np.arange(6)) % count
    load = (demand[customers] * share[customers, np.arange(6)]).sum(axis=1)
    model.add_constraints("capacity", load <= draw.uniform(2, 4, count) * opened)
    transport = (draw.uniform(1, 10, (count, 6)) * share**2).sum()
    model.minimize(draw.uniform(10, 20, count) @ opened + transport)
    return model


FAMILIES = {"pooling": pooling, "packing": packing, "facility": facility}


def write(family: str, factor: int, path: Path) -> None:
    sbb.write(FAMILIES[family](factor), path)


def measure(family: str, factor: int, path: Path) -> None:
    load_kernels(print)
    load_ipopt()  # Its memory is no part of the model's.

    gc.set_threshold(*COLLECTION_THRESHOLDS)  # The command does the same.
    before, started = resident_megabytes(), time.perf_counter()
    model = read_nl(path).model
    options = Options(disable=("symmetry", "restarts"), rel_gap=0)
    search = ModelSearch(model, options, Limits(SECONDS), Observer(), None)
    prepare(search, search.attempt, lambda: None)
    times, (block,) = [time.perf_counter()], search.blocks

    try:
        with np.errstate(all="ignore"):
            while len(times) < NODES + 2 and not block.tree.is_finished:
                if block.prepare_for_node():
                    block.tree.loop.process_next()
                    block.tree.after_node()
                times.append(time.perf_counter())
    except LimitReached:
        pass
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3) - before
    root = f"{times[1] - times[0]:6.2f} s" if times[1:] else "unfinished"
    node = f"{1e3 * np.median(np.diff(times[1:])):7.1f} ms" if times[2:] else "none"
    print(
        f"{family:<9}{factor:4}x {len(model.variables):6} variables   set-up"
        f" {times[0] - started:5.2f} s   root {root}   node {node}   memory {megabytes:4.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for family in sys.argv[1:] or FAMILIES:
            for factor in FACTORS:
                in_own_process(write, family, factor, Path(folder, "model.nl"))
                in_own_process(measure, family, factor, Path(folder, "model.nl"))
