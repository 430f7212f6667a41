"""Ipopt's C interface (IpStdCInterface.h) through ctypes, as the part of cyipopt that sbb uses."""

import ctypes
import importlib.util
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import CFUNCTYPE, c_bool, c_char_p, c_double, c_int, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

from sbb.arrays import Floats, floats, ints
from sbb.nlp.subproblem import Subproblem

# Arrays cross as addresses. The last argument of each callback is user data, which sbb doesn't use.
_POINT = c_int, c_void_p, c_bool
_SPARSE = c_int, c_void_p, c_void_p, c_void_p
OBJECTIVE = GRADIENT = CFUNCTYPE(c_bool, *_POINT, c_void_p, c_void_p)
CONSTRAINTS = CFUNCTYPE(c_bool, *_POINT, c_int, c_void_p, c_void_p)
JACOBIAN = CFUNCTYPE(c_bool, *_POINT, c_int, *_SPARSE, c_void_p)
HESSIAN = CFUNCTYPE(c_bool, *_POINT, c_double, c_int, c_void_p, c_bool, *_SPARSE, c_void_p)
INTERMEDIATE = CFUNCTYPE(c_bool, c_int, c_int, *[c_double] * 8, c_int, c_void_p)

_BOUNDS = c_int, c_void_p, c_void_p
_CALLBACKS = OBJECTIVE, CONSTRAINTS, GRADIENT, JACOBIAN, HESSIAN
SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result's type, and then the arguments'
    "CreateIpoptProblem": (c_void_p, *_BOUNDS, *_BOUNDS, c_int, c_int, c_int, *_CALLBACKS),
    "FreeIpoptProblem": (None, c_void_p),
    "AddIpoptStrOption": (c_bool, c_void_p, c_char_p, c_char_p),
    "AddIpoptNumOption": (c_bool, c_void_p, c_char_p, c_double),
    "AddIpoptIntOption": (c_bool, c_void_p, c_char_p, c_int),
    "SetIntermediateCallback": (c_bool, c_void_p, INTERMEDIATE),
    "IpoptSolve": (c_int, *[c_void_p] * 8),
}


def find_library() -> "Library":
    """The Ipopt in pygmo's wheel, or else in this conda environment. pygmo is not imported."""
    paths: list[Path] = []
    if (spec := importlib.util.find_spec("pygmo")) and spec.origin:
        paths += sorted(Path(spec.origin).parents[1].glob("pygmo.libs/libipopt*.so*"))
    paths += (Path(sys.prefix, "lib", name) for name in ("libipopt.so.3", "libipopt.3.dylib"))
    fault = OSError("neither pygmo's wheel nor conda's ipopt is installed")
    for path in filter(Path.exists, paths):
        try:
            return Library(path)
        except OSError as error:
            fault = error
    raise fault


class Library:
    def __init__(self, path: Path) -> None:
        # PyDLL keeps the interpreter's lock during a call, as cyipopt does.
        self._functions = ctypes.PyDLL(str(path))
        # This function came with Ipopt 3.14, which also changed the type of truth values.
        if not hasattr(self._functions, "GetIpoptCurrentIterate"):
            raise OSError(f"{path} is not Ipopt 3.14 or later")
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(self._functions, name)
            function.restype, function.argtypes = result, arguments

    def Problem(
        self, variables: int, rows: int, task: Subproblem, *bounds: Floats
    ) -> "LibraryProblem":
        """The bounds are the lower and upper ones of the variables, and then of the rows."""
        return LibraryProblem(self._functions, variables, rows, task, bounds)


class LibraryProblem:
    def __init__(
        self, ipopt: Any, variables: int, rows: int, task: Subproblem, bounds: tuple[Floats, ...]
    ) -> None:
        if [len(side) for side in bounds] != [variables, variables, rows, rows]:
            raise ValueError("the bounds do not fit the numbers of variables and rows")
        self._ipopt, self._variables, self._rows, self._task = ipopt, variables, rows, task
        self._bounds = [floats(side) for side in bounds]
        self._options: dict[str, Any] = {}

    def add_option(self, name: str, value: str | int | float) -> None:
        self._options[name] = value

    def solve(self, start: Floats) -> tuple[Floats, dict[str, Any]]:
        """The last point, and the status and multipliers. Raises what a callback raised."""
        if len(start) != self._variables:
            raise ValueError("the start does not fit the number of variables")
        ipopt, task, x = self._ipopt, self._task, np.array(start, np.float64)
        callbacks, multipliers = _Callbacks(task), np.zeros(self._rows)
        *evaluations, intermediate = callbacks.for_c()
        lower, upper, row_lower, row_upper = (side.ctypes.data for side in self._bounds)
        entries = len(task.jacobianstructure()[0]), len(task.hessianstructure()[0])
        problem = ipopt.CreateIpoptProblem(
            self._variables, lower, upper, self._rows, row_lower, row_upper, *entries,
            0, *evaluations,
        )  # fmt: skip
        if not problem:
            raise RuntimeError("Ipopt refuses the problem")
        try:
            for name, value in self._options.items():
                self._set_option(problem, name, value)
            ipopt.SetIntermediateCallback(problem, intermediate)
            with callbacks.raising_afterwards():
                status = ipopt.IpoptSolve(
                    problem, x.ctypes.data, None, None, multipliers.ctypes.data, *[None] * 3
                )
        finally:
            ipopt.FreeIpoptProblem(problem)
        return x, {"status": status, "mult_g": multipliers}

    def _set_option(self, problem: int, name: str, value: str | int | float) -> None:
        if isinstance(value, str):
            taken = self._ipopt.AddIpoptStrOption(problem, name.encode(), value.encode())
        elif isinstance(value, int):
            taken = self._ipopt.AddIpoptIntOption(problem, name.encode(), value)
        else:
            taken = self._ipopt.AddIpoptNumOption(problem, name.encode(), value)
        if not taken:
            raise TypeError(f"Ipopt refuses the option {name}={value}")


