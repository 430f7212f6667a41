"""A picture of a solve: primal and dual bound over time, and the nodes of a small model."""

import math
import os
from dataclasses import replace
from typing import Any, Self

import numpy as np

from sbb.arrays import Floats
from sbb.model.check import Checker
from sbb.model.evaluate import evaluate
from sbb.model.model import Model
from sbb.nl.errors import FileError
from sbb.options import OptionError
from sbb.result import Observer, Progress, Result
from sbb.tolerances import FEASIBILITY

FORMATS = ("png", "svg", "pdf")
MOST_NODES = 3000  # More would only blacken the picture.
MOST_EVALUATIONS = 2_000_000  # Sampling the function evaluates at most this many operations.
LARGEST_DRAWN = 1e15  # A larger bound is drawn as if it were infinite.
INCUMBENT, BOUND, FUNCTION, INFEASIBLE = "#d1495b", "#00798c", "#222222", "#e4e4e4"


class Plot(Observer):
    """Records a solve for its picture, and passes each event on to the log.

    The constructor refuses a bad path or a missing matplotlib, so that no solve is wasted.
    """

    interval = 0.005

    def __init__(self, path: str, log: Observer) -> None:
        if os.path.splitext(path)[1][1:].lower() not in FORMATS:
            raise OptionError(f"plot={path} must end in .png, .svg or .pdf")
        try:
            from matplotlib.figure import Figure  # Unlike pyplot, this needs no screen.
        except ImportError:
            raise OptionError("plot needs matplotlib: pip install 'sbb-minlp[plot]'") from None
        folder = os.path.dirname(path) or "."
        if os.path.isdir(path) or not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
            raise FileError(path, "cannot be written; plot=PATH names another place")
        self._path, self._log, self._figure = path, log, Figure(layout="constrained")
        self._last_passed_on = 0.0
        self._history: list[tuple[float, float | None, float | None]] = []
        self._nodes: list[tuple[Floats, Floats, float]] = []

    def watching(self, model: Model) -> Self:
        """Set the model to draw. Nodes are drawn only if it has one or two variables."""
        self._model = model
        self.watches_nodes = len(model.variables) in (1, 2)
        return self

    def note(self, text: str) -> None:
        self._log.note(text)

    def warning(self, text: str) -> None:
        self._log.warning(text)

    def progress(self, progress: Progress) -> None:
        self._history.append((progress.seconds, progress.objective, progress.bound))
        self.interval = max(self.interval, progress.seconds / 200)
        if progress.found_by or progress.seconds >= self._last_passed_on + self._log.interval:
            self._last_passed_on = progress.seconds
            self._log.progress(progress)

    def node(self, lower: Floats, upper: Floats, bound: float) -> None:
        if len(self._nodes) < MOST_NODES:
            self._nodes.append((lower.copy(), upper.copy(), bound))

    def save(self, result: Result) -> None:
        """Write the picture. If that fails, warn, so that the answer is still returned."""
        panels = 1 + self.watches_nodes
        self._figure.set_size_inches(4.8 * panels, 3.6)
        *others, history = self._figure.subplots(1, panels, squeeze=False)[0]
        self._draw_history(history, result)
        for axes in others:
            self._draw_nodes(axes, result)
        try:
            self._figure.savefig(self._path, dpi=100)
        except OSError as error:
            self.warning(f"{self._path}: cannot be written ({error.strerror})")

    def _draw_history(self, axes: Any, result: Result) -> None:
        last = result.seconds, result.objective, result.bound
        seconds, incumbents, bounds = np.array([*self._history, last], float).T
        for values, label, color in (incumbents, "incumbent", INCUMBENT), (bounds, "bound", BOUND):
            axes.step(seconds, values, where="post", label=label, color=color)
            axes.plot(seconds[-1], values[-1], ".", color=color)
        # The first bounds are often so weak that they would flatten all the rest.
        later = np.array([incumbents, bounds])[:, len(seconds) // 3 :]
        if len(seconds) >= 9 and (later := later[np.isfinite(later)]).size and np.ptp(later):
            margin = 0.3 * np.ptp(later)
            axes.set_ylim(later.min() - margin, later.max() + margin)
        title = result.status.replace("_", " ")
        if result.objective is not None:
            title += f": {result.objective:.7g}"
        axes.set(title=title, xlabel="seconds", ylabel=_literal(self._model.objective.name))
        axes.legend(loc="center left")

    def _draw_nodes(self, axes: Any, result: Result) -> None:
        variables = self._model.variables
        window = np.array([self._window(index, result) for index in range(len(variables))])
        boxes = [(np.clip(a, *window.T), np.clip(b, *window.T), c) for a, b, c in self._nodes]
        draw = self._draw_line if len(variables) == 1 else self._draw_plane
        draw(axes, window, boxes)
        if result.x is not None:
            best = [*result.x, result.objective][:2]
            axes.plot(*best, "*", color=INCUMBENT, markersize=13, markeredgecolor="white", zorder=5)
        title = f"the first {MOST_NODES}" if len(boxes) == MOST_NODES else str(len(boxes))
        title += " node" if len(boxes) == 1 else " nodes"
        axes.set(title=title, xlabel=_literal(variables[0].name), xlim=window[0])

    def _draw_line(self, axes: Any, window: Floats, boxes: list[Any]) -> None:
        """The function, and a bar for each node at the height of its bound."""
        x = np.linspace(window[0, 0], window[0, 1], self._samples(600))
        values, feasible = self._sample(x[:, None])
        across = axes.get_xaxis_transform()
        axes.fill_between(x, 0, 1, where=~feasible, color=INFEASIBLE, transform=across)
        axes.plot(x, values, color=FUNCTION)
        bars = [(bound, a[0], b[0]) for a, b, bound in boxes if math.isfinite(bound)]
        if bars:
            axes.hlines(*zip(*bars, strict=True), color=BOUND, linewidth=1.2)
        axes.set(ylabel=_literal(self._model.objective.name))

    def _draw_plane(self, axes: Any, window: Floats, boxes: list[Any]) -> None:
        """The function's levels, paler where a constraint fails, and each node's outline."""
        from matplotlib.collections import LineCollection

        side = math.isqrt(self._samples(120**2))
        x, y = np.meshgrid(*(np.linspace(first, last, side) for first, last in window))
        values, feasible = self._sample(np.column_stack([x.ravel(), y.ravel()]))
        values, feasible = values.reshape(x.shape), feasible.reshape(x.shape)
        defined = values[np.isfinite(values)]
        levels = np.unique(np.quantile(defined, np.linspace(0, 1, 15))) if defined.size else defined
        if len(levels) > 1:
            ranks = np.interp(values, levels, np.arange(len(levels)))
            axes.contourf(x, y, ranks, len(levels), cmap="YlGnBu_r", alpha=0.7)
        if feasible.any() and not feasible.all():
            axes.contourf(x, y, ~feasible, [0.5, 1.5], colors="white", alpha=0.65)
        outlines = [[a, (b[0], a[1]), b, (a[0], b[1]), a] for a, b, _ in boxes]
        axes.add_collection(LineCollection(outlines, colors=FUNCTION, linewidths=0.5))
        axes.set(ylabel=_literal(self._model.variables[1].name), ylim=window[1])

    def _window(self, index: int, result: Result) -> tuple[float, float]:
        """A variable's bounds; in place of a missing one, a margin around what the search saw."""
        _, lower, upper, *_ = self._model.variables[index]
        seen = [lower, upper, *([] if result.x is None else [result.x[index]])]
        seen += [corner[index] for node in self._nodes for corner in node[:2]]
        seen = [value for value in seen if abs(value) < LARGEST_DRAWN] or [0.0]
        least, most = min(seen), max(seen)
        margin = max(1.0, 0.1 * (most - least), 1e-3 * abs(most))
        lower = lower if abs(lower) < LARGEST_DRAWN else least - margin
        upper = upper if abs(upper) < LARGEST_DRAWN else most + margin
        return (lower, upper) if lower < upper else (least - margin, most + margin)

    def _samples(self, wanted: int) -> int:
        return max(25, min(wanted, MOST_EVALUATIONS // len(self._model.graph)))

    def _sample(self, points: Floats) -> tuple[Floats, Any]:
        """The objective at each point, and whether the constraints hold, integrality aside."""
        model = self._model
        relaxed = tuple(variable._replace(integer=False) for variable in model.variables)
        checker, body = (
            Checker(replace(model, variables=relaxed), FEASIBILITY),
            model.objective.body,
        )
        expressions, listed = model.graph.reachable([body]), points.tolist()
        values = [evaluate(model.graph, expressions, point)[body] for point in listed]
        feasible = [checker.objective_if_feasible(point) is not None for point in listed]
        return np.array(values), np.array(feasible)


def _literal(name: str) -> str:
    """matplotlib would read text between dollar signs as a formula."""
    return name.replace("$", r"\$")
