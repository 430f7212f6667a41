"""Files as people have them: compressed, in any Unicode encoding, with any line ends."""

import codecs
import contextlib
import io
import os
import stat
from collections.abc import Generator, Iterator

from sbb.nl.errors import FileError

FilePath = str | os.PathLike[str]

MAX_BYTES = 2**31  # of one file, after decompression
CHUNK_BYTES = 2**18
GZIP_MARK = b"\x1f\x8b"


def stub_of(path: FilePath) -> str:
    """The model's path without .nl or .nl.gz: its .sol, .col and .row add their own endings."""
    stub = os.fspath(path)
    for ending in (".gz", ".nl"):
        if stub.lower().endswith(ending):
            stub = stub[: -len(ending)]
    return stub


def find_model(name: str) -> str:
    """The file that a name given with or without its ending stands for."""
    with_endings = [name + ending for ending in (".nl", ".NL", ".nl.gz")]
    # AMPL passes a bare stub, and an unrelated file may well have that name.
    candidates = [*with_endings, name] if stub_of(name) == name else [name, *with_endings]
    return next(filter(os.path.isfile, candidates), name)


def read_chunks(path: str) -> Generator[bytes, None, None]:
    """The content piece by piece: decompressed, and with marked or wide text turned to UTF-8."""
    chunks = _decompressed_chunks(path)
    chunk = next(chunks, b"")
    encoding = _wide_encoding(chunk)
    if encoding is None:
        yield chunk.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    yield decoder.decode(chunk).removeprefix("\ufeff").encode()
    for chunk in chunks:
        yield decoder.decode(chunk).encode()


def read_bytes(path: str) -> bytes:
    return b"".join(read_chunks(path))


def with_line_feeds(text: bytes) -> bytes:
    """The text with LF for each CRLF and CR, even where it mixes them."""
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def text_lines(content: bytes) -> list[bytes]:
    """Every line, blank ones too, without the blanks around it or the marks that editors leave."""
    # DOS ends a file with Ctrl-Z, and files that were joined have byte-order marks inside.
    lines = content.replace(codecs.BOM_UTF8, b"").rstrip().removesuffix(b"\x1a").splitlines()
    return [line.strip() for line in lines]


def read_lines(path: str) -> list[str]:
    """The `text_lines` of a file. One that is not UTF-8 is taken to be from Western Windows."""
    return [_decoded(line).strip() for line in text_lines(read_bytes(path))]


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by the zero bytes around two Latin-1 characters."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        opening = start[:8].decode(encoding, errors="replace")[:2]
        plain = len(opening) == 2 and all("\0" < character <= "\xff" for character in opening)
        if plain or opening.startswith("\ufeff"):
            return encoding
    return None


def _decompressed_chunks(path: str) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            chunks = _unzipped(path, file) if file.peek(2)[:2] == GZIP_MARK else _pieces(file)
            size = 0
            for chunk in chunks:
                size += len(chunk)
                if size > MAX_BYTES:
                    raise FileError(path, f"larger than the limit of {MAX_BYTES >> 30} GiB")
                yield chunk
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror or error}") from None


def _pieces(file: io.BufferedIOBase) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_BYTES):
        yield chunk


def _unzipped(path: str, file: io.BufferedIOBase) -> Iterator[bytes]:
    import gzip
    import zlib

    try:
        yield from _pieces(gzip.GzipFile(fileobj=file))
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise FileError(path, f"the compressed data is cut off or damaged ({error})") from None


def is_special(path: FilePath) -> bool:
    """Whether the path is a device or a pipe, which is written to and never replaced."""
    if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/")):
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def is_same_file(path: str, other: str | None) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    if other is None:
        return False
    try:
        return os.path.samefile(path, other)
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)


def write_atomically(
    path: FilePath, text: str | list[bytes | memoryview], durable: bool = False
) -> None:
    """Write a file so that no reader ever sees part of it. Raises OSError.

    If `durable`, the new content is on the disk before the old goes.
    """
    content = [text.encode(errors="backslashreplace")] if isinstance(text, str) else text
    if is_special(path):
        with open(path, "ab") as file:
            file.writelines(content)
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".sbb-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.writelines(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.remove(draft)
        raise


def one_line(text: str) -> str:
    """The text with line breaks and other control characters spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
