"""Finding an Ipopt: cyipopt if it can be had, and otherwise a library with Ipopt's C interface."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sbb.system.thread_pools import limit_loaded_libraries

MIXED = (
    "Both cyipopt and cyipopt-wheels are installed, and one overwrites or hides the other. "
    "To get your own back, run `pip uninstall cyipopt-wheels` and then reinstall cyipopt."
)


@functools.cache
def load_ipopt() -> Any:
    """Something with cyipopt's `Problem`, or the reason that there is none."""
    from sbb.nlp.cyipopt_import import import_cyipopt

    try:
        ipopt: Any = import_cyipopt()
    except (ImportError, OSError, ValueError) as first:  # ValueError: built for another NumPy
        from sbb.nlp.ipopt_library import find_library

        try:
            ipopt = find_library()
        except OSError as second:
            return f"{first}; {second}"
    limit_loaded_libraries()
    return ipopt


@functools.cache
def load_threaded_ipopt() -> Any:
    """The same Ipopt, but other threads go on while it runs. None if that can't be had."""
    from sbb.nlp.ipopt_library import Library

    ipopt = load_ipopt()
    if isinstance(ipopt, Library):
        return Library(ipopt.path, keeps_lock=False)
    try:  # A symbol is also looked for in the libraries that cyipopt's module depends on.
        return Library(Path(str(sys.modules["ipopt_wrapper"].__file__)), keeps_lock=False)
    except (KeyError, OSError):
        return None


@functools.cache
def installation_warning() -> str | None:
    """This reads the names of the metadata folders, as importlib.metadata is slow to import."""
    installed = set()
    for folder in sys.path:
        if isinstance(folder, str):
            with contextlib.suppress(OSError, ValueError):
                installed |= {
                    os.path.splitext(name)[0].partition("-")[0]
                    for name in os.listdir(folder or ".")
                    if name.endswith((".dist-info", ".egg-info", ".egg-link", ".egg"))
                }
    return MIXED if {"cyipopt", "cyipopt_wheels"} <= installed else None


@contextlib.contextmanager
def without_logging() -> Iterator[None]:
    """Drop what cyipopt logs from this thread, which is a line at INFO for each callback.

    Its own switch, `set_logging_level`, can't be read, and so could not be put back.
    """
    import logging

    logger, ours = logging.getLogger("cyipopt"), threading.get_ident()

    def is_from_another_thread(_record: logging.LogRecord) -> bool:
        return threading.get_ident() != ours

    logger.addFilter(is_from_another_thread)
    try:
        yield
    finally:
        logger.removeFilter(is_from_another_thread)
