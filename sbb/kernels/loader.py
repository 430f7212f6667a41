"""Declare kernels, and load their machine code from the cache.

Importing numba takes longer than solving a small model. So numba runs once, in a process of its
own (see compiler.py), and leaves an object file for each kernel module. A solve needs only
llvmlite to link those files, and ctypes to call them.

A kernel's annotations are its signature: floats, ints, bools, the arrays of sbb.arrays, and tuples
of these. Kernels allocate nothing and raise nothing, and they import each other by name.
"""

import ctypes
import functools
import os
import re
import sys
import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from sbb.limits import poll

F = TypeVar("F", bound=Callable[..., Any])

SOURCES = Path(__file__).parent
TOOLING = ("loader", "compiler", "boxing")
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
    """Mark a kernel that Python calls too. Arguments are positional."""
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
    """Make every kernel ready to call, compiling those that the cache lacks."""
    with _linking:
        if _object_code:
            return
        names, folder = _object_names(), cache_folder()
        found = {module: _read(folder / name) for module, name in names.items()}
        if missing := {module: names[module] for module, code in found.items() if code is None}:
            found |= _compile(missing, folder, announce)
        _object_code.update(found)


def _address(function: Callable[..., Any]) -> int:
    """A module is linked at its first call, as a small model needs few of them."""
    with _linking:
        load_kernels(lambda _: None)
        module = function.__module__.rpartition(".")[2]
        if code := _object_code[module]:
            _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
            _engine().finalize_object()
            _object_code[module] = None
        return _engine().get_function_address(symbol(function))


def target_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    cpu, features = _processor()
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def _processor() -> tuple[str, str]:
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM can't list the features on every system
        return llvm.get_host_cpu_name(), ""


@functools.cache
def _engine() -> llvm.ExecutionEngine:
    for name in PYTHON_API:
        function = getattr(ctypes.pythonapi, name)
        llvm.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
    for name, value in PYTHON_OBJECTS.items():
        llvm.add_symbol(name, id(value))
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())


def cache_folder() -> Path:
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or home)
    elif sys.platform == "darwin":
        base = home / "Library" / "Caches"
    else:
        base = home / ".cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or base) / "sbb"


def _object_names() -> dict[str, str]:
    """For each module with an entry, a file name that changes with all that its code rests on."""
    sources = {path.stem: path.read_bytes() for path in sorted(SOURCES.glob("*.py"))}
    imports = {
        module: [name.decode() for name in re.findall(rb"\nfrom sbb\.kernels\.(\w+)", source)]
        for module, source in sources.items()
    }
    platform = repr((_processor(), llvmlite.__version__, sys.version, np.__version__)).encode()
    digests = {module: _digest(source) for module, source in sources.items()}
    names = {}
    for module, source in sources.items():
        if b"\n@entry" in source:
            used = [*TOOLING, module]
            for name in used:
                used.extend(other for other in imports[name] if other not in used)
            text = b"".join([platform, *(digests[name].encode() for name in used)])
            names[module] = f"{module}-{_digest(text)}.o"
    return names


def _digest(text: bytes) -> str:
    return f"{zlib.crc32(text):08x}{zlib.adler32(text):08x}"


def with_checksum(code: bytes) -> bytes:
    return code + zlib.crc32(code).to_bytes(4, "little")


def _read(path: Path) -> bytes | None:
    """The object code in a cache file; None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[:-4] if len(stored) > 4 and with_checksum(stored[:-4]) == stored else None


def _compile(
    names: dict[str, str], folder: Path, announce: Callable[[str], None]
) -> dict[str, bytes | None]:
    import subprocess
    import tempfile

    announce("Compiling the kernels for this machine. This takes a minute or two, once.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch, keep = tempfile.TemporaryDirectory(dir=folder), True
    except OSError:
        announce(f"Can't write to {folder}, so every run compiles; XDG_CACHE_HOME moves it.")
        scratch, keep = tempfile.TemporaryDirectory(), False
    with scratch as place:
        # The user's settings for numba must not reach the kernels.
        settings = {"NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"}
        settings["PYTHONPATH"] = os.pathsep.join([*filter(None, sys.path), str(SOURCES.parents[1])])
        command = [sys.executable, "-P", "-m", "sbb.kernels.compiler", place, *names]
        with subprocess.Popen(command, env=os.environ | settings, start_new_session=True) as child:
            try:
                while child.poll() is None:
                    poll()
                    time.sleep(0.05)
            finally:
                child.kill()
        if child.returncode:
            raise RuntimeError("the kernels did not compile")
        compiled = {module: _read(Path(place, module)) for module in names}
        if keep:
            for module, name in names.items():
                os.replace(Path(place, module), folder / name)  # atomic: first runs may overlap
    return compiled
