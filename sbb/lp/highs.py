"""What all uses of HiGHS share: making an instance, running and stopping it, and reading lists."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import highspy
import numpy as np

from sbb.arrays import Floats
from sbb.limits import Limits

T = TypeVar("T")

Outcome = highspy.HighsModelStatus
ROW_WISE, MINIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
SIMPLEX_INTERRUPT = highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt
IPM_INTERRUPT = highspy.cb.HighsCallbackType.kCallbackIpmInterrupt
MIP_INTERRUPT = highspy.cb.HighsCallbackType.kCallbackMipInterrupt
THREADED_ENTRIES = 10_000  # With fewer entries, HiGHS is never silent for long.
# A run in a thread is looked at this often, and gets this long to stop with what it has found.
POLL_SECONDS, STOP_SECONDS = 0.05, 0.3


def as_array(values: list[float]) -> Floats:
    """A read-only array of a list from HiGHS. This is twice as quick as NumPy's conversion."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def new_highs(settings: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()
    highs.disableCallbacks()  # `interruptible` sets a plain function in place of highspy's own.
    for name, value in ({"output_flag": False, "parallel": "off", "threads": 1} | settings).items():
        highs.setOptionValue(name, value)
    return highs


def call_serially(highs: Any, method: Callable[[], T]) -> T:
    """Call a method that may solve an LP, and leave HiGHS's pool of threads as it was.

    A thread's first solve makes a pool, and HiGHS then refuses to solve with any other size. So
    sbb's pool lasts for one call, which costs a few microseconds. The caller's pool may be in use
    further up the stack, so it stays; the serial simplex method gives it no tasks.
    """
    size = _pool_size()
    if size > 1:
        highs.setOptionValue("threads", size)
    try:
        return method()
    finally:
        if size > 1:
            highs.setOptionValue("threads", 1)
        elif not size:
            highspy.Highs.resetGlobalScheduler(False)


def run_stoppably(highs: Any, limits: Limits) -> None:
    """Make a run that may be long. Call it within `interruptible`.

    HiGHS does not call back in presolve, in a factorisation, or in the MIP solver's LPs. Nor does
    its simplex method, until a run has passed the iteration count of the model's last callback.
    So a large model is solved in a thread, and at a limit this one sets HiGHS's time limit to 0. If
    that does not stop it soon, LimitReached is raised, and the thread is left to end by itself.

    A thread is also needed if the caller has a pool. The MIP solver gives tasks to any pool that it
    finds, and after a fork it would wait for ever for that pool's threads. A new thread has none.
    """
    if _pool_size() <= 1 and highs.getNumNz() < THREADED_ENTRIES:
        call_serially(highs, highs.run)
        return
    from concurrent.futures import ThreadPoolExecutor, wait

    thread = ThreadPoolExecutor(1, "sbb")
    run = thread.submit(call_serially, highs, highs.run)
    try:
        while not (wait([run], POLL_SECONDS).done or limits.reached()):
            pass
    except BaseException:  # A signal handler has raised.
        limits.interrupt()
        raise
    finally:
        if not run.done():
            highs.setOptionValue("time_limit", 0.0)
        thread.shutdown(wait=bool(wait([run], STOP_SECONDS).done))
    if not run.done():
        limits.check()
    run.result()


def _pool_size() -> int:
    """The size of this thread's pool, or 0. If HiGHS can't tell, the pool is ended."""
    if ask := getattr(highspy.Highs, "getThreadSchedulerNumThreads", None):
        return ask()
    highspy.Highs.resetGlobalScheduler(False)
    return 0


@contextmanager
def interruptible(
    highs: Any, event: Any, limits: Limits, is_done: Callable[[Any], bool] = lambda _: False
) -> Iterator[None]:
    """At each such event, HiGHS stops if a limit is reached or `is_done` holds for its state.

    The callback also lets Python's signal handlers run.
    """

    def poll(_event: Any, _message: str, state: Any, reply: Any, _data: Any) -> None:
        # A report could call the user's own HiGHS, which would find this run's pool of threads.
        reply.user_interrupt = is_done(state) or limits.reached(quietly=True) is not None

    highs.setCallback(poll, None)
    highs.startCallback(event)
    try:
        yield
    finally:
        if limits.reached() is None:  # Otherwise `run_stoppably` may have left HiGHS running.
            highs.stopCallback(event)
