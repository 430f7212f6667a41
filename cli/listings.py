"""What `--help`, `-=` and `-!` print."""

# Each is a module of this package that defines a click command named `command`.
SUBCOMMANDS = {
    "solve": "Solve a model; the word `solve` may be left out.",
    "inspect": "Describe a model: class, terms, scaling, presolve, convexity.",
    "reformulate": "Apply named reformulations, and write a .nl file.",
    "explain": "Say why a model is infeasible: rows and bounds that conflict.",
    "check": "Check any solver's .sol against a model.",
    "warmup": "Compile the kernels now, so that no solve has to.",
}


def usage() -> list[str]:
    return [
        "Usage: sbb MODEL[.nl] [key=value ...]",
        "       sbb STUB[.nl] -AMPL [key=value ...]",
        "       sbb COMMAND [ARGUMENTS]",
        "",
        "Solve a mixed-integer nonlinear program to proven global optimality, and write",
        "MODEL.sol beside it. For example: sbb pooling.nl time_limit=60 json=result.json",
        "",
        "Commands, each with its own --help:",
        *(f"  {name:<14} {summary}" for name, summary in SUBCOMMANDS.items()),
        "",
        "Switches:",
        "  -=             List the options. $sbb_options can hold them too.",
        "  -!             List the result codes of the .sol file.",
        "  -v, --version  Print the version.",
        "  -?, --help     Print this text.",
    ]


def keywords() -> list[str]:
    from sbb.options import DECLARATIONS, format_value
    from sbb.techniques import TECHNIQUES

    width = max(map(len, DECLARATIONS))
    options = [
        f"{name:<{width}}  {option.help} "
        f"({option.accepted}; default {format_value(option.default)})"
        for name, option in DECLARATIONS.items()
    ]
    techniques = [f"  {name}: {t.help} (default {t.default})" for name, t in TECHNIQUES.items()]
    return [*options, "", "Techniques:", *techniques]


def result_codes() -> list[str]:
    from sbb.nl.sol import RESULT_CODES

    meanings = {}
    for status, (with_point, without_point) in RESULT_CODES.items():
        if with_point == without_point:
            meanings[with_point] = status.value
        else:
            meanings[with_point] = f"{status}, with a feasible point"
            meanings[without_point] = f"{status}, without a point"
    return [f"{code:>3}  {meanings[code]}" for code in sorted(meanings)]
