"""`sbb warmup`: compile ahead of the first solve."""

import compileall
import os

import click

import sbb

from . import console


@click.command()
def command() -> None:
    """Compile any kernels that the package lacks for this machine, so that no solve has to."""
    from sbb.jit.loader import load_kernels

    load_kernels(console.say)
    # An editable install has no bytecode, and gets none where PYTHONDONTWRITEBYTECODE is set.
    for package_file in sbb.__file__, __file__:
        compileall.compile_dir(os.path.dirname(package_file), quiet=2)
    console.say("The kernels are ready.")
