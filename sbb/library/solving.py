"""`sbb.solve`: the solver as a function that leaves the process as it found it."""

import gc
import logging
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sbb import solver
from sbb.library.model import Model, flatten
from sbb.library.result import Result
from sbb.library.store import ModelError
from sbb.limits import Limits
from sbb.log import Log
from sbb.options import OptionError, Options, canonical_name
from sbb.result import Observer, Progress, Status

Callback = Callable[[Progress], bool | None]

NOT_FOR_SOLVE = {
    "sol": "only the command writes a .sol",
    "json": "only the command writes a JSON result",
    "objno": "sbb.read takes it",
}

LOGGER = logging.getLogger("sbb")
LOGGER.addHandler(logging.NullHandler())  # or Python would print the warnings unasked


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `result` has the best point and bound until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def solve(model: Model, *, callback: Callback | None = None, **options: Any) -> Result:
    """Solve a model to global optimality. The keywords are the options that `sbb -=` lists.

    `callback` gets a Progress for each better point and about once a second; if it returns True,
    the solve stops. Raises OptionError, ModelError for a model that is refused, and Interrupted.
    """
    return solve_with_log(model, options, callback, _print)


def solve_with_log(
    model: Model, settings: Mapping[str, Any], callback: Callback | None, say: Callable[..., None]
) -> Result:
    options = _options(settings)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    limits = Limits(options.time_limit, options.memory_limit)
    flat, store = flatten(model), model._store
    constants, rows = store.constants["value"].copy(), store.active_rows()
    log = _CallingLog(options, say, callback, limits)
    observer: Observer = log
    if options.plot:
        with limits.paused():
            from sbb.plot import Plot

            observer = plot = Plot(options.plot, log).watching(flat)
    log.summary(flat, has_objective=flat.graph.value(flat.objective.body) != 0)
    with (
        _saving_on_sigterm(limits, options),
        _stopping_on_ctrl_c(limits) as pressed,
        _collecting_afterwards(),
    ):
        answer = solver.solve(flat, options, limits, observer)
    if log.fault:
        raise log.fault
    if answer.status is Status.ERROR:
        raise ModelError(f"sbb cannot solve this model: {answer.message}")
    log.outcome(answer, flat, ampl=True)
    if options.plot:
        plot.save(answer)
    result = Result(**vars(answer), _store=store, _constants=constants, _rows=rows)
    if pressed.is_set():
        raise Interrupted(result)
    return result


def _options(settings: Mapping[str, Any]) -> Options:
    for name in map(canonical_name, settings):
        if name in NOT_FOR_SOLVE:
            raise OptionError(
                f"{name} is not an option of a solve in Python: {NOT_FOR_SOLVE[name]}"
            )
    return Options.parse({"verbose": False, **settings})


def _print(*lines: str) -> None:
    print(*lines, sep="\n", flush=True)


class _CallingLog(Log):
    def __init__(
        self, options: Options, say: Callable[..., None], callback: Callback | None, limits: Limits
    ) -> None:
        super().__init__(options, say, LOGGER.warning)
        self._callback, self._limits = callback, limits
        self.fault: Exception | None = None

    def warning(self, text: str) -> None:
        super().warning(text)
        self.note(text)

    def progress(self, progress: Progress) -> None:
        super().progress(progress)
        if progress.x is not None:
            progress = progress._replace(x=progress.x.copy())  # the caller may write to it
        try:
            if self._callback is not None and self._callback(progress):
                self._limits.interrupt()
        except Exception as fault:  # raised once the solve has stopped in good order
            self.fault, self._callback = fault, None
            self._limits.interrupt()


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """A search leaves cycles of few objects with large arrays, which Python is slow to notice."""

    def promotions() -> int:
        return sum(generation["collections"] for generation in gc.get_stats()[1:])

    before = promotions()
    yield
    if gc.isenabled():
        # Unless they have aged, the young generations hold them all, and are quick to search.
        gc.collect(1 if promotions() == before else 2)


@contextmanager
def _stopping_on_ctrl_c(limits: Limits) -> Iterator[threading.Event]:
    """Let the first Ctrl-C end the search in good order. A second raises where it strikes.

    A program that has a handler of its own keeps it.
    """
    pressed = threading.Event()

    def stop(number: int, frame: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        pressed.set()
        limits.interrupt()

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    try:
        if ours:
            signal.signal(signal.SIGINT, stop)
        yield pressed
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _saving_on_sigterm(limits: Limits, options: Options) -> Iterator[None]:
    """Put off SIGTERM's default action until the checkpoint is written."""
    received = threading.Event()

    def stop(number: int, frame: object) -> None:
        received.set()
        limits.interrupt()

    main = threading.current_thread() is threading.main_thread()
    ours = options.checkpoint and main and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    try:
        if ours:
            signal.signal(signal.SIGTERM, stop)
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if received.is_set():
            signal.raise_signal(signal.SIGTERM)
