"""Compile kernel modules to object files: python -m sbb.jit.compiler FOLDER

It reads the name of an object file from each line of its input, and prints it once it is written.
"""

import functools
import importlib
import sys
import typing
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.extending import intrinsic

from sbb.arrays import Codes, Flags, Floats, Ints
from sbb.jit.boxing import python_wrapper
from sbb.jit.loader import symbol
from sbb.jit.objects import object_names, write
from sbb.jit.target import target_machine

# There is no fastmath, since intervals rest on IEEE rounding, infinities and NaN. numba's run time
# is off, since no kernel allocates.
SETTINGS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}

SIMPLE_TYPES = {
    float: types.float64,
    int: types.int64,
    bool: types.boolean,
    type(None): types.none,
    Floats: types.float64[::1],
    Ints: types.int32[::1],
    Flags: types.boolean[::1],
    Codes: types.int8[::1],
}


@intrinsic
def _fused_multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fma(*values)

    return types.float64(types.float64, types.float64, types.float64), generate


def skip_numbas_back_end() -> None:
    """Only numba's LLVM code is wanted here. Left alone, it would also optimise and assemble each
    kernel, with all that it calls, for this process to run: half of the time, all wasted.
    """
    steps = ("_optimize_functions", "_optimize_final_module", "_finalize_specific")
    for owner, names in ((JITCodeLibrary, steps), (JITCPUCodegen, ("_add_module", "set_env"))):
        for name in names:
            setattr(owner, name, lambda *_: None)


def numba_type(annotation: Any) -> Any:
    if annotation in SIMPLE_TYPES:
        return SIMPLE_TYPES[annotation]
    if typing.get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([numba_type(a) for a in typing.get_args(annotation)])
    members = typing.get_type_hints(annotation).values()
    return types.BaseTuple.from_types([numba_type(member) for member in members], annotation)


@functools.cache
def jit(function: Callable[..., Any]) -> Any:
    """Compile a kernel for its annotated signature, after the kernels that it calls."""
    names = dict(function.__globals__, fused_multiply_add=_fused_multiply_add)
    for name in function.__code__.co_names:
        if hasattr(names.get(name), "kernel"):
            names[name] = jit(names[name].kernel)
    hints = {name: numba_type(hint) for name, hint in typing.get_type_hints(function).items()}
    signature = hints.pop("return")(*hints.values())
    linked = FunctionType(function.__code__, names, function.__name__)
    return numba.njit(signature, no_cfunc_wrapper=True, **SETTINGS)(linked)


def compile_module(module_name: str) -> bytes:
    """The machine code of a module's entries, with all that they call."""
    module = importlib.import_module(f"sbb.{module_name}")
    linked, exported = None, set()
    for value in vars(module).values():
        if getattr(value, "kernel", value) is value or value.__module__ != module.__name__:
            continue
        wrapper = python_wrapper(jit(value.kernel))
        callback = numba.cfunc(types.voidptr(types.voidptr), _nrt=False)(wrapper)
        part = llvm.parse_assembly(callback.inspect_llvm())
        part.get_function(callback.native_name).name = symbol(value)
        exported.add(symbol(value))
        if linked is None:
            linked = part
        else:
            linked.link_in(part)
    assert linked is not None
    for item in (*linked.functions, *linked.global_variables):
        if not item.is_declaration and item.name not in exported:
            item.linkage = "internal"
    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.loop_vectorization = False  # Sparse loops are short.
    # numba's error paths call its run time, and LLVM takes several rounds to show them dead.
    for _ in range(5):
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(linked, passes)
        if not any(function.name.startswith(("numba", "NRT")) for function in linked.functions):
            return machine.emit_object(linked)
    raise TypeError(f"a kernel in {module_name} allocates or raises")


if __name__ == "__main__":
    skip_numbas_back_end()
    for name in map(str.strip, sys.stdin):
        code = compile_module(name.partition("-")[0])
        if name not in object_names().values():
            sys.exit("the kernels' sources changed while they were being compiled")
        write(Path(sys.argv[1], name), code)
        print(f"\n{name}", flush=True)
