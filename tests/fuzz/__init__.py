"""The hunt for wrong answers. Each module is one kind of test, with a function `check(seed)`."""

import importlib
import pkgutil

KINDS = sorted(name for _, name, _ in pkgutil.iter_modules(__path__) if not name.startswith("_"))


def check(kind, seed):
    importlib.import_module(f"{__name__}.{kind}").check(seed)
