"""Importing this module registers the solvers `sbb` and `sbb_direct` with both Pyomo factories."""

from pyomo.contrib.solver.common.factory import SolverFactory

from sbb.pyomo import mindtpy
from sbb.pyomo.command import SbbCommand
from sbb.pyomo.direct import SbbDirect
from sbb.pyomo.interface import TERMINATION, Config
from sbb.pyomo.legacy import LegacySbbCommand, LegacySbbDirect
from sbb.pyomo.loader import Loader

__all__ = ["NAME", "TERMINATION", "Config", "LegacySbbDirect", "Loader", "SbbDirect"]

NAME = SbbDirect.name

SolverFactory.register(NAME, doc="The global MINLP solver sbb, in this process")(
    SbbDirect, LegacySbbDirect
)
SolverFactory.register(SbbCommand.name, doc="The global MINLP solver sbb, through its command")(
    SbbCommand, LegacySbbCommand
)
mindtpy.admit(NAME, SbbCommand.name)
