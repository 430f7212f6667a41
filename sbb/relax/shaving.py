"""Probing on wide columns: cut off the slices at their ends that propagation proves empty."""

import math

from sbb.arrays import Ints
from sbb.kernels.form import Box
from sbb.kernels.regions import copy_box
from sbb.ledger import Ledger
from sbb.limits import poll
from sbb.reformulate.propagator import Propagator

SLICES = (0.1, 0.3, 0.5)  # shares of the interval that is left; each is tried if the last was empty


def shave(
    propagator: Propagator, box: Box, columns: Ints, cutoff: float, ledger: Ledger, work: float
) -> bool:
    """False if the box proves empty."""
    trial, deadline = Box(box.lower.copy(), box.upper.copy()), ledger.work + work
    with ledger.account("shaving") as account:
        for column in columns.tolist():
            poll()
            for from_below in (True, False):
                for share in SLICES:
                    lower, upper = box.lower[column], box.upper[column]
                    if not 1e-6 < upper - lower < math.inf or ledger.work > deadline:
                        break
                    cut = (
                        lower + share * (upper - lower)
                        if from_below
                        else upper - share * (upper - lower)
                    )
                    if propagator.form.integer[column]:
                        cut = math.floor(cut) if from_below else math.ceil(cut)
                    copy_box(box, trial)
                    (trial.upper if from_below else trial.lower)[column] = cut
                    if propagator.tighten(trial, cutoff, column):
                        break
                    step = float(propagator.form.integer[column])
                    (box.lower if from_below else box.upper)[column] = cut + (
                        step if from_below else -step
                    )
                    account.gains += 1
                    if not propagator.tighten(box, cutoff, column):
                        return False
    return True
