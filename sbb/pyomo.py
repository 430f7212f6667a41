"""Importing this module registers the in-process solver `sbb_direct` with both Pyomo factories."""

import contextlib
import datetime
import io
import math
import re
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager
from pyomo.environ import Constraint, TransformationFactory, Var
from pyomo.mpec import Complementarity
from pyomo.repn.plugins.nl_writer import NLWriter

from sbb import __version__
from sbb.library.model import Model, read
from sbb.library.result import Result
from sbb.library.solving import Interrupted, solve_with_log
from sbb.nl.errors import UnsupportedModel
from sbb.result import Status

NAME = "sbb_direct"

TERMINATION = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.CUTOFF: TerminationCondition.objectiveLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.NODE_LIMIT: TerminationCondition.iterationLimit,
    Status.MEMORY_LIMIT: TerminationCondition.interrupted,
    Status.INTERRUPTED: TerminationCondition.interrupted,
}


class Config(BranchAndBoundConfig):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        meaning = "Start from the values that the variables have"
        self.declare("warmstart", ConfigValue(True, Bool, meaning))


class SbbDirect(SolverBase):
    """sbb in this process. `solver_options` takes what `sbb.solve` does."""

    CONFIG = Config()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Results:
        started, timestamp = time.perf_counter(), datetime.datetime.now(datetime.UTC)
        config = self.config(value=keywords, preserve_implicit=True)
        timer = config.timer or HierarchicalTimer()
        objective = util.get_objective(model)
        StaleFlagManager.mark_all_as_stale()
        timer.start("translate")
        translated, variables, rows = _translate(model, config.symbolic_solver_labels)
        timer.stop("translate")
        if not config.warmstart:
            translated.variables.start = None
        log = io.StringIO()
        timer.start("solve")
        result = _solve(translated, config, log, time.perf_counter() - started)
        timer.stop("solve")

        results = Results()
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, log.getvalue()
        results.solution_loader = Loader(model, result, variables, rows)
        _describe(results, result, objective)
        if config.raise_exception_on_nonoptimal_result and result.status is not Status.OPTIMAL:
            advice = util.NoOptimalSolutionError.default_message
            raise util.NoOptimalSolutionError(f"sbb ended with status {result.status}. {advice}")
        if config.load_solutions:
            if result.x is None:
                raise util.NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        results.timing_info.start_timestamp, results.timing_info.timer = timestamp, timer
        results.timing_info.wall_time = time.perf_counter() - started
        return results


class LegacySbbDirect(LegacySolverWrapper, SbbDirect):
    """Pyomo's wrapper for the older interface does not pass `warmstart` on."""

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, *arguments: Any, **keywords: Any) -> Any:
        before = self.config.warmstart
        self.config.warmstart = keywords.pop("warmstart", before)
        try:
            return super().solve(model, *arguments, **keywords)
        finally:
            self.config.warmstart = before


class Loader(SolutionLoader):
    """Solution 0 is the best; the option `solutions` asks for more."""

    def __init__(self, model: Any, result: Result, variables: list[Any], rows: list[Any]) -> None:
        self._pyomo_model, self._result = model, result
        self._variables, self._rows = variables, rows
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
        return _by_component(self._variables, self._points[self._chosen or 0], vars_to_load)

    def load_import_suffixes(self) -> None:
        """An optimum need not have duals. Their suffixes are then left empty."""
        with contextlib.suppress(util.NoDualsError, util.NoReducedCostsError):
            super().load_import_suffixes()

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._result.duals is None or self._chosen:
            raise util.NoDualsError()
        return dict(_by_component(self._rows, self._result.duals, cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if self._result.reduced_costs is None or self._chosen:
            raise util.NoReducedCostsError()
        return _by_component(self._variables, self._result.reduced_costs, vars_to_load)


def _by_component(components: list[Any], values: Any, wanted: Iterable[Any] | None) -> ComponentMap:
    pairs = zip(components, values.tolist(), strict=True)
    found = ComponentMap(pair for pair in pairs if pair[0] is not None)
    if wanted is None:
        return found
    return ComponentMap((key, found[key]) for key in wanted if key in found)


def _translate(model: Any, labels: bool) -> tuple[Model, list[Any], list[Any]]:
    """The model for sbb, and Pyomo's component, or None, for each of its variables and rows."""
    copies: dict[int, Any] = {}
    written = model
    if any(True for _ in model.component_data_objects(Complementarity, active=True)):
        written = model.clone(copies)  # the transformation would change the user's model
        TransformationFactory("mpec.nl").apply_to(written)
    with tempfile.TemporaryDirectory() as folder:
        path, texts = Path(folder, "model.nl"), {k: io.StringIO() for k in (".nl", ".row", ".col")}
        # Pyomo's presolve and scaling would come between the duals and the user's rows.
        info = NLWriter().write(
            written,
            *texts.values(),
            linear_presolve=False,
            scale_model=False,
            skip_trivial_constraints=False,
            symbolic_solver_labels=labels,
        )
        for ending, text in texts.items():
            # Without variables, Pyomo announces a table of -1 columns.
            content = re.sub(r"(?m)^k-1\b.*\n", "", text.getvalue())
            path.with_suffix(ending).write_text(content, "utf-8")
        try:
            translated = read(path)
        except UnsupportedModel as refusal:
            raise util.IncompatibleModelError(str(refusal)) from None
    if written is model:
        return translated, info.variables, info.constraints
    own = model.component_data_objects((Var, Constraint), descend_into=True)
    originals = {id(copies[id(part)]): part for part in own if id(part) in copies}

    def original(part: Any) -> Any:
        return originals.get(id(part)) if part.model() is written.model() else part

    return translated, list(map(original, info.variables)), list(map(original, info.constraints))


def _solve(model: Model, config: Any, log: io.StringIO, seconds_used: float) -> Result:
    settings = {"verbose": True, **config.solver_options.value()}
    for name in "rel_gap", "abs_gap":
        if config[name] is not None:
            settings[name] = config[name]
    if config.threads:
        settings["threads"] = config.threads
    if config.time_limit is not None:
        settings["time_limit"] = max(0.0, config.time_limit - seconds_used)
    callback = settings.pop("callback", None)

    def say(*lines: str) -> None:
        for stream in log, *config.tee:
            stream.write("".join(line + "\n" for line in lines))
            stream.flush()

    try:
        return solve_with_log(model, settings, callback, say)
    except Interrupted as interruption:
        return interruption.result


def _describe(results: Results, result: Result, objective: Any) -> None:
    results.termination_condition = TERMINATION.get(result.status, TerminationCondition.unknown)
    if result.x is not None:
        optimal = result.status is Status.OPTIMAL
        results.solution_status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
    if objective is not None:
        results.incumbent_objective = result.objective
        results.objective_bound = result.bound
        if result.bound is None:
            worst = math.inf if objective.is_minimizing() else -math.inf
            results.objective_bound = worst if result.status is Status.INFEASIBLE else -worst
    results.extra_info.status, results.extra_info.message = result.status.value, result.message
    results.extra_info.nodes = result.nodes


SolverFactory.register(NAME, doc="The global MINLP solver sbb, in this process")(
    SbbDirect, LegacySbbDirect
)
