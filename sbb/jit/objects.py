"""The kernels' object files: their names, their folders, and reading and writing them."""

import functools
import os
import re
import stat
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sbb.jit.target import description

PACKAGE = Path(__file__).parents[1]
SHIPPED = PACKAGE / "jit" / "compiled"  # It is filled when the package is built.
# These modules shape all object code.
TOOLING = ("jit.loader", "jit.compiler", "jit.boxing", "jit.target")
_IMPORT = re.compile(rb"\nfrom sbb\.([\w.]+)")


class _Source(NamedTuple):
    digest: str
    size: int
    imports: list[str]
    has_entry: bool


def object_names() -> dict[str, str]:
    """For each module with an entry, a file name that changes with all that its code rests on.

    Modules that rest on more source come first, as they tend to take longer to compile.
    """

    @functools.cache
    def source(module: str) -> _Source:
        text = _content(f"{PACKAGE}/{module.replace('.', '/')}.py")
        imported = [name.decode() for name in _IMPORT.findall(text)]
        return _Source(_digest(text), len(text), imported, b"\n@entry" in text)

    target, names, sizes = description(), {}, {}
    for module in _kernel_modules():
        if source(module).has_entry:
            used = [*TOOLING, module]
            for name in used:
                if name not in TOOLING:
                    used.extend(other for other in source(name).imports if other not in used)
            text = "".join([target, *(source(name).digest for name in used)])
            names[module] = f"{module}-{_digest(text.encode())}.o"
            sizes[module] = sum(source(name).size for name in used)
    return {module: names[module] for module in sorted(names, key=lambda module: -sizes[module])}


def _kernel_modules() -> list[str]:
    """Every solve starts with this, and pathlib's search would take several times as long."""
    with os.scandir(PACKAGE) as entries:
        folders = [entry for entry in entries if entry.is_dir() and entry.name != "__pycache__"]
    return sorted(
        f"{folder.name}.{name.removesuffix('.py')}"
        for folder in folders
        for name in os.listdir(folder)
        if name.endswith("_kernel.py")
    )


def _content(path: str | Path) -> bytes:
    with open(path, "rb", buffering=0) as file:
        return file.read()


def cache_folder() -> Path:
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or home)
    elif sys.platform == "darwin":
        base = home / "Library" / "Caches"
    else:
        base = home / ".cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or base) / "sbb"


def spare_folder() -> Path | None:
    """A cache among the temporary files, for a user whose own cache can't be written.

    Its files are run as code, so there is none if anybody else could have written to it.
    """
    import tempfile

    if sys.platform == "win32":
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"sbb-kernels-{os.geteuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_private = status.st_uid == os.geteuid() and not status.st_mode & 0o077
    return folder if stat.S_ISDIR(status.st_mode) and is_private else None


def read_all(folder: Path, names: Mapping[str, str]) -> dict[str, bytes]:
    """The object code of those modules that have a sound file in this folder."""
    return {module: code for module, name in names.items() if (code := read(folder / name))}


def read(path: Path) -> bytes | None:
    """The object code in a file; None if it is missing or damaged."""
    try:
        stored = _content(path)
    except OSError:
        return None
    code, checksum = stored[:-4], stored[-4:]
    return code if code and _checksum(code) == checksum else None


def write(path: Path, code: bytes) -> None:
    """The file appears complete or not at all, since runs may overlap or be killed."""
    partial = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        partial.write_bytes(code + _checksum(code))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _checksum(code: bytes) -> bytes:
    return zlib.crc32(code).to_bytes(4, "little")


def _digest(text: bytes) -> str:
    return f"{zlib.crc32(text):08x}{zlib.adler32(text):08x}"
