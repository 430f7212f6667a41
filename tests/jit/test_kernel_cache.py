"""Shipped and cached object code. A copy of sbb with one tiny kernel keeps this quick.

That a wheel holds the code is checked by .ci/check-wheel.
"""

import os
import pty
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import numpy as np
import pytest

import sbb
from sbb.jit import objects, target
from tests.support.processes import wait_until

KERNEL = """
from sbb.jit.loader import entry
from sbb.jit.constants import FACTOR

@entry
def scaled(x: float) -> float:
    return FACTOR * x
"""
PROGRAM = """
import pathlib, sys
from sbb.jit.loader import load_kernels
from sbb.jit.tiny_kernel import scaled

sys.path.append(pathlib.Path("not a string"))
load_kernels(print)
assert "numba" not in sys.modules and "scipy" not in sys.modules
print(scaled(21.0))
"""
# The compiler, on importing a module that starts so, waits until the test lets it go on.
GATE = """
import pathlib, sys, time
if "numba" in sys.modules:
    pathlib.Path(f"{__name__}.started").touch()
    for _ in range(6000):
        if pathlib.Path("go").exists():
            break
        time.sleep(0.02)
"""
# For x = 21 this is 42 with one rounding, and 0 with two.
FUSED_KERNEL = """
from sbb.jit.loader import entry

@entry
def scaled(x: float) -> float:
    near_one = 1.0 + 2.0**-30
    return fused_multiply_add(x * near_one, near_one, -x * (1.0 + 2.0**-29)) * 2.0**61
"""
WITHOUT_FMA = """
import llvmlite.binding as llvm

features = llvm.get_host_cpu_features()
features["fma"] = False
llvm.get_host_cpu_features = lambda: features
"""
needs_v3 = pytest.mark.skipif(target.processor() != "x86-64-v3", reason="needs x86-64-v3")


@pytest.fixture
def install(tmp_path):
    kernels = tmp_path / "sbb" / "jit"
    left_out = shutil.ignore_patterns(objects.SHIPPED.name)
    shutil.copytree(Path(sbb.__file__).parent, kernels.parent, ignore=left_out)
    for module in objects.object_names():
        (kernels.parent / f"{module.replace('.', '/')}.py").unlink()
    (kernels / "tiny_kernel.py").write_text(KERNEL)
    (kernels / "constants.py").write_text("FACTOR = 2.0")
    (tmp_path / "temporary").mkdir()
    return tmp_path


