"""What the commands that read a model without solving it have in common."""

import click

from sbb.nl.files import find_model
from sbb.nl.reader import NlFile, read_nl
from sbb.options import DECLARATIONS

from . import console

HELP_FLAGS = {"help_option_names": ["--help", "-h", "-?"]}

objective_flag = click.option(
    "--objno", type=click.IntRange(0), default=1, metavar="N", help=DECLARATIONS["objno"].help
)


def read_model(name: str, objno: int) -> NlFile:
    file = read_nl(find_model(name), objno)
    for warning in file.warnings:
        console.warning(warning)
    return file
