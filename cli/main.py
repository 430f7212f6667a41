"""The entry point. A small model is solved in less time than most imports take, so each path
through here loads only what it needs."""

import os
import sys
from typing import NoReturn

from . import console, listings
from .process import EXIT_BAD_INPUT, EXIT_FAULT, EXIT_INTERRUPTED, tune_process


def main() -> NoReturn:
    tune_process()
    console.prepare()
    status = run(sys.argv[1:])
    console.flush()
    os._exit(status)  # Everything is written, and tearing the interpreter down is slow.


def run(arguments: list[str]) -> int:
    """Run the command and return its exit status."""
    try:
        return _dispatch(arguments)
    except KeyboardInterrupt:
        console.error("interrupted")
        return EXIT_INTERRUPTED
    except Exception as error:
        from sbb.nl.errors import FileError
        from sbb.options import OptionError

        if isinstance(error, FileError | OptionError):
            console.error(str(error))
            return EXIT_BAD_INPUT
        console.fault(error)
        return EXIT_FAULT


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0] if arguments else "--help"
    if first in ("-v", "--version"):
        from sbb import __version__

        console.say(f"sbb {__version__}")
        return 0
    if first in ("-=", "-!"):
        console.say(*(listings.keywords() if first == "-=" else listings.result_codes()))
        return 0
    if first in ("-h", "-?", "--help"):
        console.say(*listings.usage())
        return 0 if arguments else EXIT_BAD_INPUT
    ampl = "-AMPL" in arguments
    if first in listings.SUBCOMMANDS and arguments[1:2] != ["-AMPL"]:
        return _run_subcommand(first, arguments[1:])
    words = [argument for argument in arguments if argument != "-AMPL"]
    if not words or any(word.startswith("-") for word in words):
        return _run_subcommand("solve", arguments)
    from .solving import solve_file

    return solve_file(words[0], words[1:], {}, ampl)


def _run_subcommand(name: str, arguments: list[str]) -> int:
    import importlib

    import click

    command = importlib.import_module(f"sbb_cli.{name}").command
    try:
        return command.main(arguments, f"sbb {name}", standalone_mode=False) or 0
    except click.ClickException as error:
        flag = error.option_name if isinstance(error, click.NoSuchOption) else ""
        advice = _advice_on(flag) if name in ("solve", "explain") else None
        console.error(advice or error.format_message())
        return error.exit_code
    except click.Abort:
        raise KeyboardInterrupt from None


def _advice_on(flag: str) -> str | None:
    """The error message for a flag that is another solver's key; None for any other."""
    from sbb.aliases import ALIASES, REFUSED
    from sbb.options import plain_key

    key = plain_key(flag.lstrip("-"))
    known = ALIASES.get(key) or REFUSED.get(key)
    return known and f"unknown flag {flag}. The option in sbb is {known[0]}=VALUE"
