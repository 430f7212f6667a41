"""Holding BLAS and OpenMP to one thread during a solve in someone else's process.

sbb's own processes do that through the environment, as `sbb.system.process_settings` has it.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

_limits: ContextVar[ExitStack | None] = ContextVar("thread_limits", default=None)


@contextmanager
def one_thread_each() -> Iterator[None]:
    """Within this block, every such library has one thread. Afterwards each is as it was."""
    with ExitStack() as limits:
        limits.callback(_limits.reset, _limits.set(limits))
        limit_loaded_libraries()
        yield


def limit_loaded_libraries() -> None:
    """Extend `one_thread_each`, if it is in force, to the libraries that have been loaded since."""
    limits = _limits.get()
    if limits is None:
        return
    from threadpoolctl import ThreadpoolController

    libraries = ThreadpoolController()
    # A library that has one thread may owe that to a solve in another thread, which will restore
    # it. To restore it here as well could leave it at one for good.
    threaded = [info["filepath"] for info in libraries.info() if info["num_threads"] != 1]
    if threaded:
        limits.enter_context(libraries.select(filepath=threaded).limit(limits=1))
