"""The kernels' object files: their names, their folders, and reading and writing them."""

import os
import re
import stat
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path

from sbb.kernels.target import description

SOURCES = Path(__file__).parent
SHIPPED = SOURCES / "compiled"  # filled when the package is built
TOOLING = ("loader", "compiler", "boxing", "target")  # the modules that shape all object code


def object_names() -> dict[str, str]:
    """For each module with an entry, a file name that changes with all that its code rests on.

    Modules that rest on more source come first, as they tend to take longer to compile.
    """
    sources = {path.stem: path.read_bytes() for path in sorted(SOURCES.glob("*.py"))}
    imports = {
        module: [name.decode() for name in re.findall(rb"\nfrom sbb\.kernels\.(\w+)", source)]
        for module, source in sources.items()
    }
    target = description()
    digests = {module: _digest(source) for module, source in sources.items()}
    names, sizes = {}, {}
    for module, source in sources.items():
        if b"\n@entry" in source:
            used = [*TOOLING, module]
            for name in used:
                if name not in TOOLING:
                    used.extend(other for other in imports[name] if other not in used)
            text = "".join([target, *(digests[name] for name in used)])
            names[module] = f"{module}-{_digest(text.encode())}.o"
            sizes[module] = sum(len(sources[name]) for name in used)
    return {module: names[module] for module in sorted(names, key=lambda module: -sizes[module])}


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
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[:-4] if len(stored) > 4 and _checksum(stored[:-4]) == stored[-4:] else None


def write(path: Path, code: bytes) -> None:
    """The file appears whole or not at all, since runs may overlap or be killed."""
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
