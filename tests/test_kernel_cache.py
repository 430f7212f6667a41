"""The cache of compiled kernels. A copy of the loader with one tiny kernel keeps this quick."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sbb
from sbb.kernels.loader import TOOLING

KERNEL = """
from sbb.kernels.loader import entry
from sbb.kernels.constants import FACTOR

@entry
def scaled(x: float) -> float:
    return FACTOR * x
"""
PROGRAM = """
from sbb.kernels.loader import load_kernels
from sbb.kernels.tiny import scaled

load_kernels(print)
print(scaled(21.0))
"""


@pytest.fixture
def install(tmp_path):
    kernels = tmp_path / "sbb" / "kernels"
    shutil.copytree(Path(sbb.__file__).parent, kernels.parent)
    for module in kernels.glob("*.py"):
        if module.stem not in ("__init__", *TOOLING):
            module.unlink()
    (kernels / "tiny.py").write_text(KERNEL)
    (kernels / "constants.py").write_text("FACTOR = 2.0")
    return tmp_path


def start(install):
    places = {"PYTHONPATH": str(install), "XDG_CACHE_HOME": str(install / "cache")}
    command = [sys.executable, "-c", PROGRAM]
    return subprocess.Popen(
        command, cwd=install, env=os.environ | places, stdout=subprocess.PIPE, text=True
    )


def finish(process):
    """What the run announced, and the kernel's result."""
    *announced, result = process.communicate()[0].splitlines()
    assert process.returncode == 0
    return " ".join(announced), float(result)


def run(install):
    return finish(start(install))


def test_two_first_runs_at_once_leave_one_good_file(install):
    both = [start(install), start(install)]
    assert [finish(process)[1] for process in both] == [42, 42]
    assert len(list((install / "cache" / "sbb").iterdir())) == 1
    assert run(install) == ("", 42)


def test_a_damaged_file_is_replaced(install):
    run(install)
    (file,) = (install / "cache" / "sbb").iterdir()
    file.write_bytes(file.read_bytes()[:100] + b"damage" + file.read_bytes()[106:])
    announced, result = run(install)
    assert "Compiling" in announced and result == 42
    assert run(install) == ("", 42)


def test_a_change_in_an_imported_module_is_noticed(install):
    assert run(install)[1] == 42
    (install / "sbb" / "kernels" / "constants.py").write_text("FACTOR = 10.0")
    assert run(install)[1] == 210


def test_a_cache_that_cannot_be_written_costs_only_time(install):
    (install / "cache").write_text("a file where the folder should be")
    announced, result = run(install)
    assert "Can't write to" in announced and result == 42
