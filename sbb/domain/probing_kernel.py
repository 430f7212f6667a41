"""Probing: fix a binary each way, propagate, and keep what follows."""

from typing import NamedTuple

from sbb.arrays import Ints
from sbb.domain.fbbt_kernel import Agenda, propagate
from sbb.jit.loader import entry, kernel
from sbb.standard.box_kernel import copy_box, narrow_column
from sbb.standard.form_kernel import Box, Form


class Implications(NamedTuple):
    """If a literal holds, a column lies in an interval. Literal 2z + v says that z = v."""

    literal: Ints
    column: Ints
    interval: Box
    used: Ints  # one number


@kernel
def _record(found: Implications, literal: int, box: Box, trial: Box) -> None:
    for j in range(len(box.lower)):
        narrower = trial.upper[j] - trial.lower[j] < 0.9 * (box.upper[j] - box.lower[j])
        if narrower and j != literal // 2 and found.used[0] < len(found.literal):
            k = found.used[0]
            found.literal[k], found.column[k] = literal, j
            found.interval.lower[k], found.interval.upper[k] = trial.lower[j], trial.upper[j]
            found.used[0] += 1


@entry
def probe(
    form: Form, agenda: Agenda, box: Box, z: int, off: Box, on: Box, found: Implications
) -> bool:
    """Shrink the box to the hull of both outcomes. False if neither is feasible."""
    copy_box(box, off)
    copy_box(box, on)
    narrow_column(form.integer, off, z, 0.0, 0.0)
    narrow_column(form.integer, on, z, 1.0, 1.0)
    can_be_off, can_be_on = propagate(form, agenda, off, z), propagate(form, agenda, on, z)
    if not (can_be_off and can_be_on):
        copy_box(off if can_be_off else on, box)
        return can_be_off or can_be_on
    for j in range(len(box.lower)):
        lower, upper = min(off.lower[j], on.lower[j]), max(off.upper[j], on.upper[j])
        narrow_column(form.integer, box, j, lower, upper)
    _record(found, 2 * z, box, off)
    _record(found, 2 * z + 1, box, on)
    return True
