"""The file that the option `log_file` names."""

import contextlib
import os
import weakref
from collections.abc import Callable, Iterable
from typing import IO

from sbb.nl.errors import FileError
from sbb.nl.files import is_same_file, is_special, one_line, read_chunks, stub_of
from sbb.nl.header_parser import parse_header
from sbb.options import DECLARATIONS, OptionError, Options

MODEL_ENDINGS = (".nl", ".nl.gz", ".col", ".row", ".sol")


class LogFile:
    """An open log file. A bad path is refused at once; a later failure only ends the log."""

    def __init__(
        self, path: str, options: Options, model_path: str | None, warn: Callable[[str], None]
    ) -> None:
        self._path, self._warn = path, warn
        mode = "a" if is_special(path) else "w"
        if mode == "w":
            _refuse_other_files(path, options, model_path)
        try:
            self._file = open(path, mode, encoding="utf-8")  # noqa: SIM115
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            cause = f"cannot be written ({reason}); log_file=PATH names another place"
            raise FileError(path, cause) from None
        self._close = weakref.finalize(self, _close, self._file)

    def write(self, lines: Iterable[str]) -> None:
        if not self._close.alive:
            return
        try:
            self._file.writelines(one_line(line) + "\n" for line in lines)
            self._file.flush()
        except OSError as error:
            self._close()
            self._warn(f"{self._path}: cannot be written ({error.strerror}); the log ends there")


def _close(file: IO[str]) -> None:
    with contextlib.suppress(OSError):
        file.close()


def _refuse_other_files(path: str, options: Options, model_path: str | None) -> None:
    for name, declaration in DECLARATIONS.items():
        other = getattr(options, name)
        if declaration.kind == "path" and name != "log_file" and is_same_file(path, other):
            raise OptionError(f"log_file and {name} name the same file")
    if is_same_file(path, model_path) or _holds_a_model(path):
        raise OptionError(f"log_file={path} would overwrite the model")
    # A model in Python does not know the files that it came from, so their endings must tell.
    for ending in MODEL_ENDINGS:
        beside_model = model_path and stub_of(model_path) + ending
        names = (path.lower(), os.path.realpath(path).lower())
        if is_same_file(path, beside_model) or any(name.endswith(ending) for name in names):
            raise OptionError(f"log_file={path} would take the place of a model's {ending} file")


def _holds_a_model(path: str) -> bool:
    try:
        with contextlib.closing(read_chunks(path)) as chunks:
            parse_header(path, next(chunks))
    except FileError:
        return False
    return True
