"""What the two solvers share: a solve as `pyomo.contrib.solver` defines it."""

import datetime
import io
import logging
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pyomo.common.config import Bool, ConfigDict, ConfigValue
from pyomo.common.config import Path as PathDomain
from pyomo.common.tempfiles import TempfileManager
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.core.staleflag import StaleFlagManager

from sbb import __version__
from sbb.options import canonical_name, parse_value
from sbb.pyomo.loader import Loader
from sbb.pyomo.translation import translate
from sbb.result import Result, Status

LOGGER = logging.getLogger("sbb")

TERMINATION = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.CUTOFF: TerminationCondition.objectiveLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.NODE_LIMIT: TerminationCondition.iterationLimit,
    Status.MEMORY_LIMIT: TerminationCondition.interrupted,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.ERROR: TerminationCondition.error,
}


class Config(BranchAndBoundConfig):
    """Pyomo's settings for a branch-and-bound solver, and those that sbb adds."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        meaning = "Start from the values that the variables have"
        self.declare("warmstart", ConfigValue(True, Bool, meaning))
        self.declare("logfile", ConfigValue(None, PathDomain(), "Write the log to this file too"))
        self.declare("writer_config", ConfigDict("Settings of the .nl writer", implicit=True))


class Interface(SolverBase):
    """Writes a model as a .nl file, has a subclass solve that, and builds Pyomo's results."""

    CONFIG = Config()

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".")[:3])

    def solve(self, model: Any, **keywords: Any) -> Results:
        config = self.config(value=keywords, preserve_implicit=True)
        results = self.search(model, config)
        status = Status(results.extra_info.status)
        if status is Status.ERROR:
            raise util.IncompatibleModelError(results.extra_info.message)
        if config.raise_exception_on_nonoptimal_result and status is not Status.OPTIMAL:
            advice = util.NoOptimalSolutionError.default_message
            raise util.NoOptimalSolutionError(f"sbb ended with status {status}. {advice}")
        if config.load_solutions:
            if not results.solution_loader.get_number_of_solutions():
                raise util.NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        return results

    def search(self, model: Any, config: Any) -> Results:
        """The results, whatever the status. Nothing is loaded into the model."""
        started, timestamp = time.perf_counter(), datetime.datetime.now(datetime.UTC)
        if not getattr(model, "is_constructed", lambda: True)():
            raise RuntimeError(f"model {model.name!r} is abstract: solve model.create_instance()")
        timer, log = config.timer or HierarchicalTimer(), io.StringIO()
        StaleFlagManager.mark_all_as_stale()
        with ExitStack() as stack:
            streams = [log, *config.tee]
            if config.logfile:
                streams.append(stack.enter_context(open(config.logfile, "w", encoding="utf-8")))
            path = stack.enter_context(_folder(config.working_dir)) / "model.nl"
            stack.enter_context(_warnings_shown())

            def say(*lines: str) -> None:
                for stream in streams:
                    stream.write("".join(line + "\n" for line in lines))
                    stream.flush()

            writer = config.writer_config.value()
            writer.setdefault("symbolic_solver_labels", config.symbolic_solver_labels)
            timer.start("translate")
            translation = translate(model, path, config.warmstart, writer)
            timer.stop("translate")
            settings = _settings(config, time.perf_counter() - started)
            timer.start("solve")
            result = self._solve_file(path, settings, config, say)
            timer.stop("solve")

        objno = parse_value("objno", settings.get("objno", 1))
        objective = translation.objectives[objno - 1] if objno and translation.objectives else None
        results = _described(result, objective)
        results.extra_info.variables = sum(v is not None for v in translation.variables)
        results.extra_info.constraints = sum(row is not None for row in translation.rows)
        results.extra_info.objectives = len(translation.objectives)
        results.solution_loader = Loader(model, result, translation, objective)
        results.solver_name, results.solver_version = self.name, Interface.version(self)
        results.solver_config, results.solver_log = config, log.getvalue()
        results.timing_info.start_timestamp, results.timing_info.timer = timestamp, timer
        results.timing_info.wall_time = time.perf_counter() - started
        return results

    def _solve_file(
        self, path: Path, settings: dict[str, Any], config: Any, say: Callable[..., None]
    ) -> Result:
        raise NotImplementedError


def _settings(config: Any, seconds_used: float) -> dict[str, Any]:
    """sbb's options. Pyomo's own settings come last, so that they count."""
    settings = dict(config.solver_options.value())
    own = {"rel_gap": config.rel_gap, "abs_gap": config.abs_gap, "threads": config.threads or None}
    if config.time_limit is not None:
        own["time_limit"] = max(0.0, config.time_limit - seconds_used)
    for name, value in own.items():
        if value is not None:
            for alias in [k for k in settings if k != "callback" and canonical_name(k) == name]:
                del settings[alias]
            settings[name] = value
    return settings


def _described(result: Result, objective: Any) -> Results:
    results = Results()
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
    results.extra_info.sense = None if objective is None else objective.sense
    return results


@contextmanager
def _folder(working_dir: str | None) -> Iterator[Path]:
    """A new folder for the files of one solve. It is kept if it is in a `working_dir`."""
    if working_dir:
        Path(working_dir).mkdir(parents=True, exist_ok=True)
        yield Path(tempfile.mkdtemp(prefix="sbb", dir=working_dir)).absolute()
    else:
        with tempfile.TemporaryDirectory(prefix="sbb", dir=TempfileManager.tempdir) as folder:
            yield Path(folder).absolute()


class _ToPyomo(logging.Handler):
    """Repeats sbb's warnings on one of Pyomo's loggers."""

    def emit(self, record: logging.LogRecord) -> None:
        if not logging.getLogger().handlers:  # Otherwise the program's own logging shows it.
            logging.getLogger("pyomo.solvers").warning("sbb: %s", record.getMessage())


@contextmanager
def _warnings_shown() -> Iterator[None]:
    """Pyomo prints the warnings of its own loggers, whereas sbb's logger is silent by default."""
    handler = _ToPyomo(logging.WARNING)
    LOGGER.addHandler(handler)
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)
