"""Workers as Ray tasks. Ray places them, moves their data, and replaces processes that die."""

import importlib.util
import logging
import os
import socket
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any
from unittest.mock import patch

from sbb.options import OptionError
from sbb.parallel.worker import Worker

CONNECT_SECONDS = 3.0
CLOSE_SECONDS = 0.5

_connection = threading.Lock()  # a process has one connection to Ray
_worker = Worker()  # in a process of Ray's, it keeps the model from one task to the next


def check_ray(address: str) -> None:
    """Raise OptionError now for what Ray would only give up on after minutes."""
    if not importlib.util.find_spec("ray"):
        raise OptionError(f"ray={address} needs Ray: install sbb-minlp with its `ray` extra")
    if address in ("local", "auto"):
        return
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16) or "/" in host:
        raise OptionError(f"ray must be local, auto or HOST:PORT, not {address!r}")
    try:
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise OptionError(f"ray={address}: no cluster answers there ({error})") from None


class RayPool:
    """Connecting takes seconds, so it happens in a thread while the search goes on."""

    is_local, forked = False, frozenset[int]()

    def __init__(self, address: str, wanted: int | None, warn: Callable[[str], None]) -> None:
        """If `wanted` is None, there is a worker for each core of the cluster."""
        self.size = 0
        self._stored: dict[str, Any] = {}
        self._running: dict[int, Any] = {}
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._session, args=(address, wanted, warn))
        self._thread.start()

    def _session(self, address: str, wanted: int | None, warn: Callable[[str], None]) -> None:
        """On Linux, a local Ray's processes die with the thread that started them."""
        with _connection, ExitStack() as cleanup:
            if self._closed.is_set():
                return
            try:
                os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
                import ray

                if not ray.is_initialized():  # or else it is the calling program's
                    cleanup.callback(ray.shutdown)
                    _connect(address, wanted)
                self._ray, self._work = ray, ray.remote(num_cpus=1, max_retries=0)(_work)
                self.size = wanted or int(ray.cluster_resources().get("CPU", 1))
            except Exception as error:
                warn(f"Ray can't be used, so one core goes on alone: {error}")
            self._closed.wait()
            for worker in list(self._running):
                self.dismiss(worker)
            self._stored.clear()

    def submit(self, worker: int, task: bytes, attachments: Mapping[str, bytes]) -> Future[bytes]:
        for name in attachments.keys() - self._stored.keys():
            self._stored[name] = self._ray.put(attachments[name])
        # Inside a dict, a reference is not fetched until the worker asks for it.
        self._running[worker] = self._work.remote(task, {n: self._stored[n] for n in attachments})
        return self._running[worker].future()

    def dismiss(self, worker: int) -> None:
        with suppress(Exception):  # the task, or the whole cluster, may be gone already
            self._ray.cancel(self._running.pop(worker), force=True)

    def close(self) -> None:
        self._closed.set()
        self._thread.join(CLOSE_SECONDS)


def _connect(address: str, cores: int | None) -> None:
    import ray
    from ray._private import node, ray_constants

    quiet: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.ERROR}
    if address != "local":
        ray.init(address, **quiet)
        return
    # Keep a local Ray to loopback. And spare it the dashboard's process, which asks the clouds'
    # metadata services where it is running, even with the dashboard and usage reporting off.
    with (
        patch.dict(os.environ, {ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR: "0"}),
        patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
        patch.object(node.Node, "start_api_server"),
    ):
        ray.init("local", num_cpus=cores, include_dashboard=False, **quiet)


def _work(task: bytes, attachments: dict[str, Any]) -> bytes:
    import ray

    return _worker.work(task, lambda name: ray.get(attachments[name]))
