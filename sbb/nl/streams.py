"""The body of a .nl file, as text or binary, behind one interface.

The body is a sequence of records. A record is a line of text, and in binary just its fields.
"""

import io
import re
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator

from sbb.limits import poll
from sbb.nl.errors import FileError, UnsupportedModel, quoted
from sbb.nl.files import with_line_feeds
from sbb.nl.header import Header

CUT_OFF = "the file ends too early; was it cut off?"


class Stream(ABC):
    """Gives the records of a body in turn, and errors that name the place."""

    def __init__(self, path: str, header: Header) -> None:
        self.path = path
        self.header = header

    @abstractmethod
    def place(self) -> str:
        """Where the last record is, for a message."""

    @abstractmethod
    def remaining(self) -> int:
        """The number of bytes not yet read."""

    @abstractmethod
    def letter(self) -> str:
        """Open a record that starts with a letter or a bound code; empty at the end of the file."""

    @abstractmethod
    def plain_record(self) -> None:
        """Open a record that holds only numbers."""

    @abstractmethod
    def integer(self) -> int:
        """The next field of the open record, as are `real` and `name`."""

    @abstractmethod
    def real(self) -> float: ...

    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def pair(self, real: bool) -> tuple[int, float]:
        """A whole record of an index and a value."""

    @abstractmethod
    def item(self) -> bytes:
        """A whole record of an expression, undecoded: equal bytes always mean the same."""

    @abstractmethod
    def decode(self, item: bytes) -> tuple[str, float]:
        """The letter and the number of the item just read; 0 for a letter that has none."""

    def error(self, cause: str) -> FileError:
        return FileError(self.path, cause, self.place())

    def refusal(self, cause: str) -> UnsupportedModel:
        return UnsupportedModel(self.path, cause, self.place(), self.header)

    def count(self) -> int:
        """A field that says how many records follow."""
        count = self.integer()
        if count < 0:
            raise self.error(f"a count cannot be {count}")
        if count > self.remaining():
            raise self.error(f"{count} entries are announced, but {CUT_OFF}")
        return count

    def checked(self, index: int, size: int, what: str) -> int:
        if not 0 <= index < size:
            raise self.error(f"there is no {what} {index}: the header declares {size}, from 0")
        return index

    def pairs(self, count: int, size: int, what: str, real: bool = True) -> Iterator[tuple]:
        """Records of an index below `size` and a value."""
        for position in range(1, count + 1):
            if not position & 1023:
                poll()
            pair = self.pair(real)
            if not 0 <= pair[0] < size:
                self.checked(pair[0], size, what)
            yield pair


class TextStream(Stream):
    def __init__(self, path: str, header: Header, content: bytes, offset: int) -> None:
        super().__init__(path, header)
        self._lines_before = with_line_feeds(content[:offset]).count(b"\n")
        # A '#' inside a string operand is no comment, but strings are refused anyway.
        body = with_line_feeds(content[offset:])
        self.text = re.sub(rb"#[^\n]*", b"", body).rstrip(b" \t\n\x1a")
        self._file = io.BytesIO(self.text)
        self._fields: list[bytes] = []  # of the open record, last first

    def place(self) -> str:
        breaks = self.text.count(b"\n", 0, max(self._file.tell() - 1, 0))
        return f"line {self._lines_before + breaks + 1}"

    def remaining(self) -> int:
        return len(self.text) - self._file.tell()

    def letter(self) -> str:
        for line in self._file:
            if line := line.lstrip():
                self._fields = line[1:].split()[::-1]
                return chr(line[0])
        return ""

    def plain_record(self) -> None:
        self._fields = self.item().split()[::-1]

    def integer(self) -> int:
        field = self._field("an integer")
        try:
            return int(field)
        except ValueError:
            raise self._unexpected("an integer", field) from None

    def real(self) -> float:
        field = self._field("a number")
        try:
            return float(field)
        except ValueError:
            raise self._unexpected("a number", field) from None

    def name(self) -> str:
        return self._field("a name").decode(errors="replace")

    def pair(self, real: bool) -> tuple[int, float]:
        # Pyomo puts fractions into tables that it declares as integer, so all values are reals.
        line = self.item()
        try:
            index, value = line.split()
            return int(index), float(value)
        except ValueError:
            raise self._unexpected("an index and a number", line) from None

    def item(self) -> bytes:
        for line in self._file:
            if not line.isspace():
                return line
        raise self.error(CUT_OFF)

    def decode(self, item: bytes) -> tuple[str, float]:
        item = item.strip()
        letter = chr(item[0])
        try:
            if letter == "n":
                return letter, float(item[1:])
            if letter in "sl":
                return letter, float(int(item[1:]))
            if letter == "f":
                return letter, int(item[1:].split()[0])
            return letter, int(item[1:]) if letter in "ov" else 0
        except (ValueError, IndexError, OverflowError):
            raise self._unexpected("an operator, a variable or a number", item) from None

    def _field(self, expected: str) -> bytes:
        if not self._fields:
            raise self.error(f"{expected} is missing" if self.remaining() else CUT_OFF)
        return self._fields.pop()

    def _unexpected(self, expected: str, found: bytes) -> FileError:
        advice = "" if self.remaining() else f"; {CUT_OFF}"
        return self.error(f"expected {expected}, found {quoted(found)}{advice}")


class BinaryStream(Stream):
    def __init__(self, path: str, header: Header, content: bytes, offset: int) -> None:
        super().__init__(path, header)
        self._content = content
        self._offset = self._record = offset
        integer = "q" if header.form == "h" else "i"
        opcode = "i" if header.form == "b" else "h"

        def layout(fields: str) -> struct.Struct:
            return struct.Struct(header.byte_order + fields)

        self._integer, self._real, self._length = layout(integer), layout("d"), layout("i")
        self._pairs = {True: layout(integer + "d"), False: layout(integer * 2)}
        numbers = {"o": opcode, "v": integer, "f": integer, "n": "d", "s": "h", "l": "i"}
        self._items = {ord(letter): layout("x" + field) for letter, field in numbers.items()}

    def place(self) -> str:
        return f"byte {self._record}"

    def remaining(self) -> int:
        return len(self._content) - self._offset

    def letter(self) -> str:
        self._record = self._offset
        if not self.remaining():
            return ""
        letter = chr(self._take(1)[0])
        trailing_blanks = letter.isspace() and not self._content[self._offset :].strip()
        return "" if trailing_blanks else letter

    def plain_record(self) -> None:
        self._record = self._offset

    def integer(self) -> int:
        return self._unpack(self._integer)[0]

    def real(self) -> float:
        return self._unpack(self._real)[0]

    def name(self) -> str:
        return self._take(self._unpack(self._length)[0]).decode(errors="replace")

    def pair(self, real: bool) -> tuple[int, float]:
        self._record = self._offset
        return self._unpack(self._pairs[real])

    def item(self) -> bytes:
        self._record = self._offset
        layout = self._items.get(self._content[self._offset]) if self.remaining() else None
        return self._take(layout.size if layout else 1)

    def decode(self, item: bytes) -> tuple[str, float]:
        layout = self._items.get(item[0])
        return chr(item[0]), layout.unpack(item)[0] if layout else 0

    def _unpack(self, layout: struct.Struct) -> tuple:
        return layout.unpack(self._take(layout.size))

    def _take(self, size: int) -> bytes:
        start, end = self._offset, self._offset + size
        if not start <= end <= len(self._content):
            raise self.error(CUT_OFF)
        self._offset = end
        return self._content[start:end]
