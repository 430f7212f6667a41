"""The files that a solve leaves: the .sol and the JSON result."""

import contextlib
import math
import os
from collections.abc import Mapping
from typing import Any

from sbb import __version__
from sbb.model.model import Model
from sbb.nl.errors import FileError
from sbb.nl.files import is_same_file, is_special, stub_of, write_atomically
from sbb.nl.header import Header
from sbb.nl.sol import write_sol
from sbb.options import OptionError, Options
from sbb.result import Result, Status

from . import console


class Outputs:
    """The places of one solve's .sol and JSON result."""

    def __init__(self, model_path: str, options: Options) -> None:
        self.model_path = model_path
        self.inputs = (options.debug_point, options.start)
        self.checkpoints = (options.checkpoint, options.resume)
        self.paths = {"sol": options.sol or stub_of(model_path) + ".sol"}
        if options.json:
            self.paths["json"] = options.json

    def clear(self) -> None:
        """Remove the answers of earlier runs, and make sure that this run's can be written."""
        files = {name: path for name, path in self.paths.items() if not is_special(path)}
        if len(files) == 2 and is_same_file(files["sol"], files["json"]):
            raise OptionError("sol and json name the same file")
        for name, path in files.items():
            if is_same_file(path, self.model_path):
                raise OptionError(f"{name}={path} would overwrite the model")
            if any(is_same_file(path, checkpoint) for checkpoint in self.checkpoints):
                raise OptionError(f"{name}={path} would overwrite the checkpoint")
        for name, path in files.items():
            if self._is_input(path):
                continue
            try:
                write_atomically(path, "")
                os.remove(os.path.realpath(path))
            except OSError as error:
                cause = f"cannot be written ({error.strerror}); {name}=PATH names another place"
                raise FileError(path, cause) from None

    def write(
        self,
        header: Header,
        result: Result,
        model: Model | None = None,
        objective_index: int | None = None,
    ) -> bool:
        """Write all that can be written. False, after a message, if something could not."""
        written = True
        for name, path in self.paths.items():
            if result.x is None and self._is_input(path):
                continue  # A result without a point must not replace the user's solution.
            try:
                if name == "sol":
                    maximize = model is not None and model.objective.maximize
                    write_sol(path, header, result, objective_index, maximize)
                else:
                    write_atomically(path, _json_text(result, model))
            except OSError as error:
                console.error(f"{path}: cannot be written ({error.strerror})")
                written = False
        return written

    def _is_input(self, path: str) -> bool:
        return any(is_same_file(path, other) for other in self.inputs)


def remove_default_sol(model_path: str) -> None:
    with contextlib.suppress(OSError):
        os.remove(stub_of(model_path) + ".sol")


def _json_text(result: Result, model: Model | None) -> str:
    import json

    report = {
        "status": result.status.value,
        "message": result.message,
        "sense": model and ("maximize" if model.objective.maximize else "minimize"),
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "nodes": result.nodes,
        "seconds": result.seconds,
        "fully_checked": result.status is not Status.ERROR
        and not any(result.tolerance_steps.values()),
        "tolerance_steps": result.tolerance_steps,
        "x": _listed(result.x),
        "names": model and [variable.name for variable in model.variables],
        "duals": _listed(result.duals),
        "reduced_costs": _listed(result.reduced_costs),
        "row_names": model and [row.name for row in model.constraints],
        "solutions": [{"objective": value, "x": x.tolist()} for value, x in result.solutions],
        "solutions_proved": result.solutions_proved,
        "statistics": result.statistics,
        "version": __version__,
    }
    fields = (f'  "{key}": {json.dumps(_plain(value))}' for key, value in report.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _listed(array: Any) -> list[float] | None:
    return None if array is None else list(array.tolist())


def _plain(value: Any) -> Any:
    """JSON has no infinities, and the json module knows no NumPy scalars."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
