"""Run sbb beside SCIP on a folder of .nl files: python benchmarks/compare.py FOLDER [KEY=VALUE]...

Each time is the wall time of a whole process, start-up and reading included. Both solvers get the
same gaps and one core.
"""

import csv
import importlib.util
import json
import math
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple, TextIO

import click

from sbb.options import OptionError, Options

SBB = str(Path(sysconfig.get_path("scripts"), "sbb"))
SCIP = [sys.executable, str(Path(__file__).with_name("run_scip.py"))]
SOLVED = ("optimal", "infeasible", "unbounded")
GRACE = 10.0  # seconds beyond the limit after which a solver is killed


class Run(NamedTuple):
    status: str
    seconds: float
    nodes: int | None = None
    objective: float | None = None
    bound: float | None = None


def timed(command: list[str], report: Path, limit: float) -> Run:
    """Run a solver that leaves its result in the JSON file `report`."""
    report.unlink(missing_ok=True)
    started = time.perf_counter()
    try:
        finished = subprocess.run(command, capture_output=True, timeout=limit + GRACE)
    except subprocess.TimeoutExpired:
        return Run("killed", limit + GRACE)
    seconds = time.perf_counter() - started
    if finished.returncode or not report.exists():
        return Run("failed", seconds)
    result = json.loads(report.read_text())
    return Run(result["status"], seconds, result["nodes"], result["objective"], result["bound"])


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    return math.exp(sum(math.log(value + shift) for value in values) / len(values)) - shift


def disagree(first: Run, second: Run, options: Options) -> bool:
    """Whether two runs cannot both be right."""
    if first.status in SOLVED and second.status in SOLVED and first.status != second.status:
        return True
    if first.status != "optimal" or second.status != "optimal":
        return False
    assert first.objective is not None and second.objective is not None
    gap = max(options.abs_gap, options.rel_gap * abs(first.objective))
    return abs(first.objective - second.objective) > 2 * gap + 10 * options.feas_tol


def cells(run: Run) -> str:
    nodes = "-" if run.nodes is None else run.nodes
    objective = "-" if run.objective is None else f"{run.objective:.7g}"
    return f" | {run.status:<12} {run.seconds:7.2f} {nodes:>8} {objective:>14}"


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("keywords", nargs=-1, metavar="[KEY=VALUE]...")
@click.option("--limit", default=60.0, show_default=True, help="Seconds for each solve")
@click.option("--shift", default=1.0, show_default=True, help="Of the geometric mean, in seconds")
@click.option("--scip/--no-scip", default=True, help="Whether to run SCIP too")
@click.option("--jobs", default=1, show_default=True, help="Models to run at once")
@click.option("--csv", "table", type=click.File("w"), help="Write every run to this file")
def main(
    folder: Path,
    keywords: tuple[str, ...],
    limit: float,
    shift: float,
    scip: bool,
    jobs: int,
    table: TextIO | None,
) -> None:
    """Solve every .nl file in FOLDER. KEY=VALUE options go to sbb, and the gaps to SCIP too."""
    models = sorted(folder.glob("*.nl"))
    if not models:
        raise click.UsageError(f"there is no .nl file in {folder}")
    if scip and not importlib.util.find_spec("pyscipopt"):
        raise click.UsageError("SCIP is missing: `pip install pyscipopt`, or pass --no-scip")
    try:
        options = Options.parse(dict(word.partition("=")[::2] for word in keywords))
    except OptionError as error:
        raise click.UsageError(str(error)) from None
    limit = limit if options.time_limit is None else options.time_limit
    subprocess.run([SBB, "warmup"], check=True, stdout=subprocess.DEVNULL)

    runs: dict[str, list[Run]] = {"sbb": [], "SCIP": []} if scip else {"sbb": []}
    width = max(len("model"), *(len(model.stem) for model in models))
    headings = (f" | {name:<12} {'seconds':>7} {'nodes':>8} {'objective':>14}" for name in runs)
    print("model".ljust(width) + "".join(headings))
    rows = csv.writer(table, lineterminator="\n") if table else None
    if rows:
        rows.writerow(["model", "solver", *Run._fields])
    pool = ThreadPoolExecutor(jobs)
    solved_models = pool.map(lambda model: solve(model, keywords, options, limit, scip), models)
    for model, results in zip(models, solved_models, strict=True):
        warning = "  DISAGREE" if scip and disagree(results[0], results[1], options) else ""
        print(model.stem.ljust(width) + "".join(map(cells, results)) + warning, flush=True)
        for name, run in zip(runs, results, strict=True):
            runs[name].append(run)
            if rows:
                rows.writerow([model.stem, name, *run])

    print(f"\nShifted geometric mean (shift {shift:g} s); an unsolved model counts as {limit:g} s:")
    for name, results in runs.items():
        solved = sum(run.status in SOLVED for run in results)
        seconds = [run.seconds if run.status in SOLVED else limit for run in results]
        mean = shifted_geometric_mean(seconds, shift)
        print(f"{name:<5} {mean:7.2f} s   {solved} of {len(models)} solved")


def solve(
    model: Path, keywords: Sequence[str], options: Options, limit: float, scip: bool
) -> list[Run]:
    with tempfile.TemporaryDirectory() as scratch:
        report, path = Path(scratch, "report.json"), str(model.absolute())
        outputs = [f"json={report}", f"sol={os.path.join(scratch, 'answer.sol')}", "verbose=0"]
        commands = [[SBB, path, f"time_limit={limit}", "threads=1", *keywords, *outputs]]
        if scip:
            commands.append(
                [*SCIP, path, *map(str, (report, limit, options.rel_gap, options.abs_gap))]
            )
        return [timed(command, report, limit) for command in commands]


if __name__ == "__main__":
    main()
