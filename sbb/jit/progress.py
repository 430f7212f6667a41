"""Show how far the compiling has got, even where the caller hides the log, as Pyomo does."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import TextIO


@contextlib.contextmanager
def progress(total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the number of modules done. Showing it never fails.

    A terminal gets one line that counts up. Without one, standard error gets the first and the
    last count.
    """
    terminal = None if _is_terminal(sys.stderr) else _controlling_terminal()
    stream = terminal or sys.stderr
    in_place, shown = _is_terminal(stream), None

    def show(done: int) -> None:
        nonlocal shown
        if done != shown and (in_place or done in (0, total)):
            line = f"sbb: compiling the kernels, {done} of {total} modules done"
            _write(stream, f"\r{line}" if in_place else f"{line}\n")
        shown = done

    try:
        show(0)
        yield show
    finally:
        if in_place:
            _write(stream, "\n")
        if terminal:
            with contextlib.suppress(OSError):
                terminal.close()


def _is_terminal(stream: TextIO | None) -> bool:
    try:
        return bool(stream and stream.isatty())
    except (AttributeError, ValueError):
        return False


def _controlling_terminal() -> TextIO | None:
    """The terminal in which this process runs, unless it runs in the background."""
    if sys.platform == "win32":
        return None
    try:
        terminal = os.fdopen(os.open(os.ctermid(), os.O_WRONLY), "w")
    except OSError:
        return None
    with contextlib.suppress(OSError):
        if os.tcgetpgrp(terminal.fileno()) == os.getpgrp():
            return terminal
    terminal.close()
    return None


def _write(stream: TextIO | None, text: str) -> None:
    if stream:
        with contextlib.suppress(OSError, ValueError):
            stream.write(text)
            stream.flush()