class _Callbacks:
    """A task's methods with C's arguments. After an exception they all fail, so Ipopt gives up."""

    def __init__(self, task: Subproblem) -> None:
        self._task = task
        self._fault: BaseException | None = None

    def for_c(self) -> list[Any]:
        """In the order that CreateIpoptProblem takes them, and then the intermediate one."""
        return [
            OBJECTIVE(self._guarded(self._objective)),
            CONSTRAINTS(self._guarded(self._constraints)),
            GRADIENT(self._guarded(self._gradient)),
            JACOBIAN(self._guarded(self._jacobian)),
            HESSIAN(self._guarded(self._hessian)),
            INTERMEDIATE(self._guarded(self._intermediate)),
        ]

    def _guarded(self, method: Callable[..., bool | None]) -> Callable[..., bool]:
        def callback(*arguments: Any) -> bool:
            try:
                return self._fault is None and method(*arguments[:-1]) is not False
            except BaseException as fault:
                self._fault = fault
                return False

        self._code = callback.__code__
        return callback

    @contextmanager
    def raising_afterwards(self) -> Iterator[None]:
        """A signal handler runs as a callback is entered, ahead of its `try`.

        ctypes would print what the handler raises and go on, so that is caught here.
        """
        usual = sys.unraisablehook

        def catch(report: Any) -> None:
            if report.exc_traceback and report.exc_traceback.tb_frame.f_code is self._code:
                self._fault = report.exc_value
            else:
                usual(report)

        handles_signals = threading.current_thread() is threading.main_thread()
        try:
            if handles_signals:
                sys.unraisablehook = catch
            yield
        finally:
            if handles_signals:
                sys.unraisablehook = usual
        if self._fault is not None:
            raise self._fault

    def _objective(self, n: int, x: int, _is_new: bool, value: int) -> None:
        c_double.from_address(value).value = self._task.objective(_read(x, n))

    def _gradient(self, n: int, x: int, _is_new: bool, values: int) -> None:
        _write(values, n, floats(self._task.gradient(_read(x, n))))

    def _constraints(self, n: int, x: int, _is_new: bool, m: int, values: int) -> None:
        _write(values, m, floats(self._task.constraints(_read(x, n))))

    def _jacobian(
        self, n: int, x: int, _is_new: bool, _m: int,
        count: int, rows: int, columns: int, values: int | None,
    ) -> None:  # fmt: skip
        if values is None:
            _write_structure(rows, columns, count, self._task.jacobianstructure())
        else:
            _write(values, count, floats(self._task.jacobian(_read(x, n))))

    def _hessian(
        self, n: int, x: int, _is_new: bool, weight: float, m: int, multipliers: int,
        _are_new: bool, count: int, rows: int, columns: int, values: int | None,
    ) -> None:  # fmt: skip
        if values is None:
            _write_structure(rows, columns, count, self._task.hessianstructure())
        else:
            entries = self._task.hessian(_read(x, n), _read(multipliers, m), weight)
            _write(values, count, floats(entries))

    def _intermediate(self, *progress: float) -> bool:
        return bool(self._task.intermediate(*progress))


def _read(address: int, count: int) -> Floats:
    """A copy, since Ipopt reuses its arrays."""
    return np.frombuffer(ctypes.string_at(address, 8 * count)).copy() if count else np.zeros(0)


def _write(address: int, count: int, values: np.ndarray) -> None:
    if values.size != count:
        raise ValueError(f"Ipopt asked for {count} values, and got {values.size}")
    if count:
        ctypes.memmove(address, values.tobytes(), values.nbytes)


def _write_structure(
    rows: int, columns: int, count: int, structure: tuple[np.ndarray, np.ndarray]
) -> None:
    _write(rows, count, ints(structure[0]))
    _write(columns, count, ints(structure[1]))
