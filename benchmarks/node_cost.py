"""Nodes a second, and where the time goes: python benchmarks/node_cost.py MODEL... [KEY=VALUE]...

The shares come from sampling the stack, which unlike a profiler leaves Python's cost as it is.
"""

import linecache
import signal
import sys
import time
from collections import Counter
from pathlib import Path
from types import FrameType

from sbb.kernels.loader import load_kernels
from sbb.limits import Limits
from sbb.nl.reader import read_nl
from sbb.options import Options
from sbb.result import Observer
from sbb.solver import solve

INTERVAL = 0.0007  # seconds
SECONDS = 5.0
PLACES = ("HiGHS", "Ipopt", "kernels", "Python")


def place(frame: FrameType) -> str | None:
    """Where a node's time has just gone; None outside the node loop.

    A signal is handled once a compiled call returns, still on the line that made it.
    """
    stack, caller = set(), frame
    while caller.f_back is not None:
        stack.add(caller.f_code.co_qualname)
        caller = caller.f_back
    if "Search.step" not in stack:
        return None
    if "LocalSolver.solve" in stack:
        return "Ipopt"
    if frame.f_code.co_qualname == "entry.<locals>.call" and "compiled(" in _line(frame):
        return "kernels"
    return "HiGHS" if "highs." in _line(frame) else "Python"


def _line(frame: FrameType) -> str:
    return linecache.getline(frame.f_code.co_filename, frame.f_lineno or 0)


def measure(path: str, options: Options) -> None:
    model, seconds, last = read_nl(path).model, Counter[str | None](), time.perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        elapsed = time.perf_counter() - last
        seconds[frame and place(frame)] += elapsed  # type: ignore[assignment, index]
        last = time.perf_counter()
        signal.setitimer(signal.ITIMER_REAL, INTERVAL)

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, INTERVAL)
    result = solve(model, options, Limits(SECONDS), Observer())
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    total = sum(seconds[name] for name in PLACES)
    if result.nodes < 100:
        print(f"{Path(path).stem:<24} too few nodes to tell")
        return
    shares = "  ".join(f"{name} {seconds[name] / total:4.0%}" for name in PLACES)
    size = f"{len(model.variables):3} variables {result.nodes:6} nodes"
    print(f"{Path(path).stem:<24} {size} {result.nodes / total:6.0f} a second   {shares}")


if __name__ == "__main__":
    load_kernels(print)
    settings = Options.parse(dict(word.split("=", 1) for word in sys.argv[1:] if "=" in word))
    for word in sys.argv[1:]:
        if "=" not in word:
            measure(word, settings)
