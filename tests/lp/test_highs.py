"""HiGHS stops when it is asked to."""

import pytest

from sbb.limits import Limits
from sbb.lp.highs import SIMPLEX_INTERRUPT, Outcome, call_serially, interruptible, new_highs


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
