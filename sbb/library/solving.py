"""`sbb.solve` and `sbb.explain`: searches that leave the process as they found it."""

import gc
import logging
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sbb.iis import conflict
from sbb.iis.conflict import Explanation
from sbb.library.errors import ModelError
from sbb.library.model import Model, flatten
from sbb.library.result import Result
from sbb.library.run import Run
from sbb.limits import Limits
from sbb.options import OptionError, Options, canonical_name
from sbb.reporting.log import Log
from sbb.result import Progress, Status
from sbb.system.thread_pools import one_thread_each

Callback = Callable[[Progress], bool | None]

NOT_FOR_SOLVE = {
    "sol": "only the command writes a .sol",
    "json": "only the command writes a JSON result",
    "objno": "sbb.read takes it",
}

LOGGER = logging.getLogger("sbb")
LOGGER.addHandler(logging.NullHandler())  # or Python would print the warnings unasked


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` is the Result or the Explanation until then."""

    def __init__(self, result: Result | Explanation) -> None:
        super().__init__(result)
        self.result: Any = result  # the caller knows which of the two it asked for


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
    run = Run(log, limits)
    with _as_a_guest(limits, options) as pressed:
        has_objective = flat.graph.value(flat.objective.body) != 0
        answer = run.solve(flat, has_objective, model._objective_choice)
    if log.fault:
        raise log.fault
    _raise_if_refused(answer.status, answer.message)
    run.report(answer, flat, shows_solution=False)
    result = Result(**vars(answer), _store=store, _constants=constants, _rows=rows)
    if pressed.is_set():
        raise Interrupted(result)
    return result


def explain(model: Model, **options: Any) -> Explanation:
    """Name a small set of rows and bounds that conflict. The keywords are a solve's options.

    Raises OptionError, ModelError for a model that is refused, and Interrupted.
    """
    parsed = _options(options)
    limits = Limits(parsed.time_limit, parsed.memory_limit)
    return explain_with_log(model, _CallingLog(parsed, _print, None, limits), limits)


def explain_with_log(model: Model, log: Log, limits: Limits) -> Explanation:
    flat = flatten(model)
    with _as_a_guest(limits, log.options) as pressed:
        found = conflict.explain(flat, log.options, limits, log)
    _raise_if_refused(found.status, found.message)
    if pressed.is_set():
        raise Interrupted(found)
    return found


def _raise_if_refused(status: Status, reason: str) -> None:
    if status is Status.ERROR:
        raise ModelError(f"sbb cannot solve this model: {reason}")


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
def _as_a_guest(limits: Limits, options: Options) -> Iterator[threading.Event]:
    """Search in someone else's process. The event tells whether Ctrl-C was pressed."""
    with (
        _saving_on_sigterm(limits, options),
        _stopping_on_ctrl_c(limits) as pressed,
        _collecting_afterwards(),
        one_thread_each(),
    ):
        yield pressed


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
