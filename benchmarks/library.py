"""Two figures for the Python library: python benchmarks/library.py [MODEL.nl]

Reading and solving one small model again and again, and building a large one by slices.
"""

import sys
import time
from pathlib import Path

import numpy as np

import sbb
from sbb.library.model import flatten
from sbb.limits import resident_megabytes

POOLING = Path(__file__).parents[1] / "nlfiles" / "pooling.nl"


def repeated_solves(path: Path, times: int) -> tuple[float, list[float]]:
    """The seconds for all, the first one's imports included, and the megabytes after each."""
    started, megabytes = time.perf_counter(), []
    for _ in range(times):
        if (status := sbb.solve(sbb.read(path)).status) != "optimal":
            raise RuntimeError(f"{path} ended as {status}")
        megabytes.append(resident_megabytes())
    return time.perf_counter() - started, megabytes


def production_plan(products: int, periods: int) -> sbb.Model:
    """Two variables and one balance for each product and period, and a bilinear cost."""
    demand = np.random.default_rng(0).uniform(1, 9, (products, periods))
    model = sbb.Model()
    make = model.add_variables("make", demand.shape, lower=0, upper=20)
    stock = model.add_variables("stock", demand.shape, lower=0)
    stock[:, 0].fix(0)
    model.add_constraints("balance", stock[:, :-1] + make[:, 1:] - stock[:, 1:] == demand[:, 1:])
    model.add_constraints("capacity", make.sum(axis=0) <= 8 * products)
    model.minimize((make * stock).sum() + 0.1 * stock.sum())
    return model


def building(products: int, periods: int) -> tuple[float, float]:
    """The seconds to state the model, and to turn it into the solver's graph as a solve does."""
    started = time.perf_counter()
    model = production_plan(products, periods)
    stated = time.perf_counter()
    flatten(model)
    return stated - started, time.perf_counter() - stated


if __name__ == "__main__":
    path = Path(sys.argv[1]) if sys.argv[1:] else POOLING
    seconds, megabytes = repeated_solves(path, 100)
    print(f"Reading and solving {path.name} 100 times: {seconds:.2f} s")
    print(f"  processor time of the process so far: {time.process_time():.2f} s")
    print("  MB after 10, 50, 100:", ", ".join(f"{megabytes[k - 1]:.1f}" for k in (10, 50, 100)))
    stating, flattening = building(500, 100)
    print(f"Building 100,000 variables: {stating:.2f} s, and {flattening:.2f} s to flatten them")
