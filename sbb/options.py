"""Every option, declared once. Flags, AMPL keywords, `-=` and the docs all derive from here."""

import contextlib
import dataclasses
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from sbb.aliases import ALIASES, IPOPT_TIMES, REFUSED
from sbb.techniques import OFF, TECHNIQUES
from sbb.tolerances import FEASIBILITY

Kind = Literal["bool", "int", "float", "path", "text", "choice", "names"]

_TRUTH = {"1": True, "true": True, "yes": True, "on": True}
_TRUTH |= {"0": False, "false": False, "no": False, "off": False}


class OptionError(ValueError):
    """An unknown option, or a value that it does not take."""


@dataclass(frozen=True)
class Declaration:
    """What one option takes. An option whose default is None may be left unset."""

    kind: Kind
    default: Any
    help: str
    minimum: float = 0
    maximum: float = math.inf
    choices: tuple[str, ...] = ()

    @property
    def accepted(self) -> str:
        """The values it takes, in words."""
        if self.kind == "bool":
            return "0 or 1"
        if self.kind == "path":
            return "a file name"
        if self.kind == "text":
            return "text"
        if self.kind == "choice":
            return "one of " + ", ".join(self.choices)
        if self.kind == "names":
            return "a comma-separated list of techniques"
        noun = "an integer" if self.kind == "int" else "a number"
        if self.minimum == -math.inf:
            return noun
        if self.maximum == math.inf:
            return f"{noun} >= {format_value(self.minimum)}"
        return f"{noun} from {format_value(self.minimum)} to {format_value(self.maximum)}"

    def convert(self, value: Any) -> Any:
        """The value in the option's own type, from text or a Python object; else ValueError."""
        text = value.strip().lower() if isinstance(value, str) else None
        if self.default is None and (value is None or text == "none"):
            return None
        if self.kind == "bool":
            if text in _TRUTH or value in (0, 1):
                return _TRUTH[text] if text else bool(value)
        elif self.kind == "path":
            if text or isinstance(value, os.PathLike):
                return os.fsdecode(value)
        elif self.kind == "text":
            if text:
                return value.strip()
        elif self.kind == "choice":
            if text in self.choices:
                return text
        elif self.kind == "names":
            listed = value if text is None else text.replace(",", " ").split()
            if isinstance(listed, list | tuple) and set(listed) <= {"none", *self.choices}:
                return tuple(name for name in self.choices if name in listed)
        elif text or (isinstance(value, numbers.Real) and not isinstance(value, bool)):
            amount = float(value)
            if amount == math.inf and self.default is None:
                return None
            if math.isfinite(amount) and self.minimum <= amount <= self.maximum:
                if self.kind == "float":
                    return amount
                if amount.is_integer():
                    return int(amount)
        raise ValueError(value)


def _declare(kind: Kind, default: Any, help: str, **limits: Any) -> Any:
    declaration = Declaration(kind, default, help, **limits)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def switch(default: bool, help: str) -> Any:
    return _declare("bool", default, help)


def integer(default: int | None, help: str, minimum: int = 0, maximum: float = math.inf) -> Any:
    return _declare("int", default, help, minimum=minimum, maximum=maximum)


def number(default: float | None, help: str, minimum: float = 0, maximum: float = math.inf) -> Any:
    return _declare("float", default, help, minimum=minimum, maximum=maximum)


def path(help: str) -> Any:
    return _declare("path", None, help)


def text(help: str) -> Any:
    return _declare("text", None, help)


def choice(default: str, help: str, choices: tuple[str, ...]) -> Any:
    return _declare("choice", default, help, choices=choices)


