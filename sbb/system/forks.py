"""Child processes by fork, which begin with all that this process has imported and loaded."""

import contextlib
import contextvars
import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import IO, NoReturn

_is_own_process = False


def allow_forks() -> None:
    """Only the command calls this, as sbb can't know what a fork does to a user's program."""
    global _is_own_process
    _is_own_process = True


def may_fork() -> bool:
    """A fork copies only one thread, so a lock that another one holds would never be released."""
    try:
        return (
            _is_own_process and sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
        )
    except OSError:
        return False


class Fork:
    """A child that runs `main` in a session of its own. It is used like a `subprocess.Popen`.

    Its standard input and output are pipes, and it keeps no other file of this process open.
    """

    def __init__(self, main: Callable[[], None]) -> None:
        self.returncode: int | None = None
        with contextlib.ExitStack() as childs_ends:
            reads, self.stdin = _pipe(childs_ends, "wb")
            writes, self.stdout = _pipe(childs_ends, "rb")
            self.pid = os.fork()
            if not self.pid:
                _run(main, reads, writes)

    def kill(self) -> None:
        if self.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int | None:
        if self.returncode is None:
            with contextlib.suppress(ChildProcessError):  # Another thread has waited for it.
                self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self.returncode


def _pipe(childs_ends: contextlib.ExitStack, mode: str) -> tuple[int, IO[bytes]]:
    """The child's end, and this process's end opened in this mode."""
    childs, own = os.pipe() if mode == "wb" else reversed(os.pipe())
    childs_ends.callback(os.close, childs)
    return childs, os.fdopen(own, mode)


def _run(main: Callable[[], None], reads: int, writes: int) -> NoReturn:
    """The child must never return into its parent's stack, nor flush its parent's buffers."""
    try:
        import fcntl  # Windows lacks it.

        gc.freeze()  # A collection would copy the pages that the two processes share.
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        # The pipes have numbers under 3 if the parent was started with a standard stream closed.
        sources = reads, writes, os.open(os.devnull, os.O_WRONLY)
        for number, source in enumerate([fcntl.fcntl(s, fcntl.F_DUPFD, 3) for s in sources]):
            os.dup2(source, number)
        os.closerange(3, max(map(int, os.listdir("/proc/self/fd"))) + 1)
        contextvars.Context().run(main)  # The limits that the parent enforces are not the child's.
    finally:
        os._exit(1)
