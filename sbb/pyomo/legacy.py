"""The solvers as `pyomo.environ.SolverFactory`, GDPopt and MindtPy use them.

Pyomo's own wrapper for this interface is not enough: it refuses `logfile`, raises on an infeasible
model, and carries the options of one solve over to the next.
"""

import inspect
import logging
import math
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.common.config import ConfigDict
from pyomo.common.tempfiles import TempfileManager
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.contrib.solver.common.results import Results, legacy_termination_condition_map
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.kernel.block import IBlock
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.opt.base.solvers import OptSolver
from pyomo.repn.plugins.nl_writer import NLWriter
from pyomo.solvers.plugins.solvers.ASL import ASL

from sbb.nl.sol import BOUND_DUALS, outcome_line
from sbb.pyomo.command import SbbCommand, find_command
from sbb.pyomo.direct import SbbDirect
from sbb.pyomo.interface import Interface
from sbb.result import Status

CAPABILITIES = ("linear", "integer", "quadratic_objective", "quadratic_constraint", "sos1", "sos2")
SUFFIXES = ("dual", "rc", *BOUND_DUALS, "bestbound", "bestobj", "absmipgap", "relmipgap")
DEFAULTS = {"raise_exception_on_nonoptimal_result": False}
# Pyomo's solvers take these keywords, which have no effect on sbb.
IGNORED = ("solver_io", "solnfile", "select", "use_signal_handling")

LOGGER = logging.getLogger("pyomo.solvers")


class _Legacy(OptSolver):
    """Gives a solver of the newer interface the methods and results of the older one.

    `options` holds sbb's options, and `config` the settings of the newer interface.
    """

    def _wrap(self, solver: Interface) -> None:
        self._solver, self.config = solver, solver.config
        self._capabilities = Bunch(**dict.fromkeys(CAPABILITIES, True))

    def __getstate__(self) -> tuple[dict[str, Any], type[Interface], dict[str, Any]]:
        """Programs send solvers to other processes, but Pyomo can't pickle its own settings."""
        own = {k: v for k, v in vars(self).items() if k not in ("_solver", "config")}
        return own, type(self._solver), self.config.value()

    def __setstate__(self, state: tuple[dict[str, Any], type[Interface], dict[str, Any]]) -> None:
        own, kind, settings = state
        self.__dict__.update(own)
        self._wrap(kind(**settings))

    def warm_start_capable(self) -> bool:
        return True

    def is_persistent(self) -> bool:
        return False

    def solve(self, model: Any, *arguments: Any, **keywords: Any) -> SolverResults:
        keywords = _by_name(arguments, keywords)
        patterns = keywords.pop("suffixes", None) or ()
        suffixes = [name for name in SUFFIXES if any(re.match(p, name) for p in patterns)]
        suffixes += _import_suffixes(model)
        report_timing = keywords.pop("report_timing", False)
        config = self._config_of_solve(keywords)
        found = self._solver.search(model, config)
        results = _converted(found, model, suffixes)
        status = Status(found.extra_info.status)
        if report_timing:
            print(found.timing_info.timer)
        if status is Status.ERROR:
            LOGGER.error("sbb: %s", found.extra_info.message)
        if config.raise_exception_on_nonoptimal_result and status is not Status.OPTIMAL:
            raise util.NoOptimalSolutionError(results.solver.message)
        if config.load_solutions:
            _load(results, model)
        return results

    def _config_of_solve(self, keywords: dict[str, Any]) -> Any:
        keywords = {k: v for k, v in keywords.items() if v is not None and k not in IGNORED}
        options = {**self.config.solver_options.value(), **self.options}
        for name in "options", "solver_options", "options_string":
            given = keywords.pop(name, {})
            options.update(self._options_string_to_dict(given) if isinstance(given, str) else given)
        options.pop("solver", None)  # Pyomo keeps the name of a .nl solver among its options.
        if "timelimit" in keywords:
            keywords["time_limit"] = keywords.pop("timelimit")
        if keywords.pop("keepfiles", False):
            folder = tempfile.mkdtemp(prefix="sbb", dir=TempfileManager.tempdir)
            keywords["working_dir"] = folder
            print(f"Solver files are kept under '{folder}'")
        writer = {**keywords.pop("io_options", {}), **keywords.pop("writer_config", {})}
        writer |= {name: keywords.pop(name) for name in NLWriter.CONFIG if name in keywords}
        keywords["writer_config"] = {**self.config.writer_config.value(), **writer}
        return self.config({**keywords, "solver_options": options}, preserve_implicit=True)


class LegacySbbDirect(_Legacy):
    """What `pyo.SolverFactory("sbb_direct")` returns."""

    CONFIG = SbbDirect.CONFIG

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        super().__init__(type=SbbDirect.name, options=options)
        settings.pop("solver_io", None)
        self._wrap(SbbDirect(**DEFAULTS | settings))

    def set_options(self, options: Any) -> None:
        """Take sbb's options as a text or a mapping, or the keywords of `solve` as a ConfigDict."""
        if isinstance(options, ConfigDict):
            self._solver.config = self.config = self._config_of_solve(options.value())
        else:
            super().set_options(options)

    def _get_version(self) -> tuple[int, ...]:
        return self._solver.version()


