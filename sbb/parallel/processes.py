"""Workers as child processes, reached through pipes. Run as a module, this is such a child.

The command forks its children where that is safe. Any other child is a new interpreter that imports
only sbb. So unlike with `multiprocessing`, the user's script is never run again, and needs no main
guard.
"""

import contextlib
import os
import pickle
import signal
import sys
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

from sbb.system.children import python_path
from sbb.system.forks import Fork, may_fork
from sbb.system.process_settings import COLLECTION_THRESHOLDS, ONE_THREAD

if TYPE_CHECKING:
    from subprocess import Popen

PR_SET_PDEATHSIG = 1


class ProcessPool:
    is_local = True

    def __init__(self, size: int) -> None:
        self.size = size
        self._children: dict[int, _Child] = {}
        with contextlib.suppress(OSError):  # Then `submit` tries new interpreters.
            for worker in range(size if may_fork() else 0):  # All come before the first thread.
                self._children[worker] = _Child(Fork(partial(_serve, os.getpid())))
        self.forked = frozenset(self._children)
        self._threads = ThreadPoolExecutor(size, "sbb")

    def submit(self, worker: int, task: bytes, attachments: Mapping[str, bytes]) -> Future[bytes]:
        if worker not in self._children:
            self._children[worker] = _Child(_new_interpreter())
        return self._threads.submit(self._children[worker].call, task, dict(attachments))

    def dismiss(self, worker: int) -> None:
        if child := self._children.pop(worker, None):
            child.kill()

    def close(self) -> None:
        for worker in list(self._children):
            self.dismiss(worker)
        self._threads.shutdown()


def _new_interpreter() -> "Popen[bytes]":
    import subprocess

    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | ONE_THREAD | {"PYTHONPATH": python_path()},
        start_new_session=True,  # Ctrl-C is for the coordinator
    )


class _Child:
    def __init__(self, process: "Fork | Popen[bytes]") -> None:
        self._process = process
        self._has: set[str] = set()

    def call(self, task: bytes, attachments: Mapping[str, bytes]) -> bytes:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        new = {
            name: attachment for name, attachment in attachments.items() if name not in self._has
        }
        self._has.update(new)
        try:
            pickle.dump((task, new), requests)
            requests.flush()
            reply = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ChildProcessError(f"it ended with status {self._process.wait()}") from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def kill(self) -> None:
        self._process.kill()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()
        self._process.wait()


def _serve(parent: int) -> None:
    """Do tasks until the pipe closes, as it does when the coordinator dies."""
    if sys.platform == "linux":  # there, the kernel ends even a worker that hangs
        import ctypes

        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            return
    requests, replies = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not pass for a reply

    import gc

    from sbb.parallel.worker import Worker

    gc.set_threshold(*COLLECTION_THRESHOLDS)
    worker, attachments = Worker(), {}
    while True:
        task, new = pickle.load(requests)
        attachments.update(new)
        try:
            reply: bytes | Exception = worker.work(task, attachments.pop)
        except Exception as fault:
            reply = fault
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
