"""What pyproject.toml asks for agrees with the other places that must repeat it."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
SOURCES_OF_IPOPT = {"cyipopt-wheels", "pygmo"}


def needs(python):
    """The versions of each package that pip would accept on Linux."""
    machine = {"python_version": python, "sys_platform": "linux"}
    listed = map(Requirement, SETTINGS["project"]["dependencies"])
    return {n.name: n.specifier for n in listed if not n.marker or n.marker.evaluate(machine)}


def test_the_build_compiles_with_what_the_package_runs_with():
    built_with = {
        n.name: n.specifier for n in map(Requirement, SETTINGS["build-system"]["requires"])
    }
    for name in "numba", "numpy":
        assert built_with[name] == needs("3.11")[name]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_every_python_gets_one_ipopt(python):
    assert python in Requirement("python" + SETTINGS["project"]["requires-python"]).specifier
    expected = "pygmo" if python == "3.14" else "cyipopt-wheels"
    assert SOURCES_OF_IPOPT & needs(python).keys() == {expected}


@pytest.mark.parametrize("page", ["README.md", "docs/install.md"])
def test_the_install_that_keeps_cyipopt_lists_everything_else(page):
    line = re.search(r"pip install (.*)\n +pip install --no-deps", (ROOT / page).read_text("utf-8"))
    listed = {need.name: need.specifier for need in map(Requirement, shlex.split(line[1]))}
    others = needs("3.11").keys() - SOURCES_OF_IPOPT
    assert listed.keys() == others
    assert all(listed[name] == needs("3.11")[name] for name in others)


def test_every_package_is_listed():
    folders = [path.parent for top in ("sbb", "cli") for path in (ROOT / top).rglob("__init__.py")]
    names = {".".join(folder.relative_to(ROOT).parts) for folder in folders}
    listed = SETTINGS["tool"]["setuptools"]["packages"]
    assert {name.replace("sbb_cli", "cli") for name in listed} == names
