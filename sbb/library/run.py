"""The one route from a file to a reported answer, under `sbb.read`, `sbb.solve` and the command.

It works on the solver's own model, so the command pays neither for named arrays nor for their
imports. What belongs to the process, such as signals and output files, is left to the caller.
"""

import os
from collections.abc import Callable

from sbb.limits import Limits
from sbb.model.model import Model
from sbb.nl.files import FilePath, find_model
from sbb.nl.reader import NlFile, read_nl
from sbb.options import parse_value
from sbb.reporting.log import Log, ObjectiveChoice
from sbb.result import Result


def read_file(path: FilePath, objno: int, warn: Callable[[str], None]) -> NlFile:
    """The file of this name, with or without its ending. It raises what `read_nl` does."""
    file = read_nl(find_model(os.fspath(path)), parse_value("objno", objno))
    for warning in file.warnings:
        warn(warning)
    return file


def objective_choice(file: NlFile) -> ObjectiveChoice:
    return ObjectiveChoice(file.objective_index, file.header.objectives)


class Run:
    """One solve with its log and picture. A picture that cannot be had is refused at once."""

    def __init__(self, log: Log, limits: Limits) -> None:
        self._log, self._limits, self._plot = log, limits, None
        if log.options.plot:
            with limits.paused():
                from sbb.reporting.plot import Plot

                self._plot = Plot(log.options.plot, log)

    def solve(
        self, model: Model, has_objective: bool, choice: ObjectiveChoice | None = None
    ) -> Result:
        observer = self._plot.watching(model) if self._plot else self._log
        self._log.summary(model, has_objective, choice)
        from sbb.solver import solve  # a bad file or option is refused without this slow import

        return solve(model, self._log.options, self._limits, observer)

    def report(self, result: Result, model: Model | None, shows_solution: bool) -> None:
        """End the log and save the picture. There is no model if the run ended while reading."""
        self._log.outcome(result, model, ampl=not shows_solution)
        if self._plot and model:
            self._plot.save(result)