def names(help: str, choices: tuple[str, ...]) -> Any:
    return _declare("names", (), help, choices=choices)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of one solve. Values are checked, and text is parsed, on construction."""

    time_limit: float | None = number(None, "Wall seconds, reading and presolve included")
    node_limit: int | None = integer(None, "Nodes to process")
    memory_limit: float | None = number(None, "Megabytes, local workers included", minimum=1)
    rel_gap: float = number(1e-4, "Optimal once the gap is within this share of the objective")
    abs_gap: float = number(1e-6, "Optimal once the gap is within this amount")
    feas_tol: float = number(
        FEASIBILITY,
        "Violation allowed, times max(1, size of the side); integral rows get none",
        minimum=1e-12,
        maximum=0.1,
    )
    threads: int | None = integer(
        None, "Cores to use; unset, all that the process may use, up to 8", minimum=1, maximum=4096
    )
    ray: str | None = text("Run the workers on Ray: `local`, or a cluster's address")
    checkpoint: str | None = path("Save the search to this file, at intervals and when it stops")
    checkpoint_interval: float = number(60, "Seconds between two checkpoints")
    resume: str | None = path("Go on from this checkpoint")
    seed: int = integer(0, "Seed of the random choices", maximum=2**31 - 1)
    objno: int = integer(1, "The objective to optimise, counted from 1; 0 asks for any point")

    start: str | None = path("A .sol whose point replaces the model's start values")
    cutoff: float | None = number(None, "Seek no point with a worse objective", minimum=-math.inf)
    solutions: int = integer(1, "How many of the best distinct points to return", minimum=1)
    separation: float = number(
        0.1, "Without integers, distinct points differ by this, times max(1, size)", minimum=1e-6
    )
    duals: bool = switch(True, "Return duals and reduced costs")

    sol: str | None = path("Write the .sol here instead of beside the model")
    json: str | None = path("Write the result to this file as JSON")
    log_file: str | None = path("Write the log to this file too, even with verbose=0")
    plot: str | None = path("Draw the search to this .png, .svg or .pdf; needs matplotlib")
    verbose: bool = switch(True, "Print the model summary, the progress table and the solution")
    statistics: bool = switch(False, "Print the calls, time and gains of each technique")
    debug_point: str | None = path("A .sol with a known solution: name the step that cuts it off")

    presolve: bool = switch(True, "Simplify the model before the search")
    mode: str = choice(
        "global", "`local` stops at a good point from the heuristics", ("global", "local")
    )
    algorithm: str = choice(
        "auto",
        "For convex models: LP/NLP-based search, outer approximation, or NLP-based search",
        ("auto", "lp_nlp", "oa", "nlp"),
    )
    rlt_level: int | None = integer(
        None, "Degree of the products that RLT may add; unset, the model's", minimum=1, maximum=12
    )
    disable: tuple[str, ...] = names("Techniques to switch off", tuple(TECHNIQUES))
    enable: tuple[str, ...] = names("Techniques to use wherever they apply", tuple(TECHNIQUES))

    def __post_init__(self) -> None:
        for name in DECLARATIONS:
            object.__setattr__(self, name, parse_value(name, getattr(self, name)))

    @classmethod
    def parse(cls, settings: Mapping[str, Any]) -> "Options":
        """Options from our names or other solvers', in any case."""
        return cls(**canonical_settings(settings.items()))

    def uses(self, technique: str, pays: bool = True) -> bool:
        """Whether a technique runs. One whose default is AUTO asks if it `pays` on this model."""
        by_default = pays and TECHNIQUES[technique].default != OFF
        return technique not in self.disable and (by_default or technique in self.enable)

    def forces(self, technique: str) -> bool:
        """Whether the user wants a technique wherever it applies."""
        return technique in self.enable and technique not in self.disable

    def without(self, *techniques: str) -> "Options":
        return dataclasses.replace(self, disable=(*self.disable, *techniques))

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {name: getattr(self, name) for name in DECLARATIONS}
        return {name: v for name, v in values.items() if v != DECLARATIONS[name].default}


DECLARATIONS: dict[str, Declaration] = {
    field.name: field.metadata["declaration"] for field in dataclasses.fields(Options)
}


def plain_key(key: str) -> str:
    return key.lower().replace("-", "_")


def canonical_name(name: str) -> str:
    """The declared name for ours or another solver's: case and hyphens do not matter."""
    key = plain_key(name)
    if key in DECLARATIONS:
        return key
    if key in ALIASES:
        return ALIASES[key].option
    if key in REFUSED:
        option, meaning = REFUSED[key]
        help = DECLARATIONS[option].help
        raise OptionError(f"{name} is {meaning}. sbb has {option} instead: {help}.")
    advice = suggestion(key, DECLARATIONS) or " `sbb -=` lists the options."
    raise OptionError(f"unknown option {name!r}.{advice}")


def canonical_setting(key: str, value: Any) -> tuple[str, Any]:
    """The declared name and the checked value, from ours or another solver's."""
    name, alias = canonical_name(key), ALIASES.get(plain_key(key))
    if alias is None:
        return name, parse_value(name, value)
    if alias.convert and not isinstance(value, bool):
        with contextlib.suppress(TypeError, ValueError, OverflowError):  # It is refused below.
            number = float(value)
            value = value if (ours := alias.convert(number)) == number else ours
    try:
        return name, parse_value(name, value)
    except OptionError as error:
        raise OptionError(f"{key}: {error}") from None


def canonical_settings(settings: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Values by declared name. The last of a repeated key counts, but two keys must agree."""
    given: dict[str, dict[str, tuple[str, Any]]] = {}
    for key, value in settings:
        name = canonical_name(key)
        spelling = name if plain_key(key) in IPOPT_TIMES else plain_key(key)
        given.setdefault(name, {})[spelling] = key, value
    values = {}
    for name, spellings in given.items():
        pairs = spellings.values()
        values[name], *others = (canonical_setting(*pair)[1] for pair in pairs)
        if any(other != values[name] for other in others):
            listed = " and ".join(f"{key}={value}" for key, value in pairs)
            raise OptionError(f"{listed} disagree about {name}; give only one")
    return values


def parse_value(name: str, value: Any) -> Any:
    declaration = DECLARATIONS[name]
    try:
        return declaration.convert(value)
    except (ValueError, OverflowError):
        words = str(value).lower().replace(",", " ").split() or [""]
        unknown = next((word for word in words if word not in declaration.choices), words[0])
        advice = suggestion(unknown, declaration.choices)
        if name == "threads" and words == ["0"]:  # Gurobi reads 0 as "choose for me".
            advice = " Leave it unset, or give none, to let sbb choose."
        raise OptionError(
            f"{name} must be {declaration.accepted}, not {value!r}.{advice}"
        ) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading blank, naming the nearest known words; empty if none is near."""
    import difflib

    known = list(known)
    near = difflib.get_close_matches(word, known, n=1) or [k for k in known if word in k.split("_")]
    return f" Did you mean {' or '.join(near)}?" if near else ""


def format_value(value: Any) -> str:
    """A value as text that parses back to it."""
    if value is None or value == ():
        return "none"
    if isinstance(value, tuple):
        return ",".join(value)
    if isinstance(value, bool):
        return str(int(value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
