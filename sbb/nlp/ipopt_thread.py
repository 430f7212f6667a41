"""Ipopt on a thread of its own, so that a limit need not wait for the end of a factorisation.

Only Ipopt's code runs there. Its callbacks are passed to the caller's thread, which looks at the
limits while it waits for them. An abandoned run ends at its next callback.
"""

import threading
from collections.abc import Callable
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from sbb.limits import Limits
from sbb.system.thread_pools import one_thread_each

T = TypeVar("T")

POLL_INTERVAL = 0.05  # seconds


class RunAbandoned(Exception):
    """This ends a run that nobody waits for."""


class CallbackRelay:
    """It stands in for an object on another thread, and has its owner's thread make each call."""

    def __init__(self, target: object) -> None:
        self._target = target
        self._calls: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._replies: SimpleQueue[object] = SimpleQueue()
        self._is_abandoned = False

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: object) -> object:
            if not self._is_abandoned:
                self._calls.put(lambda: getattr(self._target, name)(*arguments))
                reply = self._replies.get()
                if reply is not RunAbandoned:
                    return reply
            raise RunAbandoned

        return call

    def serve(self, run: Callable[[], T], limits: Limits) -> T | None:
        """Call `run` on a new thread, and serve it until it returns. None if a limit strikes."""
        outcome: list[Any] = []
        thread = threading.Thread(target=partial(self._run, run, outcome), name="sbb-ipopt")
        try:
            thread.start()
            while True:
                try:
                    call = self._calls.get(timeout=POLL_INTERVAL)
                except Empty:
                    if limits.reached():
                        return None
                    continue
                if call is None:
                    break
                self._replies.put(call())
        finally:
            self._is_abandoned = True
            self._replies.put(RunAbandoned)
        thread.join()
        if isinstance(outcome[0], BaseException):
            raise outcome.pop()
        return outcome[0]

    def _run(self, run: Callable[[], object], outcome: list[Any]) -> None:
        try:
            with one_thread_each():  # OpenMP keeps its number of threads for each thread.
                outcome.append(run())
        except BaseException as fault:
            outcome.append(fault)
        self._calls.put(None)
