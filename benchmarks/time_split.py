"""Where the time goes: python benchmarks/time_split.py MODEL... [KEY=VALUE]...

Each model is solved by the command, on one core, in a process of its own. The shares come from
sampling the stack, which unlike a profiler leaves Python's cost as it is.
"""

import json
import linecache
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from types import FrameType

INTERVAL = 0.001  # seconds
# A sample belongs to the first of these phases that has one of its functions on the stack.
PHASES = {
    "start-up": {"_find_and_load", "load_kernels"},
    "reading": {"read_nl"},
    "presolve": {"_reformulate", "presolve", "independent_blocks"},
    "set-up": {"prepare", "standardized", "Tree.__init__", "break_symmetry"},
    "root": {"Tree.solve_root"},
    "tree": {"Driver.run"},
}
PLACES = ("HiGHS", "Ipopt", "kernels", "Python")


def classify(frame: FrameType) -> str:
    """A signal is handled once a compiled call returns, still on the line that made it."""
    stack, caller = set(), frame
    while caller.f_back is not None:
        stack.add(caller.f_code.co_qualname)
        caller = caller.f_back
    phase = next((name for name, functions in PHASES.items() if functions & stack), "other")
    line = linecache.getline(frame.f_code.co_filename, frame.f_lineno or 0)
    if "LocalSolver.solve" in stack:
        return f"{phase} Ipopt"
    if "compiled(arguments)" in line:
        return f"{phase} kernels"
    in_highs = "highs." in line or "call_serially" in stack
    return f"{phase} HiGHS" if in_highs else f"{phase} Python"


def sampled_solve(arguments: list[str]) -> None:
    seconds, last = dict[str, float](), time.perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal last
        elapsed, where = time.perf_counter() - last, classify(frame) if frame else "other Python"
        seconds[where] = seconds.get(where, 0.0) + elapsed
        last = time.perf_counter()
        signal.setitimer(signal.ITIMER_REAL, INTERVAL)

    signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, INTERVAL)
    from sbb_cli.main import run, tune_process

    tune_process()
    run(arguments)
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    print(json.dumps(seconds))


def measure(model: str, keywords: list[str]) -> Counter[str]:
    """Prints a line, and returns the seconds by phase and place."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = [f"sol={folder}/answer.sol", f"json={folder}/result.json", "verbose=0"]
        command = [sys.executable, __file__, "--", model, "time_limit=10", "threads=1"]
        output = subprocess.check_output([*command, *keywords, *outputs], text=True)
        result = json.loads(Path(folder, "result.json").read_text())
    seconds = Counter[str](json.loads(output.splitlines()[-1]))
    line = f"{Path(model).stem:<28} {seconds.total():5.2f} s {phases(seconds)}"
    if result["nodes"] >= 100:
        rate = result["nodes"] / sum(seconds[f"tree {place}"] for place in PLACES)
        line += f" | {len(result['names'])} variables, {rate:.0f} nodes/s: {places(seconds)}"
    print(line, flush=True)
    return seconds


def phases(seconds: Counter[str]) -> str:
    spent = {name: sum(seconds[f"{name} {place}"] for place in PLACES) for name in PHASES}
    return " ".join(f"{name} {part / seconds.total():3.0%}" for name, part in spent.items())


def places(seconds: Counter[str], phase: str = "tree") -> str:
    total = sum(seconds[f"{phase} {place}"] for place in PLACES) or 1
    return " ".join(f"{place} {seconds[f'{phase} {place}'] / total:3.0%}" for place in PLACES)


def main(words: list[str]) -> None:
    keywords, seconds = [word for word in words if "=" in word], Counter[str]()
    for model in (word for word in words if "=" not in word):
        seconds.update(measure(model, keywords))
    print(f"In all {seconds.total():.0f} s: {phases(seconds)}")
    print(f"Root: {places(seconds, 'root')}\nTree: {places(seconds)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--"]:
        sampled_solve(sys.argv[2:])
    else:
        main(sys.argv[1:])
