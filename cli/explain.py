"""`sbb explain`: why is this model infeasible?"""

from collections.abc import Iterator

import click

from sbb.iis.conflict import Explanation, Member
from sbb.library.errors import ModelError
from sbb.library.model import unflatten
from sbb.library.run import read_file
from sbb.library.solving import explain_with_log
from sbb.nl.errors import FileError
from sbb.nl.files import find_model
from sbb.reporting.log import VALUES_SHOWN, field
from sbb.result import Status

from .check import violation_lines
from .keywords import gather_options
from .reading import HELP_FLAGS
from .solving import log_and_limits, recording_errors


@click.command(context_settings=HELP_FLAGS)
@click.argument("name", metavar="MODEL")
@click.argument("keywords", nargs=-1, metavar="[KEY=VALUE]...")
@click.option("--time-limit", metavar="X", help="Wall seconds; the conflict so far is then shown")
def command(name: str, keywords: tuple[str, ...], time_limit: str | None) -> None:
    """Name a small set of MODEL's rows and bounds that conflict. It takes a solve's options."""
    options = gather_options(keywords, {} if time_limit is None else {"time_limit": time_limit})
    log, limits = log_and_limits(options, find_model(name))
    with recording_errors(log):
        model = read_file(name, options.objno, log.warning).model
        try:
            found = explain_with_log(unflatten(model), log, limits)
        except ModelError as refusal:
            raise FileError(name, str(refusal)) from None
    log.answer(*_lines(found))


def _lines(found: Explanation) -> Iterator[str]:
    if found.status is Status.INFEASIBLE:
        proof = "proved irreducible" if found.irreducible else "not proved irreducible"
        yield field("Status", "infeasible")
        yield field("Conflict", f"{len(found.conflict)} rows and bounds, {proof}")
        for member in found.conflict:
            yield f"{' ' if member in found.necessary else '?'} {_described(member)}"
    elif found.feasible:
        yield field("Status", "feasible, so there is nothing to explain")
        return
    else:
        yield field("Status", f"{found.status}: neither a point nor a proof that there is none")
    if found.message:
        yield field("Reason", found.message)
    if found.x is None:
        yield field("Point", "none found")
        return
    values = list(zip(found.names, found.x.tolist(), strict=True))
    yield field("Point", "the least violated that was found")
    yield from (f"  {name} = {x + 0.0:.10g}" for name, x in values[:VALUES_SHOWN])
    if values[VALUES_SHOWN:]:
        yield f"  and {len(values) - VALUES_SHOWN} more"
    yield from violation_lines(found.violations)


def _described(member: Member) -> str:
    if member.kind in ("lower", "upper"):
        return f"bound    {member.name} {member.detail}"
    return f"{member.kind:<8} {member.name}"
