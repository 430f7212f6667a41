"""HiGHS stops when it is asked to."""

import threading
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from sbb.limits import LimitReached, Limits
from sbb.lp.highs import (
    SIMPLEX_INTERRUPT,
    THREADED_ENTRIES,
    Outcome,
    call_serially,
    interruptible,
    new_highs,
    run_stoppably,
)


@pytest.mark.parametrize(
    ("interrupted", "done", "outcome"),
    [
        (False, False, Outcome.kOptimal),
        (True, False, Outcome.kInterrupt),
        (False, True, Outcome.kInterrupt),
    ],
)
def test_a_limit_or_the_caller_interrupts_a_run(interrupted, done, outcome):
    highs, limits = new_highs({"presolve": "off"}), Limits()
    x, y = highs.addVariable(0, 9, 3), highs.addVariable(0, 9, 4)
    highs.addConstr(2 * x + 3 * y >= 7.5)
    if interrupted:
        limits.interrupt()
    with interruptible(highs, SIMPLEX_INTERRUPT, limits, lambda _: done):
        call_serially(highs, highs.run)
    assert highs.getModelStatus() == outcome


class SilentHighs:
    """It runs until it is released, and never calls back."""

    def __init__(self, heeds_time_limit):
        self.released, self._heeds = threading.Event(), heeds_time_limit

    def getNumNz(self):
        return THREADED_ENTRIES

    def setOptionValue(self, name, value):
        if self._heeds and (name, value) == ("time_limit", 0):
            self.released.set()

    def run(self):
        assert self.released.wait(60)


@pytest.mark.parametrize("heeds_time_limit", [True, False])
def test_a_limit_holds_while_highs_is_silent(heeds_time_limit, monkeypatch):
    monkeypatch.setattr("sbb.lp.highs.STOP_SECONDS", 60 if heeds_time_limit else 0)
    highs, limits = SilentHighs(heeds_time_limit), Limits()
    limits.interrupt()
    with nullcontext() if heeds_time_limit else pytest.raises(LimitReached):
        run_stoppably(highs, limits)
    assert highs.released.is_set() == heeds_time_limit
    highs.released.set()


def test_no_report_is_made_from_within_a_run():
    limits, reports, reply = Limits(), [], SimpleNamespace()
    highs = Mock(setCallback=lambda poll, _: setattr(reply, "poll", poll))
    with limits.calling(reports.append), interruptible(highs, None, limits):
        reply.poll(None, "", None, reply, None)
        assert reply.user_interrupt is False and not reports
        limits.check()
        assert len(reports) == 1
