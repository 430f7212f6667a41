"""The Python and shell examples of each page run, in order."""

import os
import re
import shutil
from pathlib import Path

import pytest
from pyomo.common import Executable

import sbb
from sbb import functions, inside
from tests.support.command import SBB
from tests.support.command import sbb as run_sbb

ROOT = Path(__file__).parents[2]
DOCS = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in DOCS if "```" in page.read_text("utf-8")]


def words(line):
    return [
        round(float(word), 3) if re.fullmatch(r"-?[\d.]+(e-?\d+)?", word) else word
        for word in line.replace(",", " ").split()
    ]


def replay(transcript):
    """Run each command, and find the lines under it in its output."""
    for line in transcript.splitlines():
        if line.startswith("$ sbb "):
            command = run_sbb(*line.split()[2:])
            assert command.returncode == 0, command.stderr
        else:
            assert words(line) in map(words, command.stdout.splitlines()), command.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "nlfiles", tmp_path / "nlfiles")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(SBB), prepend=os.pathsep)
    Executable("sbb").rehash()
    text, names = page.read_text("utf-8"), {}
    blocks = list(re.finditer(r"(?s)```(\w+)\n(.*?)```", text))
    assert 2 * len(blocks) == text.count("```") > 0
    for block in blocks:
        if block[1] == "python":
            lines_before = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(lines_before + block[2], page, "exec"), names)
        elif block[1] not in ("ampl", "julia"):
            replay(block[2])


@pytest.mark.parametrize(
    "module, page", [(sbb, "library.md"), (functions, "library.md"), (inside, "inside.md")]
)
def test_every_export_is_documented(module, page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    for name in module.__all__:
        assert getattr(module, name) is not None
        assert re.search(rf"`(\w+\.)?{name}\b", text), name
