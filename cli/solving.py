"""What the command adds to the library's run: signals, the output files and the exit status."""

import gc
import os
import signal
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from sbb.library.run import Run, objective_choice, read_file
from sbb.limits import Limits
from sbb.nl.errors import FileError, ReadingStopped, UnsupportedModel
from sbb.nl.files import find_model, is_same_file, stub_of
from sbb.nl.reader import NlFile
from sbb.options import OptionError, Options, suggestion
from sbb.reporting.log import Log, field
from sbb.result import DebugPointLost, Result, Status

from . import console
from .keywords import gather_options
from .listings import SUBCOMMANDS
from .outputs import Outputs, remove_default_sol
from .process import EXIT_FAULT, EXIT_INTERRUPTED, STARTED

# A second signal ends the process at once if it comes this many seconds after the first.
SECOND_SIGNAL_DELAY = 2.0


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
    try:
        log, limits = log_and_limits(options, path)
    except (OptionError, FileError):
        sol = stub_of(path) + ".sol"
        if ampl and not (
            is_same_file(sol, options.start) or is_same_file(sol, options.debug_point)
        ):
            remove_default_sol(path)
        raise
    with recording_errors(log):
        return _solve_and_write(path, log, limits, ampl)


def _solve_and_write(path: str, log: Log, limits: Limits, ampl: bool) -> int:
    options = log.options
    outputs = Outputs(path, options)
    outputs.clear()
    run = Run(log, limits)

    model, objective_index, status = None, None, 0
    try:
        with limits.enforced():
            file = read_file(path, options.objno, log.warning)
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
        gc.freeze()  # The model lives as long as the process, so no collection need visit it.
        model, header, objective_index = file.model, file.header, file.objective_index
        log.opening(path)
        result, status = _solve(run, file, limits)

    if not outputs.write(header, result, model, objective_index):
        log.full_answer(result, model)
        return EXIT_FAULT
    run.report(result, model, shows_solution=not ampl)
    return status


def _solve(run: Run, file: NlFile, limits: Limits) -> tuple[Result, int]:
    """The result and the exit status. Even a fault of sbb's own gets its .sol."""
    try:
        return run.solve(file.model, file.objective_index is not None, objective_choice(file)), 0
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


@contextmanager
def recording_errors(log: Log) -> Iterator[None]:
    """Let the log file say why a run was refused."""
    try:
        yield
    except (OptionError, FileError) as error:
        log.record(field("Error", error))
        raise


def log_and_limits(options: Options, model_path: str) -> tuple[Log, Limits]:
    """A log on the console, and limits that count from the process's start and heed signals."""
    limits = Limits(options.time_limit, options.memory_limit, STARTED)
    stop_on_signals(limits)
    return Log(options, console.say, console.warning, model_path), limits


def stop_on_signals(limits: Limits) -> None:
    """Let SIGINT and SIGTERM interrupt the solve, so that its best point is still written."""
    first_signal: float | None = None

    def stop(number: int, frame: object) -> None:
        nonlocal first_signal
        limits.interrupt()
        if first_signal is None:
            first_signal = limits.elapsed()
        elif limits.elapsed() - first_signal > SECOND_SIGNAL_DELAY:
            os._exit(EXIT_INTERRUPTED)

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
