"""What can go wrong while a file is read."""

from sbb.limits import LimitReached
from sbb.nl.header import Header
from sbb.result import Status


class FileError(Exception):
    """A file that cannot be used. The message names the file, the place and the cause."""

    def __init__(self, path: str, cause: str, place: str = "") -> None:
        super().__init__(f"{path}, {place}: {cause}" if place else f"{path}: {cause}")


class UnsupportedModel(FileError):
    """A sound file that needs something sbb lacks. The header is enough to write a .sol."""

    def __init__(self, path: str, cause: str, place: str, header: Header) -> None:
        super().__init__(path, cause, place)
        self.header = header


class ReadingStopped(LimitReached):
    """A limit was reached before the model was read. The header is enough to write a .sol."""

    def __init__(self, status: Status, header: Header) -> None:
        super().__init__(status)
        self.header = header


def quoted(raw: bytes) -> str:
    """A short, printable quotation of bytes from a file."""
    text = raw.strip().decode(errors="replace")
    return repr(text if len(text) <= 40 else text[:40] + "...")
