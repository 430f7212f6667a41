"""`sbb solve`: every option as a flag."""

from collections.abc import Callable
from typing import TypeVar

import click

from sbb.options import DECLARATIONS, format_value

from .reading import HELP_FLAGS
from .solving import solve_file

F = TypeVar("F", bound=Callable[..., object])

METAVARS = {"int": "N", "float": "X", "path": "FILE", "text": "TEXT"}
SHORT_FLAGS = {"sol": ["-o"]}


def option_flags(function: F) -> F:
    """Give a command a flag for each option. Values arrive as text, and as None if not given."""
    for name, option in reversed(DECLARATIONS.items()):
        flag = name.replace("_", "-")
        help = f"{option.help} [default: {format_value(option.default)}]"
        if option.kind == "bool":
            add = click.option(f"--{flag}/--no-{flag}", name, default=None, help=help)
        else:
            metavar = METAVARS.get(option.kind) or "|".join(option.choices)
            spellings = [f"--{flag}", *SHORT_FLAGS.get(name, [])]
            add = click.option(*spellings, name, metavar=metavar, help=help)
        function = add(function)
    return function


@click.command(context_settings=HELP_FLAGS)
@click.argument("model")
@click.argument("keywords", nargs=-1, metavar="[KEY=VALUE]...")
@option_flags
@click.option("-AMPL", "ampl", is_flag=True, help="Answer as AMPL, Pyomo and JuMP expect")
# AMPL's -s asks for the .sol, and -e for no echo of the options. Both are accepted and ignored.
@click.option("-s", is_flag=True, hidden=True, expose_value=False)
@click.option("-e", is_flag=True, hidden=True, expose_value=False)
def command(model: str, keywords: tuple[str, ...], ampl: bool, **flags: object) -> int:
    """Solve MODEL, a .nl file, to global optimality, and write MODEL.sol beside it."""
    given = {name: value for name, value in flags.items() if value is not None}
    return solve_file(model, keywords, given, ampl)
