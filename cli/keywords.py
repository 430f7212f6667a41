"""Options as AMPL, Pyomo, JuMP and people send them: `key=value`, `key = value`, `key value`."""

import itertools
import os
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

from sbb.aliases import ALIASES
from sbb.nl.errors import FileError
from sbb.nl.files import is_same_file, is_special, read_lines
from sbb.options import (
    DECLARATIONS,
    OptionError,
    Options,
    canonical_name,
    canonical_setting,
    canonical_settings,
    format_value,
    plain_key,
)

from . import console

ENVIRONMENT_VARIABLE = "sbb_options"
OPTION_FILE = "option_file_name"
IGNORED = "wantsol"  # This key asks for a .sol, which is always written.
OUTPUTS = ("sol", "json", "log_file", "plot", "checkpoint")

_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'"""


def gather_options(words: Sequence[str], flags: Mapping[str, object]) -> Options:
    """Options from the environment, then the arguments, then the flags; the last one counts."""
    settings: dict[str, object] = {}
    asked, files = [], []
    from_environment = _split(os.environ.get(ENVIRONMENT_VARIABLE, ""))
    from_arguments = [token for word in words for token in _split_argument(word)]
    for tokens in from_environment, from_arguments:
        pairs: list[tuple[str, str]] = []
        for key, value in _settings(deque(tokens)):
            if key == OPTION_FILE:
                settings |= canonical_settings(pairs) | _file_settings(value)
                files.append(value)
                pairs.clear()
            elif value == "?" and key != IGNORED:
                asked.append(key)
            elif key != IGNORED:
                pairs.append((key, value))
        settings |= canonical_settings(pairs)
    options = Options.parse({**settings, **flags})
    for name, file in itertools.product(OUTPUTS, files):
        if not is_special(file) and is_same_file(file, getattr(options, name)):
            raise OptionError(f"{name}={getattr(options, name)} would overwrite the options file")
    for name in map(canonical_name, asked):
        console.say(f"{name}={format_value(getattr(options, name))}")
    return options


def _file_settings(path: str) -> dict[str, object]:
    tokens: deque[str] = deque()
    line_numbers: list[int] = []  # This holds the line of each token.
    for number, line in enumerate(read_lines(path), 1):
        # The first alternative keeps a quoted value intact, with any '#' in it.
        found = _split(re.sub(rf"((?<![^\s=])(?:{_QUOTED}))|(?<!\S)#.*", r"\1", line))
        if found[-2:] == ["=", ""]:  # The value is on the next line.
            found.pop()
        tokens += found
        line_numbers += [number] * len(found)
    pairs, read = [], 0
    try:
        for key, value in _settings(tokens):
            if key == OPTION_FILE:
                raise OptionError("an options file cannot name another")
            if key != IGNORED:
                canonical_setting(key, value)  # A bad value is refused while its line is known.
                pairs.append((key, _for_the_system(value)))
            read = len(line_numbers) - len(tokens)
        return canonical_settings(pairs)
    except OptionError as error:
        place = f"line {line_numbers[read]}" if read < len(line_numbers) else ""
        raise FileError(path, str(error), place) from None


def _for_the_system(value: str) -> str:
    """A file name that the locale cannot spell stands for its bytes in UTF-8."""
    try:
        os.fsencode(value)
    except UnicodeEncodeError:
        return os.fsdecode(value.encode())
    return value


def _split(text: str) -> list[str]:
    """Keys, equals signs and values. Whatever follows an equals sign is one value."""
    tokens = []
    for sign, value, word in re.findall(rf"(=)\s*({_QUOTED}|\S*)|({_QUOTED}|[^\s=]+)", text):
        tokens += [sign, value] if sign else [word]
    return tokens


def _split_argument(argument: str) -> list[str]:
    """The shell has split already, so a file name in an argument keeps its blanks."""
    key, sign, value = argument.partition("=")
    if sign and _takes_path(key.strip()):
        return [key.strip(), sign, value] if value else [key.strip(), sign]
    if argument.endswith("="):
        return [*_split(argument[:-1]), "="]
    first_word = argument.partition(" ")[0].lower()
    is_key = first_word in DECLARATIONS or first_word in ALIASES
    return _split(argument) if sign or is_key else [argument]


def _takes_path(key: str) -> bool:
    key = plain_key(key)
    key = ALIASES[key].option if key in ALIASES else key
    return key == OPTION_FILE or (key in DECLARATIONS and DECLARATIONS[key].kind == "path")


def _settings(pending: deque[str]) -> Iterator[tuple[str, str]]:
    """Each key as it was written, with its value. The tokens are used up on the way."""
    while pending:
        key = pending.popleft()
        if key.lower() in (OPTION_FILE, IGNORED):
            key = name = key.lower()
        else:
            name = canonical_name(key)
        if pending and pending[0] == "=":
            pending.popleft()
        elif _is_bare_switch(name, pending):
            pending.appendleft("1")
        if not pending:
            raise OptionError(f"{key} needs a value, as in {key}=VALUE")
        yield key, _unquoted(pending.popleft())


def _is_bare_switch(name: str, following: deque[str]) -> bool:
    """Whether a key without an equals sign stands alone, which turns it on."""
    if name not in DECLARATIONS or DECLARATIONS[name].kind != "bool":
        return False
    try:
        DECLARATIONS[name].convert(_unquoted(following[0]))
    except (IndexError, ValueError):
        return True
    return False


def _unquoted(value: str) -> str:
    if re.fullmatch(_QUOTED, value):
        return value[1:-1].replace(value[0] * 2, value[0])
    return value
