"""`sbb_direct`: the solve runs in this process."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability
from pyomo.contrib.solver.common.results import Results

from sbb.library.model import read
from sbb.library.solving import Interrupted, solve_with_log
from sbb.nl.errors import UnsupportedModel
from sbb.pyomo.interface import Interface
from sbb.result import Result


class SbbDirect(Interface):
    """sbb in this process. `solver_options` takes what `sbb.solve` does."""

    name = "sbb_direct"

    def available(self) -> Availability:
        return Availability.FullLicense

    def search(self, model: Any, config: Any) -> Results:
        util.get_objective(model)  # This raises if the model has several objectives.
        return super().search(model, config)

    def _solve_file(
        self, path: Path, settings: dict[str, Any], config: Any, say: Callable[..., None]
    ) -> Result:
        started = time.perf_counter()
        try:
            model = read(path)
        except UnsupportedModel as refusal:
            raise util.IncompatibleModelError(str(refusal)) from None
        settings = {"verbose": True, **settings}
        if config.time_limit is not None:
            reading = time.perf_counter() - started
            settings["time_limit"] = max(0.0, settings["time_limit"] - reading)
        callback = settings.pop("callback", None)
        try:
            return solve_with_log(model, settings, callback, say)
        except Interrupted as interruption:
            return interruption.result
