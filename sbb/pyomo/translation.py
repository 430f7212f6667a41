"""From a Pyomo model to a .nl file, and from the file's columns and rows back to components."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.kernel.block import IBlock
from pyomo.mpec import Complementarity
from pyomo.repn.plugins.nl_writer import NLWriter

from sbb.pyomo.ordered_sets import restated_sets

# Pyomo's presolve and scaling would come between the duals and the user's rows.
WRITER_SETTINGS = {
    "linear_presolve": False,
    "scale_model": False,
    "skip_trivial_constraints": False,
}


class Components(NamedTuple):
    """The user's component for each part of the file; None for a part that was added."""

    variables: list[Any]
    rows: list[Any]
    objectives: list[Any]
    copies: dict[int, Any]  # This maps an added column to the variable that it equals.


def translate(model: Any, path: Path, warmstart: bool, settings: Mapping[str, Any]) -> Components:
    """Write the model, with a .row and a .col beside it. `settings` are those of `NLWriter`."""
    written, originals = _with_complementarity_rows(model)
    texts = {ending: io.StringIO() for ending in (".nl", ".row", ".col")}
    with restated_sets(written) as sets:
        exported = [*(settings.get("export_nonlinear_variables") or ()), *sets.members]
        settings = {**settings, **WRITER_SETTINGS, "export_nonlinear_variables": exported}
        info = NLWriter().write(written, *texts.values(), **settings)
    for ending, text in texts.items():
        content = text.getvalue()
        if ending == ".nl":
            content = _mended(content, written.name, warmstart)
        if content:
            path.with_suffix(ending).write_text(content, "utf-8", newline="")

    def original(part: Any) -> Any:
        return None if part in sets.copies or part in sets.rows else originals.get(part, part)

    columns = enumerate(info.variables)
    copies = {j: sets.copies[column] for j, column in columns if column in sets.copies}
    return Components(
        list(map(original, info.variables)),
        list(map(original, info.constraints)),
        list(map(original, info.objectives)),
        {j: original(member) for j, member in copies.items() if not member.fixed},
    )


def _with_complementarity_rows(model: Any) -> tuple[Any, ComponentMap]:
    """The model to write and, if that is a clone, the original or None for each of its parts."""
    conditions = model.component_data_objects(Complementarity, active=True)
    if isinstance(model, IBlock) or not any(True for _ in conditions):
        return model, ComponentMap()
    clones: dict[int, Any] = {}
    clone = model.clone(clones)  # The transformation would change the user's model.
    pyo.TransformationFactory("mpec.nl").apply_to(clone)
    kinds = (pyo.Var, pyo.Constraint, pyo.Objective)
    originals = ComponentMap((part, None) for part in clone.component_data_objects(kinds))
    for part in model.component_data_objects(kinds):
        if id(part) in clones:
            originals[clones[id(part)]] = part
    return clone, originals


def _mended(text: str, name: str, warmstart: bool) -> str:
    # The reader checks the ordered sets of a file that has Pyomo's own first line.
    text = text.replace(f"# problem {name}\n", "# written by sbb.pyomo\n", 1)
    # Without variables, Pyomo announces a table of -1 columns.
    text = re.sub(r"\nk-1\b.*", "", text)
    return text if warmstart else re.sub(r"\nx\d+\b.*(\n\d.*)*", "", text)
