"""`sbb warmup`: compile ahead of the first solve."""

import click

from . import console


@click.command()
def command() -> None:
    """Compile the kernels into the user's cache folder, so that no solve has to."""
    from sbb.kernels.loader import load_kernels

    load_kernels(console.say)
    console.say("The kernels are ready.")
