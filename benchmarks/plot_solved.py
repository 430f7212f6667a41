"""Plot models solved against time: python benchmarks/plot_solved.py RUNS.csv PICTURE.png

RUNS.csv is what `compare.py --csv` writes.
"""

import csv
import sys

from matplotlib.figure import Figure

SOLVED = ("optimal", "infeasible", "unbounded")


def main(table: str, picture: str) -> None:
    with open(table, newline="") as file:
        runs = list(csv.DictReader(file))
    end = max(float(run["seconds"]) for run in runs)
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for solver in dict.fromkeys(run["solver"] for run in runs):
        solved = (run for run in runs if run["solver"] == solver and run["status"] in SOLVED)
        times = sorted(float(run["seconds"]) for run in solved)
        counts = [*range(1, len(times) + 1), len(times)]
        axes.step([*times, end], counts, where="post", label=f"{solver}: {len(times)}")
    models = len({run["model"] for run in runs})
    axes.set(xscale="log", xlabel="Seconds, as a whole process", ylim=(0, models))
    axes.set(ylabel=f"Models solved, of {models}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:3])
