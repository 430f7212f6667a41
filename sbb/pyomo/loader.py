"""The values of a result, by Pyomo's components."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.solution_loader import SolutionLoader

from sbb.nl.sol import BOUND_DUALS, bound_duals, objective_suffixes
from sbb.pyomo.translation import Components
from sbb.result import Result


class Loader(SolutionLoader):
    """Gives Pyomo the points and duals of a result. Solution 0 is the best point."""

    def __init__(self, model: Any, result: Result, translation: Components, objective: Any) -> None:
        self._pyomo_model, self._result = model, result
        self._translation, self._objective = translation, objective
        self._maximize = objective is not None and not objective.is_minimizing()
        self._points = [] if result.x is None else [result.x, *(x for _, x in result.solutions[1:])]
        self._chosen: int | None = None

    def get_number_of_solutions(self) -> int:
        return len(self._points)

    def get_solution_ids(self) -> list[int]:
        return list(range(len(self._points)))

    def _set_solution_id(self, solution_id: int | None) -> int | None:
        if solution_id not in (None, *self.get_solution_ids()):
            raise ValueError(f"there is no solution {solution_id!r}")
        before, self._chosen = self._chosen, solution_id
        return before

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if not self._points:
            raise util.NoSolutionError()
        values = _by_component(self._translation.variables, self._points[self._chosen or 0])
        return _only(vars_to_load, values)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._result.duals is None or self._chosen:
            raise util.NoDualsError()
        duals = _only(cons_to_load, _by_component(self._translation.rows, self._result.duals))
        return {row: dual or self._zero_dual(row) for row, dual in duals.items()}

    def _zero_dual(self, row: Any) -> float:
        """Zero, with the sign that the row's dual would have if the row were active.

        GDPopt reads the direction of a cut from the sign alone, which Ipopt's duals always have.
        With the other sign it cuts off the feasible side of a slack row.
        """
        return 0.0 if row.has_lb() != self._maximize else -0.0

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if self._result.reduced_costs is None or self._chosen:
            raise util.NoReducedCostsError()
        costs = _by_component(self._translation.variables, self._result.reduced_costs)
        for column, variable in self._translation.copies.items():  # A copy repeats its bounds.
            costs[variable] += float(self._result.reduced_costs[column])
        return _only(vars_to_load, costs)

    def load_import_suffixes(self) -> None:
        for name, suffix in self._collect_and_clear_import_suffixes().items():
            suffix.update(self.suffix_values(name))

    def suffix_values(self, name: str) -> Mapping[Any, float]:
        """Empty for a suffix that sbb does not fill. An optimum need not have duals either."""
        with contextlib.suppress(util.NoDualsError, util.NoReducedCostsError):
            if name == "dual":
                return self.get_duals()
            if name == "rc":
                return self.get_reduced_costs()
            if name in BOUND_DUALS:
                costs = self.get_reduced_costs()
                values = bound_duals(list(costs.values()), self._maximize)[name]
                return ComponentMap(zip(costs, values, strict=True))
        of_objective = objective_suffixes(self._result)
        if name in of_objective and self._objective is not None and not self._chosen:
            return ComponentMap([(self._objective, of_objective[name])])
        return ComponentMap()


def _by_component(components: list[Any], values: Any) -> ComponentMap:
    pairs = zip(components, values.tolist(), strict=True)
    return ComponentMap(pair for pair in pairs if pair[0] is not None)


def _only(wanted: Iterable[Any] | None, found: ComponentMap) -> ComponentMap:
    if wanted is None:
        return found
    return ComponentMap((key, found[key]) for key in wanted if key in found)
