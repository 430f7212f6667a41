"""Compile the kernel modules that have no object file, in a child process for each core."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from sbb.jit.objects import cache_folder, read, read_all, spare_folder
from sbb.jit.progress import progress
from sbb.limits import poll
from sbb.system.children import python_path
from sbb.system.cores import usable_cores

# Each process holds a copy of numba and compiles the shared kernels anew, so more would only
# take memory.
MOST_PROCESSES = 8


def build(names: Mapping[str, str], announce: Callable[[str], None]) -> dict[str, bytes]:
    """The object code of these modules, which is kept for later runs wherever that is possible."""
    with contextlib.ExitStack() as stack:
        folder, remark = cache_folder(), ""
        if not _is_writable(folder):
            remark = f" Can't write to {folder}, so "
            if (spare := spare_folder()) and _is_writable(spare):
                folder = spare
                remark += f"they are kept in {spare}; XDG_CACHE_HOME names another place."
            else:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                remark += "every run compiles; XDG_CACHE_HOME names another place."
        if missing := [name for name in names.values() if not read(folder / name)]:
            announce(
                "Compiling the kernels for this machine. This takes up to a minute or two, once."
                + remark
            )
            _compile(missing, folder.absolute())
        return read_all(folder, names)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _compile(names: list[str], folder: Path) -> None:
    """Each child stores a module as soon as it has compiled it, and is then given the next.

    If this process is killed, a child stores the module in hand and ends. So runs that are killed
    again and again still get further, however long one module takes.
    """
    waiting, size = deque(names), min(len(names), usable_cores(), MOST_PROCESSES)
    stored: list[str] = []
    children: list[subprocess.Popen[bytes]] = []
    feeders = ThreadPoolExecutor(size, "sbb")
    try:
        for _ in range(size):
            children.append(_start(folder))
        with progress(len(names)) as show:
            busy = {feeders.submit(_feed, child, waiting, stored, folder) for child in children}
            while busy:
                poll()
                ended, busy = wait(busy, 0.05)
                for feeder in ended:
                    feeder.result()
                show(len(stored))
    finally:
        for child in children:
            child.kill()
        feeders.shutdown()
        for child in children:
            with contextlib.suppress(OSError), child:  # Leaving closes its pipes, and waits.
                pass


def _start(folder: Path) -> subprocess.Popen[bytes]:
    # The user's settings for numba must not reach the kernels. The two that are set here could
    # also come from numba's configuration file.
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    settings |= {"NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"}
    settings["PYTHONPATH"] = python_path()
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "sbb.jit.compiler", folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,  # A caller that kills us must not wait for its pipe to close.
        env=settings,
        start_new_session=True,  # Ctrl-C is for this process only.
    )


def _feed(
    child: subprocess.Popen[bytes], waiting: deque[str], stored: list[str], folder: Path
) -> None:
    while True:
        try:
            name = waiting.popleft()
        except IndexError:
            return
        if not read(folder / name):  # Another run may have compiled it meanwhile.
            _ask(child, name)
        stored.append(name)


def _ask(child: subprocess.Popen[bytes], name: str) -> None:
    assert child.stdin and child.stdout
    with contextlib.suppress(OSError):  # A child that has ended is reported below.
        child.stdin.write(f"{name}\n".encode())
        child.stdin.flush()
    output = []
    for line in child.stdout:
        if line.strip() == name.encode():
            return
        output.append(line.decode(errors="replace"))
    ending = f"the compiler ended with status {child.wait()}"
    raise RuntimeError(f"the kernels did not compile: {ending}\n{''.join(output)}")
