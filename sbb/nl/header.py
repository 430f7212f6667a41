"""What the header of a .nl file declares. A .sol file can be written from this alone."""

from typing import NamedTuple


class Header(NamedTuple):
    form: str  # "g" is text; "b", "z" and "h" are binary
    byte_order: str  # as the struct module spells it
    options: tuple[int, ...]  # AMPL's own, to be echoed in the .sol
    bound_tolerance: float | None  # likewise; present only if the second option is 3
    wants_suffixes: bool  # in the .sol
    variables: int
    rows: int
    objectives: int
    logical_constraints: int
    defined_variables: int
    jacobian_entries: int
    gradient_entries: int
    integer_ranges: tuple[range, ...]  # positions are the only record of integrality
