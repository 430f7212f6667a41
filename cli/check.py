"""`sbb check`: is this point feasible?"""

from collections.abc import Sequence

import click

from sbb.answers.audit import Violation
from sbb.library.checking import check
from sbb.library.model import unflatten
from sbb.options import DECLARATIONS, Options, parse_value
from sbb.reporting.log import field

from . import console
from .process import EXIT_VIOLATED
from .reading import HELP_FLAGS, objective_flag, read_model

VIOLATIONS_SHOWN = 10


@click.command(context_settings=HELP_FLAGS)
@click.argument("name", metavar="MODEL")
@click.argument("point")
@click.option(
    "--feas-tol", default=str(Options.feas_tol), metavar="X", help=DECLARATIONS["feas_tol"].help
)
@click.option(
    "--show", type=click.IntRange(0), default=VIOLATIONS_SHOWN, metavar="N", help="List N at most"
)
@objective_flag
def command(name: str, point: str, feas_tol: str, show: int, objno: int) -> int:
    """Check POINT, any solver's .sol, against MODEL, and list the worst violations.

    The exit status is 0 if the point is feasible, and 3 if it is not.
    """
    tolerance = parse_value("feas_tol", feas_tol)
    found = check(unflatten(read_model(name, objno).model), point, feas_tol=tolerance)
    objective = "undefined" if found.objective is None else f"{found.objective:.12g}"
    console.say(
        field("Point", f"{'feasible' if found.feasible else 'not feasible'} within {tolerance:g}"),
        field("Objective", objective),
        *violation_lines(found.violations, show),
    )
    return 0 if found.feasible else EXIT_VIOLATED


def violation_lines(violations: Sequence[Violation], most: int = VIOLATIONS_SHOWN) -> list[str]:
    if not violations:
        return []
    shown = violations[:most]
    width = max((len(violation.name) for violation in shown), default=0)
    title = f"{len(violations)}" + (f", of which the worst {most}" if violations[most:] else "")
    return [
        field("Violations", title),
        *(f"  {v.name:<{width}}  {v.kind:<11}  {v.amount:<9.3g}  {v.detail}" for v in shown),
    ]
