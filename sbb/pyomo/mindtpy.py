"""MindtPy takes sub-solvers only from fixed lists of names, so ours have to be added to them."""

from typing import Any

import pyomo.environ as pyo

ALGORITHMS = ("mindtpy", "mindtpy.oa", "mindtpy.ecp", "mindtpy.goa", "mindtpy.fp")
SETTINGS = ("nlp_solver", "mip_solver", "mip_regularization_solver")


class _AlsoAdmitting:
    """The domain of a setting, with some more names."""

    def __init__(self, setting: Any, names: tuple[str, ...]) -> None:
        self._original, self._names = setting(), names  # Calling a setting copies it.

    def __call__(self, value: Any) -> Any:
        return value if value in self._names else self._original(value).value()


def admit(*names: str) -> None:
    for algorithm in ALGORITHMS:
        if algorithm in pyo.SolverFactory:
            config = pyo.SolverFactory.get_class(algorithm).CONFIG
            for setting in (config.get(name) for name in SETTINGS if name in config):
                setting.set_domain(_AlsoAdmitting(setting, names))
