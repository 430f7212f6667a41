"""A fork answers through its pipes, and takes nothing of its parent's along that could do harm."""

import os
import signal
import sys

import pytest

from sbb.limits import Limits, poll
from sbb.system import forks

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="forks are used on Linux only"),
    pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning"),
]


def output_of(main, sent=b""):
    child = forks.Fork(main)
    with child.stdin:
        child.stdin.write(sent)
    with child.stdout:
        output = child.stdout.read()
    child.wait()
    return output


def test_a_fork_reads_and_writes_its_pipes():
    assert output_of(lambda: os.write(1, os.read(0, 9).upper()), b"task") == b"TASK"


def test_a_fork_holds_no_file_of_its_parent(tmp_path):
    with open(tmp_path / "log", "w") as log:
        is_open = f"/proc/self/fd/{log.fileno()}"
        assert output_of(lambda: os.write(1, b"%d" % os.path.exists(is_open))) == b"0"


def test_a_fork_is_free_of_its_parents_limits():
    with Limits(seconds=0).enforced():
        assert output_of(lambda: (poll(), os.write(1, b"on"))) == b"on"


def test_a_killed_fork_has_the_signal_as_its_status():
    child = forks.Fork(signal.pause)
    with child.stdin, child.stdout:
        child.kill()
    assert child.wait() == -signal.SIGKILL


@pytest.mark.parametrize(
    "is_command, threads, expected", [(True, 1, True), (True, 2, False), (False, 1, False)]
)
def test_only_the_command_forks_and_only_with_one_thread(
    monkeypatch, is_command, threads, expected
):
    monkeypatch.setattr(forks, "_is_own_process", is_command)
    monkeypatch.setattr(os, "listdir", lambda _: ["1"] * threads)
    assert forks.may_fork() is expected
