"""What the subcommands share: the help flags, and reading a model without solving it."""

import click

from sbb.library.run import read_file
from sbb.nl.reader import NlFile
from sbb.options import DECLARATIONS

from . import console

HELP_FLAGS = {"help_option_names": ["--help", "-h", "-?"]}

objective_flag = click.option(
    "--objno", type=click.IntRange(0), default=1, metavar="N", help=DECLARATIONS["objno"].help
)


def read_model(name: str, objno: int) -> NlFile:
    return read_file(name, objno, console.warning)
