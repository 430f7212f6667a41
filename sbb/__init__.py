"""sbb, a global MINLP solver. docs/library.md describes all that is exported here."""

__version__ = "0.1.0"

TYPE_CHECKING = False  # type checkers know the name, and importing `typing` would slow `sbb -v`
if TYPE_CHECKING:
    from sbb import functions as functions
    from sbb import inside as inside
    from sbb.answers.audit import Audit as Audit
    from sbb.iis.conflict import Explanation as Explanation
    from sbb.library.checking import check as check
    from sbb.library.components import Constants as Constants
    from sbb.library.components import Constraints as Constraints
    from sbb.library.components import Variables as Variables
    from sbb.library.errors import ModelError as ModelError
    from sbb.library.expressions import Expression as Expression
    from sbb.library.model import Model as Model
    from sbb.library.model import read as read
    from sbb.library.model import write as write
    from sbb.library.result import Result as Result
    from sbb.library.solving import Interrupted as Interrupted
    from sbb.library.solving import explain as explain
    from sbb.library.solving import solve as solve
    from sbb.nl.errors import FileError as FileError
    from sbb.options import OptionError as OptionError
    from sbb.result import Progress as Progress
    from sbb.result import Status as Status

# Each name is imported on first use, so that the command pays for none of them.
_HOMES = {
    "read": "library.model",
    "write": "library.model",
    "solve": "library.solving",
    "explain": "library.solving",
    "check": "library.checking",
    "Model": "library.model",
    "Expression": "library.expressions",
    "Variables": "library.components",
    "Constants": "library.components",
    "Constraints": "library.components",
    "Result": "library.result",
    "Status": "result",
    "Progress": "result",
    "Explanation": "iis.conflict",
    "Audit": "answers.audit",
    "FileError": "nl.errors",
    "OptionError": "options",
    "ModelError": "library.errors",
    "Interrupted": "library.solving",
}
_MODULES = ("functions", "inside")

__all__ = [*_HOMES, *_MODULES]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in _MODULES:
            return import_module(f"sbb.{name}")
        if name in _HOMES:
            return getattr(import_module(f"sbb.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'sbb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
