"""Whether a pass of the catalogue pays: python -m benchmarks.passes FOLDER...

Each pass is tried on every presolved model. Of those that it changes, a few are solved with and
without it, side by side in two processes. The time with a pass includes the pass itself.
"""

import itertools
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click

from benchmarks.compare import SOLVED, Run, cells, disagree, shifted_geometric_mean
from sbb.catalogue.draft import NotApplicable
from sbb.catalogue.passes import reformulate
from sbb.jit.loader import load_kernels
from sbb.limits import Limits
from sbb.model.model import Model
from sbb.nl.reader import read_nl
from sbb.options import Options
from sbb.result import Observer
from sbb.solver import solve

# The exact passes that could pay, and that the solver does not apply already.
CANDIDATES = (
    "min-max",
    "minimised-absolute-values",
    "absolute-values",
    "absolute-values,complementarity",
    "complementarity",
    "products-of-exponentials",
    "linear-fractions",
    "hansen-fixing",
    "products-of-binaries",
    "compact-linearisation",
    "binary-times-continuous",
    "integers-to-bits",
    "integers-to-bits,binary-times-continuous",
    "integers-to-assignments",
)
OPTIONS = Options.parse({"threads": 1})


def presolved(path: Path) -> Model:
    return reformulate(read_nl(path).model, "presolve").model


def changes(passes: str, model: Model) -> bool:
    try:
        return reformulate(model, passes).model.variables != model.variables
    except NotApplicable:
        return False


def evenly(paths: list[Path], most: int) -> list[Path]:
    count = min(most, len(paths))
    return [paths[(2 * k + 1) * len(paths) // (2 * count)] for k in range(count)]


def run(path: Path, passes: str, seconds: float) -> Run:
    load_kernels(print)
    model, limits = presolved(path), Limits(seconds)
    result = solve(
        reformulate(model, passes).model if passes else model, OPTIONS, limits, Observer()
    )
    return Run(result.status.value, limits.elapsed(), result.nodes, result.objective, result.bound)


def summary(pairs: list[tuple[Run, Run]], limit: float) -> str:
    """Nodes are compared only on the models that both sides solve."""
    if not pairs:
        return "| | | | |"
    both = [pair for pair in pairs if all(run.status in SOLVED for run in pair)]
    solved, seconds, nodes = [], [], []
    for side in 0, 1:
        runs = [pair[side] for pair in pairs]
        solved.append(str(sum(run.status in SOLVED for run in runs)))
        times = [run.seconds if run.status in SOLVED else limit for run in runs]
        seconds.append(f"{shifted_geometric_mean(times, 1):.2f}")
        counts = [pair[side].nodes or 0 for pair in both]
        nodes.append(f"{shifted_geometric_mean(counts, 10):.0f}" if both else "")
    return " | ".join(solved + seconds + nodes)


@click.command()
@click.argument(
    "folders",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
)
@click.option("--limit", default=10.0, show_default=True, help="Seconds for each solve")
@click.option("--models", default=12, show_default=True, help="The most for each pass")
@click.option("--minutes", default=8.0, show_default=True, help="For the whole run")
@click.option("--apply", "candidates", multiple=True, default=CANDIDATES, help="Passes to try")
def main(
    folders: tuple[Path, ...],
    limit: float,
    models: int,
    minutes: float,
    candidates: tuple[str, ...],
) -> None:
    """Measure passes on the .nl files in FOLDERS."""
    last_start = time.monotonic() + 60 * minutes - limit
    load_kernels(print)
    changed: dict[str, list[Path]] = {passes: [] for passes in candidates}
    for path in (path for folder in folders for path in sorted(folder.glob("*.nl"))):
        model = presolved(path)
        for passes in candidates:
            if changes(passes, model):
                changed[passes].append(path)

    # The passes take turns, so that each has had its share if the time runs out.
    queues = [[(passes, path) for path in evenly(changed[passes], models)] for passes in changed]
    pairs: dict[str, list[tuple[Run, Run]]] = defaultdict(list)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for passes, path in filter(None, itertools.chain(*itertools.zip_longest(*queues))):
            if time.monotonic() > last_start:
                break
            plain, rewritten = pool.map(run, [path] * 2, ["", passes], [limit] * 2)
            pairs[passes].append((plain, rewritten))
            warning = "  DISAGREE" if disagree(plain, rewritten, OPTIONS) else ""
            print(
                f"{passes:<41}{path.stem:<27}{cells(plain)}{cells(rewritten)}{warning}", flush=True
            )

    print("\n| Pass | Changes | Run | Solved without | with | Seconds without | with", end="")
    print(" | Nodes without | with |\n" + "|---" * 9 + "|")
    for passes, paths in changed.items():
        figures = summary(pairs[passes], limit)
        print(f"| `{passes}` | {len(paths)} | {len(pairs[passes])} | {figures} |")


if __name__ == "__main__":
    main()
