"""Signs that Pyomo's writer has left members out of a file's special ordered sets.

It numbers the sets from 1, and by default weights the members of each from 1. It keeps a shared
member only in the last of its sets, and drops a member that no row or objective uses.
"""

import re

from sbb.nl.errors import UnsupportedModel
from sbb.nl.segments import Segments

CAUSE = "Pyomo's writer drops a member that is in a later set too, or in no row or objective"
REMEDY = (
    "In Pyomo, `import sbb.pyomo` before creating the solver. Or give each set variables of its "
    "own, tied to the members by equations, and leave out sets that restrict nothing"
)
# AMPL's header has the same words, but no blank before the second line's tab.
_PYOMO_HEADER = re.compile(rb"g3 1 1 0\t# problem .*\n[ \d]+ \t# vars, constraints, objectives,")
# Tables that a user fills in need not be numbered from 1, and are real-valued by default.
_PYOMO_TABLES = (re.compile(rb"\nS0 \d+ sosno\b"), re.compile(rb"\nS0 \d+ ref\b"))


def check_sets(content: bytes, segments: Segments, names: list[str], warnings: list[str]) -> None:
    """Refuse a file that shows a loss. Weights that only suggest one cost a warning."""
    if not _PYOMO_HEADER.match(content):
        return
    tables = [pattern.search(content) for pattern in _PYOMO_TABLES]
    if tables[0] is None or tables[1] is None:
        return
    path, line = segments.stream.path, content.count(b"\n", 0, tables[0].end()) + 1

    def refusal(sign: str) -> UnsupportedModel:
        return UnsupportedModel(path, f"{sign}. {CAUSE}. {REMEDY}", f"line {line}", segments.header)

    sets: dict[float, list[int]] = {}
    for index, number in segments.suffixes["sosno"].items():
        if number:
            sets.setdefault(number, []).append(index)
    suspects = []
    for expected, number in enumerate(sorted(sets, key=abs), 1):
        if abs(number) > expected:
            raise refusal(f"SOS set number {expected} has no members")
        width, members = 1 if number > 0 else 2, sets[number]
        weights = sorted(segments.suffixes["ref"].get(index, 0.0) for index in members)
        gaps = weights != list(range(1, len(members) + 1))
        # The last set loses no member to another, and in SOS1 the order does not matter.
        may_be_harmed = expected < len(sets) or (width == 2 and gaps)
        label = f"the SOS{width} set of {names[members[0]]!r}"
        if may_be_harmed and len(members) <= width:
            raise refusal(f"{label} has too few members to restrict anything")
        if may_be_harmed and gaps and set(weights) <= set(range(1, 2 * len(members))):
            suspects.append(label)
    if suspects:
        warnings.append(f"{path}: the weights of {suspects[0]} have a gap. {CAUSE}. {REMEDY}")
