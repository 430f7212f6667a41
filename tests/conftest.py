import signal

import pytest

from tests.support.processes import leave_work_to_workers


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the processes that the tests start.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def eager_workers(monkeypatch):
    leave_work_to_workers(monkeypatch.setattr)
