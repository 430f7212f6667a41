"""The best distinct points, each from a search that excludes those before it.

The exclusions are rows of the model as read. So presolve, blocks and symmetry breaking, which
keep an optimum but drop other points, start afresh each time and can lose none of them.
"""

import dataclasses
from collections import Counter

from sbb.answers.searching import SearchModel, without_start
from sbb.arrays import Floats
from sbb.limits import Limits
from sbb.model.graph import ExprId
from sbb.model.model import Constraint, Model
from sbb.operators import table as op
from sbb.options import Options
from sbb.result import Observer, Progress, Result, Status

EXHAUSTED = {
    Status.INFEASIBLE: "there is no other distinct point",
    Status.CUTOFF: "no other distinct point is as good as the cutoff",
}


def with_further_points(
    model: Model,
    options: Options,
    limits: Limits,
    observer: Observer,
    first: Result,
    search_model: SearchModel,
) -> Result:
    """`first` with up to `options.solutions` points. Its status stays that of the best one."""
    model, results = without_start(model), [first]
    while len(results) < options.solutions:
        last, nodes = results[-1], sum(result.nodes for result in results)
        if last.x is None or last.status not in (Status.OPTIMAL, Status.UNPROVEN):
            break
        observer.note(f"Looking for solution {len(results) + 1} of {options.solutions}")
        row = _exclusion(model, last.x, options.separation, f"_distinct[{len(results)}]")
        model = dataclasses.replace(model, constraints=(*model.constraints, row))
        left = None if options.node_limit is None else options.node_limit - nodes
        remaining = dataclasses.replace(options, node_limit=left)
        results.append(search_model(model, remaining, limits, _Relay(observer, first, nodes)))
    return _combined(results, -1.0 if model.objective.maximize else 1.0, options.solutions)


def _exclusion(model: Model, x: Floats, separation: float, name: str) -> Constraint:
    """A row that holds exactly at the points that are distinct from x."""
    graph, point = model.graph, x.tolist()

    def distance(j: int, unit: float) -> ExprId:
        return graph.apply(op.ABS, graph.sum({graph.variable(j): 1 / unit}, -point[j] / unit))

    integers = [j for j, variable in enumerate(model.variables) if variable.integer]
    if point and not integers:
        distances = [distance(j, separation * max(1.0, abs(at))) for j, at in enumerate(point)]
        return Constraint(name, graph.apply(op.MAX, *distances), lower=1.0)
    terms, constant = {}, 0.0
    for j in integers:
        variable = model.variables[j]
        if point[j] <= variable.lower or point[j] >= variable.upper:  # the distance is linear
            sign = 1.0 if point[j] <= variable.lower else -1.0
            terms[graph.variable(j)] = sign
            constant -= sign * point[j]
        else:
            terms[distance(j, 1.0)] = 1.0
    return Constraint(name, graph.sum(terms, constant), lower=1.0)


def _combined(results: list[Result], sign: float, wanted: int) -> Result:
    first, last = results[0], results[-1]
    # Each search stops at its gap, so a later point can be a little better than an earlier one.
    points = sorted((s for result in results for s in result.solutions), key=lambda s: sign * s[0])
    proved = next((k for k, r in enumerate(results) if not r.solutions_proved), len(results))
    objective, x = points[0]
    message = first.message
    if proved < wanted:
        ending = f"the last search ended as {last.status}"
        if last.status is Status.OPTIMAL:
            ending = "an earlier search left its gap open"
        ending = EXHAUSTED.get(last.status, ending)
        message += f" Found {len(points)} of {wanted} solutions, {proved} proved best; {ending}."
    tolerance_steps = Counter[str]()
    statistics: dict[str, dict[str, float]] = {}
    for result in results:
        tolerance_steps.update(result.tolerance_steps)
        for technique, row in result.statistics.items():
            before = statistics.get(technique, {})
            statistics[technique] = {key: before.get(key, 0) + value for key, value in row.items()}
    return dataclasses.replace(
        first,
        objective=objective,
        bound=None if first.bound is None else sign * min(sign * first.bound, sign * objective),
        x=x,
        nodes=sum(result.nodes for result in results),
        message=message.strip(),
        tolerance_steps=dict(tolerance_steps),
        statistics=statistics,
        solutions=tuple(points),
        solutions_proved=proved,
    )


class _Relay(Observer):
    """Passes on the news of a later search, under the objective and bound of the whole model."""

    def __init__(self, observer: Observer, first: Result, earlier_nodes: int) -> None:
        self._observer, self._first, self._earlier_nodes = observer, first, earlier_nodes

    def progress(self, progress: Progress) -> None:
        if not progress.found_by:
            nodes, first = self._earlier_nodes + progress.nodes, self._first
            self._observer.progress(
                progress._replace(nodes=nodes, objective=first.objective, bound=first.bound)
            )
