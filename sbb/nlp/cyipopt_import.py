"""Importing cyipopt's compiled module without its SciPy interface.

`import cyipopt` imports `scipy.optimize` if it can, which takes as long as a small solve. The
compiled module needs none of that, but it does import from the package. So the package is entered
in `sys.modules` without running its `__init__.py`, which runs when someone first uses it.
"""

import importlib.util
import sys
import threading
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import ModuleType
from typing import Any


def import_cyipopt() -> ModuleType:
    """A module with `Problem`. Raises what `import cyipopt` would."""
    if "cyipopt" not in sys.modules and "ipopt_wrapper" not in sys.modules:
        spec, wrapper = map(importlib.util.find_spec, ("cyipopt", "ipopt_wrapper"))
        if spec and spec.origin and wrapper and isinstance(wrapper.loader, ExtensionFileLoader):
            if compiled := _import_compiled_module(spec):
                return compiled
    import cyipopt

    if not hasattr(cyipopt, "Problem"):  # an uninstall can leave a folder without the package
        raise ImportError(f"the cyipopt in {', '.join(cyipopt.__path__)} is incomplete")
    return cyipopt


def _import_compiled_module(spec: ModuleSpec) -> ModuleType | None:
    """None if that fails, as it does where `__init__.py` has to say where the libraries are."""
    package = sys.modules["cyipopt"] = importlib.util.module_from_spec(spec)
    try:
        import ipopt_wrapper
    except BaseException as error:
        for name in [name for name in sys.modules if name.partition(".")[0] == "cyipopt"]:
            del sys.modules[name]
        if isinstance(error, Exception):
            return None
        raise
    _initialise_on_first_use(package, spec)
    return ipopt_wrapper


def _initialise_on_first_use(package: ModuleType, spec: ModuleSpec) -> None:
    """importlib's LazyLoader would not do: importing a submodule counts as a use there."""
    names, lock, begun = vars(package), threading.RLock(), False

    def initialise() -> None:
        nonlocal begun
        with lock:
            if begun:  # `__init__.py` itself looks for names that are not there yet
                return
            begun = True
            try:
                assert spec.loader
                spec.loader.exec_module(package)
            except BaseException:
                begun = False
                raise
            for name, hook in hooks.items():
                if names.get(name) is hook:
                    del names[name]
            package.set_logging_level()  # a real import reads the logger's level at this moment

    def attribute(name: str) -> Any:
        initialise()
        if name not in names:
            raise AttributeError(f"module 'cyipopt' has no attribute {name!r}")
        return names[name]

    def directory() -> list[str]:
        initialise()
        return list(names)

    hooks = {"__getattr__": attribute, "__dir__": directory}
    names.update(hooks)