def start(install, program=PROGRAM):
    places = {"PYTHONPATH": install, "XDG_CACHE_HOME": install / "cache"}
    return subprocess.Popen(
        [sys.executable, "-c", program],
        cwd=install,
        env=os.environ | places | {"TMPDIR": install / "temporary"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,  # so that it has no terminal
    )


def finish(process):
    """What the run announced on either stream, and the kernel's result."""
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    *announced, result = output.splitlines()
    return " ".join(announced) + errors, float(result)


def run(install, program=PROGRAM):
    return finish(start(install, program))


def cached(install):
    return sorted((install / "cache" / "sbb").glob("*.o"))


def ship(install):
    run(install)
    (install / "cache" / "sbb").rename(install / "sbb" / "jit" / objects.SHIPPED.name)


def test_two_first_runs_at_once_leave_one_good_file(install):
    both = [start(install), start(install)]
    assert [finish(process)[1] for process in both] == [42, 42]
    assert len(list((install / "cache" / "sbb").iterdir())) == 1
    assert run(install) == ("", 42)


def test_a_damaged_file_is_replaced(install):
    run(install)
    (file,) = cached(install)
    file.write_bytes(file.read_bytes()[:100] + b"damage" + file.read_bytes()[106:])
    announced, result = run(install)
    assert "Compiling" in announced and result == 42
    assert run(install) == ("", 42)


def test_shipped_code_is_used_until_an_imported_module_changes(install):
    ship(install)
    assert run(install) == ("", 42) and not cached(install)
    (install / "sbb" / "jit" / "constants.py").write_text("FACTOR = 10.0")
    assert run(install)[1] == 210


@needs_v3
def test_a_processor_without_fma_gets_its_own_code_that_still_rounds_once(install):
    (install / "sbb" / "jit" / "tiny_kernel.py").write_text(FUSED_KERNEL)
    ship(install)
    assert run(install) == ("", 42)
    (install / "sitecustomize.py").write_text(WITHOUT_FMA)
    announced, result = run(install)
    assert "Compiling" in announced and result == 42
    (file,) = cached(install)
    assert b"\0fma\0" in file.read_bytes()  # the C library's


@needs_v3
@pytest.mark.parametrize("feature", ["fma", "avx", "avx2", "bmi2", "movbe", "lzcnt"])
def test_every_feature_of_the_baseline_is_required(feature, monkeypatch):
    features = llvm.get_host_cpu_features() | {feature: False}
    monkeypatch.setattr(llvm, "get_host_cpu_features", lambda: features)
    assert target.processor.__wrapped__() == "x86-64"


@pytest.mark.parametrize(
    "owner, name, value, fits",
    [
        (np, "__version__", "2.99.0", True),
        (np, "__version__", "3.0.0", False),
        (llvmlite, "__version__", llvmlite.__version__.rpartition(".")[0] + ".99", True),
        (llvmlite, "__version__", "0.99.0", False),
        (sys, "version", "3.99.0", True),
        (sys, "platform", "another", False),
        (llvm, "get_process_triple", lambda: "riscv64-unknown-linux-gnu", False),
    ],
)
def test_which_differences_from_the_build_matter(owner, name, value, fits, monkeypatch):
    built = set(objects.object_names().values())
    monkeypatch.setattr(owner, name, value)
    assert built & set(objects.object_names().values()) == (built if fits else set())


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_modules_compile_side_by_side_and_are_kept_when_the_run_is_killed(install):
    for module in "tiny", "other":
        (install / "sbb" / "jit" / f"{module}_kernel.py").write_text(GATE + KERNEL)
    process = start(install)
    try:
        wait_until(lambda: len(list(install.glob("*.started"))) == 2)
        process.kill()
        process.communicate(timeout=60)  # the compilers must not hold its pipes open
        assert not cached(install)
    finally:
        (install / "go").touch()
    wait_until(lambda: len(cached(install)) == 2)
    assert run(install) == ("", 42)


def test_a_cache_that_cannot_be_written_is_kept_among_the_temporary_files(install):
    (install / "cache").write_text("a file where the folder should be")
    announced, result = run(install)
    assert "Can't write to" in announced and result == 42
    assert run(install) == ("", 42)

    (spare,) = (install / "temporary").iterdir()
    spare.chmod(0o777)
    announced, result = run(install)
    assert "every run compiles" in announced and result == 42


def test_a_link_is_not_taken_for_the_spare_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    spare = objects.spare_folder()
    spare.symlink_to(spare.rename(tmp_path / "elsewhere"))
    assert objects.spare_folder() is None


def test_a_caller_that_hides_the_warning_still_sees_the_compiling(install):
    announced, _ = run(install, PROGRAM.replace("(print)", "(lambda _: None)"))
    assert "compiling the kernels, 0 of 1" in announced and "1 of 1" in announced


def test_the_terminal_shows_the_compiling_when_both_streams_are_captured(install):
    screen, terminal = pty.openpty()
    program = f"""
import fcntl, termios
terminal = open({os.ttyname(terminal)!r})
fcntl.ioctl(terminal, termios.TIOCSCTTY, 0)
from sbb.jit.progress import progress
with progress(3) as show:
    show(1)
print(42)
"""
    with open(screen, "rb", buffering=0) as shown, open(terminal):
        assert run(install, program) == ("", 42)
        text = b""
        while b"\n" not in text:
            text += shown.read(1000)
    assert b"\rsbb: compiling the kernels, 1 of 3" in text


def test_a_kernel_that_does_not_compile_is_reported_with_the_cause(install):
    (install / "sbb" / "jit" / "tiny_kernel.py").write_text(KERNEL.replace("* x", "* unknown_name"))
    errors = start(install).communicate()[1]
    assert "the kernels did not compile" in errors and "unknown_name" in errors
