"""Printing that cannot fail: after a closed pipe or a full disk, the solve goes on silently."""

import contextlib
import io
import os
import sys
from collections.abc import Iterable
from typing import TextIO


def prepare() -> None:
    """Let names be printed whatever the terminal's encoding."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(*lines: str) -> None:
    _write(sys.stdout, lines)


def warning(text: str) -> None:
    _write(sys.stderr, [f"sbb: {text}"])


def error(text: str) -> None:
    _write(sys.stderr, [f"sbb: error: {text}"])


def fault(exception: BaseException) -> None:
    """Report a bug in sbb, with what its maintainers need to find it."""
    import traceback

    _write(sys.stderr, "".join(traceback.format_exception(exception)).splitlines())
    error("internal fault; please report it with the text above and the model")


def flush() -> None:
    say()
    _write(sys.stderr, [])


def _write(stream: TextIO | None, lines: Iterable[str]) -> None:
    if stream is None:
        return
    try:
        stream.write("".join(_printable(line) + "\n" for line in lines))
        stream.flush()
    except OSError:
        with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def _printable(line: str) -> str:
    if line.isprintable():
        return line
    from sbb.nl.files import one_line

    return one_line(line)
