"""`sbb reformulate`: apply passes of the catalogue, and write the result as a .nl file."""

import click

from sbb.catalogue.draft import NotApplicable
from sbb.catalogue.passes import PASSES, Kind, Step, parse, stages
from sbb.jit.loader import load_kernels
from sbb.model.model import Model
from sbb.nl.files import find_model, is_same_file, is_special, stub_of
from sbb.nl.writer import write_nl

from . import console
from .reading import HELP_FLAGS, objective_flag, read_model


@click.command(context_settings=HELP_FLAGS)
@click.argument("model", required=False)
@click.option(
    "--apply",
    "passes",
    multiple=True,
    metavar="NAME[:ARGUMENT...],...",
    help="The passes, in order; may be repeated",
)
@click.option("--output", "-o", metavar="OUT.nl", help="Where to write, with OUT.col and OUT.row")
@objective_flag
@click.option("--list", "listing", is_flag=True, help="List the passes and their arguments")
def command(
    model: str | None, passes: tuple[str, ...], output: str | None, objno: int, listing: bool
) -> None:
    """Apply reformulations to MODEL, a .nl file, and write a .nl file for any solver."""
    if listing:
        console.say(*_listing())
        return
    if not (model and passes and output):
        raise click.UsageError("write `sbb reformulate IN.nl --apply NAME -o OUT.nl`, or `--list`")
    try:
        steps = [step for text in passes for step in parse(text)]
        _check_output(find_model(model), output)
        given = read_model(model, objno).model
        load_kernels(console.warning)
        models = [stage.model for stage in stages(given, steps)]
    except NotApplicable as refusal:
        raise click.UsageError(str(refusal)) from None
    write_nl(models[-1], output)
    if not is_special(output):  # A special file may be standard output itself.
        labels = ["as read", *(step.name for step in steps)]
        console.say(*map(_sizes, labels, [given, *models]), f"Wrote {output}: {_meaning(steps)}")


def _listing() -> list[str]:
    lines = []
    for name, entry in PASSES.items():
        lines.append(f"{name:<28} {entry.kind:<12} {entry.summary}")
        if entry.syntax:
            lines.append(f"{'':<41} {name}{entry.syntax.text}")
    return lines


def _check_output(source: str, output: str) -> None:
    if output.lower().endswith(".gz"):
        raise click.UsageError(f"{output}: sbb writes no compressed files")
    for written in _with_names(output):
        for read in _with_names(source):
            if is_same_file(written, read):
                raise click.UsageError(f"-o {output} would overwrite {read}, a file of the input")


def _with_names(path: str) -> list[str]:
    return [] if is_special(path) else [path, stub_of(path) + ".col", stub_of(path) + ".row"]


def _sizes(label: str, model: Model) -> str:
    integers = sum(variable.integer for variable in model.variables)
    rows = len(model.constraints) + len(model.logical_constraints) + len(model.ordered_sets)
    return f"{label:<28} {len(model.variables)} variables ({integers} integer), {rows} constraints"


def _meaning(steps: list[Step]) -> str:
    kinds = {PASSES[step.name].kind for step in steps} - {Kind.EXACT}
    if len(kinds) == 2:
        return "both relaxed and restricted, so its optimum is no bound on the model's"
    meaning = f"a {kinds.pop()}" if kinds else "an exact reformulation"
    negated = sum(step.name == "objective-direction" for step in steps) % 2
    return meaning + ", with the objective negated" * negated
