import shutil
import signal

import pytest

from tests.support.nl_samples import EXAMPLES
from tests.support.processes import leave_work_to_workers


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the processes that the tests start.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def eager_workers(monkeypatch):
    leave_work_to_workers(monkeypatch.setattr)


@pytest.fixture
def folder_with_a_model(tmp_path, monkeypatch):
    """The working directory holds the pooling example, as m.nl with its names."""
    for ending in ".nl", ".col", ".row":
        shutil.copy(EXAMPLES / f"pooling{ending}", tmp_path / f"m{ending}")
    monkeypatch.chdir(tmp_path)
