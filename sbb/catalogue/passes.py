"""Every pass by name, and the way to apply a list of them."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from sbb.catalogue import binary_polynomials, kinks, rows, standard, switches, variables
from sbb.catalogue.arguments import Arguments, split
from sbb.catalogue.draft import NotApplicable
from sbb.catalogue.exponentials import products_of_exponentials
from sbb.catalogue.linear_fractions import linear_fractions
from sbb.catalogue.projection import project
from sbb.model.model import Model
from sbb.options import suggestion
from sbb.presolve.presolve import presolve
from sbb.reformulate.core import to_core
from sbb.reformulate.reformulation import Reformulation
from sbb.reformulate.rewrites import NoCoreForm


class Kind(StrEnum):
    EXACT = "exact"  # the same optimum, and every feasible point maps back to one as good
    RELAXATION = "relaxation"  # every feasible point maps forward to one as good
    RESTRICTION = "restriction"  # every feasible point maps back to one as good


class Syntax(NamedTuple):
    text: str
    read: Callable[[Arguments], object]
    required: bool = True


class Pass(NamedTuple):
    kind: Kind
    function: Callable[..., Reformulation]  # of a model, and of what `syntax` reads
    summary: str
    syntax: Syntax | None = None


class Step(NamedTuple):
    name: str
    words: Sequence[str]


EXACT, RELAXATION, RESTRICTION = Kind
SOME_ROWS = Syntax("[:ROW...]", Arguments.rows, required=False)
SOME_VARIABLES = Syntax("[:VARIABLE...]", Arguments.variables, required=False)

PASSES = {
    "core": Pass(EXACT, to_core, "Algebraic rows only, in a small set of operators"),
    "presolve": Pass(
        EXACT, lambda model: to_core(model).then(presolve), "The solver's own simplifications"
    ),
    "objective-direction": Pass(
        EXACT, rows.objective_direction, "min f becomes max -f, and the reverse"
    ),
    "constraint-sense": Pass(
        EXACT, rows.constraint_sense, "f <= b becomes -f >= -b, and the reverse", SOME_ROWS
    ),
    "equations-to-inequalities": Pass(
        EXACT, rows.equations_to_inequalities, "f = b becomes f >= b and f <= b", SOME_ROWS
    ),
    "slacks": Pass(EXACT, rows.slacks, "f <= b becomes f + s = b with s >= 0", SOME_ROWS),
    "lift": Pass(
        EXACT,
        variables.lift,
        "Add continuous variables",
        Syntax(":NAME[=LOWER..UPPER]...", Arguments.new_variables),
    ),
    "project": Pass(
        EXACT,
        project,
        "Eliminate continuous variables that appear only linearly",
        Syntax(":VARIABLE...", Arguments.variables),
    ),
    "absolute-values": Pass(
        EXACT, kinks.absolute_values, "|f| becomes p + n with f = p - n and p*n = 0"
    ),
    "products-of-exponentials": Pass(
        EXACT, products_of_exponentials, "exp(f)*exp(g) becomes w with log(w) = f + g"
    ),
    "binary-to-continuous": Pass(
        EXACT, variables.binary_to_continuous, "Integrality becomes x^2 = x", SOME_VARIABLES
    ),
    "integers-to-assignments": Pass(
        EXACT, variables.integers_to_assignments, "One binary for each value", SOME_VARIABLES
    ),
    "integers-to-bits": Pass(
        EXACT, variables.integers_to_bits, "One binary for each binary digit", SOME_VARIABLES
    ),
    "min-max": Pass(EXACT, kinks.min_max, "A minimised maximum becomes a variable above its parts"),
    "minimised-absolute-values": Pass(
        EXACT, kinks.minimised_absolute_values, "A minimised |f| becomes p + n with f = p - n"
    ),
    "products-of-binaries": Pass(
        EXACT, binary_polynomials.products_of_binaries, "Linearise polynomials in binaries"
    ),
    "binary-times-continuous": Pass(
        EXACT, switches.binary_times_continuous, "Linearise a binary times a bounded expression"
    ),
    "complementarity": Pass(
        EXACT, switches.complementarity, "Linearise f*g = 0 with a binary and proven bounds"
    ),
    "linear-fractions": Pass(
        EXACT, linear_fractions, "Linearise quotients of linear expressions by scaling"
    ),
    "hansen-fixing": Pass(
        EXACT, binary_polynomials.hansen_fixing, "Fix binaries whose effect has one sign"
    ),
    "compact-linearisation": Pass(
        EXACT,
        binary_polynomials.compact_linearisation,
        "Linearise products of binaries by multiplying assignment rows",
    ),
    "standard-form": Pass(
        EXACT, standard.standard_form, "Linear rows, and one equation for each nonlinear term"
    ),
    "reduction-constraints": Pass(
        EXACT, standard.reduction_constraints, "The standard form with its reduction constraints"
    ),
    "restrict": Pass(
        RESTRICTION,
        variables.restrict,
        "Fix variables and take them out",
        Syntax(":VARIABLE=VALUE...", Arguments.values),
    ),
    "feasibility-to-optimisation": Pass(
        RELAXATION, rows.feasibility_to_optimisation, "Minimise the largest violation of a row"
    ),
    "continuous": Pass(RELAXATION, variables.continuous, "Drop integrality", SOME_VARIABLES),
    "linear-relaxation": Pass(
        RELAXATION, standard.linear_relaxation, "The LP at the root, before cuts"
    ),
    "outer-approximation": Pass(
        RELAXATION,
        standard.outer_approximation,
        "Linear estimators at given points; integers stay",
        Syntax(":FILE.sol|VARIABLE=VALUE[/VALUE...]...", Arguments.points),
    ),
    "lagrangian": Pass(
        RELAXATION,
        rows.lagrangian,
        "Move rows into the objective",
        Syntax(":ROW=MULTIPLIER...", Arguments.multipliers),
    ),
}


def parse(text: str) -> list[Step]:
    """The steps in NAME:ARGUMENT:ARGUMENT,NAME. Raises NotApplicable."""
    steps = []
    for part in split(text, ","):
        given, *words = split(part, ":")
        name = given.lower().replace("_", "-")
        if name not in PASSES:
            advice = suggestion(name, PASSES) or " `sbb reformulate --list` lists the passes."
            raise NotApplicable(f"unknown pass {given!r}.{advice}")
        syntax = PASSES[name].syntax
        if syntax is None and words:
            raise NotApplicable(f"{name} takes no arguments")
        if syntax is not None and (not all(words) or (syntax.required and not words)):
            raise NotApplicable(f"{name} lacks an argument: write {name}{syntax.text}")
        steps.append(Step(name, words))
    return steps


def stages(model: Model, steps: Sequence[Step]) -> Iterator[Reformulation]:
    """After each step, the whole way from the given model. Raises NotApplicable and FileError."""
    so_far = Reformulation(model)
    for step in steps:
        so_far = _after(so_far, step, len(model.variables))
        yield so_far


def reformulate(model: Model, passes: str) -> Reformulation:
    """Apply passes, written as on the command line. Raises NotApplicable and FileError."""
    *_, last = stages(model, parse(passes))
    return last


def _after(so_far: Reformulation, step: Step, first_size: int) -> Reformulation:
    _, function, _, syntax = PASSES[step.name]
    try:
        with np.errstate(all="ignore"):
            given = [syntax.read(Arguments(step.words, so_far, first_size))] if syntax else []
            return so_far.then(lambda model: function(model, *given))
    except (NotApplicable, NoCoreForm) as refusal:
        raise NotApplicable(f"{step.name}: {refusal}") from None
