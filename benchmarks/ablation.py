"""What each technique is worth: python benchmarks/ablation.py FOLDER [SECONDS]

All models are solved once. Then each technique is switched off for the few solved ones on which it
took the largest share of the time; or, if it never ran, switched on for a few that it changes. So
the table shows a technique where it is most at work, and is no average over the folder.
"""

import gc
import math
import sys
from pathlib import Path

from sbb.jit.loader import load_kernels
from sbb.limits import Limits
from sbb.nl.reader import read_nl
from sbb.options import Options
from sbb.result import Observer, Result, Status
from sbb.solver import solve
from sbb.techniques import TECHNIQUES

MODELS, TRIALS = 4, 15
SHORTEST = 0.15  # seconds; quicker models say little


def run(path: Path, seconds: float, **settings: str) -> Result:
    gc.collect()
    return solve(
        read_nl(path).model, Options.parse({"threads": 1, **settings}), Limits(seconds), Observer()
    )


def mean(values: list[float], shift: float) -> float:
    return math.exp(sum(math.log(value + shift) for value in values) / len(values)) - shift


def cell(results: list[Result]) -> str:
    unsolved = sum(result.status is not Status.OPTIMAL for result in results)
    nodes = mean([result.nodes for result in results], 10)
    solves = mean([result.statistics.get("LP", {}).get("calls", 0) for result in results], 10)
    return f"{nodes:.0f} | {solves:.0f}" + (f" ({unsolved} unsolved)" if unsolved else "")


def where_it_is_on(technique: str, solved: dict[Path, Result]) -> list[Path]:
    ranks = {
        path: (record["gains"] > 0, record["seconds"] / result.seconds)
        for path, result in solved.items()
        if (record := result.statistics.get(technique))
    }
    return sorted(ranks, key=ranks.__getitem__, reverse=True)[:MODELS]


def switched_on(technique: str, solved: dict[Path, Result], seconds: float) -> dict[Path, Result]:
    """Runs of the quickest models that need branching, and on which the technique acts."""
    found: dict[Path, Result] = {}
    branching = [path for path, result in solved.items() if result.nodes > 10]
    for path in sorted(branching, key=lambda path: solved[path].seconds)[:TRIALS]:
        result = run(path, seconds, enable=technique)
        if result.nodes != solved[path].nodes:
            found[path] = result
        if len(found) == MODELS:
            break
    return found


def main(folder: Path, seconds: float) -> None:
    load_kernels(print)
    runs = {path: run(path, seconds) for path in sorted(folder.glob("*.nl"))}
    solved = {path: result for path, result in runs.items() if result.status is Status.OPTIMAL}
    slower = {path: result for path, result in solved.items() if result.seconds >= SHORTEST}
    print("| Technique | Default | Models | Nodes, on | LPs, on | Nodes, off | LPs, off |")
    print("|---|---|---|---|---|---|---|")
    for technique in TECHNIQUES:
        if paths := where_it_is_on(technique, slower) or where_it_is_on(technique, solved):
            default, on = "on", [solved[path] for path in paths]
            off = [run(path, seconds, disable=technique) for path in paths]
        else:
            found = switched_on(technique, solved, seconds)
            default, on, off = "off", list(found.values()), [solved[path] for path in found]
        cells = f"{cell(on)} | {cell(off)}" if on else "| | |"
        print(f"| `{technique}` | {default} | {len(on)} | {cells} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]) if len(sys.argv) > 2 else 5.0)
