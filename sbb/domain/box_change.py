"""What a step of bound tightening did to a box."""

from enum import Enum


class BoxChange(Enum):
    EMPTY = "empty"  # The node can be pruned, and the box is left in no particular state.
    TIGHTENED = "tightened"  # Another round of FBBT may gain more.
    UNCHANGED = "unchanged"
