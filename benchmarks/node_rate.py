"""Nodes a second beside another version, and the memory of an open node.

python -m benchmarks.node_rate --help
"""

import gc
import statistics
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import patch

import click

import sbb
from benchmarks.compare import SBB, Run, timed
from benchmarks.parallel import MODELS
from sbb.lp.warm_start import CutStore
from sbb.search.node_queue import Node
from sbb.search.tree import Tree

ALIGNMENT = 16  # Python's allocator rounds each object's size up to this.


@click.group()
def main() -> None:
    pass


@main.command()
@click.argument("other")
@MODELS
@click.option("--limit", default=10.0, show_default=True, help="Seconds for each solve")
def rate(other: str, models: list[Path], limit: float) -> None:
    """Run this sbb and the command OTHER at the same time, on one core each.

    A model counts in the mean if both reach the limit.
    """

    def run(command: str, model: Path) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            report = Path(folder, "result.json")
            outputs = f"json={report}", f"sol={folder}/answer.sol"
            options = "threads=1", f"time_limit={limit}"
            return timed([command, str(model), *outputs, *options], report, limit)

    ratios = []
    with ThreadPoolExecutor(2) as pool:
        for model in models:
            runs = list(pool.map(run, (SBB, other), (model, model)))
            new, old = ((result.nodes or 0) / result.seconds for result in runs)
            counts = new and old and all(result.status == "time_limit" for result in runs)
            ratios += [new / old] if counts else []
            print(
                f"{model.stem:<30} {new:7.0f} {old:7.0f} {f'{new / old:5.2f}x' if counts else ''}"
            )
    if ratios:
        print(f"Geometric mean of {len(ratios)} models: {statistics.geometric_mean(ratios):.2f}x")


@main.command()
@MODELS
@click.option("--nodes", default=2000, show_default=True, help="The node limit")
def memory(models: list[Path], nodes: int) -> None:
    """The bytes that an open node holds, with its share of ancestors, bases and stored cuts."""
    sizes = []
    for model in models:
        with patch.object(Tree, "after_node", autospec=True, side_effect=Tree.after_node) as run:
            sbb.solve(sbb.read(model), threads=1, node_limit=nodes)
        if run.called and (queue := list(run.call_args.args[0].queue)):
            sizes.append(held_bytes(queue) / len(queue))
            print(f"{model.stem:<30} {len(queue):6} open nodes {sizes[-1]:7.0f} bytes each")
    if sizes:
        print(f"Median: {statistics.median(sizes):.0f} bytes")


def held_bytes(nodes: Iterable[Node]) -> int:
    """Each object counts once. A store of cuts counts as far as it has been written."""
    pending, seen, total = list[object](nodes), set[int](), 0
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, type):
            continue
        seen.add(id(item))
        if isinstance(item, CutStore):
            total += item.data[: item.end].nbytes
        else:
            total += -(-sys.getsizeof(item) // ALIGNMENT) * ALIGNMENT
            pending += gc.get_referents(item)
    return total


if __name__ == "__main__":
    main()
