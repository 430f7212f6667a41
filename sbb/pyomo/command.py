"""`sbb`: the solve runs in a process of its own, and its answer comes from the .sol."""

import os
import re
import shutil
import subprocess
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyomo.common import Executable
from pyomo.common.config import ConfigValue
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.base import Availability
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file

from sbb.arrays import floats
from sbb.nl.sol import RESULT_CODES
from sbb.options import OptionError
from sbb.pyomo.interface import LOGGER, Config, Interface
from sbb.result import Result, Status

WARNING, ERROR = "sbb: ", "sbb: error: "  # The command starts such lines with these.


class CommandConfig(Config):
    """The settings of both solvers, and the path of the command."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        meaning = "The command; unset, the one that was installed with this package"
        self.declare("executable", ConfigValue(None, os.fspath, meaning))


class SbbCommand(Interface):
    """sbb through its command. `solver_options` takes what `sbb -=` lists."""

    name = "sbb"
    CONFIG = CommandConfig()

    def available(self) -> Availability:
        found = find_command(self.config.executable)
        return Availability.FullLicense if found else Availability.NotFound

    def _solve_file(
        self, path: Path, settings: dict[str, Any], config: Any, say: Callable[..., None]
    ) -> Result:
        command = find_command(config.executable)
        if command is None:
            name = config.executable or self.name
            raise ApplicationError(f"the command {name!r} was not found; sbb_direct needs none")
        if "callback" in settings:
            raise OptionError("a callback needs the solver sbb_direct")
        settings = {"sol": path.with_suffix(".sol"), **settings}
        words = [f"{name}={_text(value)}" for name, value in settings.items()]
        _run([command, str(path), "-AMPL", *words], say)
        return _read_result(settings["sol"])


def find_command(given: str | None = None) -> str | None:
    """This environment's own command comes first: the environment need not be activated."""
    if given is not None:
        return shutil.which(given)
    own = sysconfig.get_path("scripts")
    of_user = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    name = SbbCommand.name
    return (
        shutil.which(name, path=own) or Executable(name).path() or shutil.which(name, path=of_user)
    )


def _text(value: Any) -> str:
    return (",".join(value) or "none") if isinstance(value, list | tuple) else str(value)


def _run(command: list[str], say: Callable[..., None]) -> None:
    """There is no timeout: the command keeps its own time limit, and then writes its best point."""
    # As for every .nl solver under Pyomo, the options come from the program alone.
    environment = os.environ | {"sbb_options": "", "PYTHONIOENCODING": "utf-8"}
    lines = []
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=environment,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                lines.append(line.removesuffix("\n"))
                say(lines[-1])
                if line.startswith(WARNING) and not line.startswith(ERROR):
                    LOGGER.warning("%s", lines[-1].removeprefix(WARNING))
        except BaseException:
            process.terminate()
            raise
    if process.returncode:
        log = "\n".join(lines)
        raise ApplicationError(f"sbb ended with exit status {process.returncode}:\n{log}")


def _read_result(path: Path) -> Result:
    with open(path, encoding="ascii") as file:
        sol = parse_asl_sol_file(file)
    status, codes = next(item for item in RESULT_CODES.items() if sol.solve_code in item[1])
    # A model without variables has a point without values.
    feasible = status is Status.OPTIMAL or sol.solve_code != codes[1] or bool(sol.primals)
    costs = sol.var_suffixes.get("rc")
    nodes = re.search(r"\bnodes (\d+)", sol.message)
    return Result(
        status,
        objective=sol.problem_suffixes.get("bestobj"),
        bound=sol.problem_suffixes.get("bestbound"),
        x=floats(sol.primals) if feasible else None,
        nodes=int(nodes[1]) if nodes else 0,
        message=sol.message.partition("reason: ")[2].strip(),
        duals=floats(sol.duals) if sol.duals else None,
        reduced_costs=floats([costs[j] for j in range(len(costs))]) if costs else None,
    )
