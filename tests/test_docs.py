"""The Python examples of each page run, in order."""

import os
import re
import shutil
from pathlib import Path

import pytest
from pyomo.common import Executable

import sbb
from sbb import functions, inside
from tests.command import SBB

ROOT = Path(__file__).parents[1]
DOCS = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in DOCS if "```python" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "nlfiles", tmp_path / "nlfiles")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(SBB), prepend=os.pathsep)
    Executable("sbb").rehash()
    text, names = page.read_text("utf-8"), {}
    for example in re.finditer(r"(?s)```python\n(.*?)```", text):
        lines_before = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(lines_before + example[1], page, "exec"), names)


@pytest.mark.parametrize(
    "module, page", [(sbb, "library.md"), (functions, "library.md"), (inside, "inside.md")]
)
def test_every_export_is_documented(module, page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    for name in module.__all__:
        assert getattr(module, name) is not None
        assert re.search(rf"`(\w+\.)?{name}\b", text), name
