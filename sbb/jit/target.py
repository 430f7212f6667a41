"""The processor and the binary interface that the kernels are compiled for."""

import functools
import sys

import llvmlite
import llvmlite.binding as llvm
import numpy as np

# Every instruction set that LLVM may use for x86-64-v3 beyond those of the first x86-64.
X86_64_V3 = (
    "avx avx2 bmi bmi2 crc32 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
).split()


@functools.cache
def processor() -> str:
    """LLVM's name for a class of processors that includes this one, so that code can be shipped.

    The intervals need a multiply-add with one rounding. Where the class has no such instruction,
    LLVM calls the C library's `fma`, which is slower but gives the same result.
    """
    if _architecture() != "x86_64":
        return "generic"
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM can't list the features on every system.
        return "x86-64"
    return "x86-64-v3" if all(features.get(name) for name in X86_64_V3) else "x86-64"


def description() -> str:
    """All that must agree between the process that compiles a kernel and one that runs it.

    Python's version is no part of it, as kernels call only its stable ABI. The size of an object's
    header is, because the fields of an array follow it. NumPy moves those fields only in a major
    release. llvmlite, whose linker must understand the code, changes LLVM only in a minor one.
    """
    numpy = np.__version__.split(".")[0]
    linker = ".".join(llvmlite.__version__.split(".")[:2])
    return repr((sys.platform, _architecture(), processor(), object.__basicsize__, numpy, linker))


def target_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        processor(), "", opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def _architecture() -> str:
    return llvm.get_process_triple().partition("-")[0]
