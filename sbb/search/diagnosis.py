"""Tell the user why a search ended with its gap open."""

from sbb.formulation.extended import ExtendedFormulation, unbounded_variables
from sbb.options import Options

MOST_NAMES = 10


def why_not_unbounded(objective: float | None) -> str:
    """For a search that found no bound at all."""
    if objective is None:
        return ""
    return (
        f"The objective reached {objective:.6g} and no bound was found, but neither was a ray that"
        " proves the model unbounded."
    )


def why_unproven(extended: ExtendedFormulation, options: Options) -> str:
    if options.mode == "local":
        return "mode=local seeks no proof."
    if options.algorithm != "auto" and not extended.convex:
        return "The model is not proved convex, so only algorithm=auto can prove its optimum."
    if names := unbounded_variables(extended):
        more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
        return f"Give finite bounds to {', '.join(names[:MOST_NAMES])}{more}."
    return (
        "Some node can't be split or bounded any further: look for a pole, a jump, the edge of"
        " a function's domain, or bad scaling."
    )