class LegacySbbCommand(_Legacy, ASL):
    """What `pyo.SolverFactory("sbb")` returns.

    It replaces Pyomo's generic .nl solver under this name, and so keeps that one's methods.
    """

    def __init__(self, **keywords: Any) -> None:
        settings = {name: keywords.pop(name) for name in SbbCommand.CONFIG if name in keywords}
        executable = settings.pop("executable", None)
        executable = None if executable is None else os.fspath(executable)
        super().__init__(**{"type": SbbCommand.name, "executable": executable, **keywords})
        self.options.solver = SbbCommand.name
        self._wrap(SbbCommand(**DEFAULTS | settings))

    def _default_executable(self) -> str | None:
        return find_command(self.config.executable)

    def available(self, exception_flag: bool = False) -> bool:
        """Unlike the generic solver, it starts no process: GDPopt asks before every solve."""
        return super(ASL, self).available(exception_flag)

    def solve(self, model: Any, *arguments: Any, **keywords: Any) -> SolverResults:
        if isinstance(model, str):  # This is the name of a .nl file.
            self.options.solver = SbbCommand.name
            return ASL.solve(self, model, **_by_name(arguments, keywords))
        return super().solve(model, *arguments, **{"executable": self.executable(), **keywords})


def _by_name(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
    """Arguments without names come in the order of Pyomo's wrapper, after `self` and the model."""
    names = list(inspect.signature(LegacySolverWrapper.solve).parameters)[2:]
    return dict(**dict(zip(names, arguments, strict=False)), **keywords)


def _import_suffixes(model: Any) -> list[str]:
    suffixes = model.component_objects(pyo.Suffix, active=True, descend_into=False)
    return [suffix.local_name for suffix in suffixes if suffix.import_enabled()]


def _converted(found: Results, model: Any, suffixes: Iterable[str]) -> SolverResults:
    results, info = SolverResults(), found.extra_info
    has_point = found.solution_loader.get_number_of_solutions() > 0
    solver, problem = results.solver, results.problem
    solver.name = found.solver_name
    solver.status, solver.termination_condition, of_point = _statuses(found, has_point)
    solver.message = solver.termination_message = _message(found)
    solver.time = solver.wallclock_time = found.timing_info.wall_time
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = info.nodes
    results.timing_info = found.timing_info.value()

    problem.name, problem.number_of_objectives = model.name, info.objectives
    problem.number_of_variables, problem.number_of_constraints = info.variables, info.constraints
    if info.sense is not None:
        minimize = info.sense == pyo.minimize
        incumbent = found.incumbent_objective
        if incumbent is None:
            incumbent = math.inf if minimize else -math.inf
        bounds = (found.objective_bound, incumbent)
        problem.lower_bound, problem.upper_bound = bounds if minimize else bounds[::-1]
        problem.sense = info.sense

    results._smap = results._smap_id = None
    if has_point:
        solution = _solution(found, suffixes)
        solution.status = of_point
        results.solution.insert(solution)
        results._smap, results._smap_id = solution.symbol_map, id(solution.symbol_map)
    return results


def _statuses(found: Results, has_point: bool) -> tuple[Any, Any, Any]:
    """The solver's status, the termination condition and the point's status.

    Pyomo refuses to load results whose status is `error`, or `aborted` without a point.
    """
    status = Status(found.extra_info.status)
    condition = legacy_termination_condition_map[found.termination_condition]
    if status is Status.OPTIMAL:
        return SolverStatus.ok, condition, SolutionStatus.optimal
    if status is Status.ERROR:
        return SolverStatus.error, TerminationCondition.internalSolverError, SolutionStatus.error
    if status is Status.UNBOUNDED:
        return SolverStatus.warning, condition, SolutionStatus.unbounded
    if status is Status.UNPROVEN:  # GDPopt and MindtPy can't go on from `unknown`.
        if has_point:
            return SolverStatus.ok, TerminationCondition.feasible, SolutionStatus.feasible
        condition = TerminationCondition.other
    solver_status = SolverStatus.aborted if has_point else SolverStatus.warning
    return solver_status, condition, SolutionStatus.stoppedByLimit


def _message(found: Results) -> str:
    status = Status(found.extra_info.status)
    has_point = found.solution_loader.get_number_of_solutions() > 0
    line = outcome_line(status, found.incumbent_objective, has_point)
    return f"{line}; {found.extra_info.message}" if found.extra_info.message else line


def _solution(found: Results, suffixes: Iterable[str]) -> Solution:
    solution, symbols, loader = Solution(), SymbolMap(), found.solution_loader
    solution.symbol_map, solution._cuid = symbols, False

    def entry(component: Any) -> dict[str, float]:
        if component.is_variable_type():
            letter, table = "v", solution.variable
        elif hasattr(component, "sense"):
            letter, table = "o", solution.objective
        else:
            letter, table = "c", solution.constraint
        symbol = symbols.getSymbol(component, lambda _: f"{letter}{len(table)}")
        return table.setdefault(symbol, {})

    for variable, value in loader.get_vars().items():
        entry(variable)["Value"] = value
    for name in suffixes:
        for component, value in loader.suffix_values(name).items():
            entry(component)[{"dual": "Dual", "rc": "Rc"}.get(name, name)] = value
    if found.incumbent_objective is not None:
        solution.gap = abs(found.incumbent_objective - found.objective_bound)
    return solution


def _load(results: SolverResults, model: Any) -> None:
    if isinstance(model, IBlock):
        if len(results.solution):
            model.load_solution(results.solution(0))
        return
    if not hasattr(model, "solutions"):  # A block that is not a model lacks this.
        model.solutions = ModelSolutions(model)
    model.solutions.load_from(results)
    results._smap_id = None
    results.solution.clear()
