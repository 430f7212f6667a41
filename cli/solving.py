"""One run of the command: read the model, solve it, write the answer."""

import gc
import os
import signal
from collections.abc import Mapping, Sequence

from sbb.limits import Limits
from sbb.nl.errors import FileError, ReadingStopped, UnsupportedModel
from sbb.nl.files import find_model
from sbb.nl.reader import NlFile, read_nl
from sbb.options import OptionError, Options, suggestion
from sbb.result import DebugPointLost, Result, Status

from . import console
from .keywords import gather_options
from .log import Log
from .main import EXIT_FAULT, EXIT_INTERRUPTED, STARTED, SUBCOMMANDS
from .outputs import Outputs, remove_default_sol

PATIENCE = 2.0  # seconds after a signal from which another one ends the process at once


def solve_file(name: str, words: Sequence[str], flags: Mapping[str, object], ampl: bool) -> int:
    """Solve the model called `name` and return the exit status. Bad input raises."""
    path = find_model(name)
    if not os.path.exists(path):
        advice = suggestion(name, SUBCOMMANDS)
        raise FileError(name, f"there is no such file.{advice}")
    try:
        options = gather_options(words, flags)
    except (OptionError, FileError):
        if ampl:
            remove_default_sol(path)
        raise
    limits = Limits(options.time_limit, options.memory_limit, STARTED)
    stop_on_signals(limits)
    outputs, log = Outputs(path, options), Log(options)
    outputs.clear()

    model, objective_index, status = None, None, 0
    try:
        with limits.enforced():
            file = read_nl(path, options.objno)
    except ReadingStopped as stopped:
        header = stopped.header
        reason = "stopped while the model was being read"
        result = Result(stopped.status, seconds=limits.elapsed(), message=reason)
    except UnsupportedModel as refusal:
        if not ampl:
            raise
        header = refusal.header
        result = Result(Status.ERROR, seconds=limits.elapsed(), message=str(refusal))
    else:
        gc.freeze()  # the model lives as long as the process, so no collection need visit it
        model, header, objective_index, warnings = file
        log.opening(path)
        for warning in warnings:
            log.warning(warning)
        log.summary(model, has_objective=objective_index is not None)
        result, status = _solve(file, options, limits, log)

    if not outputs.write(header, result, model, objective_index):
        log.whole_answer(result, model)
        return EXIT_FAULT
    log.outcome(result, model, ampl)
    return status


def _solve(file: NlFile, options: Options, limits: Limits, log: Log) -> tuple[Result, int]:
    """The result and the exit status. Even a fault of sbb's own gets its .sol."""
    try:
        from sbb.solver import solve

        return solve(file.model, options, limits, log), 0
    except (FileError, OptionError):
        raise
    except MemoryError:
        reason = "the system has no more memory to give"
        return Result(Status.MEMORY_LIMIT, seconds=limits.elapsed(), message=reason), 0
    except DebugPointLost as lost:
        reason = f"the debug point was lost: {lost}"
        console.error(reason)
    except Exception as fault:
        reason = f"internal fault: {fault!r}"
        console.fault(fault)
    return Result(Status.ERROR, seconds=limits.elapsed(), message=reason), EXIT_FAULT


def stop_on_signals(limits: Limits) -> None:
    first_signal: float | None = None

    def stop(number: int, frame: object) -> None:
        nonlocal first_signal
        limits.interrupt()
        if first_signal is None:
            first_signal = limits.elapsed()
        elif limits.elapsed() - first_signal > PATIENCE:
            os._exit(EXIT_INTERRUPTED)

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
