"""The manual's examples run and print what it shows, and its links, paths and tables are true.

The blocks of a page run in order. A `text` block is all that the Python block before it prints. In
a `console` block, the lines under a command are all of its log if they begin as the log does, and
otherwise some of its lines.
"""

import contextlib
import io
import itertools
import os
import re
import runpy
import shutil
from pathlib import Path

import pytest
from pyomo.common import Executable

import sbb
from sbb import functions, inside
from sbb.techniques import AUTO, TECHNIQUES
from tests.project.test_examples import OPTIMA
from tests.project.test_released import OTHER_STATISTICS, STATISTICS_OF_FAILURES
from tests.support.command import SBB
from tests.support.command import sbb as run_sbb

ROOT = Path(__file__).parents[2]
DOCS = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?s)```(\w+)\n(.*?)```")
each_page = pytest.mark.parametrize("page", DOCS, ids=lambda page: page.name)


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def words(line):
    return [
        round(float(word), 3) if re.fullmatch(r"-?[\d.]+(e-?\d+)?", word) else word
        for word in line.replace(",", " ").split()
    ]


def stable_lines(output, is_timed=False):
    """What the clock and the path of the search cannot change; of some lines, only their kind."""
    varying = ["*", "Bound", "Gap", "Nodes", "Seconds", *["Objective"] * is_timed]
    lines = []
    for line in output.splitlines():
        if statistics_row := re.fullmatch(r"(\w.*?) +\d+ +\d+\.\d{3} +\d+", line):
            lines.append([statistics_row[1]])
        elif (found := words(line)) and found[0] != "|":
            lines.append(found[:1] if found[0] in varying else found)
    return [line for line, _ in itertools.groupby(lines)]


def replay(transcript):
    """Run each command, and compare its output with the lines under it."""
    before, *commands = re.split(r"(?m)^\$ sbb ", transcript)
    assert not before
    for arguments, _, shown in (command.partition("\n") for command in commands):
        run = run_sbb(*arguments.split())
        assert run.returncode == 0, run.stderr
        is_timed = "resume=" in arguments or bool(re.search(r"Status +time_limit", shown))
        expected, actual = stable_lines(shown, is_timed), stable_lines(run.stdout, is_timed)
        if shown.startswith("sbb "):
            assert expected == actual
        remaining = iter(actual)
        assert all(line in remaining for line in expected), run.stdout


@pytest.mark.parametrize(
    "page", [page for page in DOCS if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "nlfiles", tmp_path / "nlfiles")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(SBB), prepend=os.pathsep)
    Executable("sbb").rehash()
    text, names, printed = page.read_text("utf-8"), {}, io.StringIO()
    blocks = list(BLOCK.finditer(text))
    assert 2 * len(blocks) == text.count("```") > 0
    for block in blocks:
        if block[1] == "python":
            lines_before = "\n" * text.count("\n", 0, block.start(2))
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(lines_before + block[2], page, "exec"), names)
        elif block[1] == "text":
            assert stable_lines(block[2]) == stable_lines(printed.getvalue())
        elif block[1] not in ("ampl", "julia"):
            replay(block[2])


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_links_resolve(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]*)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


@each_page
def test_paths_exist(page):
    pattern = r"(?<![\w/.-])(?:sbb|cli|tests|benchmarks|docs|nlfiles)/[\w/.*-]*[\w/*]"
    paths = re.findall(pattern, page.read_text("utf-8"))
    assert not [path for path in paths if not any(ROOT.glob(path))]


def test_the_readme_links_to_every_page():
    readme = DOCS[0].read_text("utf-8")
    assert not [page.name for page in DOCS[1:] if f"(docs/{page.name})" not in readme]


@pytest.mark.parametrize("module", [sbb, functions, inside])
def test_every_export_is_documented(module):
    for name in module.__all__:
        assert getattr(module, name) is not None
        assert re.search(rf"`(\w+\.)?{name}\b", text_of("library.md")), name


def test_the_tables_of_options_and_techniques_are_current():
    pages = runpy.run_path(str(ROOT / "docs" / "update_options.py"))["updated_pages"]()
    assert [page.name for page in pages] == ["usage.md", "techniques.md"]
    for page, text in pages.items():
        assert page.read_text("utf-8") == text, "run `make docs`"


def test_the_manual_says_when_each_auto_technique_runs():
    section = text_of("techniques.md").partition("technique runs\n")[2].partition("\n## ")[0]
    auto = {name for name, technique in TECHNIQUES.items() if technique.default == AUTO}
    assert set(re.findall(r"(?m)^\| `(\w+)`", section)) == auto


def test_the_statistics_keys_that_name_no_technique_are_explained():
    section = text_of("techniques.md").partition("## Statistics")[2].partition("\n## ")[0]
    assert not [
        key for key in OTHER_STATISTICS + STATISTICS_OF_FAILURES if f"`{key}`" not in section
    ]


def test_the_tutorial_lists_each_example_with_its_size_and_optimum():
    rows = re.findall(r"(?m)^\| `(\w+)` \|.*\| (\d+) \| (\S+) \|$", text_of("tutorial.md"))
    assert sorted(name for name, *_ in rows) == sorted(OPTIMA)
    for name, variables, optimum in rows:
        assert len(sbb.read(ROOT / "nlfiles" / name).variables) == int(variables)
        assert float(optimum) == pytest.approx(OPTIMA[name], rel=1e-4)
