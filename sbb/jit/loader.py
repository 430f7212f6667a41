"""Declare kernels, and load their machine code.

Importing numba takes longer than solving a small model. So numba runs when the package is built
(see shipping.py and compiler.py), and leaves an object file for each kernel module. A solve needs
only llvmlite to link those files, and ctypes to call them.

Kernels live in the files that end in `_kernel.py`, beside the Python code that sets them up.
A kernel's annotations are its signature: floats, ints, bools, the arrays of sbb.arrays, and tuples
of these. Kernels allocate nothing and raise nothing, and they import each other by name.
"""

import ctypes
import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numpy as np

from sbb.jit.objects import SHIPPED, cache_folder, object_names, read_all
from sbb.jit.target import target_machine

F = TypeVar("F", bound=Callable[..., Any])

PYTHON_API = (
    "PyErr_Occurred PyErr_SetString PyFloat_AsDouble PyFloat_FromDouble PyLong_AsLongLong "
    "PyLong_FromLongLong PyBool_FromLong PyObject_IsTrue PyTuple_GetItem PyTuple_New "
    "PyTuple_SetItem Py_IncRef"
).split()
PYTHON_OBJECTS = {"sbb_ndarray": np.ndarray, "sbb_type_error": TypeError, "sbb_none": None}

_object_code: dict[str, bytes | None] = {}  # by module; None once it is linked
_linking = threading.RLock()


def kernel(function: F) -> F:
    """Mark a function to be compiled, for other kernels to call."""
    function.kernel = function  # type: ignore[attr-defined]
    return function


def entry(function: F) -> F:
    """Mark a kernel that Python calls too. Arguments are positional.

    Its docstring must say which arguments it writes: it ignores an array's read-only flag.
    """
    compiled: Any = None

    @functools.wraps(function)
    def call(*arguments: object) -> object:
        nonlocal compiled
        if compiled is None:
            address = _address(function)
            compiled = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(address)
        return compiled(arguments)

    call.kernel = function  # type: ignore[attr-defined]
    return cast(F, call)


def symbol(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}".replace(".", "_")


def load_kernels(announce: Callable[[str], None]) -> None:
    """Make every kernel ready to call."""
    with _linking:
        if not _object_code:
            _object_code.update(object_code(announce))


def object_code(announce: Callable[[str], None]) -> dict[str, bytes]:
    """The code of each module: as shipped, or else from the cache, or else compiled now."""
    missing = object_names()
    found: dict[str, bytes] = {}
    for folder in SHIPPED, cache_folder():
        found |= read_all(folder, missing)
        missing = {module: name for module, name in missing.items() if module not in found}
    if missing:
        from sbb.jit.building import build

        found |= build(missing, announce)
    return found


def _warn(text: str) -> None:
    import logging

    logging.getLogger("sbb").warning(text)


def _address(function: Callable[..., Any]) -> int:
    """A module is linked at its first call, as a small model needs few of them."""
    with _linking:
        load_kernels(_warn)
        module = function.__module__.removeprefix("sbb.")
        if code := _object_code[module]:
            _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
            _engine().finalize_object()
            _object_code[module] = None
        return _engine().get_function_address(symbol(function))


@functools.cache
def _engine() -> llvm.ExecutionEngine:
    for name in PYTHON_API:
        function = getattr(ctypes.pythonapi, name)
        llvm.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
    for name, value in PYTHON_OBJECTS.items():
        llvm.add_symbol(name, id(value))
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
