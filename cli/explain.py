"""`sbb explain`: why is this model infeasible?"""

from collections.abc import Iterator

import click

from sbb.answers.conflict import Explanation, Member, explain
from sbb.limits import Limits
from sbb.model.model import Model
from sbb.result import Status

from . import console
from .check import violation_lines
from .keywords import gather_options
from .log import VALUES_SHOWN, Log, field
from .main import STARTED
from .reading import HELP_FLAGS, read_model
from .solving import stop_on_signals


@click.command(context_settings=HELP_FLAGS)
@click.argument("name", metavar="MODEL")
@click.argument("keywords", nargs=-1, metavar="[KEY=VALUE]...")
@click.option("--time-limit", metavar="X", help="Wall seconds; the conflict so far is then shown")
def command(name: str, keywords: tuple[str, ...], time_limit: str | None) -> None:
    """Name a small set of MODEL's rows and bounds that conflict. It takes a solve's options."""
    options = gather_options(keywords, {} if time_limit is None else {"time_limit": time_limit})
    model = read_model(name, options.objno).model
    limits = Limits(options.time_limit, options.memory_limit, STARTED)
    stop_on_signals(limits)
    found = explain(model, options, limits, Log(options))
    if found.status is Status.ERROR:
        raise click.UsageError(f"{name}: sbb cannot solve this model: {found.message}")
    console.say(*_lines(model, found))


def _lines(model: Model, found: Explanation) -> Iterator[str]:
    if found.status is Status.INFEASIBLE:
        proof = "proved irreducible" if found.irreducible else "not proved irreducible"
        yield field("Status", "infeasible")
        yield field("Conflict", f"{len(found.conflict)} rows and bounds, {proof}")
        for member in found.conflict:
            yield f"{' ' if member in found.necessary else '?'} {_described(model, member)}"
    elif found.x is not None and not found.violations:
        yield field("Status", "feasible, so there is nothing to explain")
        return
    else:
        yield field("Status", f"{found.status}: neither a point nor a proof that there is none")
    if found.message:
        yield field("Reason", found.message)
    if found.x is None:
        yield field("Point", "none found")
        return
    values = list(zip(model.variables, found.x.tolist(), strict=True))
    yield field("Point", "the least violated that was found")
    yield from (f"  {variable.name} = {x + 0.0:.10g}" for variable, x in values[:VALUES_SHOWN])
    if values[VALUES_SHOWN:]:
        yield f"  and {len(values) - VALUES_SHOWN} more"
    yield from violation_lines(found.violations)


def _described(model: Model, member: Member) -> str:
    if member.kind in ("lower", "upper"):
        variable = model.variables[member.position]
        side = (
            f">= {variable.lower:.10g}" if member.kind == "lower" else f"<= {variable.upper:.10g}"
        )
        return f"bound    {member.name} {side}{' (integer)' if variable.integer else ''}"
    return f"{member.kind:<8} {member.name}"
