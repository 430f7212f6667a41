"""The steps by which setuptools puts object code into the package. pyproject.toml names them."""

import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py


class BuildWithKernels(build_py):
    """Copies the sources as usual, and adds an object file for each kernel module."""

    def run(self) -> None:
        super().run()
        # setuptools loads this file by its path, so the package around it can't be imported yet.
        sys.path.insert(0, str(Path(__file__).absolute().parents[2]))
        from sbb.jit.loader import object_code
        from sbb.jit.objects import SHIPPED, object_names, write

        code = object_code(print)
        in_wheel = Path(self.build_lib, "sbb", "jit", SHIPPED.name)
        folder = SHIPPED if self.editable_mode else in_wheel
        shutil.rmtree(folder, ignore_errors=True)  # An earlier build may have left stale files.
        folder.mkdir(parents=True)
        for module, name in object_names().items():
            write(folder / name, code[module])


class PlatformWheel(bdist_wheel):
    """The object code suits one system and architecture, but any version of Python."""

    plat_name: str | None

    def finalize_options(self) -> None:
        self.plat_name = self.plat_name or sysconfig.get_platform()
        super().finalize_options()
