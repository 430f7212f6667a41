import pytest

from tests.processes import leave_work_to_workers


@pytest.fixture
def eager_workers(monkeypatch):
    leave_work_to_workers(monkeypatch.setattr)
