"""Options as AMPL, Pyomo, JuMP and people send them: `key=value`, `key = value`, `key value`."""

import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence

from sbb.nl.files import read_bytes
from sbb.options import DECLARATIONS, OptionError, Options, canonical_name, format_value

from . import console

ENVIRONMENT_VARIABLE = "sbb_options"
# pyomo.contrib.solver reaches a .nl solver only through its Ipopt class, which sends these.
ALIASES = {"max_cpu_time": "time_limit", "max_wall_time": "time_limit"}
OPTION_FILE = "option_file_name"
IGNORED = "wantsol"  # asks for a .sol, which is always written

_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'"""


def gather_options(words: Sequence[str], flags: Mapping[str, object]) -> Options:
    """Options from the environment, then the arguments, then the flags; the last one counts."""
    settings: dict[str, object] = {}
    asked = []
    from_environment = _settings(_split(os.environ.get(ENVIRONMENT_VARIABLE, "")))
    from_arguments = _settings(token for word in words for token in _split_argument(word))
    for name, value in (*from_environment, *from_arguments):
        if name == OPTION_FILE:
            text = re.sub(r"(?m)(^|\s)#.*", "", os.fsdecode(read_bytes(value)))
            settings.update(_settings(_split(text)))
        elif value == "?":
            asked.append(name)
        else:
            settings[name] = value
    settings.pop(IGNORED, None)
    options = Options.parse({**settings, **flags})
    for name in map(canonical_name, asked):
        console.say(f"{name}={format_value(getattr(options, name))}")
    return options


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
    return _split(argument) if sign or first_word in DECLARATIONS else [argument]


def _takes_path(key: str) -> bool:
    key = key.lower().replace("-", "_")
    return key == OPTION_FILE or (key in DECLARATIONS and DECLARATIONS[key].kind == "path")


def _settings(tokens: Iterable[str]) -> Iterator[tuple[str, str]]:
    pending = deque(tokens)
    while pending:
        key = pending.popleft()
        name = ALIASES.get(key.lower(), key.lower())
        if name not in (OPTION_FILE, IGNORED):
            name = canonical_name(name)
        if pending and pending[0] == "=":
            pending.popleft()
        elif _is_bare_switch(name, pending):
            pending.appendleft("1")
        if not pending:
            raise OptionError(f"{name} needs a value, as in {name}=VALUE")
        yield name, _unquoted(pending.popleft())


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
